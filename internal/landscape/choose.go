// Package landscape chooses between models of some rows, and finds the wells of density on the one that it has chosen.
// It knows a model only by its kind, its score and the order that it gives, so that tables and particles, which fit
// their own, are judged alike.
package landscape

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Kind names a shape.
type Kind int

// The kinds, from the simplest. Copies are states that are one motion several times over, which takes less to describe
// than a curve through them all.
const (
	Cloud Kind = iota
	Copies
	Curve
	States
	Branches
	Motions
)

// Steady is the support from which a shape counts as sure.
const Steady = 0.8

const (
	// spareShare is how much more than a simpler model's gain another must have. No model of real rows is exact, and a
	// richer one takes up about this much of its misfit without showing any more of a shape.
	spareShare = 0.09
	// A further motion that is straight gains at most 0.18 nats over noise, however clear the first is. So for it, that
	// share counts up to mostSpareForMotions.
	mostSpareForMotions = 0.07
)

// Candidate is a model that was fitted to a sample of the rows.
type Candidate struct {
	Kind Kind
	// Gain is the mean log-likelihood of rows that took no part in the fit, less that under a cloud.
	Gain float64
}

// Rule compares models. One beats a simpler one if it gains spareShare more, and Margin nats a row beyond that.
type Rule struct{ Margin float64 }

func (r Rule) beats(kind Kind, gain, simpler float64) bool {
	spare := spareShare * math.Abs(simpler)
	if kind == Motions {
		spare = min(spare, mostSpareForMotions)
	}
	return gain > simpler+spare+r.Margin
}

// Choose returns the simplest shape that the samples call for, and its support: how often a third of them would choose
// the same. One sample alone leaves out too few rows to be scored as the choice is.
func (r Rule) Choose(samples ...[]Candidate) (chosen Kind, support float64) {
	chosen = r.simplestSufficient(samples, surely)
	round := slices.Concat(samples, samples)
	for k := range samples {
		if r.simplestSufficient(round[k:k+max(len(samples)/3, 1)], func(leads []float64) float64 { return stat.Mean(leads, nil) }) == chosen {
			support++
		}
	}
	return chosen, support / float64(len(samples))
}

// simplestSufficient takes the kinds from the simplest. One replaces the choice so far if its typical lead over the
// samples beats that. A sample that does not show it counts as a draw.
func (r Rule) simplestSufficient(samples [][]Candidate, typical func(leads []float64) float64) Kind {
	chosen := Cloud
	for kind := chosen + 1; kind <= Motions; kind++ {
		leads, simpler := make([]float64, len(samples)), 0.0
		for k, sample := range samples {
			if simpler += gain(sample, chosen) / float64(len(samples)); shows(sample, kind) {
				leads[k] = gain(sample, kind) - gain(sample, chosen)
			}
		}
		if r.beats(kind, simpler+typical(leads), simpler) {
			chosen = kind
		}
	}
	return chosen
}

// surely returns the mean of some values less its standard error. The highest and the lowest count as the next, since
// a fit may fail.
func surely(values []float64) float64 {
	n := len(values)
	if n == 1 {
		return values[0]
	}
	if slices.Sort(values); n > 2 {
		values[0], values[n-1] = values[1], values[n-2]
	}
	mean, sd := stat.MeanStdDev(values, nil)
	return mean - stat.StdErr(sd, float64(n))
}

func shows(sample []Candidate, kind Kind) bool {
	return slices.ContainsFunc(sample, func(c Candidate) bool { return c.Kind == kind })
}

// gain returns the best of a kind. A sample that showed no such shape has only the simpler ones to offer for it.
func gain(sample []Candidate, kind Kind) float64 {
	shown, best := shows(sample, kind), math.Inf(-1)
	for _, c := range sample {
		if (c.Kind == kind || !shown && c.Kind < kind) && c.Gain > best {
			best = c.Gain
		}
	}
	return best
}

// Best returns the number of the candidate that stands for a kind, or −1 if there is none. Candidates are listed from
// the simplest, and the first is taken that is within the margin of the best. No share is asked, since no shape is at stake.
func (r Rule) Best(sample []Candidate, kind Kind) int {
	best := gain(sample, kind)
	return slices.IndexFunc(sample, func(c Candidate) bool { return c.Kind == kind && best <= c.Gain+r.Margin })
}

// Leads reports whether a kind beats every other, as if it were the least simple.
func (r Rule) Leads(sample []Candidate, kind Kind) bool {
	return shows(sample, kind) && !slices.ContainsFunc(sample, func(c Candidate) bool { return c.Kind != kind && !r.beats(kind, gain(sample, kind), c.Gain) })
}
