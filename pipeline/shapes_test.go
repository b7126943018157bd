package pipeline_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/internal/synth"
	"github.com/spectral-seriation/seriate/internal/testenv"
	"github.com/spectral-seriation/seriate/metrics"
	"github.com/spectral-seriation/seriate/pipeline"
)

// latent holds rows of eight columns, with each row's second motion and its part.
type latent struct {
	dataset
	second []float64
	part   []int
}

// state is one row before its noise, with its truths.
type state struct {
	at        []float64
	t, second float64
	part      int
}

func latentOf(rows int, noise float64, loop bool, next func(r *rand.Rand) state) latent {
	const cols = 8
	random, l := rand.New(rand.NewPCG(7, 7)), latent{dataset: dataset{synth.Data{Rows: rows, Cols: cols}, loop}}
	for range rows {
		s := next(random)
		for _, v := range append(s.at, make([]float64, cols-len(s.at))...) {
			l.X = append(l.X, float32(v+noise*random.NormFloat64()))
		}
		l.Truth, l.second, l.part = append(l.Truth, s.t), append(l.second, s.second), append(l.part, s.part)
	}
	return l
}

func hinge(u, size float64) []float64 { return []float64{size * math.Cos(2*u), size * math.Sin(2*u)} }
func ring(u, size float64) []float64  { return hinge(math.Pi*u, size) }

func twoHinges(r *rand.Rand) state {
	t, second := r.Float64(), r.Float64()
	return state{append(hinge(t, 1), hinge(second, 0.8)...), t, second, 0}
}

func hingeAndIsland(r *rand.Rand) state {
	if t := r.Float64(); r.IntN(8) > 0 {
		return state{at: hinge(t, 1), t: t}
	}
	return state{at: []float64{0, 0.2 * r.NormFloat64(), 1.5 + 0.2*r.NormFloat64(), 0.2 * r.NormFloat64()}, t: math.NaN(), part: 1}
}

func ringBoundOrNot(r *rand.Rand) state {
	t, bound := r.Float64(), r.IntN(3)/2
	return state{at: append(ring(t, 1), float64(bound)), t: t, part: bound}
}

// fork has a stem of length 1.2, a branch of length 1 and one of 0.6.
func fork(r *rand.Rand) state {
	switch u := 2.8 * r.Float64(); {
	case u < 1.2:
		return state{at: []float64{u - 1.2, 0}, t: u}
	case u < 2.2:
		return state{at: []float64{0.6 * (u - 1.2), 0.8 * (u - 1.2)}, t: u, part: 1}
	default:
		return state{at: []float64{0.6 * (u - 2.2), -0.8 * (u - 2.2)}, t: math.NaN(), part: 2}
	}
}

// statesApart puts rows at the corners of a square, the first the most.
func statesApart(side float64) func(*rand.Rand) state {
	return func(r *rand.Rand) state {
		part := int(4 * math.Pow(r.Float64(), 1.25))
		return state{at: ring(float64(part)/4, side/math.Sqrt2), t: math.NaN(), part: part}
	}
}

func wantShape(t *testing.T, r *pipeline.Result, shape pipeline.Shape, verdict pipeline.Verdict, motions, parts int) {
	t.Helper()
	if r.Shape != shape || r.Verdict != verdict || len(r.Motions) != motions || len(r.Parts) != parts || (r.Part != nil) != (parts > 0) {
		t.Fatalf("%s, %s, with %d motions and parts %v: %q", r.Shape, r.Verdict, len(r.Motions), r.Parts, r.Reasons)
	}
}

func wantOrderWithin(t *testing.T, truth, got []float64, loop bool, most float64) {
	t.Helper()
	if e, err := metrics.MeanRankError(truth, got, loop); err != nil || e > most {
		t.Errorf("rank error %.4f, want at most %v; %v", e, most, err)
	}
}

