// Package chain orders rows that are nearly as far from their neighbours as from the curve, such as the frames of a
// film. There is no floor of noise to smooth down to, but each row resembles the next, so the order is a short tour.
package chain

import (
	"context"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/shape"
	"github.com/spectral-seriation/seriate/pipeline/internal/tour"
	"github.com/spectral-seriation/seriate/pipeline/internal/verdict"
)

const (
	// In fewer than FewestDims a tour through mere noise looks like a chain.
	FewestDims = 10
	// Up to fewestSure rows can look like a film by luck, or in a few tight groups. Samples of so few cost little.
	fewestSure = 40
	// patchRows are enough to tell whether a larger sample is worth a search for every row's neighbours.
	patchRows = 512
	// roughShare is how nearly a chain a first, rough tour must look for the search to go on.
	roughShare = 0.9
	// adjacencyDiscount puts a chain's adjacency on the scale of its coherence: any tour has much of it.
	adjacencyDiscount = 0.33
	// reachSteps is how many ordinary long steps from the line a row is off it.
	reachSteps = 1.5
	// kicks is the number of random steps that a search takes to get out of a local minimum. One that starts from the
	// answer takes repeatKicks.
	kicks, repeatKicks = 600, 60
)

// A chain must be Plausible where a smooth curve cannot be fitted, and Clear to overrule one.
var (
	Plausible = tour.Chain{Growth: 0.78, Coherence: 0.45, Adjacency: 0.85}
	Clear     = tour.Chain{Growth: math.Inf(1), Adjacency: Plausible.Adjacency}
)

// bandwidths are those of the narrow graphs whose orders start a search.
var bandwidths = []int{2, 3, 5, 8}

// Chain is the line through a sample's rows.
type Chain struct {
	*curve.Fit
	verdict.Finding
	// Spectrum is the one that the search started from, on these Rows of the sample.
	Spectrum *shape.Spectrum
	Rows     []int
	// Film says that no other shape could have given it.
	Film bool
}

// Find tries each of the topologies, and returns nil unless the rows form a chain at least as clear as least.
func Find(ctx context.Context, sample *curve.Sample, least tour.Chain, topologies []bool, kernel shape.Kernel, threads int) (*Chain, error) {
	if sample.X.Cols < FewestDims {
		return nil, nil
	}
	x, err := tour.Patches(ctx, sample.X, patchRows, threads)
	if err != nil {
		return nil, err
	}
	points, greedy, err := prepare(ctx, x, threads)
	if err == nil && x.Rows < sample.Len() && promises(points, greedy, least) {
		points, greedy, err = prepare(ctx, sample.X, threads)
	}
	if err != nil || !promises(points, greedy, least) {
		return nil, err
	}
	rows := points.Inliers()
	if x = sample.Pick(rows).X; len(rows) < sample.Len() {
		if points, greedy, err = prepare(ctx, x, threads); err != nil {
			return nil, err
		}
	}
	spectra, err := shape.Spectra(ctx, x, bandwidths, kernel, threads)
	if err != nil {
		return nil, err
	}
	trips := make([]Tour, len(topologies))
	if err := parallel.For(ctx, threads, len(topologies), func(_, k int) error {
		trips[k] = shortest(points, greedy, spectra, topologies[k], true, kicks)
		return nil
	}); err != nil {
		return nil, err
	}
	t := trips[0]
	if len(trips) > 1 && !closes(trips[0], trips[1]) {
		t = trips[1]
	}
	return t.chain(ctx, sample, rows, least)
}

// promises reports whether a rough tour looks nearly as clear as least.
func promises(points tour.Points, greedy []int, least tour.Chain) bool {
	p := points.Problem(true, false)
	order, _ := p.Shorten(greedy, 0, 0)
	return p.Measure(order).Reaches(least, roughShare)
}

// Follow is Find for an order that another method has given. It returns nil unless that is a clear chain.
func Follow(ctx context.Context, sample *curve.Sample, order []int, closed bool) (*Chain, error) {
	if sample.X.Cols < FewestDims {
		return nil, nil
	}
	points, err := tour.NewPoints(ctx, sample.X, 1)
	if err != nil {
		return nil, err
	}
	t := Tour{problem: points.Problem(closed, true), Closed: closed, Order: order}
	return t.chain(ctx, sample, robust.Evenly(len(order), len(order)), Clear)
}

// closes decides between the best loop and the best path. The loop must have no jump, and must not have avoided one
// by going out and back, which makes it longer or parts neighbours.
func closes(loop, path Tour) bool {
	l, p := loop.problem, path.problem
	if len(l.Jumps(l.WithoutDetours(loop.Order))) > 0 || loop.length() > path.length()+2*slices.Max(l.Steps(loop.Order)) {
		return false
	}
	asPath := p.Measure(path.Order)
	endsApart := slices.Contains(p.Jumps(path.Order), len(path.Order)-1) && asPath.Reaches(Clear, 1)
	return !endsApart || l.Measure(loop.Order).Adjacency >= asPath.Adjacency
}

// chain draws the line through a trip over some rows of the sample, if it is clear enough.
func (t Tour) chain(ctx context.Context, sample *curve.Sample, rows []int, least tour.Chain) (*Chain, error) {
	p := t.problem
	clarity := p.Measure(t.Order)
	if !clarity.Reaches(least, 1) {
		return nil, nil
	}
	order := p.WithoutDetours(t.Order)
	steps, jumps := p.Steps(order), p.Jumps(order)
	if !t.Closed {
		steps, jumps = steps[:len(steps)-1], slices.DeleteFunc(jumps, func(at int) bool { return at == len(order)-1 })
	}
	scatter, reach := robust.Median(p.Sideways(order)), reachSteps*robust.Quantile(steps, roughShare)
	f, err := curve.Polyline(ctx, sample, sample.Pick(pick.Of(rows, order)), t.Closed, scatter, reach)
	finding := verdict.JudgeChain(t.Closed, max(clarity.Coherence, clarity.Adjacency-adjacencyDiscount), p.Margin(t.Order), len(jumps))
	// Only in a film is each row next to its two nearest, or do distances keep growing however the tour bends.
	film := len(order) > fewestSure && clarity.Reaches(tour.Chain{Growth: straightGrowth, Adjacency: Clear.Adjacency}, 1)
	return &Chain{f, finding, t.Spectrum, rows, film}, err
}
