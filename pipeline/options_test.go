package pipeline_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/pipeline"
)

// choices is the part of a summary that options decide.
type choices struct {
	method              pipeline.Method
	topology            pipeline.Topology
	scale               pipeline.Scale
	laplacian           pipeline.Laplacian
	rankRule, sigmaRule string
	rank                int
	cutoff              float64
	seed                uint64
}

func choicesOf(r *pipeline.Result) choices {
	return choices{r.Method, r.Topology, r.Scale, r.Laplacian, r.RankRule, r.SigmaRule, r.Rank, r.Cutoff, r.Seed}
}

func TestEachOptionOverridesJustItsChoice(t *testing.T) {
	d := draw(t, "paper-loop-quiet", 600, 20)
	plain := ordered(t, d.rows(), pipeline.Options{})
	defaults := choices{pipeline.Auto, pipeline.Loop, "none", pipeline.RandomWalk, "auto", "auto", 2, 0, 0}
	if choicesOf(plain) != defaults || len(plain.Diagnostics.Ladder) < 2 {
		t.Fatalf("by default %+v, from the ladder %v", choicesOf(plain), plain.Diagnostics.Ladder)
	}
	spelled := pipeline.Options{Method: "auto", Topology: "auto", Scale: "none", SigmaRule: "auto", Laplacian: "auto", Rank: pipeline.RankAuto}
	wantSameBits(t, "the defaults spelled out", plain, ordered(t, d.rows(), spelled))
	for name, test := range map[string]struct {
		opt    pipeline.Options
		change func(*choices)
	}{
		"topology":  {pipeline.Options{Topology: pipeline.Open}, func(c *choices) { c.topology = pipeline.Open }},
		"rank":      {pipeline.Options{Rank: 5}, func(c *choices) { c.rank, c.rankRule = 5, "given" }},
		"high rank": {pipeline.Options{Rank: 500}, func(c *choices) { c.rank, c.rankRule = 20, "given" }},
		"no rank":   {pipeline.Options{Rank: pipeline.RankNone}, func(c *choices) { c.rank, c.rankRule = 20, "none" }},
		"range":     {pipeline.Options{Rank: pipeline.RankRange}, func(c *choices) { c.rank, c.rankRule = 20, "range" }},
		"sigma":     {pipeline.Options{Sigma: 0.2}, func(c *choices) { c.sigmaRule = "given" }},
		"scan":      {pipeline.Options{SigmaRule: pipeline.Scan}, func(c *choices) { c.sigmaRule = "scan" }},
		"theory":    {pipeline.Options{SigmaRule: pipeline.Theory}, func(c *choices) { c.sigmaRule = "theory" }},
		"symmetric": {pipeline.Options{Laplacian: pipeline.Symmetric}, func(c *choices) { c.laplacian = pipeline.Symmetric }},
		"averaged":  {pipeline.Options{Laplacian: pipeline.Averaged}, func(c *choices) { c.laplacian = pipeline.Averaged }},
		"density":   {pipeline.Options{Laplacian: pipeline.Density}, func(c *choices) { c.laplacian = pipeline.Density }},
		"neighbors": {pipeline.Options{Neighbors: 17}, func(*choices) {}},
		"cutoff":    {pipeline.Options{Cutoff: 0.05}, func(c *choices) { c.cutoff = 0.05 }},
		"seed":      {pipeline.Options{Seed: 9}, func(c *choices) { c.seed = 9 }},
	} {
		t.Run(name, func(t *testing.T) {
			r, want := ordered(t, d.rows(), test.opt), defaults
			if test.change(&want); choicesOf(r) != want {
				t.Errorf("recorded %+v, want %+v", choicesOf(r), want)
			}
			if test.opt.Sigma > 0 && r.Sigma != test.opt.Sigma || test.opt.Neighbors > 0 && r.Neighbors != test.opt.Neighbors {
				t.Errorf("recorded σ = %v and %d neighbours", r.Sigma, r.Neighbors)
			}
			if name != "seed" && fmt.Sprint(r.Diagnostics) == fmt.Sprint(plain.Diagnostics) {
				t.Error("the run went just as by default")
			}
			d.wantNearOracle(t, r, 1.15)
		})
	}
}

