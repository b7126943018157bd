package pipeline_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/spectral-seriation/seriate/internal/synth"
	"github.com/spectral-seriation/seriate/metrics"
	"github.com/spectral-seriation/seriate/pipeline"
)

func TestDefaultReachesTheOracle(t *testing.T) {
	const seeds = 4
	skipIfShort(t)
	for _, c := range synth.Cases() {
		t.Run(c.Name, func(t *testing.T) {
			t.Parallel()
			var ours, oracle, coverage float64
			for seed := range uint64(seeds) {
				d := drawn(c, seed)
				r := ordered(t, d.rows(), pipeline.Options{})
				d.wantCurve(t, r, 1.25)
				d.wantJunkFlagged(t, r)
				covered, err := metrics.Coverage(d.Arc, r.T, r.SD, 1.645, c.Loop)
				check(t, err)
				ours, oracle, coverage = ours+d.rankError(t, r.T), oracle+d.rankError(t, d.Oracle), coverage+covered/seeds
			}
			most := 1.10
			if c.Name == "paper-loop" {
				most = 1.02
			}
			if ours > most*oracle || coverage < 0.85 || coverage > 0.95 {
				t.Errorf("error %.3f times the oracle's, want at most %v; coverage %.3f, want 0.85 to 0.95", ours/oracle, most, coverage)
			}
		})
	}
}

func TestNonCurvesAreNotCalledCurves(t *testing.T) {
	for _, c := range synth.NonCurves() {
		t.Run(c.Name, func(t *testing.T) {
			t.Parallel()
			if c.Name != "tree" {
				skipIfShort(t)
			}
			if r := ordered(t, drawn(c, 1).rows(), pipeline.Options{}); r.Verdict == pipeline.Curve {
				t.Errorf("called a curve: %v", r.Reasons)
			}
		})
	}
}

func TestNoNoiseGivesTheExactOrder(t *testing.T) {
	for _, name := range []string{"paper-loop", "paper-arc", "trefoil", "helix"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := caseOf(t, name, 400, 10)
			c.Noise = 0
			d := drawn(c, 1)
			r := ordered(t, d.rows(), pipeline.Options{})
			if e := d.rankError(t, r.T); e > 1e-12 || r.Verdict != pipeline.Curve || (r.Topology == pipeline.Loop) != d.loop || r.Outliers > 0 {
				t.Errorf("rank error %g, %s, %s, %d outliers: %v", e, r.Topology, r.Verdict, r.Outliers, r.Reasons)
			}
		})
	}
}

func TestTwentyRows(t *testing.T) {
	for _, name := range []string{"paper-loop-quiet", "paper-arc-quiet"} {
		for seed := range uint64(5) {
			d := drawn(caseOf(t, name, 20, 10), seed)
			// So few rows leave gaps, so a loop may fairly be cut at one. It is scored as a loop all the same.
			r := ordered(t, d.rows(), pipeline.Options{})
			if got, oracle := d.rankError(t, r.T), d.rankError(t, d.Oracle); got > oracle+0.015 || r.Verdict == pipeline.None {
				t.Errorf("%s, seed %d: rank error %.3f against the oracle's %.3f, %s, %s", name, seed, got, oracle, r.Topology, r.Verdict)
			}
		}
	}
}

func TestDuplicatesGetEqualT(t *testing.T) {
	const distinct = 300
	rows := make([]int, 4*distinct)
	for k := range rows {
		rows[k] = k % distinct
	}
	d := draw(t, "paper-loop-quiet", distinct, 10).picked(rows)
	for _, method := range []pipeline.Method{pipeline.Auto, pipeline.Spectral} {
		r := ordered(t, d.rows(), pipeline.Options{Method: method})
		d.wantNearOracle(t, r, 1.3)
		for k, first := range rows {
			if r.T[k] != r.T[first] && (method == pipeline.Auto || apart(r.T[k], r.T[first], true) > 1e-3) {
				t.Fatalf("%s: row %d is at %v, and its copy at %v", method, first, r.T[first], r.T[k])
			}
		}
	}
}

