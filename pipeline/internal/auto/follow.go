package auto

import (
	"context"

	"github.com/spectral-seriation/seriate/internal/argsort"
	"github.com/spectral-seriation/seriate/internal/landscape"
	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/pipeline/internal/chain"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/shape"
	"github.com/spectral-seriation/seriate/pipeline/internal/verdict"
)

// Follow fits and judges a curve through positions that another method has given the sample's rows. It takes them
// to lie on a loop or an open curve as opt.Closed says, and the noise to differ by direction from the start if shaped.
func Follow(ctx context.Context, points curve.Points, positions []float64, shaped bool, opt Options) (*Solution, error) {
	sample := curve.NewSample(points)
	rows := shape.Landmarks(sample, landmarkRows)
	fit, err := retrace(ctx, sample, rows, pick.Of(positions, rows), *opt.Closed, shaped, opt.Threads)
	if err == nil {
		fit, err = fit.On(ctx, sample, opt.effort())
	}
	if err == nil {
		fit, err = opt.polish(ctx, fit)
	}
	if err != nil {
		return nil, err
	}
	s := &Solution{Kind: landscape.Curve, Fit: fit, Source: BySpectrum}
	if s.Finding, err = verdict.Judge(ctx, fit, opt.Threads); err != nil || s.passes() {
		return s, err
	}
	c, err := chain.Follow(ctx, sample, argsort.Of(positions), *opt.Closed)
	if c != nil {
		s.Fit, s.Finding = c.Fit, c.Finding
	} else if s.Level == verdict.None {
		s.Kind = landscape.Cloud
	}
	return s, err
}

// retrace fits a curve through some rows of a sample, whose positions were found in other coordinates. Positions
// absorb the noise along the curve, so its shape is read from them only if it is known not to be round.
func retrace(ctx context.Context, sample *curve.Sample, rows []int, positions []float64, closed, shaped bool, threads int) (*curve.Fit, error) {
	landmarks := curve.NewSample(sample.Pick(pick.Of(rows, argsort.Of(positions))))
	return curve.Through(ctx, landmarks, landmarks.Points, closed, curve.Effort{Steps: roughSteps / 2, Thorough: shaped, Threads: threads})
}

func (o Options) effort() curve.Effort {
	return curve.Effort{Steps: polishSteps, Thorough: true, Partial: o.Partial, Threads: o.Threads}
}

// polish refines a rough fit, and settles its topology unless that is given.
func (o Options) polish(ctx context.Context, f *curve.Fit) (*curve.Fit, error) {
	bounded := o.effort()
	bounded.Longest = mostGrowth * f.PathLength()
	f, err := f.Improve(ctx, bounded)
	if err == nil && o.Closed == nil && !f.Diverged {
		f, err = f.Settled(ctx, o.effort())
	}
	return f, err
}

// Outdoes reports whether the solution explains its sample better than an earlier curve does, which was fitted to a
// part of it, and is in no more doubt.
func (s *Solution) Outdoes(ctx context.Context, earlier *Solution, threads int) (bool, error) {
	if s.Fit == nil || s.HasIslands() || s.Level != earlier.Level || s.Rank != earlier.Rank {
		return s.Level < earlier.Level, nil
	}
	effort := curve.Effort{Steps: 2, Thorough: true, Partial: true, Threads: threads}
	f, err := earlier.Fit.On(ctx, s.Fit.Sample, effort)
	if err == nil {
		f, err = f.Improve(ctx, effort)
	}
	return err == nil && s.Fit.Score() < f.Score()+clearlyBetter, err
}

// Succeed takes over the record of how an earlier curve was found, whose order this one has followed.
func (s *Solution) Succeed(earlier *Solution) {
	s.Trials, s.Chosen, s.Samples, s.Support, s.Repeatability = earlier.Trials, earlier.Chosen, earlier.Samples, earlier.Support, earlier.Repeatability
}
