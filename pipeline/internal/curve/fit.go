package curve

import (
	"context"
	"math"

	"github.com/spectral-seriation/seriate/internal/parallel"
)

// Effort says how much work a fit gets.
type Effort struct {
	// Steps bounds the rounds of EM.
	Steps int
	// Thorough asks for full resolution, and for noise that may differ by direction and have any tails.
	Thorough bool
	// Partial says that the sample is only part of the rows, so that others may lie beyond its outermost.
	Partial bool
	// Longest, unless it is 0, stops a fit whose path has grown longer.
	Longest float64
	Threads int
}

// Fit is a curve with the sample that it was fitted to. Its methods return new fits and leave it as it is.
type Fit struct {
	Curve
	Sample     *Sample
	Placements []Placement
	// Cost is the negative log evidence per row. The likelihood charges for the curve's length, and the prior for
	// its freedom, so a curve that wanders through the noise loses.
	Cost float64
	// Freedom is the curve's effective degrees of freedom in one coordinate: the trace of its hat matrix.
	Freedom float64
	// Anisotropy is the noise's largest variance over its smallest, between directions, or 0 if it is round.
	Anisotropy float64
	// Diverged says that EM was stopped because the curve kept growing, as it does when it winds after a nuisance.
	Diverged bool

	white                     Points
	sums                      *Sums
	locator                   *Locator // that gave the sums, with the noise as it was before they were known
	knots                     int
	complexity, whiteningCost float64
}

// Score is Cost with a small charge for length, by which different curves are compared. Without it a detour through
// empty space, where the density is near zero, would be free.
func (f *Fit) Score() float64 { return f.Cost + lengthCharge*math.Log(f.Length()) }

// Positions returns the position of each row of the sample.
func (f *Fit) Positions() []float64 {
	positions := make([]float64, len(f.Placements))
	for i, p := range f.Placements {
		positions[i] = p.Position
	}
	return positions
}

// Ambiguity returns the mean probability, over the rows on the curve, that a row belongs to another stretch.
func (f *Fit) Ambiguity() float64 {
	var sum, rows float64
	for _, p := range f.Placements {
		if !p.Off {
			sum, rows = sum+float64(p.Rival), rows+1
		}
	}
	return sum / (rows + 1)
}

// On scores the same curve on another sample.
func (f *Fit) On(ctx context.Context, s *Sample, effort Effort) (*Fit, error) {
	moved := *f
	moved.Sample, moved.white, moved.Ceiling = s, f.Whitened(s.Points), max(f.Ceiling, s.Bulk)
	return &moved, moved.place(ctx, effort)
}

// Improve runs EM until it stops paying, and returns the best fit that it met.
func (f *Fit) Improve(ctx context.Context, effort Effort) (*Fit, error) {
	if f.isPolyline() {
		return f, ctx.Err()
	}
	// On a large sample a step's gain is measured well enough to stop at the first that has none.
	best, idle, patience := f, 0, 2
	if f.Sample.Len() > 2*manyRows {
		patience = 1
	}
	for step := 0; step < effort.Steps && (idle < patience || (step < 2 && f.Whiten.Rows > 0)); step++ {
		var err error
		if f, err = f.maximise(ctx, effort); err != nil {
			return nil, err
		}
		if effort.Longest > 0 && f.PathLength() > effort.Longest {
			stopped := *best
			stopped.Diverged = true
			return &stopped, nil
		}
		if err := f.place(ctx, effort); err != nil {
			return nil, err
		}
		if idle++; f.Cost < best.Cost-max(1/float64(f.Sample.Len()), leastProgress) {
			idle = 0
		}
		// A rough fit's noise is not a thorough one's, so the first thorough step is kept unless it does harm.
		if f.Cost < best.Cost || (effort.Thorough && step == 0 && f.Cost < best.Cost+2*slight) {
			best = f
		}
		if step > 0 && f.Sigma <= (1+slight)*roundingShare*f.Length()/float64(f.Nodes.Rows)/nodeSpacing {
			break // the curve is as close as the nodes can show
		}
	}
	return best, nil
}

