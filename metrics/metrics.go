// Package metrics scores an estimated order against a known one, and likewise a division into parts.
//
// Every measure of an order takes the true and the estimated position of each row, in row order, and leaves both
// unchanged. A row that is NaN in either is left out. An order has no direction and a loop has no origin, so each
// measure is taken after the better reflection and, on a loop, a rotation. Measures of rank accept positions in any
// unit and break ties by row number; measures of t expect positions in [0, 2π]. All take O(N log N) time.
package metrics

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/spectral-seriation/seriate/internal/argsort"
)

const turn = 2 * math.Pi

// scored holds the rows that have both a true and an estimated position.
type scored struct {
	rows     []int
	truth, t []float64
}

func pair(truth, t []float64) (scored, error) {
	if len(truth) != len(t) {
		return scored{}, fmt.Errorf("the truth has %d rows and the estimate %d; both need one per row", len(truth), len(t))
	}
	if uint64(len(t)) > math.MaxUint32 {
		return scored{}, fmt.Errorf("there are %d rows, and the limit is 2³² − 1", len(t))
	}
	s := scored{make([]int, 0, len(t)), make([]float64, 0, len(t)), make([]float64, 0, len(t))}
	for i := range t {
		if math.IsNaN(truth[i]) || math.IsNaN(t[i]) {
			continue
		}
		if math.IsInf(truth[i], 0) || math.IsInf(t[i], 0) {
			return scored{}, fmt.Errorf("row %d has an infinite position; use NaN to leave a row out", i)
		}
		s.rows, s.truth, s.t = append(s.rows, i), append(s.truth, truth[i]), append(s.t, t[i])
	}
	if len(s.rows) == 0 {
		return scored{}, errors.New("no row has both a true and an estimated position")
	}
	return s, nil
}

// order lists the indices of x by increasing value, ties by index.
func order(x []float64) []int64 {
	indices, _ := argsort.Floats(context.Background(), x, 0) // pair has checked the length, and nothing cancels
	return indices
}

// ranks returns each value's place in order(x), from 0.
func ranks(x []float64) []float64 {
	rank := make([]float64, len(x))
	for k, i := range order(x) {
		rank[i] = float64(k)
	}
	return rank
}

// differences returns estimate − truth for the estimate as it is, and for its reflection span − estimate.
func differences(truth, estimate []float64, span float64) [2][]float64 {
	direct, reflected := make([]float64, len(truth)), make([]float64, len(truth))
	for i := range truth {
		direct[i], reflected[i] = estimate[i]-truth[i], span-estimate[i]-truth[i]
	}
	return [2][]float64{direct, reflected}
}

// wrap returns x modulo period, in [0, period].
func wrap(x, period float64) float64 {
	return x - period*math.Floor(x/period)
}

// closest returns the side whose mean absolute difference is smaller, and that mean. On a loop each side is first
// rotated, in place, by its circular mean.
func closest(sides [2][]float64, loop bool, period float64) (best []float64, mean float64) {
	for _, side := range sides {
		if loop {
			unrotate(side, period)
		}
		sum := 0.0
		for _, e := range side {
			sum += math.Abs(e)
		}
		if m := sum / float64(len(side)); best == nil || m < mean {
			best, mean = side, m
		}
	}
	return best, mean
}

func unrotate(differences []float64, period float64) {
	var sines, cosines float64
	for _, e := range differences {
		sin, cos := math.Sincos(turn * e / period)
		sines, cosines = sines+sin, cosines+cos
	}
	rotation := math.Atan2(sines, cosines) / turn * period
	for i, e := range differences {
		differences[i] = wrap(e-rotation+period/2, period) - period/2
	}
}