func TestConstantColumnsChangeNothing(t *testing.T) {
	skipIfShort(t)
	d := draw(t, "trefoil", 800, 12)
	plain := ordered(t, d.rows(), pipeline.Options{})
	for _, extra := range []int{3, 100, 700} {
		padded := d.remade(d.Cols+extra, func(i, j int) float32 {
			if j < d.Cols {
				return d.row(i)[j]
			}
			return float32(j%3) * 1e6
		})
		r := ordered(t, padded.rows(), pipeline.Options{})
		d.wantCurve(t, r, 1.1)
		if moved := meanApart(r.T, plain.T, true); moved > 0.005 || r.Rank != plain.Rank {
			t.Errorf("%d constant columns moved t by %.4f, and the rank from %d to %d", extra, moved, plain.Rank, r.Rank)
		}
		d.wantCurve(t, ordered(t, padded.rows(), pipeline.Options{Scale: pipeline.ScaleColumns}), 1.5)
	}
}

func TestOneColumnIsSorted(t *testing.T) {
	random, values := rand.New(rand.NewPCG(1, 2)), make([]float64, 300)
	for i := range values {
		values[i] = random.Float64()
	}
	r := ordered(t, pipeline.Float64Rows(values, 1), pipeline.Options{})
	for k, row := range r.Order[1:] {
		if before := r.Order[k]; values[before] > values[row] {
			t.Fatalf("%v at t = %v comes before %v at t = %v", values[before], r.T[before], values[row], r.T[row])
		}
	}
	if r.Topology != pipeline.Open || r.Rank != 1 {
		t.Errorf("topology %s, rank %d", r.Topology, r.Rank)
	}
	loaded, err := loadModel(saved(t, r.Model))
	check(t, err)
	wantSameBits(t, "the saved model", r, placed(t, loaded, pipeline.Float64Rows(values, 1), pipeline.Options{}))
}

func TestUnequalNoise(t *testing.T) {
	for _, test := range []struct {
		name, curve      string
		dims             int
		direction, byRow float64
	}{
		{"by direction, few columns", "trefoil", 8, 6, 0},
		{"by direction, many columns", "paper-arc-quiet", 50, 6, 0},
		{"by direction, a knot in many columns", "trefoil", 100, 4, 0},
		{"by row, few columns", "paper-loop-quiet", 8, 0, 6},
		{"by row, many columns", "trefoil", 100, 0, 4},
	} {
		t.Run(test.name, func(t *testing.T) {
			skipIfShort(t)
			t.Parallel()
			c := caseOf(t, test.curve, 2000, test.dims)
			c.NoiseByDirection, c.NoiseByRow = test.direction, test.byRow
			d := drawn(c, 1)
			r := ordered(t, d.rows(), pipeline.Options{})
			d.wantCurve(t, r, 1.1)
			d.wantJunkFlagged(t, r)
		})
	}
}

// Each junk row is strong enough to make a principal component of its own, through which a curve could run.
func TestJunkAmongWideRowsChangesLittle(t *testing.T) {
	skipIfShort(t)
	for _, rows := range []int{150, 1000} {
		c := caseOf(t, "molecule-images", rows, 0)
		c.Uneven, c.Junk = true, 0.04
		d := drawn(c, 1)
		clean := d.part(0, rows)
		want := ordered(t, clean.rows(), pipeline.Options{})
		r := ordered(t, d.rows(), pipeline.Options{})
		if got, without := d.rankError(t, r.T), clean.rankError(t, want.T); r.Rank > want.Rank+1 || r.Verdict != want.Verdict || r.Topology != want.Topology || got > 1.1*without {
			t.Errorf("%d rows: with junk %s, %s, rank %d, error %.4f; without %s, %s, rank %d, error %.4f",
				rows, r.Verdict, r.Topology, r.Rank, got, want.Verdict, want.Topology, want.Rank, without)
		}
		d.wantJunkFlagged(t, r)
	}
}

func TestAWildRowIsFlaggedAndDoesNoHarm(t *testing.T) {
	for _, dims := range []int{10, 520} {
		for row, size := range map[int]float32{0: 1e10, 1: math.MaxFloat32, 250: 1e3} {
			d := draw(t, "paper-loop-quiet", 600, dims)
			d.row(row)[1], d.Truth[row] = size, math.NaN()
			r := ordered(t, d.rows(), pipeline.Options{})
			if d.wantCurve(t, r, 1.15); !r.Outlier[row] || t.Failed() {
				t.Fatalf("with %g in row %d of %d columns, its flag is %v", size, row, dims, r.Outlier[row])
			}
		}
		skipIfShort(t)
	}
}
