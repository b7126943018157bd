package main

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/spectral-seriation/seriate/bench/internal/figure"
)

// The wells are deep enough to be real, and shallow enough that the plain between them stays filled. The unit is kT.
const shallowestWell, deepestWell = 1.2, 2.2

// A landscape is a box of flat free energy, but for Gaussian wells. Its first side may close on itself.
type landscape struct {
	sides   []float64
	loop    bool
	width   float64
	centres [][]float64
	depths  []float64
}

// newLandscape sets the wells five widths apart, and two widths from any edge.
func newLandscape(r *rand.Rand, sides []float64, loop bool, wells int, width float64) landscape {
	l := landscape{sides: sides, loop: loop, width: width}
	for len(l.centres) < wells {
		centre := figure.Each(len(sides), func(d int) float64 { return figure.Between(r, 2*width, sides[d]-2*width) })
		if slices.ContainsFunc(l.centres, func(other []float64) bool { return l.widthsApart(centre, other) < 5 }) {
			l.centres = nil // the earlier wells may have left no room
			continue
		}
		l.centres = append(l.centres, centre)
	}
	l.depths = figure.Each(wells, func(int) float64 { return figure.Between(r, shallowestWell, deepestWell) })
	return l
}

func (l landscape) widthsApart(a, b []float64) (distance float64) {
	for d := range a {
		apart := a[d] - b[d]
		if d == 0 && l.loop {
			apart = math.Remainder(apart, l.sides[0])
		}
		distance = math.Hypot(distance, apart)
	}
	return distance / l.width
}

// place draws a place at equilibrium, and names its well. A place on the plain belongs to none for certain.
func (l landscape) place(r *rand.Rand) (at []float64, well int64) {
	for {
		at, well = figure.Each(len(l.sides), func(d int) float64 { return l.sides[d] * r.Float64() }), disputed
		depth := 0.0
		for k, centre := range l.centres {
			apart := l.widthsApart(at, centre)
			depth += l.depths[k] * math.Exp(-apart*apart/2)
			if apart < 2 {
				well = int64(k)
			}
		}
		if r.Float64() < math.Exp(depth-deepestWell) {
			return at, well
		}
	}
}

// sample lays the box on one path for each side, each in coordinates of its own, which keeps its density.
func (l landscape) sample(r *rand.Rand, rows int, paths ...path) sample {
	s := sample{position: make([]float64, rows), loop: l.loop, part: make([]int64, rows), wells: len(l.centres)}
	points := figure.Each(rows, func(i int) (point []float64) {
		at, well := l.place(r)
		s.position[i], s.part[i] = at[0], well
		for d, p := range paths {
			point = append(point, p.at(at[d]/l.sides[d])...)
		}
		return point
	})
	s.rows = measured(r, points, l.width/10, l.width/3)
	return s
}

func curveWithWells(r *rand.Rand, rows int) sample {
	const length = 5
	return newLandscape(r, []float64{length}, false, 2+r.IntN(3), 0.2).sample(r, rows, openPath(r, length))
}

func loopWithWells(r *rand.Rand, rows int) sample {
	const length = 7
	return newLandscape(r, []float64{length}, true, 2+r.IntN(3), 0.25).sample(r, rows, smoothLoop(r, length))
}

func sheetWithWells(r *rand.Rand, rows int) sample {
	length, breadth := figure.Between(r, 4, 5), figure.Between(r, 1.6, 2.1)
	l := newLandscape(r, []float64{length, breadth}, false, 2+r.IntN(2), 0.25)
	return l.sample(r, rows, openPath(r, length), openPath(r, breadth))
}

func tubeWithWells(r *rand.Rand, rows int) sample {
	length, breadth := figure.Between(r, 7, 8), figure.Between(r, 1.4, 1.8)
	l := newLandscape(r, []float64{length, breadth}, true, 2+r.IntN(2), 0.3)
	return l.sample(r, rows, smoothLoop(r, length), openPath(r, breadth))
}