func (l latent) wantParts(t *testing.T, r *pipeline.Result, least float64) {
	t.Helper()
	right := 0.0
	for i, part := range l.part {
		if r.Part[i] == int64(part) {
			right += 1 / float64(l.Rows)
		}
	}
	if right < least {
		t.Errorf("%.1f%% of the rows are in their own part, among %v", 100*right, r.Parts)
	}
}

// wantStoredAlike requires that the saved model give the run's rows all that the run did.
func (l latent) wantStoredAlike(t *testing.T, fit *pipeline.Result) {
	t.Helper()
	m, err := loadModel(saved(t, fit.Model))
	check(t, err)
	r := placed(t, m, l.rows(), pipeline.Options{})
	wantSameBits(t, "the stored model", fit, r)
	if !slices.EqualFunc(r.Motions, fit.Motions, slices.Equal) || !slices.Equal(r.Part, fit.Part) || r.Shape != fit.Shape ||
		!slices.Equal(r.Parts, fit.Parts) || !slices.Equal(r.Reasons, fit.Reasons) || !bytes.Equal(saved(t, m), saved(t, fit.Model)) {
		t.Errorf("placing gave %+v", r.Summary)
	}
}

func TestTwoMotionsComeOutUnmixed(t *testing.T) {
	for name, test := range map[string]struct {
		next   func(*rand.Rand) state
		closed [2]bool
	}{
		"both open": {twoHinges, [2]bool{}},
		"a turn and a hinge": {func(r *rand.Rand) state {
			t, second := r.Float64(), r.Float64()
			return state{append(ring(t, 1), hinge(second, 1)...), t, second, 0}
		}, [2]bool{true, false}},
		"two turns": {func(r *rand.Rand) state {
			t, second := r.Float64(), r.Float64()
			return state{append(ring(t, 1), ring(second, 0.8)...), t, second, 0}
		}, [2]bool{true, true}},
		"a rectangle with a corner at zero": {func(r *rand.Rand) state {
			t, second := r.Float64(), r.Float64()
			return state{[]float64{3 * t, 2 * second}, t, second, 0}
		}, [2]bool{}},
		"two wells": {func(r *rand.Rand) state {
			for {
				s := twoHinges(r)
				if well := math.Min(math.Hypot(s.t-0.25, s.second-0.3), math.Hypot(s.t-0.75, s.second-0.7)); r.Float64() < 0.2+math.Exp(-25*well*well) {
					return s
				}
			}
		}, [2]bool{}},
	} {
		t.Run(name, func(t *testing.T) {
			if name != "both open" {
				skipIfShort(t)
			}
			t.Parallel()
			l := latentOf(2500, 0.04, test.closed[0], test.next)
			r := ordered(t, l.rows(), pipeline.Options{})
			wantShape(t, r, pipeline.ShapeMotions, pipeline.Doubtful, 2, map[string]int{"two wells": 2}[name])
			for m, truth := range [][]float64{l.Truth, l.second} {
				if wantOrderWithin(t, truth, r.Motions[m], test.closed[m], 0.05); (r.MotionTopologies[m] == pipeline.Loop) != test.closed[m] {
					t.Errorf("motion %d is %s", m, r.MotionTopologies[m])
				}
			}
			if l.wantStoredAlike(t, r); !slices.Equal(r.Motions[0], r.T) || r.Repeatability < 0.85 || r.Outliers > l.Rows/100 {
				t.Errorf("repeatability %.2f, %d outliers", r.Repeatability, r.Outliers)
			}
		})
	}
}

