package landscape

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/spectral-seriation/seriate/metrics"
)

// accidents is the share of the samples that may stray without ever swaying a vote.
const accidents = 0.2

// Order holds the positions that one model gives a common set of rows. Those that it does not place have NaN.
type Order struct {
	Closed    bool
	Positions []float64
}

// Disagreement returns the mean difference in rank between two orders, over that between random ones, and at most 1.
func Disagreement(a, b Order) float64 {
	closed, chance := a.Closed || b.Closed, 1.0/3
	if closed {
		chance = 1.0 / 4
	}
	apart, err := metrics.MeanRankError(a.Positions, b.Positions, closed)
	if err != nil {
		return 1 // an order that is missing repeats nothing
	}
	return min(apart/chance, 1)
}

// Dissent returns an order's mean disagreement with some others.
func Dissent(order Order, others []Order) (mean float64) {
	for _, other := range others {
		mean += Disagreement(order, other) / float64(len(others))
	}
	return mean
}

// Repeatability is 1 if the orders that some samples gave are the same, and 0 if they are unrelated. It is measured
// from the order that most agree on, and without the few accidents that such a vote removes. Each sample held the given
// share of the rows. Samples that overlap agree more than new rows would, which is allowed for.
func Repeatability(orders []Order, share float64) float64 {
	apart := make([][]float64, len(orders))
	for k, order := range orders {
		for j, other := range orders[:k] {
			d := Disagreement(order, other)
			apart[k], apart[j] = append(apart[k], d), append(apart[j], d)
		}
	}
	central := slices.Sorted(slices.Values(slices.MinFunc(apart, func(a, b []float64) int { return cmp.Compare(floats.Sum(a), floats.Sum(b)) })))
	central = central[:len(central)-int(accidents*float64(len(orders)))]
	// An estimate from a share f of the rows varies (1 − f)/f times as much as one from as many new rows as all. That holds
	// for small changes and not for a stretch that is joined otherwise, so the difference is at most doubled.
	return math.Pow(1-stat.Mean(central, nil), min(math.Sqrt(max(share/(1-share), 1)), 2))
}
