package atlas

import (
	"cmp"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
)

// Surface is the additive model x = offset(part) + Σₘ fₘ(uₘ) + noise, with one smooth curve fₘ for each motion. With one
// motion it is a principal curve.
type Surface struct {
	// Coordinates holds the rows' positions, by arc length.
	Coordinates []Coordinate

	x, residuals kernels.Matrix
	part         []int
	offsets      kernels.Matrix
	curves       []kernels.Matrix // node j of M is at position (j + ½)/M
	lengths      []float64
	fitted       []kernels.Matrix // each row's point on each curve
	terms        int              // that a curve may have beyond the fewest
}

// Fit starts from rough positions and backfits, as for any additive model: fₘ is the regression of x − Σₖ≠ₘ fₖ(uₖ) on uₘ,
// and the rows are then projected on it. Part is nil, or numbers each row's part from 0.
func Fit(x kernels.Matrix, start []Coordinate, part []int) *Surface {
	if part == nil {
		part = make([]int, x.Rows)
	}
	if len(start) == 1 {
		return newSurface(x, start, part, mostTerms).backfit(Rounds)
	}
	rows, few := robust.Evenly(x.Rows, trialRows*(slices.Max(part)+1)), slices.Clone(start)
	for m := range few {
		few[m].Positions = pick.Of(few[m].Positions, rows)
	}
	best := likeliestSurface(pick.Rows(x, rows), few, pick.Of(part, rows))
	if len(rows) == x.Rows {
		return best
	}
	return newSurface(x, start, part, best.terms).startFrom(best).backfit(Rounds / 2)
}

// likeliestSurface fits several motions from more than one start. Uneven density warps the given positions, and one
// motion's curve can then hook into another's, so the curves are also started nearly straight. Wells on a diagonal leave
// two motions mixed, so that is also done from their sum and difference. No start makes a second motion of mere noise.
func likeliestSurface(x kernels.Matrix, start []Coordinate, part []int) *Surface {
	best := newSurface(x, start, part, mostTerms).backfit(2 * Rounds)
	if len(pick.Where(len(start), best.StandsOut)) < 2 {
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
		if stiff := newSurface(x, from, part, 0).backfit(2 * Rounds); stiff.Cost() < best.Cost()-leastBend*leastBend {
			best = stiff
		}
	}
	return best
}

func newSurface(x kernels.Matrix, start []Coordinate, part []int, terms int) *Surface {
	s := &Surface{
		x: x, residuals: kernels.NewMatrix(x.Rows, x.Cols), part: part, offsets: kernels.NewMatrix(slices.Max(part)+1, x.Cols),
		curves: make([]kernels.Matrix, len(start)), lengths: make([]float64, len(start)), terms: terms,
	}
	copy(s.residuals.Data, x.Data)
	for _, c := range start {
		s.Coordinates = append(s.Coordinates, Coordinate{c.Closed, slices.Clone(c.Positions)})
		s.fitted = append(s.fitted, kernels.NewMatrix(x.Rows, x.Cols))
	}
	s.recentre()
	return s
}

// startFrom projects the rows on the curves of a surface that was fitted to some of them.
func (s *Surface) startFrom(other *Surface) *Surface {
	for m, nodes := range other.curves {
		s.project(m, nodes)
	}
	return s
}

// Cost is the negative log-likelihood of a row, but for a constant, if rows were spread evenly over the surface.
func (s *Surface) Cost() float64 {
	variance := (kernels.Dot(s.residuals.Data, s.residuals.Data) + margin*margin*kernels.Dot(s.fitted[0].Data, s.fitted[0].Data)) / float64(s.x.Rows)
	cost := float64(max(s.x.Cols-len(s.curves), 0)) / 2 * math.Log(variance+tiny)
	for m := range s.curves {
		cost += math.Log(s.lengths[m])
	}
	return cost
}

