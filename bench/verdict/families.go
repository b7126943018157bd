package main

import (
	"math"
	"math/rand/v2"

	"github.com/spectral-seriation/seriate/bench/internal/figure"
	"github.com/spectral-seriation/seriate/pipeline"
)

const turn = 2 * math.Pi

// A family draws a figure of about unit size: a curve, as its point at u from 0 to 1, or a way to scatter points.
type family struct {
	name        string
	development bool
	even        bool // its density has one peak or none
	shape       pipeline.Shape
	closed      bool
	curve       func(r *rand.Rand) func(u float64) []float64
	scatter     func(r *rand.Rand, columns int) func() []float64
}

func fixed(point func(u float64) []float64) func(*rand.Rand) func(float64) []float64 {
	return func(*rand.Rand) func(float64) []float64 { return point }
}

func scattered(point func(r *rand.Rand) []float64) func(*rand.Rand, int) func() []float64 {
	return func(r *rand.Rand, _ int) func() []float64 { return func() []float64 { return point(r) } }
}

// independent draws each column by itself, with a spread that falls from column to column by a ratio of at least so much.
func independent(leastRatio float64, value func(r *rand.Rand) float64) func(*rand.Rand, int) func() []float64 {
	return func(r *rand.Rand, columns int) func() []float64 {
		ratio := figure.Between(r, leastRatio, 1)
		spread := figure.Each(columns, func(k int) float64 { return math.Pow(ratio, float64(k)) })
		return func() []float64 { return figure.Each(columns, func(k int) float64 { return spread[k] * value(r) }) }
	}
}

// waves is a random smooth curve: a few harmonics, of falling size, in each of three to six coordinates.
func waves(period float64) func(*rand.Rand) func(float64) []float64 {
	return func(r *rand.Rand) func(float64) []float64 {
		dims, harmonics := 3+r.IntN(4), 2+r.IntN(3)
		size, phase := figure.Gaussian(r, dims*harmonics), figure.Gaussian(r, dims*harmonics)
		return func(u float64) []float64 {
			return figure.Each(dims, func(d int) (sum float64) {
				for h := range harmonics {
					sum += size[d*harmonics+h] * math.Cos(period*u*float64(h+1)+turn*phase[d*harmonics+h]) / float64(2*h+2)
				}
				return sum
			})
		}
	}
}

// states scatters points on centres that lie at least some way apart, with unequal shares.
func states(fewest, most, dims int) func(*rand.Rand, int) func() []float64 {
	return func(r *rand.Rand, _ int) func() []float64 {
		centres := make([][]float64, fewest+r.IntN(most-fewest+1))
		for k := range centres {
			centres[k] = append(figure.Circle(turn*(float64(k)+r.Float64()/2)/float64(len(centres)), figure.Between(r, 0.8, 1.6)), figure.Gaussian(r, dims-2)...)
		}
		return func() []float64 { return centres[int(math.Pow(r.Float64(), 1.3)*float64(len(centres)))] }
	}
}

// star scatters points on straight arms that leave the origin.
func star(arms int, shortest float64) func(*rand.Rand, int) func() []float64 {
	return func(r *rand.Rand, _ int) func() []float64 {
		lengths := figure.Each(arms, func(int) float64 { return figure.Between(r, shortest, 1.2) })
		angles := figure.Each(arms, func(k int) float64 { return turn * (float64(k) + r.Float64()/4) / float64(arms) })
		return func() []float64 {
			arm := r.IntN(arms)
			return figure.Circle(angles[arm], lengths[arm]*r.Float64())
		}
	}
}

func families() []family {
	development := []family{
		{name: "circle", even: true, closed: true, curve: fixed(func(u float64) []float64 { return figure.Circle(turn*u, 1) })},
		{name: "half ellipse", curve: fixed(func(u float64) []float64 { return []float64{math.Cos(math.Pi * u), math.Sin(math.Pi*u) / 2} })},
		{name: "helix", curve: fixed(func(u float64) []float64 { return append(figure.Circle(3*turn*u, 1), 3*u) })},
		{name: "spiral", curve: fixed(func(u float64) []float64 { return figure.Circle(2*turn*math.Sqrt(0.1+u), math.Sqrt(0.1+u)) })},
		{name: "trefoil", closed: true, curve: fixed(func(u float64) []float64 {
			t := turn * u
			return []float64{(math.Sin(t) + 2*math.Sin(2*t)) / 3, (math.Cos(t) - 2*math.Cos(2*t)) / 3, -math.Sin(3*t) / 3}
		})},
		{name: "Lissajous loop", closed: true, curve: fixed(func(u float64) []float64 {
			return append(figure.Circle(turn*u, 0.5), figure.Circle(3*turn*u, 0.6)...)
		})},
		{name: "even noise", even: true, shape: pipeline.ShapeCloud, scatter: independent(1, (*rand.Rand).NormFloat64)},
		{name: "uneven Gaussian", even: true, shape: pipeline.ShapeCloud, scatter: independent(0.5, (*rand.Rand).NormFloat64)},
		{name: "skewed cloud", shape: pipeline.ShapeCloud, scatter: independent(0.6, (*rand.Rand).ExpFloat64)},
		{name: "rectangle", even: true, shape: pipeline.ShapeMotions, scatter: func(r *rand.Rand, _ int) func() []float64 {
			width := figure.Between(r, 0.4, 1)
			return func() []float64 { return []float64{figure.Between(r, -1, 1), width * figure.Between(r, -1, 1)} }
		}},
		{name: "triangle", shape: pipeline.ShapeMotions, scatter: scattered(func(r *rand.Rand) []float64 {
			height := math.Sqrt(r.Float64())
			return []float64{2 * height, height * figure.Between(r, -1, 1)}
		})},
		{name: "sphere", shape: pipeline.ShapeMotions, scatter: scattered(func(r *rand.Rand) []float64 {
			height := figure.Between(r, -1, 1)
			return append(figure.Circle(turn*r.Float64(), math.Sqrt(1-height*height)), height)
		})},
		{name: "states in space", shape: pipeline.ShapeStates, scatter: states(2, 6, 3)},
		{name: "three arms", shape: pipeline.ShapeBranches, scatter: star(3, 0.6)},
		{name: "circle and arc", shape: pipeline.ShapeStates, scatter: scattered(func(r *rand.Rand) []float64 {
			if r.IntN(2) == 0 {
				return append(figure.Circle(turn*r.Float64(), 1), 0)
			}
			return append(figure.Circle(math.Pi*r.Float64(), 0.7), 1.2)
		})},
	}
	for k := range development {
		development[k].development = true
	}
	return append(development, varied()...)
}