func TestPointOfFollowsItsMotionOrPart(t *testing.T) {
	skipIfShort(t)
	sheet := ordered(t, latentOf(2000, 0.03, false, twoHinges).rows(), pipeline.Options{}).Model
	for m, size := range []float64{1, 0.8} {
		first, last := sheet.PointOf(m, -1, 1), sheet.PointOf(m, -1, turn-1)
		moved := func(m int) float64 { return math.Hypot(last[2*m]-first[2*m], last[2*m+1]-first[2*m+1]) }
		if radius := math.Hypot(first[2*m], first[2*m+1]); math.Abs(radius-size) > 0.05 || moved(m) < size || moved(1-m) > 0.15 {
			t.Errorf("motion %d runs from %.2f to %.2f", m, first, last)
		}
	}
	rings := ordered(t, latentOf(2000, 0.05, true, ringBoundOrNot).rows(), pipeline.Options{}).Model
	for part := range 2 {
		if at := rings.PointOf(0, part, 2); math.Abs(at[2]-float64(part)) > 0.05 || math.Abs(math.Hypot(at[0], at[1])-1) > 0.05 {
			t.Errorf("part %d passes %.2f", part, at)
		}
	}
	if sheet.PointOf(2, -1, 1) != nil || sheet.PointOf(0, 0, 1) != nil {
		t.Error("there is a point on a motion or a part that does not exist")
	}
}

func TestAnIslandIsSetAsideAndFlagged(t *testing.T) {
	l := latentOf(2000, 0.05, false, hingeAndIsland)
	r := ordered(t, l.rows(), pipeline.Options{})
	wantShape(t, r, pipeline.ShapeCurve, pipeline.Curve, 0, 2)
	wantOrderWithin(t, l.Truth, r.T, false, 0.022)
	l.wantParts(t, r, 0.995)
	l.wantJunkFlagged(t, r)
	if l.wantStoredAlike(t, r); r.Parts[1].Kind != pipeline.PartJunk {
		t.Errorf("the parts are %v", r.Parts)
	}
}

func TestAMotionThatPartsShareGetsOneT(t *testing.T) {
	skipIfShort(t)
	l := latentOf(2000, 0.06, true, ringBoundOrNot)
	r := ordered(t, l.rows(), pipeline.Options{})
	wantShape(t, r, pipeline.ShapeStates, pipeline.Doubtful, 0, 2)
	wantOrderWithin(t, l.Truth, r.T, true, 0.01)
	l.wantParts(t, r, 0.995)
	l.wantStoredAlike(t, r)
}

func TestBranchesAreLabelledAndTRunsTheLongestRoute(t *testing.T) {
	l := latentOf(2000, 0.04, false, fork)
	r := ordered(t, l.rows(), pipeline.Options{})
	wantShape(t, r, pipeline.ShapeBranches, pipeline.Doubtful, 0, 3)
	wantOrderWithin(t, l.Truth, r.T, false, 0.02)
	l.wantParts(t, r, 0.92)
	l.wantStoredAlike(t, r)
}

func TestStatesAreLabelled(t *testing.T) {
	for _, test := range []struct {
		rows         int
		apart, least float64
	}{{40, 30, 1}, {2000, 12, 0.999}, {12000, 3.5, 0.88}} {
		l := latentOf(test.rows, 1, false, statesApart(test.apart))
		r := ordered(t, l.rows(), pipeline.Options{})
		wantShape(t, r, pipeline.ShapeStates, pipeline.Doubtful, 0, 4)
		// Parts of about one size may take each other's numbers, so each is named by most of its rows.
		for part := range 4 {
			votes := make([]int, 4)
			for i := range l.part {
				if l.part[i] == part {
					votes[r.Part[i]]++
				}
			}
			if share := float64(slices.Max(votes)) / float64(votes[0]+votes[1]+votes[2]+votes[3]); share < test.least {
				t.Errorf("%d rows: state %d is in parts %v", test.rows, part, votes)
			}
		}
		if !slices.IsSortedFunc(r.Parts, func(a, b pipeline.Part) int { return b.Rows - a.Rows }) {
			t.Errorf("the parts are %v", r.Parts)
		}
		skipIfShort(t)
	}
}

