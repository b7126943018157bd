package pipeline_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/pipeline"
)

var (
	methods  = []pipeline.Method{pipeline.Auto, pipeline.Spectral, pipeline.Hybrid}
	nan, inf = float32(math.NaN()), float32(math.Inf(1))
)

func refused(t *testing.T, rows formats.Rows, opt pipeline.Options, words ...string) {
	t.Helper()
	r, err := pipeline.Order(t.Context(), rows, opt)
	wantError(t, err, words...)
	if kinds := kindsOf(err); r != nil || len(kinds) == 0 {
		t.Errorf("got a result, or an error of no kind: %v", err)
	}
}

// claimedRows has a size and no content.
type claimedRows struct{ rows, cols int }

func (c claimedRows) Dims() (rows, cols int)      { return c.rows, c.cols }
func (claimedRows) ReadRows([]float32, int) error { return errors.New("the rows were read") }

func TestTablesThatCannotBeOrdered(t *testing.T) {
	d := draw(t, "paper-arc-quiet", 40, 3)
	for name, test := range map[string]struct {
		rows  formats.Rows
		words string
	}{
		"nil":               {nil, "nil"},
		"nil matrix":        {pipeline.MatrixRows(nil), "nil"},
		"nil dense matrix":  {pipeline.MatrixRows((*mat.Dense)(nil)), "nil"},
		"empty matrix":      {pipeline.MatrixRows(&mat.Dense{}), "nothing to order"},
		"ragged":            {pipeline.Float32Rows(d.X[:100], 3), "100 values do not make whole rows of 3"},
		"no columns":        {pipeline.Float32Rows(d.X, 0), "nothing to order"},
		"negative columns":  {pipeline.Float64Rows(nil, -2), "nothing to order"},
		"no rows":           {pipeline.Float32Rows(nil, 3), "too few rows"},
		"four rows":         {d.part(0, 4).rows(), "too few rows"},
		"four distinct":     {pipeline.Float32Rows(slices.Repeat(d.X[:12], 50), 3), "only 4 valid ones differ"},
		"identical":         {pipeline.Float32Rows(slices.Repeat(d.row(0), 50), 3), "all 50 valid rows are identical"},
		"wide and zero":     {pipeline.Float32Rows(make([]float32, 20*3000), 3000), "identical"},
		"beyond the limit":  {claimedRows{math.MaxInt32 + 1, 2}, "limit"},
		"nothing but NaN":   {pipeline.Float32Rows(slices.Repeat([]float32{nan}, 60), 3), "NaN or Inf in rows 0, 1, 2"},
		"wider than memory": {claimedRows{10, 1 << 50}, "Options.Memory"},
	} {
		t.Run(name, func(t *testing.T) {
			for _, method := range methods {
				refused(t, test.rows, pipeline.Options{Method: method}, test.words)
			}
		})
	}
}

func TestInvalidRowsAreNamedOrSkipped(t *testing.T) {
	for name, test := range map[string]struct {
		rows, dims int
		opt        pipeline.Options
	}{
		"small":    {600, 6, pipeline.Options{}},
		"sampled":  {20000, 4, pipeline.Options{}},
		"wide":     {600, 520, pipeline.Options{}},
		"scaled":   {600, 3, pipeline.Options{Scale: pipeline.ScaleColumns}},
		"spectral": {600, 6, pipeline.Options{Method: pipeline.Spectral}},
		"hybrid":   {600, 6, pipeline.Options{Method: pipeline.Hybrid}},
	} {
		t.Run(name, func(t *testing.T) {
			if test.rows*test.dims > 4000 {
				skipIfShort(t)
			}
			d, bad := draw(t, "nearly-closed", test.rows, test.dims), []int64{0, 117, int64(test.rows - 1)}
			clean := ordered(t, d.rows(), test.opt)
			d.row(117)[2] = inf
			refused(t, d.rows(), test.opt, "row 117", "+Inf in column 2", "Options.SkipInvalid")
			d.row(0)[1], d.row(test.rows - 1)[0] = nan, -inf
			for _, rows := range []formats.Rows{d.rows(), pipeline.Float64Rows(d.in64(unchanged), d.Cols)} {
				opt := test.opt
				refused(t, rows, opt, fmt.Sprintf("rows 0, 117, %d ", bad[2]), "NaN in column 1")
				opt.SkipInvalid = true
				r := ordered(t, rows, opt)
				if r.Skipped != 3 || !slices.Equal(r.Order[test.rows-3:], bad) || len(r.Warnings) == 0 || d.rankError(t, r.T) > 1.2*d.rankError(t, clean.T) {
					t.Errorf("skipped %d, last %v, warnings %q, rank error %.3f", r.Skipped, r.Order[test.rows-3:], r.Warnings, d.rankError(t, r.T))
				}
				if opt.Start = new(117); name == "hybrid" {
					refused(t, rows, opt, "Options.Start = 117", "NaN or Inf")
				}
			}
		})
	}
}

