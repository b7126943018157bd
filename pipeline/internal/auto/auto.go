// Package auto is the default method. It reads an order from the Laplacian at a ladder of bandwidths, fits a smooth
// curve through each, keeps the likeliest and refines it by EM. It tries harder only while the result is in doubt.
package auto

import (
	"context"

	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/denoise"
	"github.com/spectral-seriation/seriate/pipeline/internal/verdict"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

// landmarkRows is the size of the first graphs. A sample of up to twice as many is used whole.
const landmarkRows = 1000

// Options holds the choices that the caller has made already.
type Options struct {
	// Closed is nil to choose the topology.
	Closed *bool
	// Sigma and Neighbors each replace the ladder by one graph. Negative Neighbors keeps the ladder, with all
	// edges above the cut-off.
	Sigma     float64
	Neighbors int
	Cutoff    float64
	Laplacian sparsegraph.Laplacian
	// Partial says that the sample is only part of the rows.
	Partial bool
	// AllRows puts the whole sample in every graph.
	AllRows bool
	Seed    uint64
	Threads int
}

func (o Options) topologies() []bool {
	if o.Closed != nil {
		return []bool{*o.Closed}
	}
	return []bool{true, false}
}

// Problem offers a sample on its principal components.
type Problem struct {
	// Rank is how many components stand above the noise, and Width how many may be tried if those fail.
	Rank, Width int
	Points      func(rank int) curve.Points
}

// Solution is a curve through a sample, and how it was found.
type Solution struct {
	*curve.Fit
	verdict.Finding
	Rank int
	// Ladder is the one that Chosen came from.
	Ladder []*Rung
	Chosen *Rung
}

// Outdoes reports whether the solution explains its sample better than an earlier one does, which was fitted to a
// part of it, and is in no more doubt.
func (s *Solution) Outdoes(ctx context.Context, earlier *Solution, threads int) (bool, error) {
	if s.Level != earlier.Level || s.Rank != earlier.Rank {
		return s.Level < earlier.Level, nil
	}
	effort := curve.Effort{Steps: 2, Thorough: true, Partial: true, Threads: threads}
	f, err := earlier.On(ctx, s.Sample, effort)
	if err == nil {
		f, err = f.Improve(ctx, effort)
	}
	return err == nil && s.Score() < f.Score()+clearlyBetter/8, err
}

// Find fits a curve to the problem's sample.
func Find(ctx context.Context, p Problem, opt Options) (s *Solution, err error) {
	defer func() {
		if s != nil { // a lone component comes padded
			s.Rank = min(s.Sample.X.Cols, p.Width)
		}
	}()
	sample := curve.NewSample(p.Points(p.Rank))
	if p.Rank >= min(max(sample.Len()/3, chainDims), denoise.MaxRank) { // no floor of noise has shown
		if s, err := chain(ctx, curve.NewSample(p.Points(p.Width)), plausibleChain, opt); s != nil || err != nil {
			return s, err
		}
	}
	rows := cover(sample, landmarkRows)
	best, err := glance(ctx, sample, rows, opt)
	if best == nil && err == nil {
		best, err = attempt(ctx, sample, rows, kernels.Matrix{}, opt)
	}
	if err != nil {
		return nil, err
	}
	return retry(ctx, p, best, opt)
}

// Follow fits and judges a curve through positions that another method has given the sample's rows. It takes them
// to lie on a loop or an open curve as opt.Closed says, and the noise to differ by direction from the start if shaped.
func Follow(ctx context.Context, points curve.Points, positions []float64, shaped bool, opt Options) (*Solution, error) {
	sample := curve.NewSample(points)
	rows := cover(sample, landmarkRows)
	picked := make([]float64, len(rows))
	for k, i := range rows {
		picked[k] = positions[i]
	}
	f, err := retrace(ctx, sample, rows, picked, *opt.Closed, shaped, opt.Threads)
	if err != nil {
		return nil, err
	}
	s, err := polish(ctx, f, sample, opt)
	if err == nil && s.Level != verdict.Curve {
		if chained, err := followChain(ctx, sample, orderBy(positions), *opt.Closed); chained != nil || err != nil {
			return chained, err
		}
	}
	return s, err
}
