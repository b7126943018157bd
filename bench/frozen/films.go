package main

import (
	"math"
	"math/rand/v2"

	"github.com/spectral-seriation/seriate/bench/internal/figure"
)

// film shuffles evenly timed frames of a scene, which gives the brightness at time u of a point in [−1, 1]².
func film(r *rand.Rand, frames int, loop bool, scene func(u float64) func(x, y float64) float64) sample {
	edge, noise, shuffled := 14+r.IntN(9), figure.LogBetween(r, 0.02, 0.15), r.Perm(frames)
	u := figure.Each(frames, func(i int) float64 { return float64(shuffled[i]) / float64(frames) })
	coordinate := func(pixel int) float64 { return 2*float64(pixel)/float64(edge-1) - 1 }
	rows := figure.Each(frames, func(i int) []float64 {
		brightness := scene(u[i])
		return figure.Each(edge*edge, func(p int) float64 {
			// Bright pixels are noisier, as on a camera.
			value := brightness(coordinate(p%edge), coordinate(p/edge))
			return value + noise*math.Sqrt(0.3+value)*r.NormFloat64()
		})
	})
	return sample{rows: rows, position: u, loop: loop, wells: disputed}
}

// filamentFilm shows a filament, fixed at one end, that swings round as it curls.
func filamentFilm(r *rand.Rand, frames int) sample {
	const beads, spacing, thickness = 12, 0.075, 0.13
	start, swing, curl := turn*r.Float64(), figure.Between(r, 1.5, 3), figure.Between(r, 1, 2.5)
	return film(r, frames, false, func(u float64) func(x, y float64) float64 {
		filament := chain(beads, spacing, func(k int) float64 { return start + swing*u + curl*(2*u-1)*float64(k)/beads })
		return func(x, y float64) (sum float64) {
			for k := 0; k < len(filament); k += 2 {
				dx, dy := x-filament[k], y-filament[k+1]
				sum += math.Exp(-(dx*dx+dy*dy)/(2*thickness*thickness)) / 4
			}
			return sum
		}
	})
}

// spiralWaveFilm shows one period of a sharp wave that turns about a core, under uneven light.
func spiralWaveFilm(r *rand.Rand, frames int) sample {
	core, pitch, sharpness := figure.Circle(turn*r.Float64(), 0.4*r.Float64()), figure.Between(r, 2, 6), figure.Between(r, 1.5, 6)
	return film(r, frames, true, func(u float64) func(x, y float64) float64 {
		return func(x, y float64) float64 {
			phase := math.Atan2(y-core[1], x-core[0]) + pitch*math.Hypot(x-core[0], y-core[1]) - turn*u
			return (1 + 0.4*x) * math.Exp(sharpness*(math.Cos(phase)-1))
		}
	})
}
