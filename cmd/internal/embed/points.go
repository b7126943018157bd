package embed

import (
	"context"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/hugepage"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/internal/precise"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/knn"
)

// SparseRows is a table that is held in CSR layout.
type SparseRows interface {
	formats.Rows
	CSR() (offsets []int64, columns []int32, values []float64)
}

// ResidentRows is a table that is in memory as float32, and so may need no copy.
type ResidentRows struct {
	formats.Rows
	Values []float32
}

// frame says how rows become the float32 points that are searched. It is fitted to a sample, by medians, so that no one
// row decides what digits the others keep.
type frame struct {
	metric knn.Metric
	sparse bool
	// middle is a typical row. If centred it is taken off, so that an offset costs no digits.
	middle  []float64
	centred bool
	// unit is a power of two that keeps squared distances within float32.
	unit float64
	// flat says that all the rows are the same.
	flat bool
}

// points is rows in a frame, dense or sparse.
type points struct {
	dense  []float32
	sparse *knn.Sparse
}

// farthest is the most units from the middle that a row may lie.
const farthest = 1e18

// staysSparse reports whether a table is held sparse, and is so wide and empty that it should stay so.
func staysSparse(table formats.Rows) (entries int, ok bool) {
	const narrow, fullShare = 64, 0.5
	s, ok := table.(SparseRows)
	if !ok {
		return 0, false
	}
	rows, cols := s.Dims()
	_, columns, _ := s.CSR()
	return len(columns), cols > narrow && float64(len(columns)) < fullShare*float64(rows)*float64(cols)
}

// pointBytes is the memory of a table as points, and of what a search makes of sparse ones.
func pointBytes(table formats.Rows) int64 {
	rows, cols := table.Dims()
	if entries, ok := staysSparse(table); ok {
		return 20*int64(entries) + 64*int64(cols) + 512*int64(rows)
	}
	return 4 * int64(rows) * int64(cols)
}

func newFrame(table formats.Rows, metric knn.Metric) (*frame, error) {
	const sample = 31
	rows, cols := table.Dims()
	if cols < 1 || rows < 1 {
		return nil, fault.Input("the input has %d rows of %d columns", rows, cols)
	}
	f := &frame{metric: metric, unit: 1}
	if _, f.sparse = staysSparse(table); f.sparse {
		_, _, values := table.(SparseRows).CSR()
		var sizes []float64
		for _, at := range robust.Evenly(len(values), sample*sample) {
			sizes = append(sizes, math.Abs(values[at]))
		}
		f.scaleTo(sizes)
		return f, nil
	}
	picks := robust.Evenly(rows, sample)
	block, column := make([]float64, len(picks)*cols), make([]float64, len(picks))
	for s, i := range picks {
		if err := f.read(block[s*cols:][:cols], table, i); err != nil {
			return nil, err
		}
	}
	for j := range cols {
		for s := range column {
			column[s] = block[s*cols+j]
		}
		f.middle = append(f.middle, robust.Median(column))
	}
	var spreads []float64
	for row := range slices.Chunk(block, cols) {
		spreads = append(spreads, f.spread(row))
	}
	for i := 0; i < rows && slices.Max(spreads) == 0; i++ {
		if err := f.read(block[:cols], table, i); err != nil {
			return nil, err
		}
		spreads[0] = f.spread(block[:cols])
	}
	f.scaleTo(spreads)
	f.flat, f.centred = slices.Max(spreads) == 0, f.unit != 1 || isPrecise(table)
	return f, nil
}

func isPrecise(table formats.Rows) bool {
	digits, ok := table.(formats.PreciseRows)
	return ok && digits.Precise()
}

// scaleTo sets the unit near the median of the sizes that are not zero, unless float32 suits them as they are.
func (f *frame) scaleTo(sizes []float64) {
	const comfortable = 10
	typical := robust.Median(slices.DeleteFunc(slices.Clone(sizes), func(size float64) bool { return !(size > 0 && size <= math.MaxFloat64) }))
	if _, exponent := math.Frexp(typical); max(exponent, -exponent) > comfortable {
		f.unit = math.Ldexp(1, max(exponent-1, -1000))
	}
}

// spread is half the most that a row differs from the middle in a column. The whole could overflow.
func (f *frame) spread(row []float64) (most float64) {
	for j, x := range row {
		if half := math.Abs(x/2 - f.middle[j]/2); half > most {
			most = half
		}
	}
	return most
}

// read fills a block with checked and normalised rows.
func (f *frame) read(block []float64, table formats.Rows, first int) error {
	_, cols := table.Dims()
	if err := precise.Read(block, table, first); err != nil {
		return err
	}
	for at, x := range block {
		if x-x != 0 {
			return notFinite(first+at/cols, at%cols, x)
		}
	}
	return knn.Normalize(f.metric, block, cols, first)
}

func notFinite(row, column int, x float64) error {
	return fault.Of(fault.ErrNotFinite, "row %d holds %g in column %d, and NaN or infinity has no neighbours: remove or repair it", row, x, column)
}