func varied() []family {
	return []family{
		{name: "random loop", closed: true, curve: waves(turn)},
		{name: "random open curve", curve: waves(0.6 * turn)},
		{name: "S", curve: fixed(func(u float64) []float64 {
			t := 3 * math.Pi * (u - 0.5)
			return []float64{math.Sin(t) / 2, math.Copysign(1-math.Cos(t), t) / 2}
		})},
		{name: "tennis seam", closed: true, curve: fixed(func(u float64) []float64 {
			t := turn * u
			return []float64{0.7*math.Cos(t) + 0.3*math.Cos(3*t), 0.7*math.Sin(t) - 0.3*math.Sin(3*t), 0.9 * math.Sin(2*t)}
		})},
		{name: "coil", closed: true, curve: fixed(func(u float64) []float64 {
			tube := figure.Circle(5*turn*u, 0.4)
			return append(figure.Circle(turn*u, 1+tube[0]), tube[1])
		})},
		{name: "hairpin", curve: fixed(func(u float64) []float64 { return []float64{2 * math.Sin(math.Pi*u), 0.4 * math.Cos(math.Pi*u)} })},
		{name: "travelling peak", curve: fixed(func(u float64) []float64 {
			return figure.Each(16, func(k int) float64 { return math.Exp(-math.Pow((u-float64(k)/15)/0.12, 2)) })
		})},
		{name: "heavy-tailed cloud", shape: pipeline.ShapeCloud, scatter: independent(0.7, func(r *rand.Rand) float64 {
			return r.NormFloat64() / math.Sqrt((r.ExpFloat64()+r.ExpFloat64())/2)
		})},
		{name: "log-normal cloud", shape: pipeline.ShapeCloud, scatter: independent(0.7, func(r *rand.Rand) float64 { return math.Exp(r.NormFloat64() / 2) })},
		{name: "uniform noise", shape: pipeline.ShapeCloud, scatter: independent(0.95, (*rand.Rand).Float64)},
		{name: "disc", shape: pipeline.ShapeMotions, scatter: scattered(func(r *rand.Rand) []float64 { return figure.Circle(turn*r.Float64(), math.Sqrt(r.Float64())) })},
		{name: "cylinder", even: true, shape: pipeline.ShapeMotions, scatter: scattered(func(r *rand.Rand) []float64 {
			return append(figure.Circle(turn*r.Float64(), 0.7), figure.Between(r, -1, 1))
		})},
		{name: "flat torus", shape: pipeline.ShapeMotions, scatter: scattered(func(r *rand.Rand) []float64 {
			return append(figure.Circle(turn*r.Float64(), 1), figure.Circle(turn*r.Float64(), 0.7)...)
		})},
		{name: "rolled sheet", shape: pipeline.ShapeMotions, scatter: scattered(func(r *rand.Rand) []float64 {
			u := figure.Between(r, 0.5, 1)
			return append(figure.Circle(1.6*turn*u, u), figure.Between(r, -1, 1))
		})},
		{name: "states in a plane", shape: pipeline.ShapeStates, scatter: states(3, 7, 2)},
		{name: "four arms", shape: pipeline.ShapeBranches, scatter: star(4, 0.5)},
		{name: "bent fork", shape: pipeline.ShapeBranches, scatter: scattered(func(r *rand.Rand) []float64 {
			u, side := r.Float64(), float64(2*r.IntN(2)-1)
			return []float64{2 * u, side * 2.5 * math.Pow(max(u-0.4, 0), 1.5), math.Sin(math.Pi*u) / 2}
		})},
		{name: "two rings", shape: pipeline.ShapeStates, scatter: scattered(func(r *rand.Rand) []float64 {
			return append(figure.Circle(turn*r.Float64(), 1), 1.5*float64(r.IntN(2)))
		})},
	}
}
