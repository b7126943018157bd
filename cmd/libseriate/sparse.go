//go:build cgo

package main

import (
	"slices"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/fault"
)

// sparseType is the type of a seriate_rows whose data is a seriate_matrix.
const sparseType = "csr"

// sparseRows is a table in CSR layout that is filled out one block at a time. Entries of one cell add up, as in SciPy.
type sparseRows struct {
	formats.Pairwise
	cols    int
	precise bool
}

func newSparseRows(m formats.Pairwise, rows, cols int64) (formats.Rows, error) {
	if err := checkSize(rows, cols); err != nil {
		return nil, err
	}
	switch {
	case int64(m.Size) != rows:
		return nil, fault.Input("the table has %d rows, but its sparse matrix has the size %d", rows, m.Size)
	case m.Offsets == nil || len(m.Values) != len(m.Columns) || int64(len(m.Values)) < m.Offsets[rows]:
		return nil, errNull
	case m.Offsets[0] != 0 || !slices.IsSorted(m.Offsets):
		return nil, fault.Input("the offsets of a sparse table must start at 0 and never fall")
	}
	if i := slices.IndexFunc(m.Columns, func(j int32) bool { return j < 0 || int64(j) >= cols }); i >= 0 {
		return nil, fault.Input("entry %d of the sparse table is in column %d, and there are %d columns", i, m.Columns[i], cols)
	}
	precise := slices.ContainsFunc(m.Values, func(v float64) bool { return float64(float32(v)) != v })
	return sparseRows{m, int(cols), precise}, nil
}

func (s sparseRows) Dims() (rows, cols int) { return s.Size, s.cols }

func (s sparseRows) CSR() ([]int64, []int32, []float64) { return s.Offsets, s.Columns, s.Values }

func (s sparseRows) Precise() bool { return s.precise }

func (s sparseRows) ReadRows(dst []float32, first int) error { return expand(dst, s, first) }

func (s sparseRows) ReadRows64(dst []float64, first int) error { return expand(dst, s, first) }

func expand[T float32 | float64](dst []T, s sparseRows, first int) error {
	clear(dst)
	for i := range len(dst) / s.cols {
		for k := s.Offsets[first+i]; k < s.Offsets[first+i+1]; k++ {
			dst[i*s.cols+int(s.Columns[k])] += T(s.Values[k])
		}
	}
	return nil
}