func tooFar(row int) error {
	return fault.Input("row %d lies so far from the typical row that float32 cannot hold the distances of both: remove or repair it", row)
}

// load reads a table's rows as points.
func (f *frame) load(ctx context.Context, table formats.Rows, threads int) (p points, err error) {
	rows, cols := table.Dims()
	if f.sparse {
		p.sparse, err = f.compress(table)
		return p, err
	}
	resident, inPlace := table.(ResidentRows)
	direct := !f.centred && !isPrecise(table)
	if inPlace = inPlace && direct && f.metric == knn.Euclidean; inPlace {
		p.dense = resident.Values
	} else {
		p.dense = hugepage.Make[float32](rows * cols)
	}
	buffers := make([][]float64, parallel.Workers(threads))
	return p, parallel.Ranges(ctx, threads, rows, max(1<<15/cols, 1), func(worker, lo, hi int) error {
		dst := p.dense[lo*cols : hi*cols]
		if direct && !inPlace {
			if err := table.ReadRows(dst, lo); err != nil {
				return err
			}
		}
		if direct && kernels.Dot(dst, dst) < farthest*farthest {
			return knn.Normalize(f.metric, dst, cols, lo)
		}
		buffers[worker] = slices.Grow(buffers[worker][:0], len(dst))[:len(dst)]
		if err := f.read(buffers[worker], table, lo); err != nil {
			return err
		}
		for i := range hi - lo {
			row := buffers[worker][i*cols:][:cols]
			if 2*f.spread(row)/f.unit > farthest {
				return tooFar(lo + i)
			}
			for j := 0; j < cols && !inPlace; j++ {
				if dst[i*cols+j] = float32(row[j]); f.centred {
					dst[i*cols+j] = float32((row[j] - f.middle[j]) / f.unit)
				}
			}
		}
		return nil
	})
}

// compress returns a table's entries, with the columns of each row in order.
func (f *frame) compress(table formats.Rows) (*knn.Sparse, error) {
	rows, cols := table.Dims()
	s := &knn.Sparse{Dims: cols, Offsets: make([]int64, 1, rows+1)}
	if entries, ok := staysSparse(table); ok {
		s.Columns, s.Values = make([]int32, 0, entries), make([]float32, 0, entries)
	}
	return s, eachRow(table, func(i int, columns []int32, values []float64) error {
		for at, x := range values {
			if x-x != 0 {
				return notFinite(i, int(columns[at]), x)
			} else if math.Abs(x/f.unit) > farthest {
				return tooFar(i)
			} else if x != 0 {
				s.Columns, s.Values = append(s.Columns, columns[at]), append(s.Values, float32(x/f.unit))
			}
		}
		s.Offsets = append(s.Offsets, int64(len(s.Columns)))
		return nil
	})
}

// eachRow visits the stored entries of each row of a table, by increasing column. Those of one cell add up, as in SciPy.
func eachRow(table formats.Rows, visit func(i int, columns []int32, values []float64) error) (err error) {
	rows, cols := table.Dims()
	row, listed := make([]float64, cols), []int32(nil)
	sparse, ok := table.(SparseRows)
	if !ok {
		for j := range cols {
			listed = append(listed, int32(j))
		}
		for i := 0; i < rows && err == nil; i++ {
			if err = precise.Read(row, table, i); err == nil {
				err = visit(i, listed, row)
			}
		}
		return err
	}
	offsets, columns, values := sparse.CSR()
	var sums []float64
	for i := 0; i < rows && err == nil; i++ {
		listed, sums = append(listed[:0], columns[offsets[i]:offsets[i+1]]...), sums[:0]
		for at, j := range listed {
			row[j] += values[offsets[i]+int64(at)]
		}
		slices.Sort(listed)
		listed = slices.Compact(listed)
		for _, j := range listed {
			sums, row[j] = append(sums, row[j]), 0
		}
		err = visit(i, listed, sums)
	}
	return err
}

// search finds the neighbours of the queries among the points, or of the points among each other if there are none.
func (f *frame) search(ctx context.Context, p points, queries *points, dims int, opt knn.Options) (*knn.Neighbors, error) {
	switch {
	case f.sparse && queries == nil:
		return knn.SearchSparse(ctx, p.sparse, nil, f.metric, opt)
	case f.sparse:
		return knn.SearchSparse(ctx, p.sparse, queries.sparse, f.metric, opt)
	case queries == nil:
		return knn.Search(ctx, p.dense, dims, opt)
	}
	index, err := knn.NewIndex(ctx, p.dense, dims, opt.Threads)
	if err != nil {
		return nil, err
	}
	return index.Search(ctx, queries.dense, opt)
}

// scale is the length of a unit of the searched distances. A sparse search normalises the rows itself.
func (f *frame) scale() float64 {
	if f.sparse && f.metric != knn.Euclidean {
		return 1
	}
	return f.unit
}