// place is the E step: it places the sample, and measures the noise and the cost.
func (f *Fit) place(ctx context.Context, effort Effort) error {
	locator, n := NewLocator(new(f.Curve)), f.Sample.Len()
	f.Placements, f.sums, f.locator = make([]Placement, n), locator.NewSums(), locator
	workspaces := make([]Workspace, parallel.Workers(effort.Threads))
	sums := make([]*Sums, len(workspaces))
	sums[0] = f.sums
	err := parallel.Ranges(ctx, effort.Threads, n, min(max(n/2+1, manyRows/4), manyRows), func(worker, lo, hi int) error {
		if sums[worker] == nil {
			sums[worker] = locator.NewSums()
		}
		locator.placeWhitened(f.Placements[lo:hi], f.white.Slice(lo, hi), sums[worker], &workspaces[worker])
		return nil
	})
	if err != nil {
		return err
	}
	for _, other := range sums[1:] {
		f.sums.Add(other)
	}
	f.measureNoise(locator.blur(), effort.Thorough)
	return nil
}

// maximise is the M step: it returns the next curve, not yet placed.
func (f *Fit) maximise(ctx context.Context, effort Effort) (*Fit, error) {
	next := &Fit{Curve: f.Curve, Sample: f.Sample, white: f.white, whiteningCost: f.whiteningCost, Anisotropy: f.Anisotropy}
	var shape smoothed
	var w whitening
	steps := []func(){func() { shape = f.splineFor(f.sums) }}
	if effort.Thorough {
		steps = append(steps, func() { w = f.whitening() })
	}
	if err := parallel.For(ctx, effort.Threads, len(steps), func(_, k int) error { steps[k](); return nil }); err != nil {
		return nil, err
	}
	if effort.Thorough && (w.whiten.Rows > 0 || f.Whiten.Rows > 0) {
		shape.transform(f.Colour)
		w = w.turnedTo(&shape.spline)
		shape.transform(w.whiten)
		next.whitenBy(w)
	}
	positions, lo, hi := f.Reached(), 0.0, 1.0
	if !f.Closed {
		slack := 0.5
		if effort.Partial {
			slack = localRows / 2
		}
		lo, hi = ends(positions, f.scatter()/f.Length(), slack)
	}
	next.trace(shape, newOccupancy(positions, lo, hi, f.Nodes.Rows), effort)
	next.Density = smoothDensity(next.Density, len(positions), f.Closed)
	return next, nil
}

// Refined returns the curve after one more step of EM, on sums over any number of rows.
func (f *Fit) Refined(sums *Sums) *Curve {
	if f.isPolyline() {
		return &f.Curve
	}
	next := &Fit{Curve: f.Curve, Sample: f.Sample}
	next.trace(f.splineFor(sums), occupancyOf(f.Density), Effort{Thorough: true})
	return &next.Curve
}

// splineFor smooths the nodes' means, with as many knots as they turn out to need.
func (f *Fit) splineFor(sums *Sums) smoothed {
	obs := sums.observations(f.Nodes)
	width := max(f.Sigma, f.Length()/float64(f.Nodes.Rows)/nodeSpacing)
	most := max(min(f.Sample.Len()+degree, f.Nodes.Rows, manyRows), localRows/2)
	shape := smooth(obs, f.Closed, min(f.knots, most), width*width)
	for shape.size < most && shape.crowded() {
		shape = smooth(obs, f.Closed, min(most, 2*shape.size), width*width)
	}
	return shape
}

// trace lays the nodes along a spline, over the range that the rows occupy.
func (f *Fit) trace(shape smoothed, rows occupancy, effort Effort) {
	most := min(manyRows/2, localRows*f.Sample.Len())
	if effort.Thorough {
		most = min(MaxNodes, localRows*f.Sample.Len())
	}
	nodes, edges := shape.resample(rows.lo, rows.hi, func(length float64) int {
		return max(int(min(length/(spacingMargin*nodeSpacing*f.Sigma), float64(most))), minNodes)
	})
	if least := slight * f.Sigma; !(ArcLengths(nodes, shape.closed)[nodes.Rows] > least) {
		for j := range nodes.Rows { // smoothing has left a point, which has no positions along it
			nodes.Row(j)[0] += float32(least * float64(j) / float64(nodes.Rows))
		}
	}
	f.Closed, f.Nodes, f.Density = shape.closed, nodes, rows.shares(edges)
	f.Freedom, f.complexity = shape.freedom, shape.complexity+f.whiteningCost
	f.knots = max(int(knotsPerFreedom*shape.mostFreedom), localRows)
}
