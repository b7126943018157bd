package auto

import (
	"context"

	"github.com/spectral-seriation/seriate/internal/landscape"
	"github.com/spectral-seriation/seriate/pipeline/internal/chain"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/denoise"
	"github.com/spectral-seriation/seriate/pipeline/internal/fit"
	"github.com/spectral-seriation/seriate/pipeline/internal/tour"
	"github.com/spectral-seriation/seriate/pipeline/internal/verdict"
)

// curves holds the thin curves that were found through all of a problem's rows. Either may be nil.
type curves struct {
	// chained joins rows that are too far apart to average, and traced runs through the middle of the others.
	chained, traced *Solution
	// sample holds the rows on the components above the noise, and widest on as many as either curve has.
	sample *curve.Sample
	widest curve.Points
}

// findCurves looks for both. A chain comes first where the noise has no floor, as in a film, and may leave no need for more.
func findCurves(ctx context.Context, p Problem, opt Options) (c curves, err error) {
	c.widest = p.Points(p.Rank)
	n := c.widest.Len()
	floorless := p.Rank >= min(max(n/rowsPerComponent, chain.FewestDims), denoise.MaxRank)
	if floorless {
		if c.chained, err = asChain(ctx, p.Points(p.Width), chain.Plausible, opt); err != nil || c.isFilm() {
			return c, err
		}
	}
	c.sample = curve.NewSample(c.widest)
	if c.traced, err = trace(ctx, c.sample, p.Rank, everyGraph, opt); err != nil || c.traced.passes() && c.chained == nil {
		return c, err
	}
	if !floorless && p.Rank >= chain.FewestDims/2 {
		if c.chained, err = asChain(ctx, p.Points(p.Width), chain.Clear, opt); err != nil {
			return c, err
		}
	}
	if width := min(p.Width, n/rowsPerComponent); c.chained == nil && !c.traced.follows() && width > p.Rank {
		// A curve can spread as evenly over the components as noise does.
		wide, err := trace(ctx, curve.NewSample(p.Points(width)), width, everyGraph[:1], opt)
		if err != nil {
			return c, err
		} else if wide.passes() {
			c.traced, c.widest = wide, wide.Fit.Sample.Points
		}
	}
	if c.chained != nil {
		c.widest = c.chained.Fit.Sample.Points
	}
	return c, nil
}

func asChain(ctx context.Context, points curve.Points, least tour.Chain, opt Options) (*Solution, error) {
	c, err := chain.Find(ctx, curve.NewSample(points), least, opt.topologies(), opt.Kernel, opt.Threads)
	if c == nil || err != nil {
		return nil, err
	}
	chosen := &Trial{Spectrum: c.Spectrum, Rows: c.Rows, toured: true}
	return &Solution{Kind: landscape.Curve, Finding: c.Finding, Fit: c.Fit, Rank: points.X.Cols, Source: ByChain, Chosen: chosen, film: c.Film}, nil
}

func (c curves) isFilm() bool { return c.chained != nil && c.chained.film }

// like returns the curve through all the rows that stands for a sample's answer, or nil. One that has passed its tests
// stands for any curve. Of few rows, each that a sample lacks may turn its curve, so there the traced one stands too.
func (c curves) like(a *answer) *Solution {
	switch {
	case a.Kind != landscape.Curve || a.Method == fit.Pieces:
		return nil
	case a.Method == fit.Chained || c.chained.passes():
		return c.chained
	case c.traced.passes() || a.Method == fit.Traced && c.widest.Len() <= landmarkRows:
		return c.traced
	}
	return nil
}

// again finds rough curves through some of the rows alone, each in the way that gave one through all.
func (c curves) again(ctx context.Context, rows []int, wanted func(fit.Method) bool, opt Options) (found map[fit.Method]*Solution, err error) {
	found = map[fit.Method]*Solution{}
	if c.chained != nil && wanted(fit.Chained) {
		if found[fit.Chained], err = asChain(ctx, c.chained.Fit.Sample.Pick(rows), tour.Chain{}, opt); err != nil {
			return nil, err
		}
	}
	if c.traced.follows() && wanted(fit.Traced) {
		s := search{Options: opt, sample: curve.NewSample(c.traced.Fit.Sample.Pick(rows)), like: c.traced.Chosen}
		p, err := s.propose(ctx, c.traced.Chosen.graph)
		if p == nil || err != nil {
			return found, err
		}
		found[fit.Traced] = &Solution{Fit: p.Fit, Source: BySpectrum, Chosen: &p.trial}
	}
	return found, nil
}

// onAllRows fits all the rows in the order of a curve that was found through some.
func (c curves) onAllRows(ctx context.Context, rough *Solution, opt Options) (*Solution, error) {
	like := c.traced
	if rough.Source == ByChain {
		like = c.chained
	}
	f, err := rough.Fit.On(ctx, like.Fit.Sample, opt.effort())
	if err != nil {
		return nil, err
	}
	s := &Solution{Kind: landscape.Curve, Fit: f, Rank: like.Rank, Source: like.Source, Chosen: like.Chosen, Trials: like.Trials}
	if rough.Source == ByChain {
		s.Finding = rough.Finding
		s.Object(verdict.Doubtful, "Samples of the rows join them in different ways, and this is the way that most agree on.")
		return s, nil
	}
	if s.Fit, err = opt.polish(ctx, f); err == nil {
		s.Finding, err = verdict.Judge(ctx, s.Fit, opt.Threads)
	}
	return s, err
}
