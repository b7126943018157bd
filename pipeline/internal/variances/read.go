package variances

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/internal/robust"
)

const (
	// blockValues are read at a time, and sampleValues are held to find the excess, in at most sampleRows rows.
	blockValues, sampleValues, sampleRows = 1 << 15, 1 << 20, 1024
	// offChance is the share of good rows that lie far enough across the curve to count as off it.
	offChance = 1e-3
	// No row is surer than finest, or less sure than coarsest, times the curve's length.
	finest, coarsest = 1e-6, 100
)

// Input is the rows with their uncertainties, and the curve that was fitted to them.
type Input struct {
	// Stated has 1, d or d × d values for each of the Rows of d. They are variances, unless they are Precisions.
	Rows, Stated formats.Rows
	Precisions   bool
	// Columns lists those that the curve has.
	Columns []int
	Curve   Curve
	Threads int
	// Advance is told of each batch of rows that is done.
	Advance func(rows int)

	cols, width       int
	length, boundless float64
}

// Check reports whether stated uncertainties fit a table of the given size.
func Check(stated formats.Rows, rows, cols int) error {
	switch count, width := stated.Dims(); {
	case count != rows:
		return fault.Input("the variances are for %d rows, but the input has %d", count, rows)
	case width != 1 && width != cols && (width%cols != 0 || width/cols != cols):
		return fault.Input("the variances have %d values a row, but rows of %d values need 1, %d or %d × %d", width, cols, cols, cols, cols)
	}
	return nil
}

// Bytes is the memory that Read takes, with the curve.
func Bytes(cols, width, threads int) int64 {
	return 8 * (int64(sampleValues+tracePoints(cols)*cols+width) + int64(threads)*int64(blockValues+5*cols+4*width))
}

// Scatter says how the rows' distances across the curve compare with what they state.
type Scatter struct {
	// Ratio is the median squared distance over that expected, and Excess the standard deviation that was added.
	Ratio, Excess float64
	// Width is the median standard deviation of a blunt reading, and AtEnds that of one at each end of the curve.
	Width  float64
	AtEnds [2]float64
}

// Read replaces each row's rough position in at by its reading, with its standard deviation in sd. It clears off for
// the rows that lie near the curve by their own noise. Rows whose position is NaN are passed over.
func Read(ctx context.Context, in Input, at, sd []float64, off []bool) (Scatter, error) {
	in.measure()
	scatter, err := in.scatter(at)
	if err != nil {
		return scatter, err
	}
	cut := in.acrossQuantile(1 - offChance)
	return scatter, in.each(ctx, at, scatter.Excess, func(r *reader, row int) {
		peak, q, width := r.closest(at[row], cut)
		at[row], sd[row] = r.moments(peak, width)
		if off[row] = off[row] && q > cut; off[row] { // such a row is noisier than it says
			sd[row] = min(sd[row]*math.Sqrt(q/cut), unknown)
		}
	})
}

// Ends returns the positions at which the rows of an open curve start and stop. It moves each rough position in at to
// a blunt reading, and overwrites sd.
func Ends(ctx context.Context, in Input, at, sd []float64, off []bool) (from, to float64, err error) {
	in.measure()
	scatter, err := in.scatter(at)
	if err != nil {
		return 0, 1, err
	}
	cut := in.acrossQuantile(1 - offChance)
	err = in.each(ctx, at, scatter.Excess, func(r *reader, row int) {
		peak, q, _ := r.closest(at[row], cut)
		r.blunt()
		at[row], _, _ = r.descend(peak)
		// The end is what is in question, and a row whose noise lets it be sure further in would be less so there.
		if sd[row] = r.bluntWidth(min(max(math.Round(at[row]), 0), 1)); off[row] && q > cut {
			sd[row] = unknown
		}
	})
	from, to = ends(at, sd)
	return from, to, err
}

// Widen is for positions that are only a projection on the curve, and stay as they are. It raises each standard
// deviation to at least that which the row's own noise gives the projection. Both count the curve as whole.
func Widen(ctx context.Context, in Input, at, sd []float64, whole float64) error {
	const stretch = 1.0 / 32 // over which the direction is taken, since such a curve need not be smooth
	in.measure()
	return in.each(ctx, at, finest*in.length, func(r *reader, row int) {
		r.offset(r.tangent, at[row]/whole-stretch/2)
		r.offset(r.residual, at[row]/whole+stretch/2)
		floats.Sub(r.tangent, r.residual)
		if own := whole * min(stretch*math.Sqrt(r.along(r.tangent))/dot(r.tangent, r.tangent), math.Sqrt(1.0/12)); own > sd[row] {
			sd[row] = own
		}
	})
}

