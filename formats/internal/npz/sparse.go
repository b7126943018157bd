package npz

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spectral-seriation/seriate/formats/internal/array"
)

// entries calls visit for every stored entry of a matrix, in the same order each time.
type entries func(visit func(row, col int64, value float64))

// IsSparse reports whether scipy.sparse.save_npz wrote the archive.
func (z *Archive) IsSparse() bool {
	return z.members["format"] != nil && z.members["shape"] != nil && z.members["data"] != nil
}

// Sparse loads the archive's matrix, if the sources have room for it.
func (z *Archive) Sparse(ctx context.Context) (*Sparse, error) {
	l := &sparseLoader{ctx: ctx, archive: z}
	defer func() { z.sources.Release(l.held) }()
	layout, shape := l.layout(), l.integers("shape")
	if l.err != nil {
		return nil, l.err
	}
	if len(shape) != 2 || slices.Min(shape) < 0 || slices.Max(shape) > math.MaxInt32 {
		return nil, fmt.Errorf("a sparse matrix of shape %v cannot be read", shape[:min(len(shape), 8)])
	}
	l.charge(24 * float64(slices.Max(shape)))
	var all entries
	switch layout {
	case "csr", "bsr":
		all = l.compressed(shape[0], layout == "bsr")
	case "csc":
		all = transposed(l.compressed(shape[1], false))
	case "coo":
		all = l.coordinates()
	case "dia":
		all = l.diagonals(shape[0], shape[1])
	default:
		return nil, fmt.Errorf("the sparse layout %.20q is not known; csr, csc, coo, dia and bsr are", layout)
	}
	if l.err != nil {
		return nil, l.err
	}
	return assemble(int(shape[0]), int(shape[1]), all)
}

// sparseLoader reads a matrix's arrays, and keeps the first error.
type sparseLoader struct {
	ctx     context.Context
	archive *Archive
	held    int64
	err     error
}

func (l *sparseLoader) charge(bytes float64) {
	if l.err != nil {
		return
	}
	need := int64(min(bytes, 1<<61))
	if l.err = l.archive.sources.Hold("the sparse matrix", need); l.err == nil {
		l.held += need
	}
}

func (l *sparseLoader) require(ok bool, what string) bool {
	if !ok && l.err == nil {
		l.err = errors.New("the sparse matrix is damaged: " + what)
	}
	return l.err == nil
}

// layout reads a string of bytes or of UTF-32.
func (l *sparseLoader) layout() string {
	h, blob, err := l.archive.content(l.ctx, "format")
	var text []byte
	if err == nil {
		text, err = blob.Head(int(h.Offset) + 64)
	}
	if l.err = inMember("format", err); err != nil {
		return ""
	}
	return strings.ReplaceAll(string(text[h.Offset:]), "\x00", "")
}

// open returns an array, having checked that there is memory for each of its values to cost so many bytes.
func (l *sparseLoader) open(name string, cost float64) *array.Array {
	if h, err := l.archive.header(name); err == nil {
		l.charge(cost * float64(array.Count(h.Shape)))
	}
	if l.err != nil {
		return nil
	}
	a, err := l.archive.array(l.ctx, name)
	l.err = err
	return a
}

func (l *sparseLoader) integers(name string) []int64 {
	a := l.open(name, 8)
	if a == nil {
		return nil
	}
	values := make([]int64, array.Count(a.Shape))
	l.err = inMember(name, array.ReadIntegers(a, values))
	return values
}

func (l *sparseLoader) data(axes int) (values []float64, shape []int) {
	a := l.open("data", 8+12) // as read, and as assembled
	if a == nil || !l.require(len(a.Shape) == axes, "data has the wrong number of axes") {
		return nil, nil
	}
	values = make([]float64, array.Count(a.Shape))
	l.err = a.ReadRows64(values, 0)
	return values, a.Shape
}

// compressed reads CSR or, with blocks, BSR. Zeros that only fill a block are not entries.
func (l *sparseLoader) compressed(rows int64, blocks bool) entries {
	axes, height, width := 1, int64(1), int64(1)
	if blocks {
		axes = 3
	}
	values, shape := l.data(axes)
	starts, indices := l.integers("indptr"), l.integers("indices")
	if l.err != nil {
		return nil
	}
	if blocks {
		height, width = int64(shape[1]), int64(shape[2])
	}
	ok := l.require(len(indices) == shape[0], "indices and data differ in length") &&
		l.require(height > 0 && width > 0 && rows%height == 0 && int64(len(starts)) == rows/height+1, "indptr does not fit the shape") &&
		l.require(starts[0] == 0 && slices.IsSorted(starts) && starts[len(starts)-1] <= int64(len(indices)), "indptr does not fit the data")
	if !ok {
		return nil
	}
	return func(visit func(row, col int64, value float64)) {
		for i := range rows / height {
			for p := starts[i]; p < starts[i+1]; p++ {
				col := max(-1, min(indices[p], math.MaxInt32)) * width // clamped so that it cannot wrap into range
				for k, value := range values[p*height*width : (p+1)*height*width] {
					if value != 0 || !blocks {
						visit(i*height+int64(k)/width, col+int64(k)%width, value)
					}
				}
			}
		}
	}
}

func transposed(all entries) entries {
	return func(visit func(row, col int64, value float64)) {
		all(func(row, col int64, value float64) { visit(col, row, value) })
	}
}

func (l *sparseLoader) coordinates() entries {
	values, _ := l.data(1)
	var rows, cols []int64
	if l.archive.members["coords"] != nil {
		both := l.integers("coords")
		rows, cols = both[:len(both)/2], both[len(both)/2:]
	} else {
		rows, cols = l.integers("row"), l.integers("col")
	}
	l.require(len(rows) == len(values) && len(cols) == len(values), "row, col and data differ in length")
	return func(visit func(row, col int64, value float64)) {
		for p, value := range values {
			visit(rows[p], cols[p], value)
		}
	}
}

// diagonals reads DIA, where a diagonal's values are indexed by column and zeros are padding.
func (l *sparseLoader) diagonals(rows, cols int64) entries {
	values, shape := l.data(2)
	offsets := l.integers("offsets")
	if l.err != nil || !l.require(len(offsets) == shape[0], "offsets and data differ in length") {
		return nil
	}
	return func(visit func(row, col int64, value float64)) {
		for p, value := range values {
			col := int64(p % shape[1])
			if row := col - offsets[p/shape[1]]; value != 0 && col < cols && row >= 0 && row < rows {
				visit(row, col, value)
			}
		}
	}
}
