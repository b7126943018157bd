package auto

import (
	"context"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/tour"
	"github.com/spectral-seriation/seriate/pipeline/internal/verdict"
)

const (
	// chainRows is the most rows, and chainDims the fewest dimensions, in which a chain is looked for. In few
	// dimensions a tour through mere noise looks like one.
	chainRows, chainDims = 2500, 10
	// roughShare is how nearly a chain a first, rough tour must look for the search to go on.
	roughShare = 0.9
	// adjacencyDiscount puts a chain's adjacency on the scale of its coherence: any tour has much of it.
	adjacencyDiscount = 0.33
	// chainRungs is how many of the narrowest rungs give the tours their starts.
	chainRungs = 4
	// reachSteps is how many ordinary long steps from the line a row is off it.
	reachSteps = 1.5
)

// A chain must be plausible where a smooth curve cannot be fitted, and clear to overrule one.
var (
	plausibleChain = tour.Chain{Growth: 0.78, Coherence: 0.45, Adjacency: 0.85}
	clearChain     = tour.Chain{Growth: 0.85, Coherence: 0.85, Adjacency: 0.92}
)

// chain orders rows that are nearly as far from their neighbours as from the curve, such as the frames of a film:
// there is no noise floor to smooth down to, but each row resembles the next. It returns nil unless the rows form
// a chain at least as clear as least.
func chain(ctx context.Context, sample *curve.Sample, least tour.Chain, opt Options) (*Solution, error) {
	if sample.Len() > chainRows || sample.X.Cols < chainDims || opt.Sigma > 0 || opt.Neighbors > 0 || opt.Partial {
		return nil, nil
	}
	rough := tour.NewProblem(sample.X, true)
	if order, _ := rough.Shorten(rough.Greedy(0), 0, opt.Seed); !rough.Measure(order).Reaches(least, roughShare) {
		return nil, nil
	}
	l := ladder{Options: opt, landmarks: sample, counts: rungNeighbours}
	hood := l.neighbourhood(rough.Sociable(), 1)
	counts := l.neighbourCounts(len(hood.rows))
	for _, k := range counts[:min(chainRungs, len(counts))] {
		l.rungs = append(l.rungs, &Rung{Neighbors: k, Rows: hood.rows, Cost: math.Inf(1), hood: hood, k: k})
	}
	if err := l.solveAll(ctx, nil); err != nil {
		return nil, err
	}
	topologies := l.topologies()
	trips := make([]trip, len(topologies))
	if err := parallel.For(ctx, l.Threads, len(topologies), func(_, k int) error {
		trips[k] = l.bestTrip(topologies[k], true)
		return nil
	}); err != nil {
		return nil, err
	}
	t := trips[0]
	if len(trips) > 1 && !closes(trips[0], trips[1]) {
		t = trips[1]
	}
	clarity := t.Measure(t.order)
	if !clarity.Reaches(least, 1) {
		return nil, nil
	}
	return t.solution(ctx, sample, clarity)
}

// followChain is chain for an order that another method has found. It returns nil unless that is a clear chain.
func followChain(ctx context.Context, sample *curve.Sample, order []int, closed bool) (*Solution, error) {
	if sample.Len() > chainRows || sample.X.Cols < chainDims {
		return nil, nil
	}
	t := trip{Problem: tour.NewProblem(sample.X, closed), closed: closed, order: order, rung: &Rung{Rows: robust.Evenly(len(order), len(order))}}
	clarity := t.Measure(order)
	if !clarity.Reaches(clearChain, 1) {
		return nil, nil
	}
	t.margin = t.Margin(order)
	return t.solution(ctx, sample, clarity)
}

// closes decides between the best loop and the best path. The loop must have no jump, and must not have avoided one
// by going out and back, which makes it longer or parts neighbours.
func closes(loop, path trip) bool {
	if len(loop.Jumps(loop.WithoutDetours(loop.order))) > 0 || loop.length > path.length+2*slices.Max(loop.Steps(loop.order)) {
		return false
	}
	asPath := path.Measure(path.order)
	endsApart := slices.Contains(path.Jumps(path.order), len(path.order)-1) && asPath.Reaches(clearChain, 1)
	return !endsApart || loop.Measure(loop.order).Adjacency >= asPath.Adjacency
}

func (t trip) solution(ctx context.Context, sample *curve.Sample, clarity tour.Chain) (*Solution, error) {
	order := t.WithoutDetours(t.order)
	steps := t.Steps(order)
	jumps := t.Jumps(order)
	if !t.closed {
		steps, jumps = steps[:len(steps)-1], slices.DeleteFunc(jumps, func(at int) bool { return at == len(order)-1 })
	}
	scatter, reach := robust.Median(t.Sideways(order)), reachSteps*robust.Quantile(steps, 0.9)
	f, err := curve.Polyline(ctx, sample, sample.Pick(t.rung.Rows).Pick(order), t.closed, scatter, reach)
	if err != nil {
		return nil, err
	}
	finding := verdict.JudgeChain(t.closed, max(clarity.Coherence, clarity.Adjacency-adjacencyDiscount), t.margin, len(jumps))
	return &Solution{Fit: f, Finding: finding, Chosen: t.rung}, nil
}