func TestSkippingLeavesTooLittle(t *testing.T) {
	d := draw(t, "paper-arc-quiet", 40, 3)
	for i := 3; i < d.Rows; i++ {
		d.row(i)[1] = nan
	}
	refused(t, d.rows(), pipeline.Options{}, "rows 3, 4, ", "and more")
	refused(t, d.rows(), pipeline.Options{SkipInvalid: true}, "too few rows")
	refused(t, d.part(3, 40).rows(), pipeline.Options{SkipInvalid: true}, "every row holds NaN or Inf")
}

func TestADisconnectedGraphIsRefused(t *testing.T) {
	d := draw(t, "clusters", 300, 4)
	for _, method := range methods[1:] {
		refused(t, d.rows(), pipeline.Options{Method: method, Sigma: 0.05}, "Options.Sigma")
	}
	refused(t, d.rows(), pipeline.Options{Method: pipeline.Spectral, Sigma: 1e-30}, "Options.Sigma", "input's units")
}

func TestWhatWouldNotFitInMemoryIsRefused(t *testing.T) {
	refused(t, claimedRows{1e9, 4}, pipeline.Options{Memory: 1 << 30}, "1000000000 rows", "Options.Memory")
	dense := pipeline.Options{Method: pipeline.Spectral, Sigma: 1, SampledEdges: pipeline.AllNeighbors, Memory: 100 << 20}
	refused(t, draw(t, "paper-loop", 20000, 3).rows(), dense, "memory", "Options.SampledEdges")
	refused(t, draw(t, "paper-loop", 50, 100000).rows(), pipeline.Options{Memory: 50 << 20}, "100000 values", "Options.Memory")
}

func TestBadOptionsAreRefusedBeforeReading(t *testing.T) {
	for _, test := range []struct {
		words string
		opt   pipeline.Options
	}{
		{"Options.Method", pipeline.Options{Method: "fast"}},
		{"Options.Topology", pipeline.Options{Topology: "tree"}},
		{"Options.Scale", pipeline.Options{Scale: "both"}},
		{"Options.SigmaRule", pipeline.Options{SigmaRule: "wide"}},
		{"Options.Laplacian", pipeline.Options{Laplacian: "plain"}},
		{"open curves only", pipeline.Options{Method: pipeline.Hybrid, Topology: pipeline.Loop}},
		{"Options.Rank", pipeline.Options{Rank: -7}},
		{"Options.Sigma", pipeline.Options{Sigma: -1}},
		{"Options.Sigma", pipeline.Options{Sigma: math.NaN()}},
		{"Options.Sigma", pipeline.Options{Sigma: math.Inf(1)}},
		{"choose one", pipeline.Options{Sigma: 1, SigmaRule: pipeline.Scan}},
		{"Options.Neighbors", pipeline.Options{Neighbors: -2}},
		{"Options.SampledEdges", pipeline.Options{Method: pipeline.Spectral, SampledEdges: -2}},
		{"takes Options.Neighbors", pipeline.Options{SampledEdges: 30}},
		{"Options.Cutoff", pipeline.Options{Cutoff: 1}},
		{"Options.Cutoff", pipeline.Options{Cutoff: math.NaN()}},
		{"Options.Delta", pipeline.Options{Delta: 0.5}},
		{"Options.Start", pipeline.Options{Start: new(-1)}},
		{"Options.Start = 100 is not a row", pipeline.Options{Start: new(100)}},
		{"Options.Threads", pipeline.Options{Threads: -1}},
		{"Options.Memory", pipeline.Options{Memory: -1}},
		{"mask holds NaN", pipeline.Options{Mask: []float32{1, nan, 1}}},
		{"mask is zero", pipeline.Options{Mask: []float32{0, 0, 0}}},
		{"mask has 2 values but a row has 3", pipeline.Options{Mask: []float32{1, 1}}},
	} {
		refused(t, claimedRows{100, 3}, test.opt, test.words)
	}
}

