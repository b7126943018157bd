package main

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spectral-seriation/seriate/bench/internal/figure"
)

// divide draws each row's part, in proportion to the weights.
func divide(r *rand.Rand, rows int, weights []float64) []int64 {
	parts := distuv.NewCategorical(weights, r)
	return figure.Each(rows, func(int) int64 { return int64(parts.Rand()) })
}

// shares returns weights that fall evenly in the logarithm, by the given ratio from the first to the last.
func shares(count int, ratio float64) []float64 {
	return floats.LogSpan(make([]float64, count), ratio, 1)
}

// centres returns points that are each the given gap from an earlier one, and no closer to any.
func centres(r *rand.Rand, count, dims int, gap float64) [][]float64 {
	found := [][]float64{make([]float64, dims)}
	for len(found) < count {
		next := scaled(unit(figure.Gaussian(r, dims)), gap)
		floats.Add(next, found[r.IntN(len(found))])
		if !slices.ContainsFunc(found, func(c []float64) bool { return floats.Distance(c, next, 2) < 0.999*gap }) {
			found = append(found, next)
		}
	}
	return found
}

// unequalStates differ in their shares, the least being about 4%, and in their widths.
func unequalStates(r *rand.Rand, rows int) sample {
	count := 3 + r.IntN(3)
	part, at := divide(r, rows, shares(count, figure.Between(r, 6, 12))), centres(r, count, 4+r.IntN(7), 2)
	widths := figure.Each(count, func(int) float64 { return figure.LogBetween(r, 0.06, 0.24) })
	points := figure.Each(rows, func(i int) []float64 { return jitter(r, slices.Clone(at[part[i]]), widths[part[i]]) })
	return sample{rows: measured(r, points, 0.03, 0.08), part: part, wells: disputed}
}

// elongatedStates are Gaussian needles that lie side by side, longer than the gaps between them.
func elongatedStates(r *rand.Rand, rows int) sample {
	count := 2 + r.IntN(3)
	part, at := divide(r, rows, shares(count, figure.Between(r, 1, 3))), centres(r, count, 2, figure.Between(r, 1.1, 1.6))
	axes := figure.Each(count, func(int) []float64 {
		return figure.Circle(figure.Between(r, -0.7, 0.7), figure.Between(r, 0.5, 1.1))
	})
	points := figure.Each(rows, func(i int) []float64 { return slices.Concat(at[part[i]], scaled(axes[part[i]], r.NormFloat64())) })
	return sample{rows: measured(r, points, 0.05, 0.1), part: part, wells: disputed}
}

// overlappingStates are close enough for their tails to mix, and far enough apart to leave valleys.
func overlappingStates(r *rand.Rand, rows int) sample {
	count := 2 + r.IntN(4)
	part, at := divide(r, rows, shares(count, figure.Between(r, 1, 3))), centres(r, count, 3, figure.Between(r, 3.8, 5))
	points := figure.Each(rows, func(i int) []float64 { return at[part[i]] })
	return sample{rows: embedded(r, points, 1), part: part, wells: disputed}
}

func countedTypes(r *rand.Rand, rows int) sample {
	count := 3 + r.IntN(4)
	part, at := divide(r, rows, shares(count, figure.Between(r, 1, 3))), centres(r, count, 6, figure.Between(r, 1.6, 2.4))
	points := figure.Each(rows, func(i int) []float64 { return jitter(r, slices.Clone(at[part[i]]), 0.12) })
	return sample{rows: counted(r, points), part: part, wells: disputed}
}

// batches are copies of one open curve, each with an offset and a gain of its own.
func batches(r *rand.Rand, rows int) sample {
	count, curve, u := 2+r.IntN(3), openPath(r, 4), uniform(r, rows)
	part, offsets := divide(r, rows, shares(count, figure.Between(r, 1, 3))), centres(r, count, 3, figure.LogBetween(r, 1.2, 4))
	gains := figure.Each(count, func(int) float64 { return math.Exp(0.1 * r.NormFloat64()) })
	points := figure.Each(rows, func(i int) []float64 { return slices.Concat(scaled(curve.at(u[i]), gains[part[i]]), offsets[part[i]]) })
	return sample{rows: measured(r, points, 0.03, 0.1), position: u, part: part}
}
