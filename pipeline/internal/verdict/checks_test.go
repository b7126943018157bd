package verdict_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve/curvetest"
	"github.com/spectral-seriation/seriate/pipeline/internal/fit"
	"github.com/spectral-seriation/seriate/pipeline/internal/verdict"
)

var circle = curvetest.Arc(1)

func line(u float64) (x, y float64) { return 4 * u, 0 }

// hairpin goes out and back along two strands that lie so far apart.
func hairpin(apart float64) curvetest.Shape {
	return func(u float64) (x, y float64) { return 4 * math.Sin(math.Pi*u), apart / 2 * math.Cos(math.Pi*u) }
}

// along returns the fit through n points of a shape.
func along(s curvetest.Shape, n int, noise float64, closed bool) func(*testing.T) *curve.Fit {
	return func(t *testing.T) *curve.Fit { return curvetest.Fit(t, curvetest.Points(s, n, noise), closed) }
}

// circleWith returns the fit of a circle, held against its points after change has moved some.
func circleWith(change func(i int, point []float32, random *rand.Rand)) func(*testing.T) *curve.Fit {
	return func(t *testing.T) *curve.Fit {
		p, random := curvetest.Points(circle, 800, 0.02), rand.New(rand.NewPCG(3, 4))
		for i := range p.Len() {
			change(i, p.X.Row(i), random)
		}
		f, err := along(circle, 800, 0.02, true)(t).On(t.Context(), curve.NewSample(p), curve.Effort{Thorough: true})
		if err != nil {
			t.Fatal(err)
		}
		return f
	}
}

func judged(t *testing.T, fit *curve.Fit) verdict.Finding {
	t.Helper()
	f, err := verdict.Judge(t.Context(), fit, 2)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// Each check has words of its own, so a case fails when its check is removed, whatever else objects to the same fit.
func TestEachCheckObjectsToItsKindOfFit(t *testing.T) {
	for words, test := range map[string]struct {
		fit    func(*testing.T) *curve.Fit
		level  verdict.Level
		groups int
	}{
		"one closed loop": {along(circle, 800, 0.05, true), verdict.Curve, 1},
		"one open curve":  {along(line, 800, 0.05, false), verdict.Curve, 1},

		"winds about": {func(t *testing.T) *curve.Fit {
			f := along(circle, 800, 0.05, true)(t)
			f.Diverged = true
			return f
		}, verdict.Doubtful, 1},

		"they look like noise": {along(curvetest.Arc(0), 800, 0.05, false), verdict.None, 1},
		"too short to tell":    {along(func(u float64) (x, y float64) { return math.Floor(2 * u), 0 }, 800, 0.2, false), verdict.Doubtful, 2},
		"could be chance":      {along(circle, 60, 0.2, true), verdict.Doubtful, 1},
		"so many bends": {along(func(u float64) (x, y float64) { return 4 * u, 0.3 * math.Sin(10*math.Pi*u) }, 100, 0.005, false),
			verdict.Doubtful, 1},

		"close neighbours far apart": {along(hairpin(0.2), 800, 0.05, false), verdict.Doubtful, 1},
		"fill a band": {func(t *testing.T) *curve.Fit {
			p, random := curvetest.Points(circle, 800, 0.02), rand.New(rand.NewPCG(3, 4))
			for i := range p.Len() {
				p.X.Row(i)[2] += random.Float32()
			}
			return curvetest.Fit(t, p, true)
		}, verdict.Doubtful, 1},
		"so thick a curve": {along(curvetest.Arc(0.5), 60, 0.08, false), verdict.Doubtful, 1},

		"lie together away from the curve": {circleWith(func(i int, point []float32, _ *rand.Rand) {
			if i < 40 {
				point[2] += 0.5
			}
		}), verdict.Doubtful, 1},
		"of the rows are off the curve": {circleWith(func(i int, point []float32, random *rand.Rand) {
			if i%5 < 2 {
				point[0], point[1], point[2] = 4*random.Float32()-2, 4*random.Float32()-2, 4*random.Float32()-2
			}
		}), verdict.Doubtful, 1},

		"look like clusters": {along(func(u float64) (x, y float64) { return circle(0.1 * math.Floor(4*u)) }, 800, 0.05, false),
			verdict.Doubtful, 4},
		"2 separate groups with nothing between": {along(func(u float64) (x, y float64) { return circle(0.5*u + 0.15*math.Floor(2*u)) }, 800, 0.05, false),
			verdict.Doubtful, 2},
		"may be an open curve": {along(curvetest.Arc(0.8), 800, 0.05, true), verdict.Doubtful, 1},

		"ends on another stretch": {along(func(u float64) (x, y float64) { // a 6
			if u < 0.25 {
				return 8 * math.Pi / 3 * (u - 0.25), 1
			}
			return circle((u - 0.25) / 0.75)
		}, 800, 0.02, false), verdict.Doubtful, 1},
		"may jump between them": {along(func(u float64) (x, y float64) { // a waist that is narrower than the steps between rows
			sin, cos := math.Sincos(2 * math.Pi * u)
			return 2 * cos, sin * (0.05 + cos*cos)
		}, 200, 0.005, true), verdict.Doubtful, 1},
	} {
		t.Run(words, func(t *testing.T) {
			f := judged(t, test.fit(t))
			if f.Level != test.level || f.Groups != test.groups || !strings.Contains(strings.Join(f.Reasons, " "), words) {
				t.Errorf("%+v", f)
			}
		})
	}
}

func TestACurveThatAnotherShapeCouldGiveHasThatRival(t *testing.T) {
	for name, test := range map[string]struct {
		fit   func(*testing.T) *curve.Fit
		rival fit.Method
	}{
		"thin, of many rows":         {along(circle, 800, 0.05, true), ""},
		"of few rows":                {along(circle, 200, 0.05, true), fit.Tree},
		"hardly better than a cloud": {along(curvetest.Arc(0.11), 800, 0.024, false), fit.Surface},
		"thick": {func(t *testing.T) *curve.Fit {
			p, random := curvetest.Points(circle, 800, 0.03), rand.New(rand.NewPCG(3, 4))
			for i := range p.Len() {
				p.X.Row(i)[2] += 0.3 * float32(random.NormFloat64())
			}
			return curvetest.Fit(t, p, true)
		}, fit.Surface},
		"crossing itself": {along(func(u float64) (x, y float64) { return 2 * math.Cos(2*math.Pi*u), math.Sin(4 * math.Pi * u) }, 4000, 0.03, true), fit.Tree},
	} {
		if f := judged(t, test.fit(t)); f.Level != verdict.Curve || test.rival == "" && f.Rivals != nil || test.rival != "" && !slices.Contains(f.Rivals, test.rival) {
			t.Errorf("%s: %+v", name, f)
		}
	}
}
