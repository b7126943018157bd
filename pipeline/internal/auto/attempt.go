package auto

import (
	"cmp"
	"context"
	"slices"

	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/metrics"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/verdict"
)

const (
	// finalists is how many candidates are refined before one is chosen.
	finalists               = 4
	roughSteps, polishSteps = 6, 40
	// A candidate that costs this much more a row than the best cannot catch up.
	hopeless = 0.5
	// Two orders agree if their ranks differ on average by less than this share of the noise.
	agreement = 0.35
)

// attempt climbs the whole ladder on some rows of the sample, mapped through a view unless that is empty.
func attempt(ctx context.Context, sample *curve.Sample, rows []int, view kernels.Matrix, opt Options) (*Solution, error) {
	l := newLadder(sample, rows, view, rungNeighbours, opt)
	candidates, err := l.climb(ctx)
	if err != nil {
		return nil, err
	}
	tours, err := l.tours(ctx, slices.MinFunc(candidates, byScore).Fit)
	if err != nil {
		return nil, err
	}
	return l.conclude(ctx, append(candidates, tours...))
}

// glance tries just a narrow rung and a wider one. If they give the same order and it passes every check, no other
// would do better. Otherwise it returns nil.
func glance(ctx context.Context, sample *curve.Sample, rows []int, opt Options) (*Solution, error) {
	if len(rows) <= fewRows || opt.Sigma > 0 || opt.Neighbors > 0 {
		return nil, nil
	}
	l := newLadder(sample, rows, kernels.Matrix{}, glanceNeighbours, opt)
	candidates, err := l.climb(ctx)
	if err != nil {
		return nil, ctx.Err() // the whole ladder may do without these rungs
	}
	best := slices.MinFunc(candidates, byScore)
	if !slices.ContainsFunc(candidates, best.agreesWith) {
		return nil, nil
	}
	s, err := l.conclude(ctx, slices.DeleteFunc(candidates, func(c candidate) bool { return c.rung != best.rung && c.Closed == best.Closed }))
	if err != nil || s.Level != verdict.Curve || s.StrayShare() > someStray/2 {
		return nil, err
	}
	return s, nil
}

func (c candidate) agreesWith(other candidate) bool {
	if other.rung.Neighbors == c.rung.Neighbors || other.Closed != c.Closed {
		return false
	}
	apart, err := metrics.MeanRankError(c.Positions(), other.Positions(), c.Closed)
	return err == nil && apart < agreement*c.Sigma/c.Length()+0.5/float64(len(c.Placements))
}

func newLadder(sample *curve.Sample, rows []int, view kernels.Matrix, counts []int, opt Options) *ladder {
	if opt.AllRows {
		rows = robust.Evenly(sample.Len(), sample.Len())
	}
	l := &ladder{Options: opt, sample: sample, rows: rows, viewed: view.Rows > 0, landmarks: sample, counts: counts}
	if len(rows) < sample.Len() || l.viewed {
		l.landmarks = curve.NewSample(sample.Pick(rows).Mapped(view))
	}
	return l
}

// conclude chooses among the candidates, and carries the winner over to the whole sample.
func (l *ladder) conclude(ctx context.Context, candidates []candidate) (*Solution, error) {
	winner, err := choose(ctx, candidates, l.Threads)
	if err != nil {
		return nil, err
	}
	for _, r := range l.rungs {
		r.Rows, r.hood = slices.Clone(r.Rows), nil
		for k, i := range r.Rows {
			r.Rows[k] = l.rows[i]
		}
	}
	fit := winner.Fit
	if l.viewed {
		if fit, err = retrace(ctx, l.sample, l.rows, fit.Positions(), fit.Closed, true, l.Threads); err != nil {
			return nil, err
		}
	}
	s, err := polish(ctx, fit, l.sample, l.Options)
	if err == nil {
		s.Ladder, s.Chosen = l.rungs, winner.rung
	}
	return s, err
}

func byScore(a, b candidate) int { return cmp.Compare(a.Score(), b.Score()) }

// choose refines the most promising candidates, the best of each topology among them, and returns the likeliest.
func choose(ctx context.Context, candidates []candidate, threads int) (candidate, error) {
	slices.SortStableFunc(candidates, byScore)
	short := slices.Clone(candidates[:min(finalists, len(candidates))])
	if other := slices.IndexFunc(candidates, func(c candidate) bool { return c.Closed != short[0].Closed }); other >= finalists {
		short[finalists-1] = candidates[other]
	}
	if short = slices.DeleteFunc(short, func(c candidate) bool { return c.Cost > candidates[0].Cost+hopeless }); len(short) == 1 {
		return short[0], nil
	}
	err := parallel.For(ctx, threads, len(short), func(_, k int) (err error) {
		short[k].Fit, err = short[k].Improve(ctx, curve.Effort{Steps: roughSteps, Threads: 1})
		return err
	})
	if err != nil {
		return candidate{}, err
	}
	return slices.MinFunc(short, byScore), nil
}

// retrace fits a curve through some rows of a sample, whose positions were found in other coordinates. Positions
// absorb the noise along the curve, so its shape is read from them only if it is known not to be round.
func retrace(ctx context.Context, sample *curve.Sample, rows []int, positions []float64, closed, shaped bool, threads int) (*curve.Fit, error) {
	order := orderBy(positions)
	for at, k := range order {
		order[at] = rows[k]
	}
	landmarks := curve.NewSample(sample.Pick(order))
	return curve.Through(ctx, landmarks, landmarks.Points, closed, curve.Effort{Steps: roughSteps / 2, Thorough: shaped, Threads: threads})
}

// polish refines a rough fit on the whole sample, settles its topology unless that is given, and judges it.
func polish(ctx context.Context, f *curve.Fit, sample *curve.Sample, opt Options) (*Solution, error) {
	effort := curve.Effort{Steps: polishSteps, Thorough: true, Partial: opt.Partial, Threads: opt.Threads}
	f, err := f.On(ctx, sample, effort)
	if err == nil {
		f, err = f.Improve(ctx, effort)
	}
	if err == nil && opt.Closed == nil {
		f, err = settleTopology(ctx, f, effort)
	}
	if err != nil {
		return nil, err
	}
	finding, err := verdict.Judge(ctx, f)
	return &Solution{Fit: f, Finding: finding}, err
}