// backfit runs up to so many rounds, and allows each curve one more term after every second. It stops once the cost has
// settled and no curve is held back by its terms.
func (s *Surface) backfit(rounds int) *Surface {
	before := math.Inf(1)
	for round := range rounds {
		if s.offsets.Rows > 1 { // the curves take up the offset of a single part
			s.recentre()
		}
		heldBack := false
		for m, c := range s.Coordinates {
			kernels.Axpy(s.residuals.Data, 1, s.fitted[m].Data)
			nodes, spare := regress(s.residuals, c, s.terms)
			s.project(m, nodes)
			heldBack = heldBack || spare < 2 // every other term of a symmetric curve is 0
		}
		cost := s.Cost()
		if !heldBack && math.Abs(before-cost) < settled {
			break
		}
		before, s.terms = cost, s.terms+round%2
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

// project gives a motion a new curve, which goes straight on beyond its ends, and takes its closest point from each residual.
func (s *Surface) project(m int, nodes kernels.Matrix) {
	c := s.Coordinates[m]
	index, _ := Nearest(s.residuals, nodes)
	tangents, starts, length := kernels.NewMatrix(pathNodes, nodes.Cols), [pathNodes]float64{}, curve.ArcLengths(nodes, c.Closed)[pathNodes]+tiny
	for j := range starts {
		starts[j] = kernels.Dot(nodes.Row(j), tangent(tangents.Row(j), nodes, j, c.Closed))
	}
	slides := make([]float64, len(index))
	for i, j := range index {
		copy(s.fitted[m].Row(i), nodes.Row(int(j)))
		slides[i] = kernels.Dot(s.residuals.Row(i), tangents.Row(int(j))) - starts[j]
	}
	for i, j := range index {
		kernels.Axpy(s.fitted[m].Row(i), float32(slides[i]), tangents.Row(int(j)))
		if c.Positions[i] = (float64(j)+0.5)/pathNodes + slides[i]/length; c.Closed {
			c.Positions[i] -= math.Floor(c.Positions[i])
		}
	}
	kernels.Axpy(s.residuals.Data, -1, s.fitted[m].Data)
	if s.curves[m], s.lengths[m] = nodes, length; !c.Closed { // the curve is cut to the rows, or carried on to them
		lo, hi := slices.Min(c.Positions), slices.Max(c.Positions)+margin/pathNodes
		for i, u := range c.Positions {
			c.Positions[i] = (u - lo) / (hi - lo)
		}
		s.curves[m], s.lengths[m] = kernels.NewMatrix(pathNodes, nodes.Cols), length*(hi-lo)
		for j := range pathNodes {
			at := lo*pathNodes + (hi-lo)*(float64(j)+0.5) - 0.5
			before := min(max(int(at), 0), pathNodes-2)
			blend(s.curves[m].Row(j), nodes, before, at-float64(before))
		}
	}
}

// Spread returns the root mean square distance that a motion carries the rows from its mean.
func (s *Surface) Spread(m int) float64 {
	centre := Mean(s.fitted[m])
	return math.Sqrt(max(kernels.Dot(s.fitted[m].Data, s.fitted[m].Data)/float64(s.x.Rows)-kernels.Dot(centre, centre), 0))
}

// StandsOut reports whether a motion is distinctly wider than the noise.
func (s *Surface) StandsOut(m int) bool { return s.Spread(m) > Distinct*s.Noise() }

// Bends reports whether the first motion leaves the straight line between its ends by more than the noise.
func (s *Surface) Bends() bool { return s.sagitta(0) > 2*s.Noise() }

// sagitta returns the furthest that a curve of a motion's length could lie from the straight line between its ends.
func (s *Surface) sagitta(m int) float64 {
	nodes, length := s.curves[m], s.lengths[m]
	return math.Sqrt(max(length*length-curve.SquaredDistance(nodes.Row(0), nodes.Row(pathNodes-1)), 0)) / 2
}

// Noise returns the standard deviation of what the motions leave, in its widest direction.
func (s *Surface) Noise() float64 {
	_, widths := Axes(s.residuals, 1)
	return widths[0]
}

// Across returns each row's distance from the surface in the widest direction.
func (s *Surface) Across() kernels.Matrix {
	axes, _ := Axes(s.residuals, 1)
	return Project(s.residuals, axes)
}

// StrongestFirst sorts the motions by their spread, and returns the number that each had.
func (s *Surface) StrongestFirst() []int {
	order := robust.Evenly(len(s.curves), len(s.curves))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(s.Spread(b), s.Spread(a)) })
	s.Coordinates, s.curves = pick.Of(s.Coordinates, order), pick.Of(s.curves, order)
	s.lengths, s.fitted = pick.Of(s.lengths, order), pick.Of(s.fitted, order)
	return order
}