func TestACloudIsOrderedAlongItsLongDirection(t *testing.T) {
	cloud := func(length float64) *pipeline.Result {
		l := latentOf(1500, 1, false, func(r *rand.Rand) state { return state{at: []float64{length * r.NormFloat64()}} })
		r := ordered(t, l.rows(), pipeline.Options{})
		wantShape(t, r, pipeline.ShapeCloud, pipeline.None, 0, 0)
		for i := range l.Truth {
			l.Truth[i] = float64(l.row(i)[0])
		}
		if length > 0 {
			wantOrderWithin(t, l.Truth, r.T, false, 0.02)
		}
		return r
	}
	if long, round := cloud(2), cloud(0); long.Repeatability < 0.85 || round.Repeatability > 0.5 || long.FoundBy != "component" {
		t.Errorf("a long cloud repeats to %.2f and a round one to %.2f, by %s", long.Repeatability, round.Repeatability, long.FoundBy)
	}
}

func TestNoiseIsNoLoopEvenWhenOneIsAskedFor(t *testing.T) {
	skipIfShort(t)
	for seed := range uint64(4) {
		rows := drawn(caseOf(t, "noise", 3000, 300), seed).rows()
		if r := ordered(t, rows, pipeline.Options{Topology: pipeline.Loop}); r.Verdict == pipeline.Curve || r.Topology != pipeline.Loop {
			t.Errorf("seed %d: %s, %s", seed, r.Verdict, r.Topology)
		}
	}
}

func TestBlendsDoNotCloseAHorseshoe(t *testing.T) {
	l := latentOf(1500, 0.05, false, func(r *rand.Rand) state {
		t := r.Float64()
		if r.IntN(100) == 0 {
			return state{at: []float64{t, t - 1}, t: math.NaN()}
		}
		return state{at: ring(0.75*t, 1), t: t}
	})
	r := ordered(t, l.rows(), pipeline.Options{})
	if wantOrderWithin(t, l.Truth, r.T, false, 0.012); r.Topology != pipeline.Open {
		t.Errorf("it is a %s", r.Topology)
	}
}

func TestRowsOfUnequalSizeAreOrderedByProportion(t *testing.T) {
	l := latentOf(300, 0.01, false, func(r *rand.Rand) state {
		t, size, at := r.Float64(), math.Exp(0.7*r.NormFloat64()), make([]float64, 8)
		for k := range at {
			at[k] = size * math.Exp(-math.Pow(3*(t-float64(k)/7), 2))
		}
		return state{at: at, t: t}
	})
	r := ordered(t, l.rows(), pipeline.Options{})
	if wantOrderWithin(t, l.Truth, r.T, false, 0.02); !strings.Contains(r.Reasons[0], "Options.Scale = \"rows\"") {
		t.Errorf("the reasons are %q", r.Reasons)
	}
	scaled := ordered(t, l.rows(), pipeline.Options{Scale: pipeline.ScaleRows})
	wantShape(t, scaled, pipeline.ShapeCurve, pipeline.Curve, 0, 0)
}

func TestTheVerdictCountsEveryRow(t *testing.T) {
	d := draw(t, "paper-loop-quiet", 600, 8)
	blank := d.remade(d.Cols, func(i, j int) float32 { return d.row(i)[j] + 3 })
	blank.X = append(blank.X, make([]float32, 9*len(blank.X))...)
	r := ordered(t, blank.rows(), pipeline.Options{})
	if r.Verdict != pipeline.Doubtful || r.Outliers < 5400 || !strings.Contains(r.Reasons[0], "of the 6000 rows") {
		t.Errorf("%s with %d outliers: %q", r.Verdict, r.Outliers, r.Reasons)
	}
}

func TestARouteKeepsToTheCrowdedArc(t *testing.T) {
	row := 0
	l := latentOf(6000, 0.12, false, func(r *rand.Rand) state {
		t := r.Float64()
		switch row++; {
		case row <= 2:
			t = float64(row - 1)
		case r.IntN(2) == 0:
			return state{at: []float64{5*t - 2.5, 4*r.Float64() - 1.5}, t: math.NaN()}
		}
		return state{at: ring(t/2, 2), t: t}
	})
	r := ordered(t, l.rows(), pipeline.Options{Start: new(1), End: new(0)})
	wantOrderWithin(t, l.Truth, r.T, false, 0.025)
	for i, off := range r.Outlier {
		if x, y := float64(l.row(i)[0]), float64(l.row(i)[1]); !off && math.Abs(math.Hypot(x, max(y, 0))-2)+max(-y, 0) > 1.2 {
			t.Fatalf("the row at %.2f, %.2f is taken to be on the route", x, y)
		}
	}
	_, arc := l.flagged(r)
	if r.T[1] > 0.3 || r.T[0] < turn-0.3 || arc > 0.05 || r.FoundBy != "route" || *r.End != 0 || r.Motions != nil {
		t.Errorf("from %.2f to %.2f by %s, without %.0f%% of the arc", r.T[1], r.T[0], r.FoundBy, 100*arc)
	}
	l.wantStoredAlike(t, r)
}

