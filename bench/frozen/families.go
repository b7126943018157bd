package main

import (
	"math/rand/v2"

	"github.com/spectral-seriation/seriate/bench/internal/figure"
	"github.com/spectral-seriation/seriate/pipeline"
)

// A family draws data sets of one true shape. Its fewest rows are enough to show that shape, and any wells.
type family struct {
	name                 string
	shape                pipeline.Shape
	fewestRows, mostRows int
	draw                 func(r *rand.Rand, rows int) sample
}

// sample is one data set, with what is true of it.
type sample struct {
	rows [][]float64
	// position is what t should follow. It is NaN for a row that has none, and nil if no row has.
	position []float64
	loop     bool
	// part is negative for a row whose part is open to dispute, and nil if there are no parts.
	part  []int64
	wells int
}

// disputed stands for a part, or a number of wells, that is not scored.
const disputed = -1

func (f family) sample(r *rand.Rand) sample {
	return f.draw(r, int(figure.LogBetween(r, float64(f.fewestRows), float64(f.mostRows))))
}

func families() []family {
	return []family{
		{"wandering curve", pipeline.ShapeCurve, 150, 30_000, wanderingCurve},
		{"curve with one crowded stretch", pipeline.ShapeCurve, 400, 30_000, crowdedCurve},
		{"curve with wells", pipeline.ShapeCurve, 2000, 30_000, curveWithWells},
		{"loop with corners", pipeline.ShapeCurve, 200, 30_000, corneredLoop},
		{"loop with wells", pipeline.ShapeCurve, 2000, 30_000, loopWithWells},
		{"relaxation oscillator", pipeline.ShapeCurve, 600, 30_000, oscillator},
		{"film of a curling filament", pipeline.ShapeCurve, 150, 500, filamentFilm},
		{"film of a spiral wave", pipeline.ShapeCurve, 150, 500, spiralWaveFilm},
		{"counts along a course", pipeline.ShapeCurve, 150, 8000, countedCourse},
		{"loop in a warped latent", pipeline.ShapeCurve, 500, 30_000, warpedLoop},
		{"curve amid strays", pipeline.ShapeCurve, 500, 30_000, curveAmidStrays},
		{"loop beside junk", pipeline.ShapeCurve, 800, 30_000, loopBesideJunk},
		{"twisted ribbon", pipeline.ShapeMotions, 1000, 30_000, twistedRibbon},
		{"arm with two joints", pipeline.ShapeMotions, 1000, 30_000, jointedArm},
		{"bent sheet with wells", pipeline.ShapeMotions, 5000, 30_000, sheetWithWells},
		{"cycle and hinge with wells", pipeline.ShapeMotions, 5000, 30_000, tubeWithWells},
		{"unequal states", pipeline.ShapeStates, 500, 30_000, unequalStates},
		{"elongated states", pipeline.ShapeStates, 300, 30_000, elongatedStates},
		{"overlapping states", pipeline.ShapeStates, 1500, 30_000, overlappingStates},
		{"counts of several types", pipeline.ShapeStates, 150, 8000, countedTypes},
		{"batches that share a motion", pipeline.ShapeStates, 600, 30_000, batches},
		{"unevenly filled fork", pipeline.ShapeBranches, 800, 30_000, unevenFork},
		{"tree with several forks", pipeline.ShapeBranches, 1500, 30_000, severalForks},
		{"counts along a lineage", pipeline.ShapeBranches, 600, 8000, countedLineage},
		{"cloud in a warped latent", pipeline.ShapeCloud, 150, 30_000, warpedCloud},
		{"counts of one type", pipeline.ShapeCloud, 150, 8000, countedCloud},
	}
}
