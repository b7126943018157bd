package pipeline_test

import (
	"bytes"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/pipeline"
)

func TestThreadsDoNotChangeABit(t *testing.T) {
	for name, test := range map[string]struct {
		curve      string
		rows, dims int
		opt        pipeline.Options
	}{
		"small":          {"junk", 500, 20, pipeline.Options{}},
		"sampled":        {"junk", 30000, 16, pipeline.Options{}},
		"wide in memory": {"trefoil", 600, 700, pipeline.Options{}},
		"wide streaming": {"trefoil", 1300, 4000, pipeline.Options{Memory: 75 << 20}},
		"spectral":       {"paper-loop", 3000, 10, pipeline.Options{Method: pipeline.Spectral, SampledEdges: 30}},
		"hybrid, range":  {"paper-arc-quiet", 600, 20, pipeline.Options{Method: pipeline.Hybrid, Rank: pipeline.RankRange}},
	} {
		t.Run(name, func(t *testing.T) {
			if test.rows*test.dims > 20000 {
				skipIfShort(t)
			}
			t.Parallel()
			rows, opt := draw(t, test.curve, test.rows, test.dims).rows(), test.opt
			opt.Threads = 1
			one := ordered(t, rows, opt)
			for _, opt.Threads = range []int{2, 3, 8} {
				r := ordered(t, rows, opt)
				wantSameBits(t, fmt.Sprint(opt.Threads, " threads"), one, r)
				if !bytes.Equal(saved(t, one.Model), saved(t, r.Model)) || r.Threads != opt.Threads {
					t.Errorf("%d threads gave another model, or were recorded as %d", opt.Threads, r.Threads)
				}
			}
		})
	}
}

func TestEverySourceOfRowsGivesTheSameBits(t *testing.T) {
	d := draw(t, "trefoil", 600, 12)
	before, values := slices.Clone(d.X), d.in64(unchanged)
	dense := mat.NewDense(d.Rows, d.Cols, values)
	want := ordered(t, d.rows(), pipeline.Options{})
	for name, rows := range map[string]formats.Rows{
		"float64":      pipeline.Float64Rows(values, d.Cols),
		"matrix":       pipeline.MatrixRows(dense),
		"transposed":   pipeline.MatrixRows(mat.DenseCopyOf(dense.T()).T()),
		"block reader": hookedRows{d.rows(), func(int, int) error { return nil }},
	} {
		wantSameBits(t, name, want, ordered(t, rows, pipeline.Options{}))
	}
	if !slices.Equal(d.X, before) || !slices.Equal(values, d.in64(unchanged)) {
		t.Error("the input was changed")
	}
}

// A variation returns the same rows in another form, and which original each of them is.
type variation func(t *rapid.T, d dataset) (rows formats.Rows, originals []int)

func wantInvariant(t *testing.T, vary variation) {
	defaultFlag(t, "rapid.seed", "1")
	defaultFlag(t, "rapid.nofailfile", "true")
	if defaultFlag(t, "rapid.checks", "6"); testing.Short() {
		defaultFlag(t, "rapid.checks", "2")
	}
	rapid.Check(t, func(rt *rapid.T) {
		name := rapid.SampledFrom([]string{"paper-loop-quiet", "paper-arc-quiet", "trefoil", "uneven-arc"}).Draw(rt, "curve")
		d := drawn(caseOf(t, name, rapid.SampledFrom([]int{600, 700, 900, 120}).Draw(rt, "rows"), rapid.IntRange(3, 40).Draw(rt, "columns")), rapid.Uint64().Draw(rt, "seed"))
		rows, originals := vary(rt, d)
		want, got := ordered(t, d.rows(), pipeline.Options{}), ordered(t, rows, pipeline.Options{})
		if got.Topology != want.Topology || got.Verdict != want.Verdict || got.Rank != want.Rank {
			rt.Fatalf("%s, %s at rank %d became %s, %s at rank %d", want.Topology, want.Verdict, want.Rank, got.Topology, got.Verdict, got.Rank)
		}
		// Rounding differs, so t may move, but only by a small part of its own uncertainty.
		moved := 0.0
		for k, at := range got.T {
			if originals != nil {
				k = originals[k]
			}
			moved += apart(at, want.T[k], d.loop) / want.SD[k] / float64(got.Rows)
		}
		if moved > 0.1 {
			rt.Fatalf("t moved by %.3f of its deviation on average", moved)
		}
	})
}

