package landscape

import (
	"math"

	"github.com/spectral-seriation/seriate/metrics"
)

// Order holds the positions that one model gives a common set of rows.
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

// Repeatability is 1 if the orders that some samples gave are the same, and 0 if they are unrelated. Each sample held
// the given share of the rows. Samples that overlap agree more than new rows would, which is allowed for.
func Repeatability(orders []Order, share float64) float64 {
	var disagreement, pairs float64
	for k, order := range orders {
		for _, other := range orders[:k] {
			disagreement, pairs = disagreement+Disagreement(order, other), pairs+1
		}
	}
	// An estimate from a share f of the rows varies (1 − f)/f times as much as one from as many new rows as all.
	return math.Pow(1-disagreement/pairs, math.Sqrt(max(share/(1-share), 1)))
}