// failurePaths runs a test on each way of reading a table.
func failurePaths(t *testing.T, test func(t *testing.T, rows formats.Rows, opt pipeline.Options)) {
	t.Run("small", func(t *testing.T) { test(t, draw(t, "paper-loop-quiet", 600, 5).rows(), pipeline.Options{}) })
	t.Run("hybrid", func(t *testing.T) {
		test(t, draw(t, "paper-arc-quiet", 600, 5).rows(), pipeline.Options{Method: pipeline.Hybrid})
	})
	t.Run("sampled", func(t *testing.T) {
		skipIfShort(t)
		test(t, draw(t, "paper-loop-quiet", 20000, 4).rows(), pipeline.Options{})
	})
}

func TestAReadersErrorOrPanicReachesTheCaller(t *testing.T) {
	errDisk := errors.New("the disk is gone")
	failurePaths(t, func(t *testing.T, rows formats.Rows, opt pipeline.Options) {
		var reads atomic.Int64
		failingAt := func(read int64, fail func() error) formats.Rows {
			reads.Store(0)
			return hookedRows{rows, func(int, int) error {
				if reads.Add(1) == read {
					return fail()
				}
				return nil
			}}
		}
		ordered(t, failingAt(0, nil), opt)
		total := reads.Load()
		for _, read := range []int64{1, total / 2, total} {
			if _, err := pipeline.Order(t.Context(), failingAt(read, func() error { return errDisk }), opt); !errors.Is(err, errDisk) {
				t.Errorf("failing at read %d of %d gave %v", read, total, err)
			}
			wantPanic(t, failingAt(read, func() error { buggyCallback(); return nil }), opt)
		}
		opt.Progress = func(string, int, int) { buggyCallback() }
		wantPanic(t, rows, opt)
	})
}

func buggyCallback() { panic("a caller's bug") }

func wantPanic(t *testing.T, rows formats.Rows, opt pipeline.Options) {
	defer func() {
		if p, ok := recover().(*pipeline.Panic); !ok || p.Value != "a caller's bug" || !strings.Contains(string(p.Stack), "buggyCallback") {
			t.Errorf("recovered %v", p)
		}
	}()
	_, _ = pipeline.Order(t.Context(), rows, opt)
}

func TestCancellingAtAnyStageStopsTheRun(t *testing.T) {
	failurePaths(t, func(t *testing.T, rows formats.Rows, opt pipeline.Options) {
		var stages []string
		opt.Progress = func(stage string, done, total int) {
			if total > 0 && done > total {
				t.Errorf("%s is at %d of %d", stage, done, total)
			}
			if !slices.Contains(stages, stage) {
				stages = append(stages, stage)
			}
		}
		if ordered(t, rows, opt); len(stages) < 3 {
			t.Fatalf("stages %q", stages)
		}
		for _, last := range stages {
			ctx, cancel := context.WithCancel(t.Context())
			opt.Progress = func(stage string, _, _ int) {
				if stage == last {
					cancel()
				}
			}
			if r, err := pipeline.Order(ctx, rows, opt); r != nil || !errors.Is(err, context.Canceled) {
				t.Errorf("cancelling at %s gave %v", last, err)
			}
			cancel()
		}
	})
}
