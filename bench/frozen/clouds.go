package main

import (
	"math"
	"math/rand/v2"

	"github.com/spectral-seriation/seriate/bench/internal/figure"
)

// blob returns Gaussian points whose spreads fall slowly from the given one, so that no few directions hold them.
func blob(r *rand.Rand, rows int, spread float64) [][]float64 {
	dims, decay := 6+r.IntN(11), figure.Between(r, 0.15, 0.5)
	return figure.Each(rows, func(int) []float64 {
		return figure.Each(dims, func(d int) float64 { return spread * r.NormFloat64() / math.Pow(float64(d+1), decay) })
	})
}

func warpedCloud(r *rand.Rand, rows int) sample {
	points := blob(r, rows, 1)
	warp(r, points, figure.Between(r, 0.3, 0.7))
	return sample{rows: measured(r, points, 0.05, 0.3)}
}

func countedCloud(r *rand.Rand, rows int) sample {
	return sample{rows: counted(r, blob(r, rows, figure.Between(r, 0.15, 0.5)))}
}
