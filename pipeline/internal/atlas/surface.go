package atlas

import (
	"cmp"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
)

// Surface models a row as the offset of its part, plus a point of one smooth curve for each motion, plus noise. With
// one motion it is a principal curve.
type Surface struct {
	// Coordinates holds the rows' positions, by arc length.
	Coordinates []Coordinate

	x, residuals kernels.Matrix
	part         []int
	offsets      kernels.Matrix
	curves       []kernels.Matrix // node j of M is at position (j + ½)/M
	fitted       []kernels.Matrix // each row's point on each curve
}

// Fit starts from rough positions and backfits: each motion in turn is regressed on what the others leave, and the rows
// are projected on it. Part is nil, or numbers each row's part from 0.
//
// Uneven density warps the start, and one motion's curve can then hook into another's. Several motions are therefore also
// fitted from nearly straight curves that bend a little more as the rounds go on. Wells on a diagonal leave two motions
// mixed, so that is also done from their sum and difference. The likeliest surface is kept.
func Fit(x kernels.Matrix, start []Coordinate, part []int) *Surface {
	if part == nil {
		part = make([]int, x.Rows)
	}
	best := backfit(x, start, part, mostTerms)
	if len(start) == 1 {
		return best
	}
	starts := [][]Coordinate{start}
	if a, b := start[0], start[1]; !a.Closed && !b.Closed {
		sum, difference := make([]float64, x.Rows), make([]float64, x.Rows)
		for i, u := range a.Positions {
			sum[i], difference[i] = (u+b.Positions[i])/2, (1+u-b.Positions[i])/2
		}
		starts = append(starts, append([]Coordinate{{Positions: sum}, {Positions: difference}}, start[2:]...))
	}
	for _, from := range starts {
		if stiff := backfit(x, from, part, 0); stiff.cost() < best.cost()-leastBend*leastBend {
			best = stiff
		}
	}
	return best
}

// cost is the negative log-likelihood of a row, but for a constant, if rows were spread evenly over the surface.
func (s *Surface) cost() float64 {
	variance := (kernels.Dot(s.residuals.Data, s.residuals.Data) + margin*margin*kernels.Dot(s.fitted[0].Data, s.fitted[0].Data)) / float64(s.x.Rows)
	cost := float64(max(s.x.Cols-len(s.curves), 0)) / 2 * math.Log(variance+tiny)
	for m := range s.curves {
		cost += math.Log(s.length(m))
	}
	return cost
}

// backfit allows each curve so many more terms than the fewest at first, and one more in every other round.
func backfit(x kernels.Matrix, start []Coordinate, part []int, extra int) *Surface {
	s := &Surface{x: x, residuals: kernels.NewMatrix(x.Rows, x.Cols), part: part, offsets: kernels.NewMatrix(slices.Max(part)+1, x.Cols)}
	copy(s.residuals.Data, x.Data)
	for _, c := range start {
		s.Coordinates = append(s.Coordinates, Coordinate{c.Closed, slices.Clone(c.Positions)})
		s.curves, s.fitted = append(s.curves, kernels.Matrix{}), append(s.fitted, kernels.NewMatrix(x.Rows, x.Cols))
	}
	for round := range Rounds * min(len(start), 2) {
		s.recentre()
		for m := range start {
			kernels.Axpy(s.residuals.Data, 1, s.fitted[m].Data)
			s.curves[m] = regress(s.residuals, s.Coordinates[m], extra+round/2)
			s.project(m)
			kernels.Axpy(s.residuals.Data, -1, s.fitted[m].Data)
		}
	}
	return s
}

// recentre moves the mean residual of each part into its offset.
func (s *Surface) recentre() {
	shifts, sizes := kernels.NewMatrix(s.offsets.Rows, s.x.Cols), make([]float32, s.offsets.Rows)
	for _, p := range s.part {
		sizes[p]++
	}
	for i, p := range s.part {
		kernels.Axpy(shifts.Row(p), 1/sizes[p], s.residuals.Row(i))
	}
	for i, p := range s.part {
		kernels.Axpy(s.residuals.Row(i), -1, shifts.Row(p))
	}
	kernels.Axpy(s.offsets.Data, 1, shifts.Data)
}

