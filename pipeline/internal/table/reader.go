package table

import (
	"fmt"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/kernels"
)

// wildEnergy is the squared length of a standard row beyond which sums over it could overflow.
const wildEnergy = 1e24

// Reader is one worker's way into a table.
//
// With each row it gives an energy, the standard row's squared length. A row that is invalid and skipped has energy
// NaN, and one that is finite but too large to compute with has +Inf. Both come as zeros.
type Reader struct {
	// Worker numbers the reader, to index the caller's own scratch space.
	Worker int

	table  *Table
	block  []float32
	double []float64
}

// Unusable reports whether an energy marks a row that came as zeros.
func Unusable(energy float32) bool { return !(energy <= math.MaxFloat32) }

// Standard fills dst with the standard rows from first on. Its stride must be its width, unless the rows are so wide
// that they are read one at a time.
func (r *Reader) Standard(dst kernels.Matrix, energy []float32, first int) error {
	t := r.table
	for lo, step := 0, max(blockValues/t.Cols, 1); lo < dst.Rows; lo += step {
		hi := min(lo+step, dst.Rows)
		block := dst.Slice(lo, hi, 0, t.Cols)
		if err := r.load(block.Data[:(hi-lo)*t.Cols], first+lo); err != nil {
			return err
		}
		kernels.Center(block, block, t.centre, t.scale, energy[lo:hi])
		if err := r.screen(block, energy[lo:hi], first+lo); err != nil {
			return err
		}
	}
	return nil
}

// Project fills dst with the coordinates of the standard rows from first on, along the rows of basis. An empty
// basis stands for the columns themselves.
func (r *Reader) Project(dst kernels.Matrix, energy []float32, basis kernels.Matrix, first int) error {
	if basis.Rows == 0 {
		return r.Standard(dst, energy, first)
	}
	t := r.table
	for lo, step := 0, t.blockRows(); lo < dst.Rows; lo += step {
		hi := min(lo+step, dst.Rows)
		block := t.buffer(r.block, hi-lo)
		r.block = block.Data
		for i, run := 0, max(blockValues/t.Cols, 1); i < block.Rows; i += run {
			if err := r.load(block.Data[i*block.Stride:][:min(run, block.Rows-i)*t.Cols], first+lo+i); err != nil {
				return err
			}
		}
		scores := dst.Slice(lo, hi, 0, dst.Cols)
		kernels.Project(scores, block, t.centre, t.scale, basis, energy[lo:hi])
		if err := r.screen(scores, energy[lo:hi], first+lo); err != nil {
			return err
		}
	}
	return nil
}

// Dense returns a matrix over values that lie row after row.
func Dense(values []float32, cols int) kernels.Matrix {
	return kernels.Matrix{Rows: len(values) / cols, Cols: cols, Stride: cols, Data: values}
}

// Transposed returns a copy with a row for each column, as kernels.SquaredDistances takes its points.
func Transposed(x kernels.Matrix) kernels.Matrix {
	across := kernels.NewMatrix(x.Cols, x.Rows)
	for i := range x.Rows {
		for d, v := range x.Row(i) {
			across.Data[d*x.Rows+i] = v
		}
	}
	return across
}

// load reads rows as far as the kernels' share of the conversion.
func (r *Reader) load(dst []float32, first int) error {
	t := r.table
	if t.direct {
		if err := t.source.ReadRows(dst, first); err != nil {
			return readError(first, err)
		}
		for row := 0; len(t.ignored) > 0 && row < len(dst); row += t.Cols {
			for _, run := range t.ignored {
				clear(dst[row+run[0] : row+run[1]])
			}
		}
		return nil
	}
	for step := max(blockValues/2/t.Cols, 1) * t.Cols; len(dst) > 0; first += step / t.Cols {
		part := dst[:min(step, len(dst))]
		values, err := r.input(len(part), first)
		if err != nil {
			return err
		}
		for row := 0; row < len(part); row += t.Cols {
			narrow(part[row:row+t.Cols], values[row:], t.frame.Centre, t.power)
		}
		dst = dst[len(part):]
	}
	return nil
}

func narrow(dst []float32, src, centre, power []float64) {
	src, centre, power = src[:len(dst)], centre[:len(dst)], power[:len(dst)]
	for j := range dst {
		dst[j] = float32((src[j] - centre[j]) * power[j])
	}
}

// input returns so many values of the input in float64, with ignored columns at 0 and rows standardised if the
// frame says so. They last until the next call.
func (r *Reader) input(count, first int) ([]float64, error) {
	t := r.table
	r.double = slices.Grow(r.double[:0], count)[:count]
	if t.precise != nil {
		if err := t.precise.ReadRows64(r.double, first); err != nil {
			return nil, readError(first, err)
		}
	} else {
		single := lowerHalf(r.double)
		if err := t.source.ReadRows(single, first); err != nil {
			return nil, readError(first, err)
		}
		for i := count - 1; i >= 0; i-- {
			r.double[i] = float64(single[i])
		}
	}
	if len(t.ignored) == 0 && !t.frame.PerRow {
		return r.double, nil
	}
	for row := range slices.Chunk(r.double, t.Cols) {
		for _, run := range t.ignored {
			clear(row[run[0]:run[1]])
		}
		if t.frame.PerRow && firstInvalid(row) < 0 {
			standardise(row, t.frame.Scale)
		}
	}
	return r.double, nil
}

// standardise brings the columns of nonzero scale to mean 0 and variance 1. A constant row becomes zeros.
func standardise(row, scale []float64) {
	var count, mean, largest, variance float64
	for j, v := range row {
		if scale[j] != 0 {
			count++
			mean += (v - mean) / count
		}
	}
	for j, v := range row {
		if scale[j] != 0 {
			row[j] = v - mean
			largest = max(largest, math.Abs(row[j]))
		}
	}
	if largest == 0 {
		return
	}
	for j := range row {
		row[j] /= largest // squares of extreme units would overflow
		variance += row[j] * row[j] / count
	}
	for j, factor := 0, 1/math.Sqrt(variance); j < len(row); j++ {
		row[j] *= factor
	}
}

// screen finds out why a row's energy is not an ordinary number.
func (r *Reader) screen(rows kernels.Matrix, energy []float32, first int) error {
	for i, e := range energy {
		if e < wildEnergy {
			continue
		}
		values, err := r.input(r.table.Cols, first+i)
		if err != nil {
			return err
		}
		clear(rows.Row(i))
		switch {
		case firstInvalid(values) < 0:
			energy[i] = float32(math.Inf(1))
		case r.table.skipInvalid:
			energy[i] = float32(math.NaN())
		default:
			return errInvalid
		}
	}
	return nil
}

func readError(first int, err error) error {
	return fmt.Errorf("reading from row %d: %w", first, err)
}
