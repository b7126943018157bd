package chain

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"

	"github.com/spectral-seriation/seriate/internal/argsort"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/shape"
	"github.com/spectral-seriation/seriate/pipeline/internal/tour"
)

const (
	// Distances keep growing along a film that has been straightened. With less than straightGrowth its turns were noise,
	// which straightening only follows.
	straightGrowth = 0.94
	// Two tours whose lengths differ by less than the share sameLength are one, summed from different starts.
	sameLength = 1e-12
)

// Tour is a short order of a graph's rows.
type Tour struct {
	Order    []int
	Closed   bool
	Spectrum *shape.Spectrum

	problem *tour.Problem
}

// Shortest shortens the orders that some spectra of one graph give, searches further from the best, and returns the
// shortest. If told to straighten them, it counts their bending too, unless that is noise.
func Shortest(spectra []*shape.Spectrum, closed, straighten bool, kicks int) Tour {
	points, greedy, err := prepare(context.Background(), spectra[0].Graph.X, 1)
	if err != nil { // the graph has searched the same rows, so this is not expected
		return Tour{Order: argsort.Of(spectra[0].Keys(closed)), Closed: closed, Spectrum: spectra[0]}
	}
	return shortest(points, greedy, spectra, closed, straighten, kicks)
}

// prepare finds the rows' neighbours, and a first order.
func prepare(ctx context.Context, x kernels.Matrix, threads int) (points tour.Points, greedy []int, err error) {
	if points, err = tour.NewPoints(ctx, x, threads); err == nil {
		greedy, err = points.Greedy(ctx, threads)
	}
	return points, greedy, err
}

// Again joins rows that are in a chain's order afresh, and reports whether they still form a plausible one. That order
// is among its starts, since a full search would find it.
func Again(ctx context.Context, x kernels.Matrix, closed bool, seed uint64) (order []int, plausible bool, err error) {
	points, greedy, err := prepare(ctx, x, 1)
	if err != nil {
		return nil, false, err
	}
	t := search(points.Problem(closed, true), []candidate{{order: robust.Evenly(x.Rows, x.Rows)}}, greedy, true, repeatKicks, seed)
	return t.Order, t.problem.Measure(t.Order).Reaches(Plausible, roughShare), nil
}

func shortest(points tour.Points, greedy []int, spectra []*shape.Spectrum, closed, straighten bool, kicks int) Tour {
	starts := make([]candidate, len(spectra))
	for k, s := range spectra {
		starts[k] = candidate{order: argsort.Of(s.Keys(closed)), spectrum: s}
	}
	t := search(points.Problem(closed, straighten), starts, greedy, straighten, kicks, spectra[0].Graph.Seed)
	t.Closed = closed
	return t
}

func search(p *tour.Problem, starts []candidate, greedy []int, straighten bool, kicks int, seed uint64) Tour {
	var short, straight candidate
	var lengths []float64
	try := func(start []int, kicks int, s *shape.Spectrum) {
		order, length := p.Shorten(start, kicks, seed)
		if slices.ContainsFunc(lengths, func(other float64) bool { return scalar.EqualWithinRel(other, length, sameLength) }) {
			return
		}
		lengths = append(lengths, length)
		if short.offer(order, length, s); straighten {
			order, strain := p.Straighten(order, 0, seed)
			straight.offer(order, strain, s)
		}
	}
	for _, start := range starts {
		try(start.order, 0, start.spectrum)
	}
	try(greedy, 0, short.spectrum)
	if straighten {
		kicks /= 2 // the rest are for the strain
	}
	try(short.order, kicks, short.spectrum)
	if straighten {
		if order, _ := p.Straighten(straight.order, kicks, seed); p.Measure(order).Growth >= straightGrowth {
			return Tour{Order: order, Spectrum: straight.spectrum, problem: p}
		}
	}
	return Tour{Order: short.order, Spectrum: short.spectrum, problem: p}
}

// candidate is the best order so far, with the spectrum that it started from.
type candidate struct {
	order    []int
	cost     float64
	spectrum *shape.Spectrum
}

func (c *candidate) offer(order []int, cost float64, s *shape.Spectrum) {
	if c.order == nil || cost < c.cost {
		*c = candidate{order, cost, s}
	}
}

// length is the sum of the tour's steps.
func (t Tour) length() float64 {
	steps := t.problem.Steps(t.Order)
	if !t.Closed {
		steps = steps[:len(steps)-1]
	}
	return floats.Sum(steps)
}
