package atlas

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/lanczos"
	"github.com/spectral-seriation/seriate/pipeline/internal/table"
)

// Axes returns the leading principal axes of some rows, and the standard deviation along each. Those that the rows
// do not have are 0.
func Axes(x kernels.Matrix, count int) (axes kernels.Matrix, widths []float64) {
	axes, widths = kernels.NewMatrix(count, x.Cols), make([]float64, count)
	if x.Rows == 0 {
		return axes, widths
	}
	centred := kernels.NewMatrix(x.Rows, x.Cols)
	kernels.Center(centred, x, Mean(x), slices.Repeat([]float32{1}, x.Cols), make([]float32, x.Rows))
	var energies []float64
	if count = min(count, x.Cols); x.Cols <= max(denseColumns, 3*count) {
		products := kernels.NewMatrix(x.Cols, x.Cols)
		kernels.MulTransA(products, centred, centred)
		values, vectors := Eigen(products)
		energies = values[:count]
		copy(axes.Data, vectors.Data[:count*x.Cols])
	} else if found, _ := lanczos.Largest(context.Background(), scatter{centred}, count, lanczos.Options{Tolerance: axisTolerance, Threads: 1}); found != nil {
		energies = found.Values // axes that did not converge are of equal width, so that any will do
		copy(axes.Data, slices.Concat(found.Vectors...))
	}
	for k, energy := range energies {
		if widths[k] = math.Sqrt(max(energy, 0) / float64(x.Rows)); -slices.Min(axes.Row(k)) > slices.Max(axes.Row(k)) {
			kernels.Scale(axes.Row(k), -1)
		}
	}
	return axes, widths
}

// scatter is XᵀX as an operator.
type scatter struct{ x kernels.Matrix }

func (s scatter) Size() int { return s.x.Cols }

func (s scatter) Apply(dst, src []float32, width int) {
	scores := kernels.NewMatrix(s.x.Rows, width)
	kernels.Mul(scores, s.x, table.Dense(src, width))
	kernels.MulTransA(table.Dense(dst, width), s.x, scores)
}

// Eigen returns the eigenvalues of a symmetric matrix, largest first, with its eigenvectors as rows. A matrix that is
// not finite gives zeros.
func Eigen(a kernels.Matrix) (values []float64, vectors kernels.Matrix) {
	n, wide := a.Rows, make([]float64, len(a.Data))
	values, vectors = make([]float64, n), kernels.NewMatrix(n, n)
	kernels.Accumulate(wide, a.Data)
	var eigen mat.EigenSym
	if size := kernels.Dot(a.Data, a.Data); size-size != 0 || !eigen.Factorize(mat.NewSymDense(n, wide), true) {
		return values, vectors
	}
	slices.Reverse(eigen.Values(values))
	columns := eigen.RawQ()
	for k := range n {
		for d := range n {
			vectors.Row(k)[d] = float32(columns.At(d, n-1-k))
		}
	}
	return values, vectors
}

// Project returns the rows' coordinates along some axes, or the rows themselves if there are none.
func Project(x, axes kernels.Matrix) kernels.Matrix {
	if axes.Rows == 0 {
		return x
	}
	y := kernels.NewMatrix(x.Rows, axes.Rows)
	kernels.MulTransB(y, x.Slice(0, x.Rows, 0, axes.Cols), axes)
	return y
}

// Lift undoes Project for orthonormal axes. In other directions the points lie at the origin given.
func Lift(y, axes kernels.Matrix, origin []float32) kernels.Matrix {
	if axes.Rows == 0 {
		return y
	}
	x, rest, along := kernels.NewMatrix(y.Rows, axes.Cols), slices.Clone(origin), Project(table.Dense(origin, axes.Cols), axes).Data
	kernels.Scale(along, -1)
	kernels.MultiAxpy(rest, along, axes)
	kernels.Mul(x, y, axes)
	for j := range x.Rows {
		kernels.Axpy(x.Row(j), 1, rest)
	}
	return x
}
