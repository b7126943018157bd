package main

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spectral-seriation/seriate/bench/internal/figure"
)

// A tree is a trunk with side branches, which are short enough to leave the trunk as its longest route.
type tree struct {
	trunk path
	sides []path
	// knots holds the positions on the trunk of its start, each fork and its end.
	knots []float64
	// lengths holds those of the trunk's stretches, and then of the sides.
	lengths []float64
}

func newTree(r *rand.Rand, forks int) tree {
	length := 2.2 * float64(forks+1)
	t := tree{trunk: openPath(r, length)}
	t.knots = slices.Concat([]float64{0}, figure.Each(forks, func(k int) float64 {
		return (float64(k+1) + figure.Between(r, -0.15, 0.15)) / float64(forks+1)
	}), []float64{1})
	t.lengths = figure.Each(forks+1, func(k int) float64 { return length * (t.knots[k+1] - t.knots[k]) })
	for _, fork := range t.knots[1 : forks+1] {
		from, reach := t.trunk.at(fork), figure.Between(r, 1.1, 1.5)
		heading := unit(floats.SubTo(make([]float64, len(from)), t.trunk.at(fork+0.01), from))
		for {
			if side := wander(r, from, unit(blend(across(r, heading), heading, 0.35*r.Float64())), reach, 0.8); t.hasRoom(side, reach) {
				t.sides, t.lengths = append(t.sides, side), append(t.lengths, reach)
				break
			}
		}
	}
	return t
}

// hasRoom reports whether a side branch keeps drawing away from the rest of the tree.
func (t tree) hasRoom(side path, reach float64) bool {
	for _, point := range slices.Concat(t.trunk, slices.Concat(t.sides...)) {
		for k := 10; k < len(side); k += 10 {
			if floats.Distance(point, side[k], 2) < 0.55*reach*float64(k)/pathSteps {
				return false
			}
		}
	}
	return true
}

// sample returns rows without noise. The densities of the branches differ by up to the given ratio.
func (t tree) sample(r *rand.Rand, rows int, ratio float64) sample {
	weights := figure.Each(len(t.lengths), func(k int) float64 { return t.lengths[k] * figure.LogBetween(r, 1, ratio) })
	s := sample{position: make([]float64, rows), part: divide(r, rows, weights), wells: disputed}
	s.rows = figure.Each(rows, func(i int) []float64 {
		branch := int(s.part[i])
		if side := branch - (len(t.knots) - 1); side >= 0 {
			s.position[i] = math.NaN()
			return t.sides[side].at(r.Float64())
		}
		s.position[i] = figure.Between(r, t.knots[branch], t.knots[branch+1])
		return t.trunk.at(s.position[i])
	})
	return s
}

func unevenFork(r *rand.Rand, rows int) sample {
	s := newTree(r, 1).sample(r, rows, 6)
	s.rows = measured(r, s.rows, 0.03, 0.1)
	return s
}

func severalForks(r *rand.Rand, rows int) sample {
	s := newTree(r, 2+r.IntN(2)).sample(r, rows, 2)
	s.rows = measured(r, s.rows, 0.03, 0.09)
	return s
}

func countedLineage(r *rand.Rand, rows int) sample {
	s := newTree(r, 1).sample(r, rows, 2)
	s.rows = counted(r, s.rows)
	return s
}
