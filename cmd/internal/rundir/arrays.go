package rundir

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/spectral-seriation/seriate/formats/npy"
)

// blockRows is how many rows of an array are converted at a time, so that none is ever held twice.
const blockRows = 4096

// readBlocks checks an array's shape, and shows it to visit a block of rows at a time.
func readBlocks(dir, name string, shape []int, visit func(first int, values []float64) error) error {
	path := filepath.Join(dir, name)
	file, size, err := open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	array, err := npy.NewReader(file, size)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	rows, cols := array.Dims()
	switch {
	case len(shape) == 1 && (rows != shape[0] || cols != 1):
		return fmt.Errorf("%s has %d values, but the run has %d rows; repeat the run", path, rows*cols, shape[0])
	case len(shape) > 1 && !slices.Equal(array.Shape(), shape):
		return fmt.Errorf("%s has the shape %v, but the run needs %v; repeat the run", path, array.Shape(), shape)
	}
	block := make([]float64, blockRows*cols)
	for first := 0; first < rows && err == nil; first += blockRows {
		values := block[:min(blockRows, rows-first)*cols]
		if err = array.ReadRows64(values, first); err == nil {
			err = visit(first, values)
		}
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func readVector[T float64 | int64 | bool](dst *[]T, dir, name string, rows int) error {
	return readBlocks(dir, name, []int{rows}, func(first int, values []float64) error {
		if first == 0 {
			*dst = make([]T, rows)
		}
		switch block := any((*dst)[first:]).(type) {
		case []float64:
			copy(block, values)
		case []bool:
			for i, value := range values {
				block[i] = value != 0
			}
		case []int64:
			for i, value := range values {
				if block[i] = int64(value); float64(block[i]) != value || math.IsInf(value, 0) {
					return fmt.Errorf("%v is not a whole number; repeat the run", value)
				}
			}
		}
		return nil
	})
}