func TestThePapersMethodsKeepItsDefaults(t *testing.T) {
	// Algorithm 3 takes the row of least degree for an end, which it is only if the rows are evenly dense.
	half := caseOf(t, "paper-arc-quiet", 400, 60)
	half.Curve = func(t float64) []float64 { return []float64{math.Cos(t / 2), math.Sin(t / 2)} }
	loop, arc := draw(t, "paper-loop-quiet", 400, 60), drawn(half, 1)
	for _, test := range []struct {
		d         dataset
		method    pipeline.Method
		topology  pipeline.Topology
		laplacian pipeline.Laplacian
		delta     float64
	}{
		{loop, pipeline.Spectral, pipeline.Loop, pipeline.Symmetric, 0},
		{arc, pipeline.Spectral, pipeline.Open, pipeline.Averaged, 0},
		{arc, pipeline.Hybrid, pipeline.Open, pipeline.Averaged, 0.1},
	} {
		r := ordered(t, test.d.rows(), pipeline.Options{Method: test.method})
		want := choices{test.method, test.topology, "none", test.laplacian, "paper", "scan", 50, r.Cutoff, 0}
		if choicesOf(r) != want || !r.SelfLoops || r.Delta != test.delta || r.GraphRows != 400 || test.d.rankError(t, r.T) > 0.05 {
			t.Errorf("rank error %.3f with %+v", test.d.rankError(t, r.T), r.Summary)
		}
	}
	r := ordered(t, arc.rows(), pipeline.Options{Method: pipeline.Hybrid, NoSelfLoops: true, Delta: 0.2, Rank: pipeline.RankAuto})
	if r.SelfLoops || r.Delta != 0.2 || r.Rank != 2 || r.RankRule != "auto" {
		t.Errorf("recorded %+v", r.Summary)
	}
}

func TestSummaryAndDiagnosticsAreInTheInputsUnits(t *testing.T) {
	const radius = 1000
	d := draw(t, "paper-loop-quiet", 1000, 20)
	r := ordered(t, pipeline.Float64Rows(d.in64(func(v float64, _ int) float64 { return radius * v }), d.Cols), pipeline.Options{})
	last := r.Diagnostics.Curve[len(r.Diagnostics.Curve)-1]
	for name, ratio := range map[string]float64{
		"length":    r.Length / (turn * radius),
		"noise":     r.Noise / (0.033 * radius),
		"variance":  (r.Diagnostics.Variances[0] + r.Diagnostics.Variances[1]) / (radius * radius),
		"curve":     math.Hypot(last[0], last[1]) / radius,
		"component": math.Hypot(r.Diagnostics.Components[0][0], r.Diagnostics.Components[0][1]) / radius,
	} {
		if math.Abs(ratio-1) > 0.12 {
			t.Errorf("%s is %.3f times the truth", name, ratio)
		}
	}
	_, err := json.Marshal(r.Summary)
	check(t, err)
}

// figure returns rows at evenly spaced angles up to span, shuffled and a little noisy, and those angles.
func figure(span float64, point func(angle float64) []float64) (values, angles []float64) {
	const rows = 600
	random := rand.New(rand.NewPCG(1, 2))
	for _, k := range random.Perm(rows) {
		angles = append(angles, span*float64(k)/rows)
		for _, v := range point(span * float64(k) / rows) {
			values = append(values, v+0.005*random.NormFloat64())
		}
	}
	return values, angles
}

func TestDirectionAndOriginFollowTheColumns(t *testing.T) {
	for _, method := range methods {
		for _, sign := range []float64{1, -1} {
			// The column that differs most between the ends rises.
			values, _ := figure(math.Pi, func(a float64) []float64 { return []float64{2 * math.Sin(a), sign * 2 * math.Cos(a), -sign * a} })
			r := ordered(t, pipeline.Float64Rows(values, 3), pipeline.Options{Method: method})
			if first, last := values[3*r.Order[0]+1], values[3*r.Order[r.Rows-1]+1]; first > -1 || last < 1 {
				t.Errorf("%s, sign %v: the column runs from %.2f to %.2f", method, sign, first, last)
			}
			if method == pipeline.Hybrid {
				continue
			}
			// A loop starts where the widest column is lowest, and the one that is steepest there rises.
			values, _ = figure(turn, func(a float64) []float64 { return []float64{sign * math.Sin(a), sign * 1.2 * math.Cos(a)} })
			r = ordered(t, pipeline.Float64Rows(values, 2), pipeline.Options{Method: method})
			start, quarter := values[2*r.Order[0]:][:2], values[2*r.Order[r.Rows/4]:][:2]
			if math.Hypot(start[0], start[1]+1.2) > 0.1 || math.Hypot(quarter[0]-1, quarter[1]) > 0.1 {
				t.Errorf("%s, sign %v: the loop starts at %.2f and goes to %.2f", method, sign, start, quarter)
			}
		}
	}
}

func TestStart(t *testing.T) {
	loop, arc := draw(t, "paper-loop-quiet", 600, 5), draw(t, "paper-arc-quiet", 600, 5)
	for _, method := range methods[:2] {
		plain := ordered(t, loop.rows(), pipeline.Options{Method: method})
		r := ordered(t, loop.rows(), pipeline.Options{Method: method, Start: new(42)})
		if r.T[42] != 0 || r.Order[0] != 42 || *r.Start != 42 {
			t.Errorf("%s: row 42 is at %v, and row %d comes first", method, r.T[42], r.Order[0])
		}
		for i := range r.T {
			if apart(r.T[i], plain.T[i]-plain.T[42], true) > 1e-9 {
				t.Fatalf("%s: row %d was not just turned round the loop", method, i)
			}
		}
		wantModelAgrees(t, loop, r)
	}
	for _, method := range methods {
		plain := ordered(t, arc.rows(), pipeline.Options{Method: method})
		from := func(place int) *pipeline.Result {
			return ordered(t, arc.rows(), pipeline.Options{Method: method, Start: new(int(plain.Order[place]))})
		}
		wantSameBits(t, "a start at the first end", plain, from(3))
		turned := from(596)
		for i := range turned.T {
			if math.Abs(turned.T[i]+plain.T[i]-turn) > 1e-9 {
				t.Fatalf("%s: row %d was not reflected", method, i)
			}
		}
		wantModelAgrees(t, arc, turned)
		if len(from(300).Warnings) != len(plain.Warnings)+1 {
			t.Errorf("%s: no warning of a start in the middle", method)
		}
	}
}