// defaultFlag sets a flag for one test, unless the command line has set it.
func defaultFlag(t *testing.T, name, value string) {
	given := false
	flag.Visit(func(f *flag.Flag) { given = given || f.Name == name })
	if f := flag.Lookup(name); !given {
		before := f.Value.String()
		check(t, f.Value.Set(value))
		t.Cleanup(func() { check(t, f.Value.Set(before)) })
	}
}

func unitOf(t *rapid.T) float64 {
	return math.Pow(10, rapid.OneOf(rapid.Just(-24.0), rapid.Just(20.0), rapid.Float64Range(-24, 20)).Draw(t, "exponent"))
}

func TestUnitsDoNotMatterInFloat32(t *testing.T) {
	wantInvariant(t, func(t *rapid.T, d dataset) (formats.Rows, []int) {
		unit := unitOf(t)
		return d.remade(d.Cols, func(i, j int) float32 { return float32(unit * float64(d.row(i)[j])) }).rows(), nil
	})
}

func TestUnitsAndOffsetDoNotMatterInFloat64(t *testing.T) {
	wantInvariant(t, func(t *rapid.T, d dataset) (formats.Rows, []int) {
		unit, offsets := unitOf(t), rapid.SliceOfN(rapid.SampledFrom([]float64{0, 1e3, -1e7, 1e9}), d.Cols, d.Cols).Draw(t, "offsets")
		return pipeline.Float64Rows(d.in64(func(v float64, j int) float64 { return unit * (v + offsets[j]) }), d.Cols), nil
	})
}

func TestRowOrderDoesNotMatter(t *testing.T) {
	wantInvariant(t, func(t *rapid.T, d dataset) (formats.Rows, []int) {
		rows := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "shuffle"), 0)).Perm(d.Rows)
		if rapid.Bool().Draw(t, "sorted") {
			slices.SortFunc(rows, func(a, b int) int { return int(1e9 * (d.Truth[a] - d.Truth[b])) })
		}
		return d.picked(rows).rows(), rows
	})
}

func TestRepeatedRowsDoNotMatter(t *testing.T) {
	wantInvariant(t, func(t *rapid.T, d dataset) (formats.Rows, []int) {
		repeats := rapid.SliceOfN(rapid.IntRange(0, d.Rows-1), 1, 50).Draw(t, "repeated")
		rows := slices.Repeat(repeats, rapid.IntRange(1, 100).Draw(t, "times"))
		for i := range d.Rows {
			rows = append(rows, i)
		}
		return d.picked(rows).rows(), rows
	})
}

func TestUnitsDoNotMatterOnTheOtherPaths(t *testing.T) {
	skipIfShort(t)
	for name, test := range map[string]struct {
		rows, dims int
		opt        pipeline.Options
	}{
		"sampled":  {20000, 5, pipeline.Options{}},
		"wide":     {600, 520, pipeline.Options{}},
		"spectral": {400, 5, pipeline.Options{Method: pipeline.Spectral, Sigma: 0.2}},
	} {
		d := draw(t, "paper-loop-quiet", test.rows, test.dims)
		want := ordered(t, d.rows(), test.opt)
		for _, unit := range []float64{1e-24, 1e20, 1e-200, 1e200} {
			opt := test.opt
			opt.Sigma *= unit
			r := ordered(t, pipeline.Float64Rows(d.in64(func(v float64, _ int) float64 { return unit * (v + 1e8) }), d.Cols), opt)
			if moved := meanApart(r.T, want.T, true); moved > 0.003 || math.Abs(r.Length/unit/want.Length-1) > 0.01 {
				t.Errorf("%s in units of %g: t moved by %.4f, and the length is %g against %g", name, unit, moved, r.Length, want.Length)
			}
		}
	}
}
