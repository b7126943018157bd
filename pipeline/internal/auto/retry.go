package auto

import (
	"context"

	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/verdict"
)

const (
	// moreLandmarks is the size of the graphs for a curve too long for the first.
	moreLandmarks = 6000
	// clearlyBetter is the evidence a row by which a later try must win.
	clearlyBetter = 0.025
	// distinctGain is the gain over a cloud from which a curve is thin enough for the verdict's checks to be sharp.
	distinctGain = 1.2
	// strongContrast is the ratio of the noise's variances, between directions, from which it may mislead a graph.
	strongContrast = 6
	// A fit with tails this heavy, or this share of its rows astray, may have been misled by them.
	heavyTail, someStray = 0.2, 0.01
)

// remedy is another try, for one way in which the first can fail.
type remedy struct {
	// needed says whether the best solution so far calls for it.
	needed func() bool
	try    func() (*Solution, error)
}

// retry goes through the remedies that apply, and returns the best solution that it has seen.
func retry(ctx context.Context, p Problem, best *Solution, opt Options) (*Solution, error) {
	sample, n := best.Sample, best.Sample.Len()
	width := min(p.Width, n/4)
	inDoubt := func() bool { return best.Level != verdict.Curve }
	shaped := func() bool { return best.Contrast > strongContrast || (best.Contrast > 0 && inDoubt()) }
	evenly := func(view kernels.Matrix) (*Solution, error) {
		return attempt(ctx, sample, robust.Evenly(n, 2*landmarkRows), view, opt)
	}
	remedies := []remedy{
		{ // Noise in some directions may have hidden the curve, or its neighbours.
			func() bool { return sample.X.Cols > 2 && n > 10*sample.X.Cols && (inDoubt() || shaped()) },
			func() (*Solution, error) { return evenly(structured(sample)) },
		}, {
			shaped,
			func() (*Solution, error) { return evenly(best.Whiten) },
		}, { // Stray rows may have joined distant stretches.
			func() bool { return n >= 100 && (inDoubt() || best.Tail > heavyTail || best.StrayShare() > someStray) },
			func() (*Solution, error) {
				rows, err := crowded(ctx, sample, opt.Threads)
				if err != nil {
					return nil, err
				}
				return attempt(ctx, sample, rows, best.Whiten, opt)
			},
		}, { // The curve may be too long for so few landmarks.
			func() bool { return n > 2*landmarkRows && inDoubt() && best.Length() > 100*best.Sigma },
			func() (*Solution, error) { return attempt(ctx, sample, cover(sample, moreLandmarks), best.Whiten, opt) },
		}, { // Covering the sample may have favoured the tails of the noise.
			func() bool { return n > 2*landmarkRows && inDoubt() && !shaped() },
			func() (*Solution, error) { return evenly(kernels.Matrix{}) },
		}, { // A curve can spread as evenly over the components as noise does.
			func() bool { return best.Level == verdict.None && width > p.Rank },
			func() (*Solution, error) {
				wide := curve.NewSample(p.Points(width))
				return attempt(ctx, wide, cover(wide, landmarkRows), kernels.Matrix{}, opt)
			},
		}, { // The rows may be too far apart to smooth after all.
			func() bool { return inDoubt() && best.Groups == 1 && p.Rank >= chainDims },
			func() (*Solution, error) { return chain(ctx, curve.NewSample(p.Points(p.Width)), clearChain, opt) },
		},
	}
	for _, r := range remedies {
		if !r.needed() {
			continue
		}
		s, err := r.try()
		if err != nil {
			return nil, err
		}
		if s != nil && s.beats(best) {
			best = s
		}
	}
	return best, nil
}

// beats compares by evidence where it can, and lets no slight lead change the verdict on a thick curve: enough tries would find
// a flattering one for anything.
func (s *Solution) beats(other *Solution) bool {
	if s.Sample != other.Sample {
		return s.Level == verdict.Curve && (s.Ladder == nil || s.Gain() > other.Gain())
	}
	lead := other.Score() - s.Score()
	return lead > clearlyBetter || (lead > clearlyBetter/8 && (s.Level == other.Level || s.Gain() > distinctGain))
}
