package pipeline_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/pipeline"
)

func TestBatchesSideBySideShareOneT(t *testing.T) {
	for _, widths := range []float64{5, 8} {
		l := latentOf(2000, 0.025, false, func(r *rand.Rand) state {
			t, batch := r.Float64(), r.IntN(5)/3
			return state{at: append(hinge(t, 1), 0.025*widths*float64(batch)), t: t, part: batch}
		})
		r := ordered(t, l.rows(), pipeline.Options{})
		wantShape(t, r, pipeline.ShapeStates, pipeline.Doubtful, 0, 2)
		wantOrderWithin(t, l.Truth, r.T, false, 0.011)
		l.wantParts(t, r, 0.98)
		// Gaussians that are 5 widths apart have a pass of 2.4 kT.
		if b := r.Barriers; len(b) != 2 || widths == 5 && math.Abs(b[0].Height+b[1].Height-2*2.4) > 0.8 {
			t.Errorf("%v widths apart, the barriers are %v", widths, b)
		}
		skipIfShort(t)
	}
}

// besideAnArc puts the first rows in turn at some places, as junk.
func besideAnArc(junk int, places ...[]float64) latent {
	row := 0
	return latentOf(2000+junk, 0.04, false, func(r *rand.Rand) state {
		if row++; row <= junk {
			return state{at: slices.Clone(places[row%len(places)]), t: math.NaN()}
		}
		t := r.Float64()
		return state{at: hinge(t, 1), t: t}
	})
}

func TestAFewFarRowsAndSmallIslandsAreOutliers(t *testing.T) {
	skipIfShort(t)
	for name, l := range map[string]latent{
		"5 far rows":    besideAnArc(5, []float64{3, 0, 8}),
		"16 far rows":   besideAnArc(16, []float64{3, -4, 8}),
		"25 rows ahead": besideAnArc(25, []float64{1, -9}),
		"three islands": besideAnArc(105, []float64{0, 0, 1}, []float64{1, 1, 0, 1.5}, []float64{-1, 0, 0, 0, 0.8}),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := ordered(t, l.rows(), pipeline.Options{})
			wantOrderWithin(t, l.Truth, r.T, false, 0.018)
			own := slices.Sorted(slices.Values(r.T[l.Rows-2000:]))
			if junk, good := l.flagged(r); junk < 1 || good > 0.01 || own[1980]-own[20] < 0.8*turn {
				t.Errorf("%.0f%% of the junk and %.1f%% of the rest are flagged, and t runs from %.1f to %.1f", 100*junk, 100*good, own[20], own[1980])
			}
		})
	}
}

func TestARouteFromJunkGetsAWarning(t *testing.T) {
	l := besideAnArc(1, []float64{3, 0, 8})
	first, last := 1+slices.Index(l.Truth[1:], slices.Min(l.Truth[1:])), 1+slices.Index(l.Truth[1:], slices.Max(l.Truth[1:]))
	for start, warned := range map[int]bool{0: true, first: false} {
		r := ordered(t, l.rows(), pipeline.Options{Start: &start, End: &last})
		if strings.Contains(strings.Join(r.Warnings, " "), "may be junk") != warned {
			t.Errorf("from row %d, the warnings are %q", start, r.Warnings)
		}
	}
}

// wellsOnARing has wells at 0 and 1 kT, at t = 0 and ½, with passes at 2.53.
func wellsOnARing(r *rand.Rand) state {
	for {
		if t := r.Float64(); r.Float64() < math.Exp(math.Cos(2*turn*t)-1-(1-math.Cos(turn*t))/2) {
			return state{at: ring(t, 1), t: t, part: int(2*t+0.5) % 2}
		}
	}
}

func TestACurveHasWellsWithRowsEnergiesAndBarriers(t *testing.T) {
	l := latentOf(8000, 0.05, true, wellsOnARing)
	r := ordered(t, l.rows(), pipeline.Options{})
	wantShape(t, r, pipeline.ShapeCurve, pipeline.Curve, 0, 2)
	l.wantParts(t, r, 0.97)
	for p, part := range r.Parts {
		if part.Kind != pipeline.PartWell || apart(turn*l.Truth[part.Row], math.Pi*float64(p), true) > 0.3 ||
			math.Abs(part.FreeEnergy-float64(p)) > 0.2 || math.Abs(r.Barriers[p].Height+float64(p)-2.53) > 0.4 {
			t.Errorf("the wells are %+v, with the barriers %+v", r.Parts, r.Barriers)
		}
	}
	l.wantStoredAlike(t, r)
}

func TestRoundedRowsCountAsOftenAsTheyOccur(t *testing.T) {
	skipIfShort(t)
	random, x := rand.New(rand.NewPCG(1, 1)), make([]float32, 60_000)
	for i := range x {
		x[i] = float32(math.Round(500*(random.NormFloat64()+4*float64(random.IntN(5)/4))) / 500)
	}
	r := ordered(t, pipeline.Float32Rows(x, 1), pipeline.Options{})
	if len(r.Parts) != 2 || math.Abs(r.Parts[1].FreeEnergy-math.Log(4)) > 0.15 {
		t.Errorf("%s, with the parts %+v", r.Shape, r.Parts)
	}
}

func TestEvenShapesHaveNoWells(t *testing.T) {
	skipIfShort(t)
	for name, next := range map[string]func(*rand.Rand) state{
		"sheet": twoHinges,
		"ring":  func(r *rand.Rand) state { return state{at: ring(r.Float64(), 1)} },
		"cloud": func(r *rand.Rand) state { return state{at: []float64{0.3 * r.NormFloat64(), 0.2 * r.NormFloat64()}} },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if r := ordered(t, latentOf(30_000, 0.1, false, next).rows(), pipeline.Options{}); r.Parts != nil || r.Support < 0.8 {
				t.Errorf("%s, with support %.2f and the parts %+v", r.Shape, r.Support, r.Parts)
			}
		})
	}
}

func TestArmsThatMeetAtOnePlaceAreOneBranchEach(t *testing.T) {
	skipIfShort(t)
	for _, arms := range []int{4, 5} {
		l := latentOf(2500, 0.03, false, func(r *rand.Rand) state {
			return state{at: ring(float64(r.IntN(arms))/float64(arms), r.Float64())}
		})
		wantShape(t, ordered(t, l.rows(), pipeline.Options{}), pipeline.ShapeBranches, pipeline.Doubtful, 0, arms)
	}
}
