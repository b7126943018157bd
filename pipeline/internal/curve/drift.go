package curve

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// uniformVariance is that of a position that could be anywhere.
const uniformVariance = 1.0 / 12

// drift estimates how uncertain the curve's own scale of positions is. Its ends are known only as well as the rows
// near them show, and every sideways error at a bend adds to its length or takes from it.
func (f *Fit) drift(sigma float64) Drift {
	m, rows, length := f.Nodes.Rows, float64(len(f.Placements)), f.Length()
	bends, turns := 0.0, f.Turns()
	for k, angle := range turns {
		// Smoothing lends a thin stretch the rows on either side.
		share := max(float64(f.Density[k*m/len(turns)])*float64(m), thinShare) / float64(len(turns))
		bends += angle * angle / (rows * share)
	}
	width := sigma / length
	if f.Closed {
		shared := width * width * bends * uniformVariance
		return Drift{Start: shared, End: shared, Middle: shared / 2}
	}
	end := func(share float32) float64 {
		gap := 1 / (rows * float64(m) * float64(share))
		return min(gap*gap+gap*width, uniformVariance/math.Sqrt(rows))
	}
	return Drift{Start: end(f.Density[0]), End: end(f.Density[m-1]), Middle: width * width * bends / 4}
}

// Turns returns the angle through which the curve turns along each of some equal stretches.
func (c *Curve) Turns() []float64 {
	turns := make([]float64, min(c.Nodes.Rows, densityBlocks)) // finer than this, rounding would pass for bending
	before, after, point := make([]float64, c.Nodes.Cols), make([]float64, c.Nodes.Cols), make([]float64, c.Nodes.Cols)
	Interpolate(point, before, c.Nodes, c.Closed, 0)
	for k := range turns {
		Interpolate(point, after, c.Nodes, c.Closed, float64(k+1)/float64(len(turns)))
		turns[k] = floats.Distance(before, after, 2)
		before, after = after, before
	}
	return turns
}