func TestARouteNeedsTwoDifferentRows(t *testing.T) {
	d := draw(t, "paper-arc-quiet", 100, 4)
	copy(d.row(3), d.row(2))
	for words, opt := range map[string]pipeline.Options{
		"needs Options.Start": {End: new(1)},
		"Options.End = 100":   {Start: new(0), End: new(100)},
		"cannot be 5":         {Start: new(5), End: new(5)},
		"are the same":        {Start: new(2), End: new(3)},
		"default method":      {Start: new(0), End: new(1), Method: pipeline.Spectral},
	} {
		_, err := pipeline.Order(t.Context(), d.rows(), opt)
		wantError(t, err, words)
	}
}

func TestThreadsAndRowOrderLeaveAShapeAlone(t *testing.T) {
	testenv.Slow(t, "it orders each shape several times")
	for name, next := range map[string]func(*rand.Rand) state{"sheet": twoHinges, "fork": fork, "rings": ringBoundOrNot} {
		l := latentOf(1200, 0.05, false, next)
		one := ordered(t, l.rows(), pipeline.Options{Threads: 1})
		many := ordered(t, l.rows(), pipeline.Options{Threads: 5})
		if wantSameBits(t, name, one, many); !bytes.Equal(saved(t, one.Model), saved(t, many.Model)) {
			t.Errorf("%s: the model depends on the threads", name)
		}
		back := ordered(t, l.remade(l.Cols, func(i, j int) float32 { return l.row(l.Rows - 1 - i)[j] }).rows(), pipeline.Options{})
		slices.Reverse(back.T)
		if moved := meanApart(back.T, one.T, one.Topology == pipeline.Loop); back.Shape != one.Shape || moved > 0.02 {
			t.Errorf("%s: backwards it is %s, and t moves by %.3f", name, back.Shape, moved)
		}
	}
}

func TestTheFewestRowsOfAnyShapeGetAnOrder(t *testing.T) {
	testenv.Slow(t, "it orders 160 sets")
	random := rand.New(rand.NewPCG(3, 4))
	for draw := range 160 {
		rows, cols := 5+random.IntN(30), []int{1, 2, 3, 12}[draw%4]
		x := make([]float32, rows*cols)
		for k := range x {
			// Noise, whole numbers, groups far apart, or sizes that differ by orders of magnitude.
			v := random.NormFloat64()
			x[k] = float32([]float64{v, math.Round(2*v) + 1e-3*float64(k), v + 100*float64(k/cols%3), math.Exp(3 * v)}[draw/4%4])
		}
		opt := []pipeline.Options{{}, {Topology: pipeline.Loop}, {Topology: pipeline.Open}, {Start: new(0), End: new(1)}, {Neighbors: 2}}[draw%5]
		r, err := pipeline.Order(t.Context(), pipeline.Float32Rows(x, cols), opt)
		if err != nil {
			t.Errorf("draw %d, %d × %d: %v", draw, rows, cols, err)
			continue
		}
		wantWellFormed(t, r)
		if _, err := loadModel(saved(t, r.Model)); err != nil || opt.Topology != "" && r.Topology != opt.Topology || r.Verdict == pipeline.Curve && r.Shape != pipeline.ShapeCurve {
			t.Errorf("draw %d, %d × %d: %s, %s, %s, %v", draw, rows, cols, r.Shape, r.Topology, r.Verdict, err)
		}
	}
}
