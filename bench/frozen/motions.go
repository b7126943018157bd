package main

import (
	"math"
	"math/rand/v2"

	"github.com/spectral-seriation/seriate/bench/internal/figure"
)

// chain returns x and y of each bead in turn, for links that leave the origin at the given angles.
func chain(beads int, spacing float64, angle func(link int) float64) (coordinates []float64) {
	var x, y float64
	for k := range beads {
		link := figure.Circle(angle(k), spacing)
		x, y = x+link[0], y+link[1]
		coordinates = append(coordinates, x, y)
	}
	return coordinates
}

// twistedRibbon fills a helicoid evenly by area.
func twistedRibbon(r *rand.Rand, rows int) sample {
	length, halfBreadth := figure.Between(r, 3.5, 5), figure.Between(r, 0.6, 0.9)
	twist, u := figure.Between(r, 0.3, 0.7)*turn/length, uniform(r, rows)
	points := figure.Each(rows, func(i int) []float64 {
		for {
			if v := figure.Between(r, -halfBreadth, halfBreadth); r.Float64()*math.Hypot(1, twist*halfBreadth) < math.Hypot(1, twist*v) {
				return append(figure.Circle(twist*length*u[i], v), length*u[i])
			}
		}
	})
	return sample{rows: measured(r, points, 0.02, 0.08), position: u}
}

// jointedArm gives the beads of an arm whose shoulder carries the forearm with it, so that the motions do not add.
func jointedArm(r *rand.Rand, rows int) sample {
	// The arm swings back by this share of the bend, which sets the motions at right angles and so makes t's truth plain.
	const beads, spacing, recoil = 6, 0.25, 0.35
	shoulder, elbow, u := figure.Between(r, 2, 3), figure.Between(r, 1.6, 2.2), uniform(r, rows)
	points := figure.Each(rows, func(i int) []float64 {
		bend := elbow * (r.Float64() - 0.5)
		return chain(beads, spacing, func(link int) float64 { return shoulder*u[i] + bend*(float64(2*link/beads)-recoil) })
	})
	return sample{rows: measured(r, points, 0.02, 0.08), position: u, wells: disputed}
}
