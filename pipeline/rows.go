package pipeline

import (
	"gonum.org/v1/gonum/mat"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/pipeline/internal/table"
)

// Float32Rows returns the table whose rows of cols values lie one after another in data, without copying it.
func Float32Rows(data []float32, cols int) formats.Rows {
	return table.Memory[float32]{Values: data, Cols: cols}
}

// Float64Rows is Float32Rows for float64 values.
func Float64Rows(data []float64, cols int) formats.Rows {
	return table.Memory[float64]{Values: data, Cols: cols}
}

// MatrixRows returns the rows of a gonum matrix, without copying it.
func MatrixRows(m mat.Matrix) formats.Rows {
	if dense, ok := m.(*mat.Dense); m == nil || ok && dense == nil {
		return nil
	}
	return matrixRows{m}
}

type matrixRows struct{ mat.Matrix }

func (matrixRows) Precise() bool { return true }

func (m matrixRows) ReadRows64(dst []float64, first int) error {
	_, cols := m.Dims()
	for i := range len(dst) / cols {
		mat.Row(dst[i*cols:(i+1)*cols], first+i, m.Matrix)
	}
	return nil
}

func (m matrixRows) ReadRows(dst []float32, first int) error {
	_, cols := m.Dims()
	for k := range dst {
		dst[k] = float32(m.At(first+k/cols, k%cols))
	}
	return nil
}
