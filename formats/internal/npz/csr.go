package npz

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spectral-seriation/seriate/formats/internal/array"
)

// Sparse is a matrix in CSR layout, with the columns of each row increasing. It is a formats.PreciseRows.
type Sparse struct {
	Offsets []int64
	Columns []int32
	Values  []float64
	cols    int
}

// assemble sorts entries into rows and adds up duplicates, as SciPy does.
func assemble(rows, cols int, all entries) (*Sparse, error) {
	m := &Sparse{Offsets: make([]int64, rows+1), cols: cols}
	var err error
	all(func(row, col int64, _ float64) {
		if row >= 0 && row < int64(rows) && col >= 0 && col < int64(cols) {
			m.Offsets[row+1]++
		} else if err == nil {
			err = fmt.Errorf("the sparse matrix is damaged: it is %d × %d, but has an entry at (%d, %d)", rows, cols, row, col)
		}
	})
	if err != nil {
		return nil, err
	}
	for row := range rows {
		m.Offsets[row+1] += m.Offsets[row]
	}
	m.Columns, m.Values = make([]int32, m.Offsets[rows]), make([]float64, m.Offsets[rows])
	next := slices.Clone(m.Offsets)
	all(func(row, col int64, value float64) {
		m.Columns[next[row]], m.Values[next[row]] = int32(col), value
		next[row]++
	})
	m.tidyRows()
	return m, nil
}

func (m *Sparse) tidyRows() {
	type entry struct {
		col   int32
		value float64
	}
	var row []entry
	var read, kept int64
	for i := 1; i < len(m.Offsets); i++ {
		for row = row[:0]; read < m.Offsets[i]; read++ {
			row = append(row, entry{m.Columns[read], m.Values[read]})
		}
		slices.SortStableFunc(row, func(a, b entry) int { return cmp.Compare(a.col, b.col) })
		for k, e := range row {
			if k > 0 && e.col == row[k-1].col {
				m.Values[kept-1] += e.value
				continue
			}
			m.Columns[kept], m.Values[kept] = e.col, e.value
			kept++
		}
		m.Offsets[i] = kept
	}
	m.Columns, m.Values = m.Columns[:kept], m.Values[:kept]
}

// Dims returns the size of the matrix.
func (m *Sparse) Dims() (rows, cols int) { return len(m.Offsets) - 1, m.cols }

// Bytes returns the memory that the matrix takes.
func (m *Sparse) Bytes() int64 { return 8*int64(len(m.Offsets)) + 12*int64(cap(m.Values)) }

// Precise is true, as the values are float64.
func (m *Sparse) Precise() bool { return true }

// ReadRows fills dst with the rows from first on, with 0 where there is no entry.
func (m *Sparse) ReadRows(dst []float32, first int) error { return expand(m, dst, first) }

// ReadRows64 is ReadRows in float64.
func (m *Sparse) ReadRows64(dst []float64, first int) error { return expand(m, dst, first) }

func expand[T float32 | float64](m *Sparse, dst []T, first int) error {
	count, err := array.CheckBlock(len(dst), first, len(m.Offsets)-1, m.cols)
	clear(dst)
	for i := range count {
		for p := m.Offsets[first+i]; p < m.Offsets[first+i+1]; p++ {
			dst[i*m.cols+int(m.Columns[p])] = T(m.Values[p])
		}
	}
	return err
}

// CSR returns the matrix's own arrays.
func (m *Sparse) CSR() (offsets []int64, columns []int32, values []float64) {
	return m.Offsets, m.Columns, m.Values
}
