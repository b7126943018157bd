package main

import (
	"math"
	"math/rand/v2"

	"github.com/spectral-seriation/seriate/bench/internal/figure"
)

func wanderingCurve(r *rand.Rand, rows int) sample {
	u := uniform(r, rows)
	return sample{rows: measured(r, openPath(r, figure.Between(r, 4, 9)).atEach(u), 0.02, 0.12), position: u}
}

// crowdedCurve has a density that falls away on both sides of one peak.
func crowdedCurve(r *rand.Rand, rows int) sample {
	peak, width := figure.Between(r, 0.25, 0.75), figure.Between(r, 0.15, 0.25)
	u := figure.Each(rows, func(int) float64 {
		for {
			if u := r.Float64(); r.Float64() < 1/(1+math.Pow((u-peak)/width, 2)) { //nolint:staticcheck // the family is frozen
				return u
			}
		}
	})
	return sample{rows: measured(r, openPath(r, 5).atEach(u), 0.03, 0.12), position: u}
}

func corneredLoop(r *rand.Rand, rows int) sample {
	u := uniform(r, rows)
	return sample{rows: measured(r, closedPath(r, 8, 0).atEach(u), 0.03, 0.1), position: u, loop: true}
}

// oscillator samples Van der Pol's limit cycle evenly in time. It lingers on two stretches, by a depth that varies.
func oscillator(r *rand.Rand, rows int) sample {
	const step, settledAfter = 0.002, 3
	damping, x, y := figure.Between(r, 0.8, 2), 2.0, 0.0
	var cycle [][]float64
	for laps := 0; laps <= settledAfter; {
		before := x
		x += step * damping * (x - x*x*x/3 - y)
		y += step * x / damping
		if before < 0 && x >= 0 {
			laps++
		}
		if laps == settledAfter {
			cycle = append(cycle, []float64{x, y, x * y / 3})
		}
	}
	u := uniform(r, rows)
	points := figure.Each(rows, func(i int) []float64 { return cycle[int(u[i]*float64(len(cycle)))] })
	return sample{rows: measured(r, points, 0.04, 0.15), position: u, loop: true, wells: disputed}
}

func countedCourse(r *rand.Rand, rows int) sample {
	u := uniform(r, rows)
	return sample{rows: counted(r, openPath(r, figure.Between(r, 4, 6)).atEach(u)), position: u, wells: disputed}
}

// warpedLoop is warped after its noise is added, so the noise changes shape along it.
func warpedLoop(r *rand.Rand, rows int) sample {
	u, noise := uniform(r, rows), figure.LogBetween(r, 0.04, 0.1)
	points := padded(smoothLoop(r, 8).atEach(u), 8+r.IntN(9))
	for _, point := range points {
		jitter(r, point, noise)
	}
	warp(r, points, figure.Between(r, 0.5, 1))
	return sample{rows: points, position: u, loop: true, wells: disputed}
}

// curveAmidStrays throws some rows far from the curve, in every direction.
func curveAmidStrays(r *rand.Rand, rows int) sample {
	u, share := uniform(r, rows), figure.Between(r, 0.02, 0.08)
	points := padded(openPath(r, 6).atEach(u), 10)
	for i, point := range points {
		if r.Float64() < share {
			jitter(r, point, figure.LogBetween(r, 0.4, 1.2))
			u[i] = math.NaN()
		}
	}
	return sample{rows: measured(r, points, 0.03, 0.1), position: u}
}

// loopBesideJunk has a broad, lopsided island in coordinates that the loop does not use.
func loopBesideJunk(r *rand.Rand, rows int) sample {
	const dims = 9
	loop, u, part := smoothLoop(r, 8), uniform(r, rows), make([]int64, rows)
	points := padded(loop.atEach(u), dims)
	island, share := padded([][]float64{loop.at(r.Float64())}, dims)[0], figure.Between(r, 0.04, 0.15)
	island[dims-1] = figure.Between(r, 2, 3.5)
	for i := range points {
		if r.Float64() < share {
			points[i] = figure.Each(dims, func(d int) float64 { return island[d] + 0.15*r.NormFloat64() + 0.15*r.ExpFloat64() })
			u[i], part[i] = math.NaN(), 1
		}
	}
	return sample{rows: measured(r, points, 0.03, 0.1), position: u, loop: true, part: part}
}