// wantModelAgrees places a run's own rows with its saved model, which must give their t again within its deviation.
func wantModelAgrees(t *testing.T, d dataset, fit *pipeline.Result) {
	t.Helper()
	m, err := loadModel(saved(t, fit.Model))
	check(t, err)
	again := placed(t, m, d.rows(), pipeline.Options{})
	for i, at := range again.T {
		if apart(at, fit.T[i], fit.Topology == pipeline.Loop) > fit.SD[i] || again.Outlier[i] != fit.Outlier[i] {
			t.Fatalf("%s: row %d was at %v ± %v and is placed at %v", fit.Method, i, fit.T[i], fit.SD[i], at)
		}
	}
}

func TestScaleColumnsUndoesTheirUnits(t *testing.T) {
	skipIfShort(t)
	for _, dims := range []int{12, 600} {
		d, opt := draw(t, "paper-loop-quiet", 600, dims), pipeline.Options{Scale: pipeline.ScaleColumns}
		mixed := d.remade(dims, func(i, j int) float32 { return (d.row(i)[j] + 3) * float32(math.Pow(10, float64(5*(j%7)-15))) })
		want, r := ordered(t, d.rows(), opt), ordered(t, mixed.rows(), opt)
		d.wantCurve(t, r, 1.25)
		if moved := meanApart(r.T, want.T, true); moved > 0.005 || r.Scale != pipeline.ScaleColumns {
			t.Errorf("%d columns: t moved by %.4f, and the scale is %q", dims, moved, r.Scale)
		}
		wantModelAgrees(t, mixed, r)
	}
}

func TestScaleRowsUndoesTheirGainAndOffset(t *testing.T) {
	d, opt := draw(t, "paper-loop-quiet", 600, 12), pipeline.Options{Scale: pipeline.ScaleRows}
	exposed := d.remade(d.Cols, func(i, j int) float32 { return (d.row(i)[j] + float32(i%5)) * float32(math.Pow(10, float64(i%9-4))) })
	want, r := ordered(t, d.rows(), opt), ordered(t, exposed.rows(), opt)
	d.wantCurve(t, r, 1.25)
	if moved := meanApart(r.T, want.T, true); moved > 0.005 {
		t.Errorf("t moved by %.4f", moved)
	}
	wantModelAgrees(t, exposed, r)
}

func TestMaskIgnoresAndWeighsColumns(t *testing.T) {
	d, random := draw(t, "trefoil", 600, 12), rand.New(rand.NewPCG(1, 2))
	mask := slices.Repeat([]float32{1, 0, 0.01}, d.Cols/2)
	masked := d.remade(len(mask), func(i, j int) float32 {
		if mask[j] != 0 {
			return d.row(i)[j/3*2+j%3/2] / mask[j]
		}
		return []float32{nan, inf, 1e30 * random.Float32()}[i%3]
	})
	want := ordered(t, d.rows(), pipeline.Options{})
	for _, rows := range []formats.Rows{masked.rows(), pipeline.Float64Rows(masked.in64(unchanged), masked.Cols)} {
		r := ordered(t, rows, pipeline.Options{Mask: mask})
		if moved := meanApart(r.T, want.T, true); moved > 0.002 || r.Skipped > 0 || r.Model.Point(1)[1] != 0 {
			t.Errorf("t moved by %.4f, %d rows were skipped, and the curve passes %v", moved, r.Skipped, r.Model.Point(1))
		}
		wantModelAgrees(t, masked, r)
	}
}

func TestAllRowsPutsEveryRowInTheGraph(t *testing.T) {
	skipIfShort(t)
	for _, test := range []struct {
		curve string
		rows  int
	}{{"trefoil", 3000}, {"trefoil", 20000}, {"paper-arc", 20000}} {
		d := draw(t, test.curve, test.rows, 10)
		r := ordered(t, d.rows(), pipeline.Options{AllRows: true})
		if d.wantCurve(t, r, 1.1); r.GraphRows < d.Rows-d.Rows/500 { // the noisiest rows stay out of any graph
			t.Errorf("%s: %d of %d rows are in the graph", test.curve, r.GraphRows, d.Rows)
		}
	}
}
