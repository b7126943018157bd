package table

import (
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/formats"
)

// FrameBytes is the memory a column for a frame in its forms, and a mean.
const FrameBytes = 40

// Frame takes an input row x to the standard row (x − Centre)·Scale.
type Frame struct {
	Centre []float64
	// Scale has the precision of a float32 and the range of a float64. It is 0 for a column that is ignored.
	Scale []float64
	// Unit is the length of one standard unit in the input's units, or in standardised ones if they were asked for.
	Unit float64
	// PerRow says that each row is first brought to mean 0 and variance 1.
	PerRow bool
}

// conversion is a frame in the form that the kernels take. Rows go one of two ways, with the same bits out when
// both are possible: directly in float32, or through float64 for the centre and the scale's power of two.
type conversion struct {
	direct        bool
	precise       formats.PreciseRows // nil when the source has only float32
	power         []float64
	centre, scale []float32
	ignored       [][2]int // runs of columns
}

// Frame returns the table's frame, which the caller must not change.
func (t *Table) Frame() Frame { return t.frame }

// SetFrame sets how rows are read from now on.
func (t *Table) SetFrame(f Frame) {
	c := conversion{centre: make([]float32, t.Cols), scale: make([]float32, t.Cols)}
	if precise, ok := t.source.(formats.PreciseRows); ok && precise.Precise() {
		c.precise = precise
	}
	c.direct = c.precise == nil && !f.PerRow && fitsFloat32(f.Centre) &&
		!slices.ContainsFunc(f.Scale, func(s float64) bool { return s != 0 && (math.Abs(s) < 1e-30 || math.Abs(s) > 1e30) })
	if !c.direct {
		c.power = make([]float64, t.Cols)
	}
	for j, s := range f.Scale {
		if c.direct {
			c.centre[j], c.scale[j] = float32(f.Centre[j]), float32(s)
		} else {
			fraction, exponent := math.Frexp(s)
			c.power[j], c.scale[j] = math.Ldexp(1, exponent), float32(fraction)
		}
		if last := len(c.ignored) - 1; s == 0 && last >= 0 && c.ignored[last][1] == j {
			c.ignored[last][1]++
		} else if s == 0 {
			c.ignored = append(c.ignored, [2]int{j, j + 1})
		}
	}
	t.frame, t.conversion = f, c
}

// Moved returns the frame whose standard rows are (old standard row − shift)·factor. It rounds shift and factor,
// in place, to what the new frame really does.
func (f Frame) Moved(shift, factor []float32) Frame {
	narrow := fitsFloat32(f.Centre) // float32 input then stays on the direct way
	f.Centre, f.Scale = slices.Clone(f.Centre), slices.Clone(f.Scale)
	for j, scale := range f.Scale {
		if scale == 0 {
			continue
		}
		centre := f.Centre[j] + float64(shift[j])/scale
		if rounded := float64(float32(centre)); narrow && math.Abs(rounded-centre)*math.Abs(scale) < 1e-3 {
			centre = rounded
		}
		shift[j] = float32((centre - f.Centre[j]) * scale)
		f.Centre[j], f.Scale[j] = centre, short(scale*float64(factor[j]))
		factor[j] = float32(f.Scale[j] / scale)
	}
	return f
}

// Restore returns the input row of a standard row. An ignored column is 0.
func (f Frame) Restore(standard []float32) []float64 {
	row := make([]float64, len(standard))
	for j, v := range standard {
		if f.Scale[j] != 0 {
			row[j] = f.Centre[j] + float64(v)/f.Scale[j]
		}
	}
	return row
}

// short rounds to the precision of a float32, at any magnitude.
func short(v float64) float64 {
	fraction, exponent := math.Frexp(v)
	return math.Ldexp(float64(float32(fraction)), exponent)
}

func fitsFloat32(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return float64(float32(v)) != v })
}
