package main

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spectral-seriation/seriate/bench/internal/figure"
)

const (
	turn      = 2 * math.Pi
	pathSteps = 200
)

// A path is a polyline of equal steps, so that a uniform position gives a flat density. A loop ends where it starts.
type path [][]float64

// at returns the point at u, from 0 to 1.
func (p path) at(u float64) []float64 {
	u *= float64(len(p) - 1)
	k := min(int(u), len(p)-2)
	return blend(p[k], p[k+1], u-float64(k))
}

func (p path) atEach(positions []float64) [][]float64 {
	return figure.Each(len(positions), func(i int) []float64 { return p.at(positions[i]) })
}

func blend(a, b []float64, share float64) []float64 {
	return figure.Each(len(a), func(d int) float64 { return a[d] + share*(b[d]-a[d]) })
}

func scaled(v []float64, factor float64) []float64 {
	return floats.ScaleTo(make([]float64, len(v)), factor, v)
}

func unit(v []float64) []float64 { return scaled(v, 1/floats.Norm(v, 2)) }

// across returns a random unit vector at right angles to a unit vector.
func across(r *rand.Rand, heading []float64) []float64 {
	v := figure.Gaussian(r, len(heading))
	floats.AddScaled(v, -floats.Dot(v, heading), heading)
	return unit(v)
}

// through returns the path that joins the corners, scaled to the given length.
func through(corners [][]float64, length float64) path {
	arc := make([]float64, len(corners))
	for k := 1; k < len(corners); k++ {
		arc[k] = arc[k-1] + floats.Distance(corners[k-1], corners[k], 2)
	}
	total := arc[len(arc)-1]
	return figure.Each(pathSteps+1, func(step int) []float64 {
		along := total * float64(step) / pathSteps
		k, _ := slices.BinarySearch(arc, along)
		k = min(max(k, 1), len(arc)-1)
		return scaled(blend(corners[k-1], corners[k], (along-arc[k-1])/(arc[k]-arc[k-1])), length/total)
	})
}

// wander sets out along a unit heading, and bends at a constant curvature towards a side that drifts.
func wander(r *rand.Rand, from, heading []float64, length, curvature float64) path {
	p, step, side := path{from}, length/pathSteps, across(r, heading)
	for range pathSteps {
		floats.AddScaled(side, math.Sqrt(step), across(r, heading))
		floats.AddScaled(side, -floats.Dot(side, heading), heading)
		side = unit(side)
		heading = unit(floats.AddScaledTo(make([]float64, len(from)), heading, curvature*step, side))
		p = append(p, floats.AddScaledTo(make([]float64, len(from)), p[len(p)-1], step, heading))
	}
	return p
}

// staysApart reports whether no two points are much closer than the way between them, up to a distance of 1.
func (p path) staysApart(loop bool) bool {
	step := floats.Distance(p[0], p[1], 2)
	for a := range p {
		for b := range a {
			steps := a - b
			if loop {
				steps = min(steps, pathSteps-steps)
			}
			if steps > 0 && floats.Distance(p[a], p[b], 2) < min(1, 0.45*step*float64(steps)) {
				return false
			}
		}
	}
	return true
}

// openPath returns a random path that stays clear of itself.
func openPath(r *rand.Rand, length float64) path {
	dims := 3 + r.IntN(5)
	for {
		if p := wander(r, make([]float64, dims), unit(figure.Gaussian(r, dims)), length, figure.Between(r, 0.5, 1.6)); p.staysApart(false) {
			return p
		}
	}
}

// closedPath returns a random skew polygon that stays clear of itself, with its corners cut so many times.
func closedPath(r *rand.Rand, length float64, cuts int) path {
	dims, count := 3+r.IntN(4), 4+r.IntN(3)
	for {
		corners := figure.Each(count, func(int) []float64 { return figure.Gaussian(r, dims) })
		for range cuts {
			corners = figure.Each(2*len(corners), func(k int) []float64 {
				return blend(corners[k/2], corners[(k/2+1)%len(corners)], 0.25+0.5*float64(k%2))
			})
		}
		if p := through(append(corners, corners[0]), length); p.staysApart(true) {
			return p
		}
	}
}

func smoothLoop(r *rand.Rand, length float64) path { return closedPath(r, length, 4) }

func uniform(r *rand.Rand, count int) []float64 {
	return figure.Each(count, func(int) float64 { return r.Float64() })
}