// project moves each row to the closest point of a motion's curve, which goes straight on beyond its ends.
func (s *Surface) project(m int) {
	nodes, c := s.curves[m], s.Coordinates[m]
	index, _ := nearest(s.residuals, nodes)
	tangents, length := make([][]float32, nodes.Rows), s.length(m)
	for j := range tangents {
		tangents[j] = tangent(nodes, j, c.Closed)
	}
	for i, j := range index {
		point := s.fitted[m].Row(i)
		copy(point, nodes.Row(int(j)))
		slide := kernels.Dot(s.residuals.Row(i), tangents[j]) - kernels.Dot(point, tangents[j])
		kernels.Axpy(point, float32(slide), tangents[j])
		if c.Positions[i] = (float64(j)+0.5)/pathNodes + slide/length; c.Closed {
			c.Positions[i] -= math.Floor(c.Positions[i])
		}
	}
	if !c.Closed { // the curve is cut to the rows, or carried on to them
		lo, hi := slices.Min(c.Positions), slices.Max(c.Positions)+margin/pathNodes
		for i, u := range c.Positions {
			c.Positions[i] = (u - lo) / (hi - lo)
		}
		s.curves[m] = kernels.NewMatrix(pathNodes, nodes.Cols)
		point := make([]float64, nodes.Cols)
		for j := range pathNodes {
			curve.Interpolate(point, nil, nodes, false, lo+(hi-lo)*(float64(j)+0.5)/pathNodes)
			for d, v := range point {
				s.curves[m].Row(j)[d] = float32(v)
			}
		}
	}
}

func (s *Surface) length(m int) float64 {
	return curve.ArcLengths(s.curves[m], s.Coordinates[m].Closed)[pathNodes] + tiny
}

// Spread returns the root mean square distance that a motion carries the rows from its mean.
func (s *Surface) Spread(m int) float64 {
	centre := mean(s.fitted[m])
	return math.Sqrt(max(kernels.Dot(s.fitted[m].Data, s.fitted[m].Data)/float64(s.x.Rows)-kernels.Dot(centre, centre), 0))
}

// Bends reports whether the first motion leaves the straight line between its ends by more than the noise.
func (s *Surface) Bends() bool {
	nodes, length := s.curves[0], s.length(0)
	sagitta := math.Sqrt(max(length*length-curve.SquaredDistance(nodes.Row(0), nodes.Row(pathNodes-1)), 0)) / 2
	return sagitta > 2*s.Noise()
}

// Noise returns the standard deviation of what the motions leave, in its widest direction.
func (s *Surface) Noise() float64 {
	_, widths := Axes(s.residuals, 1)
	return widths[0]
}

// StrongestFirst sorts the motions by their spread, and returns the number that each had.
func (s *Surface) StrongestFirst() []int {
	before, order := *s, robust.Evenly(len(s.curves), len(s.curves))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(before.Spread(b), before.Spread(a)) })
	s.Coordinates, s.curves, s.fitted = nil, nil, nil
	for _, m := range order {
		s.Coordinates, s.curves, s.fitted = append(s.Coordinates, before.Coordinates[m]), append(s.curves, before.curves[m]), append(s.fitted, before.fitted[m])
	}
	return order
}

// Atlas lays a grid over the positions in each part, with a chart in every cell that holds a row.
func (s *Surface) Atlas() Atlas {
	motions, dims := len(s.curves), s.x.Cols
	closed, cells, volume := make([]bool, motions), make([]int, motions), 1.0
	for m := range motions {
		closed[m], volume = s.Coordinates[m].Closed, volume*s.length(m)
	}
	side := math.Pow(volume*float64(s.offsets.Rows)/mostCharts, 1/float64(motions))
	for m := range cells {
		cells[m] = min(max(int(s.length(m)/side), 2), pathNodes)
	}
	node := func(i, m int) int {
		cell := min(int(s.Coordinates[m].Positions[i]*float64(cells[m])), cells[m]-1)
		return (2*cell + 1) * pathNodes / (2 * cells[m])
	}
	var firsts []int
	seen := map[int]bool{}
	for i, key := range s.part {
		for m := range motions {
			key = key*pathNodes + node(i, m)
		}
		if !seen[key] {
			seen[key], firsts = true, append(firsts, i)
		}
	}
	a := newAtlas(len(firsts), dims, closed)
	for chart, i := range firsts {
		copy(a.Centres.Row(chart), s.offsets.Row(s.part[i]))
		tangents := make([][]float32, motions)
		for m := range motions {
			kernels.Axpy(a.Centres.Row(chart), 1, s.curves[m].Row(node(i, m)))
			a.Positions.Row(chart)[m] = (float32(node(i, m)) + 0.5) / pathNodes
			tangents[m] = tangent(s.curves[m], node(i, m), closed[m])
		}
		for m := range motions {
			copy(a.gradient(chart, m), dual(tangents, m))
			kernels.Scale(a.gradient(chart, m), float32(1/s.length(m)))
		}
	}
	a.span(s.x)
	a.calibrate(distances(s.x, a.Centres))
	return a
}

// dual returns the vector whose product with tangent m is 1, and with the others 0: a row of their pseudo-inverse.
// It is damped where two run nearly together.
func dual(tangents [][]float32, m int) []float32 {
	v := slices.Clone(tangents[m])
	for range Rounds {
		for k, other := range tangents {
			if k != m {
				kernels.Axpy(v, -float32(kernels.Dot(v, other)), other)
			}
		}
	}
	kernels.Scale(v, float32(1/max(kernels.Dot(v, tangents[m]), 0.5)))
	return v
}