func (in *Input) measure() {
	_, in.cols = in.Rows.Dims()
	_, in.width = in.Stated.Dims()
	for j, point := range in.Curve.Points[1:] {
		in.length += floats.Distance(point, in.Curve.Points[j], 2)
	}
	in.boundless = coarsest * coarsest * in.length * in.length
}

// each visits the rows whose position is not NaN, with the excess added to their noise.
func (in *Input) each(ctx context.Context, at []float64, excess float64, visit func(r *reader, row int)) error {
	blocks := make([]block, parallel.Workers(in.Threads))
	return parallel.Ranges(ctx, in.Threads, len(at), max(blockValues/(in.cols+in.width), 1), func(worker, lo, hi int) error {
		b := &blocks[worker]
		if err := b.load(in, lo, hi); err != nil {
			return err
		}
		for row := lo; row < hi; row++ {
			if math.IsNaN(at[row]) {
				continue
			}
			if err := b.choose(in, row, excess*excess); err != nil {
				return err
			}
			visit(&b.reader, row)
		}
		in.Advance(hi - lo)
		return nil
	})
}

// acrossQuantile is that of q at a row's closest point, which is χ² with a degree of freedom fewer than columns.
func (in *Input) acrossQuantile(p float64) float64 {
	return 2 * mathext.GammaIncRegInv(float64(max(len(in.Columns)-1, 1))/2, p)
}

// scatter finds the least excess at which the median row of a sample lies as far from the curve as it should.
func (in *Input) scatter(at []float64) (Scatter, error) {
	var sample []block
	stride := len(at)/min(max(sampleValues/(5*in.cols+4*in.width), 1), sampleRows) + 1
	for row := 0; row < len(at); row++ {
		if !math.IsNaN(at[row]) {
			sample = append(sample, block{})
			if err := sample[len(sample)-1].load(in, row, row+1); err != nil {
				return Scatter{}, err
			}
			row += stride - 1
		}
	}
	var err error
	ratio := func(excess float64) float64 {
		distances := []float64{}
		for i := range sample {
			if b := &sample[i]; err == nil {
				if err = b.choose(in, b.first, excess*excess); err == nil {
					_, q, _ := b.descend(at[b.first])
					distances = append(distances, q)
				}
			}
		}
		if slices.Sort(distances); len(distances) == 0 || len(in.Columns) == 1 {
			return 1
		}
		return distances[len(distances)/2] / in.acrossQuantile(0.5)
	}
	lo, hi := finest*in.length, in.length
	s := Scatter{Ratio: ratio(lo), Excess: lo}
	for s.Ratio > 1 && hi > 1.02*lo {
		if s.Excess = math.Sqrt(lo * hi); ratio(s.Excess) > 1 {
			lo = s.Excess
		} else {
			hi = s.Excess
		}
	}
	var widths, atStart, atEnd []float64
	for i := 0; i < len(sample) && err == nil; i++ {
		sample[i].blunt()
		widths = append(widths, sample[i].bluntWidth(at[sample[i].first]))
		atStart, atEnd = append(atStart, sample[i].bluntWidth(0)), append(atEnd, sample[i].bluntWidth(1))
	}
	s.Width, s.AtEnds = robust.Median(widths), [2]float64{robust.Median(atStart), robust.Median(atEnd)}
	return s, err
}

// block holds some rows from first on, with what they state, and a reader for one of them.
type block struct {
	first        int
	rows, stated []float64
	reader
}

func (b *block) load(in *Input, lo, hi int) (err error) {
	if b.first = lo; b.Curve == nil {
		d := len(in.Columns)
		b.reader = reader{Curve: &in.Curve, x: make([]float64, d), residual: make([]float64, d), tangent: make([]float64, d)}
	}
	if b.rows, err = readRows(b.rows, in.Rows, lo, (hi-lo)*in.cols); err != nil {
		return err
	}
	if b.stated, err = readRows(b.stated, in.Stated, lo, (hi-lo)*in.width); err != nil {
		return fmt.Errorf("reading the variances: %w", err)
	}
	return nil
}

func readRows(dst []float64, rows formats.Rows, first, values int) ([]float64, error) {
	dst = slices.Grow(dst[:0], values)[:values]
	if precise, ok := rows.(formats.PreciseRows); ok {
		return dst, precise.ReadRows64(dst, first)
	}
	narrow := make([]float32, values)
	err := rows.ReadRows(narrow, first)
	for i, value := range narrow {
		dst[i] = float64(value)
	}
	return dst, err
}

// choose sets the reader to one of the rows.
func (b *block) choose(in *Input, row int, excess float64) error {
	for k, j := range in.Columns {
		b.x[k] = b.rows[(row-b.first)*in.cols+j]
	}
	if err := b.set(in, b.stated[(row-b.first)*in.width:][:in.width], excess); err != nil {
		return fault.Input("the uncertainty of row %d %w; variances are needed, not their logarithms", row, err)
	}
	return nil
}
