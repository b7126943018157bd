// Package auto is the default method. [Find] is the whole of it:
//
//  1. Rows too far apart to average are joined as a chain, if they form one.
//  2. The spectrum of their graph is read. Where it is that of a curve, a curve is fitted along its order and tested.
//  3. If none passes, the spectrum says what shape the rows have instead, and gives them a smooth order.
//  4. Islands of junk beside a motion are set aside, and the rest is read again.
package auto

import (
	"context"

	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/metrics"
	"github.com/spectral-seriation/seriate/pipeline/internal/chain"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/denoise"
	"github.com/spectral-seriation/seriate/pipeline/internal/shape"
	"github.com/spectral-seriation/seriate/pipeline/internal/tour"
	"github.com/spectral-seriation/seriate/pipeline/internal/verdict"
)

// Find reads the shape of the problem's sample and orders it.
func Find(ctx context.Context, p Problem, opt Options) (s *Solution, err error) {
	points := p.Points(p.Rank)
	floorless := p.Rank >= min(max(points.Len()/rowsPerComponent, chain.FewestDims), denoise.MaxRank)
	var noisyChain *Solution
	if floorless {
		if noisyChain, err = asChain(ctx, p, chain.Plausible, opt); err != nil || noisyChain != nil && noisyChain.adjacency >= chain.Clear.Adjacency {
			return noisyChain, err
		}
	}
	if s, err = findIn(ctx, curve.NewSample(points), p.Zero, opt); err != nil {
		return nil, err
	}
	s.Rank = p.Rank
	switch {
	case noisyChain != nil:
		return s.orChain(noisyChain, points.X), nil
	case !floorless && !s.passes() && p.Rank >= chain.FewestDims/2:
		if c, err := asChain(ctx, p, chain.Clear, opt); c != nil || err != nil {
			return c, err
		}
	}
	if width := min(p.Width, points.Len()/rowsPerComponent); s.Kind == shape.Cloud && width > p.Rank {
		// A curve can spread as evenly over the components as noise does.
		wide := search{Options: opt, sample: curve.NewSample(p.Points(width)), kind: func() shape.Kind { return shape.Cloud }}
		if err = wide.try(ctx, wide.graphs()[0]); err == nil && wide.passes() {
			s, wide.best.Rank = wide.best, width
		}
	}
	return s, err
}

func asChain(ctx context.Context, p Problem, least tour.Chain, opt Options) (*Solution, error) {
	c, err := chain.Find(ctx, curve.NewSample(p.Points(p.Width)), least, opt.topologies(), opt.Kernel, opt.Threads)
	if c == nil || err != nil {
		return nil, err
	}
	return &Solution{Finding: c.Finding, Fit: c.Fit, Rank: p.Width, Source: ByChain, Chosen: &Trial{Spectrum: c.Spectrum, Rows: c.Rows, toured: true}, adjacency: c.Adjacency}, nil
}

// orChain returns a noisy chain through the same rows, unless the solution has found them to be states, or is the
// chain's own order with the noise smoothed out of it.
func (s *Solution) orChain(c *Solution, x kernels.Matrix) *Solution {
	if s.Kind == shape.States {
		if !c.passes() || s.Rank != c.Rank {
			return s
		}
		c.divide(s)
	}
	apart, err := metrics.MeanRankError(c.Fit.Positions(), s.positions(x), c.Closed() || s.Closed())
	if err == nil && s.Kind == shape.Curve && c.adjacency < scrambled && apart < sameChain {
		return s
	}
	return c
}

func (s *Solution) positions(x kernels.Matrix) []float64 {
	if s.Fit != nil && len(s.Parts.Junk) == 0 {
		return s.Fit.Positions()
	}
	if s.Fit != nil {
		return nil
	}
	return s.Atlas.Coordinates(x)[0].Positions
}

// findIn is steps 2 to 4. Unless the first graph settles the matter, the shape is read while the others are tried.
func findIn(ctx context.Context, sample *curve.Sample, zero []float32, opt Options) (*Solution, error) {
	curves := &search{Options: opt, sample: sample}
	graphs := curves.graphs()
	pending, err := curves.propose(ctx, graphs[0])
	if pending != nil && !pending.isTangle() { // the reading need not wait for a tangle
		pending, err = nil, curves.develop(ctx, pending)
	}
	if err != nil || curves.settled() && len(curves.best.Rivals) == 0 {
		return curves.best, err
	}
	first := verdict.Finding{Level: verdict.None}
	if curves.best != nil {
		first = curves.best.Finding
	}
	lanes := opt.Threads
	if opt.AllRows {
		lanes = 1 // the budget has room for one graph of every row
	}
	opt.Threads = parallel.Share(opt.Threads, min(parallel.Workers(lanes), 2))
	var found outline
	read := make(chan struct{})
	curves.Threads, curves.kind = opt.Threads, func() shape.Kind { <-read; return found.kind() }
	searching, stop := context.WithCancel(ctx)
	defer stop()
	var failed error // of the search, which counts only if its result is needed
	err = parallel.For(ctx, lanes, 2, func(_, lane int) (err error) {
		if lane == 1 {
			if failed = curves.develop(searching, pending); failed == nil {
				failed = curves.tryUntilSettled(searching, graphs[1:])
			}
			return nil
		}
		defer close(read)
		if found, err = readShape(ctx, sample, zero, first, opt); err != nil || found.final != nil {
			stop()
		}
		return err
	})
	switch {
	case err != nil || found.final != nil:
		return found.final, err
	case failed != nil || curves.passes():
		return curves.best, failed
	}
	return safer(curves.best, found.reading, found.rows), nil
}
