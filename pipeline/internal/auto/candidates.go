package auto

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/metrics"
	"github.com/spectral-seriation/seriate/pipeline/internal/chain"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/shape"
)

// candidate is a rough curve through one order of a graph's rows.
type candidate struct {
	*curve.Fit
	trial Trial
}

// isTangle reports whether too many rows could belong to another stretch of a rough curve for it ever to pass.
func (c candidate) isTangle() bool { return c.Ambiguity() > mostAmbiguous }

// sameOrder reports whether some positions put a fit's rows in its own order, to within its noise or only roughly.
func sameOrder(fit *curve.Fit, positions []float64, closed, roughly bool) bool {
	apart, err := metrics.MeanRankError(fit.Positions(), positions, closed)
	return err == nil && fit.Closed == closed && (apart < fit.Sigma/fit.Length()/2 || roughly && apart < sameChain/2)
}

// candidates returns a rough curve along each thin spectrum of the landmarks, as a loop and as an open curve, the
// likeliest first. Few rows make too rough a spectrum to rule anything out, and get curves along short tours too.
func (s search) candidates(ctx context.Context, landmarks *curve.Sample, bandwidths []int, tours bool) ([]candidate, error) {
	spectra, err := shape.Spectra(ctx, landmarks.X, bandwidths, s.Kernel, s.Threads)
	if err != nil {
		return nil, err
	}
	few := landmarks.Len() <= fewRows
	var orders []func() ([]int, Trial)
	for _, ring := range []bool{true, false} {
		closed := ring
		if s.Closed != nil {
			closed = *s.Closed // a ring can be cut, and an open curve's ends joined
		}
		for _, spectrum := range spectra {
			orders = append(orders, func() ([]int, Trial) {
				if lead := spectrum.Lead(ring); lead.Thin || few || s.givenBandwidth() > 0 {
					return lead.Order, Trial{Spectrum: spectrum, Closed: closed}
				}
				return nil, Trial{}
			})
		}
		for _, straighten := range []bool{false, true} {
			if few && closed == ring && tours && (s.like == nil || s.like.toured) && s.givenBandwidth() == 0 {
				orders = append(orders, func() ([]int, Trial) {
					trip := chain.Shortest(spectra, closed, straighten, tourKicks)
					return trip.Order, Trial{Spectrum: trip.Spectrum, Closed: closed, toured: true}
				})
			}
		}
	}
	candidates := make([]candidate, len(orders))
	err = parallel.For(ctx, s.Threads, len(orders), func(_, k int) (err error) {
		order, trial := orders[k]()
		if c := &candidates[k]; order != nil {
			if c.Fit, err = curve.Through(ctx, landmarks, landmarks.Pick(order), trial.Closed, curve.Effort{Steps: 1, Threads: 1}); err == nil {
				c.trial, c.trial.Cost = trial, c.Score()
			}
		}
		return err
	})
	candidates = slices.DeleteFunc(candidates, func(c candidate) bool { return c.Fit == nil || math.IsNaN(c.trial.Cost) })
	slices.SortStableFunc(candidates, byScore)
	return candidates, err
}

func byScore(a, b candidate) int { return cmp.Compare(a.Score(), b.Score()) }

// likeliest refines the most promising of the different candidates, the best of each topology among them, and returns
// the likeliest.
func (s search) likeliest(ctx context.Context, candidates []candidate) (candidate, error) {
	var short []candidate
	for _, c := range candidates {
		newTopology := !slices.ContainsFunc(short, func(other candidate) bool { return other.Closed == c.Closed })
		if c.Cost < candidates[0].Cost+hopeless && (newTopology || len(short) < finalists-1 &&
			!slices.ContainsFunc(short, func(other candidate) bool { return sameOrder(other.Fit, c.Positions(), c.Closed, false) })) {
			short = append(short, c)
		}
	}
	if len(short) == 1 {
		return short[0], nil
	}
	err := parallel.For(ctx, s.Threads, len(short), func(_, k int) (err error) {
		short[k].Fit, err = short[k].Improve(ctx, curve.Effort{Steps: roughSteps, Threads: 1})
		return err
	})
	if err != nil {
		return candidate{}, err
	}
	return slices.MinFunc(short, byScore), nil
}
