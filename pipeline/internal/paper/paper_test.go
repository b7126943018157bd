package paper

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/internal/synth"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/metrics"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

type algorithm func(context.Context, kernels.Matrix, Options) (*Result, error)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// sample is a drawn curve.
type sample struct {
	synth.Data
	points kernels.Matrix
	loop   bool
}

func draw(name string, rows, dims int, noise float64) sample {
	c := must(synth.Lookup(name))
	c.Rows, c.Dims, c.Noise = rows, dims, noise
	d := c.Draw(1)
	return sample{d, kernels.Matrix{Rows: d.Rows, Cols: d.Cols, Stride: d.Cols, Data: d.X}, c.Loop}
}

func (s sample) spectral() algorithm {
	if s.loop {
		return Loop
	}
	return Open
}

func (s sample) rankError(t []float64) float64 {
	return must(metrics.MeanRankError(s.Truth, t, s.loop))
}

func options(sigma float64, neighbors int, kind sparsegraph.Laplacian) Options {
	return Options{Graph: sparsegraph.Options{Sigma: sigma, Cutoff: 1e-8, SampledEdges: neighbors, SelfLoops: true}, Laplacian: kind}
}

func TestAgreesWithDenseSolution(t *testing.T) {
	if testing.Short() {
		t.Skip("a long check of accuracy")
	}
	for name, tolerance := range map[string]float64{"paper-loop": 0.002, "uneven-loop": 0.002, "paper-arc": 0.02} {
		s := draw(name, 250, 3, 0.1)
		for kind := sparsegraph.Symmetric; kind <= sparsegraph.Density; kind++ {
			want, _ := denseSpectral(s.points, 0.3, kind, s.loop)
			got := must(s.spectral()(t.Context(), s.points, options(0.3, 0, kind)))
			if gap := largestGap(got.T, want, s.loop); !(gap <= tolerance) || len(got.Warnings) > 0 {
				t.Errorf("%s, %v: t is off by %g; warnings %q", name, kind, gap, got.Warnings)
			}
		}
	}
}

func TestHybridAgreesWithDenseSolution(t *testing.T) {
	for rows, delta := range map[int]float64{200: 0.2, 600: 0.1} {
		if testing.Short() && rows > 200 {
			continue
		}
		s, opt := draw("paper-arc", rows, 3, 0.03), options(0.2, 0, Own)
		opt.Delta = delta
		got := must(Hybrid(t.Context(), s.points, opt))
		if gap := largestGap(got.T, denseHybrid(s.points, 0.2, delta), false); !(gap <= 0.02) || len(got.Warnings) > 0 {
			t.Errorf("%d rows: t is off by %g; warnings %q", rows, gap, got.Warnings)
		}
	}
}

func TestEvenCircle(t *testing.T) {
	points, want := kernels.NewMatrix(360, 4), make([]float64, 360)
	for i := range want {
		want[i] = turn * float64(i) / 360
		points.Row(i)[0], points.Row(i)[1] = float32(math.Cos(want[i])), float32(math.Sin(want[i]))
	}
	got := must(Loop(t.Context(), points.Slice(0, 360, 0, 2), options(0.1, 0, Own)))
	if gap := largestGap(got.T, want, true); !(gap <= 0.002) {
		t.Errorf("t is off by %g", gap)
	}
}

func TestCapGivesTheFullKernelsOrder(t *testing.T) {
	if testing.Short() {
		t.Skip("a long check of accuracy")
	}
	for _, c := range []struct {
		name         string
		dims         int
		noise, sigma float64
	}{{"paper-loop", 2, 0.3, 0.3}, {"paper-loop", 2, 0.1, 3}, {"uneven-loop", 10, 0.02, 0.2}, {"uneven-arc", 2, 0.1, 0.2}} {
		s := draw(c.name, 1000, c.dims, c.noise)
		for kind := sparsegraph.Symmetric; kind <= sparsegraph.Density; kind++ {
			full := must(s.spectral()(t.Context(), s.points, options(c.sigma, 0, kind)))
			capped := must(s.spectral()(t.Context(), s.points, options(c.sigma, 30, kind)))
			off, ratio := must(metrics.MeanRankError(full.T, capped.T, s.loop)), capped.Embedding.Values[2]/full.Embedding.Values[2]
			if !(off < 0.003) || math.Abs(ratio-1) > 0.15 || capped.Edges > 33_000 {
				t.Errorf("%+v, %v: ranks off by %.4f, λ₃ by a factor %.2f, %d edges", c, kind, off, ratio, capped.Edges)
			}
		}
	}
}

func TestCapReachesTheOracleInFewProducts(t *testing.T) {
	for _, noise := range []float64{0.3, 0.03} {
		s := draw("paper-loop", 30_000, 2, noise)
		got := must(Loop(t.Context(), s.points, options(0.3, 30, Own)))
		if ratio := s.rankError(got.T) / s.rankError(s.Oracle); !(ratio < 1.02) || got.Embedding.Products > 150 {
			t.Errorf("noise %g: %.3f times the oracle's error, after %d products", noise, ratio, got.Embedding.Products)
		}
	}
}

// The leading coordinates of a loop that winds twice are eigenvectors, but not the lowest.
func TestCapFindsTheLowestEigenvectors(t *testing.T) {
	if testing.Short() {
		t.Skip("a long check of accuracy")
	}
	const rows = 30_000
	points, want := kernels.NewMatrix(rows, 4), make([]float64, rows)
	for i := range want {
		want[i] = turn * float64(i) / rows
		sin, cos := math.Sincos(want[i])
		copy(points.Row(i), []float32{float32(cos*cos - sin*sin), float32(2 * sin * cos), float32(0.7 * cos), float32(0.7 * sin)})
	}
	for _, kind := range []sparsegraph.Laplacian{sparsegraph.Symmetric, sparsegraph.Averaged} {
		if gap := largestGap(must(Loop(t.Context(), points, options(0.3, 30, kind))).T, want, true); !(gap < 0.02) {
			t.Errorf("%v: t is off by %g", kind, gap)
		}
	}
}

func TestHybridMendsTheEndsOfALargeSet(t *testing.T) {
	if testing.Short() {
		t.Skip("needs a large set")
	}
	for _, noise := range []float64{0.005, 0.08} {
		s, opt := draw("paper-arc", 20_000, 2, noise), options(0.15, 30, Own)
		hybrid, spectral := must(Hybrid(t.Context(), s.points, opt)), must(Open(t.Context(), s.points, opt))
		if got, before := s.rankError(hybrid.T), s.rankError(spectral.T); !(got < before) || len(hybrid.Warnings) > 0 {
			t.Errorf("noise %g: error %.4f, from %.4f; warnings %q", noise, got, before, hybrid.Warnings)
		}
	}
}

func TestEqualRowsAndThreads(t *testing.T) {
	s := draw("paper-arc", 600, 2, 0.05)
	copy(s.points.Data[800:], s.points.Data[:400])
	for _, run := range []algorithm{Loop, Open, Hybrid} {
		for _, neighbors := range []int{0, 20} {
			opt := options(0.2, neighbors, Own)
			opt.Graph.Threads, opt.Graph.SelfLoops = 1, false
			one := must(run(t.Context(), s.points, opt)).T
			opt.Graph.Threads = 5
			if !slices.Equal(one, must(run(t.Context(), s.points, opt)).T) {
				t.Errorf("%d neighbours: t depends on the threads", neighbors)
			}
			if !slices.Equal(one[:200], one[400:]) || !(slices.Min(one) >= 0 && slices.Max(one) <= turn) {
				t.Errorf("%d neighbours: equal rows differ, or t leaves [0, 2π]", neighbors)
			}
		}
	}
}

func TestEitherTellsLoopsFromOpenCurves(t *testing.T) {
	for _, name := range []string{"paper-loop", "uneven-loop", "paper-arc", "uneven-arc", "nearly-closed"} {
		for _, neighbors := range []int{0, 30} {
			s, opt := draw(name, 600, 3, 0.04), options(0.15, neighbors, Own)
			got, loop, err := Either(t.Context(), s.points, opt)
			if err != nil || loop != s.loop {
				t.Fatalf("%s: loop is %v; error %v", name, loop, err)
			}
			if want := must(s.spectral()(t.Context(), s.points, opt)); !slices.Equal(got.T, want.T) || got.Laplacian != want.Laplacian {
				t.Errorf("%s: the result differs from that with the topology given", name)
			}
		}
	}
}

func TestEitherIsNotMisledByStrayRows(t *testing.T) {
	if testing.Short() {
		t.Skip("a long check of accuracy")
	}
	s := draw("paper-loop", 1000, 2, 0.1)
	s.points.Row(0)[0], s.points.Row(0)[1] = 1.75, 0
	got, loop, err := Either(t.Context(), s.points, options(0.12, 0, Own))
	if err != nil || !loop || len(got.Warnings) == 0 {
		t.Errorf("loop is %v; error %v", loop, err)
	}
}

func TestWarnsWhenEigenvectorsLocalise(t *testing.T) {
	if testing.Short() {
		t.Skip("a long check of accuracy")
	}
	s, opt := draw("paper-loop", 600, 50, 0.3), options(0.5, 0, Own)
	if got := must(Loop(t.Context(), s.points, opt)); len(got.Warnings) != 1 || !strings.Contains(got.Warnings[0], "{NoSelfLoops=true}") {
		t.Errorf("warnings %q", got.Warnings)
	}
	opt.Graph.SelfLoops, opt.Graph.Sigma = false, 0.6
	if got := must(Loop(t.Context(), s.points, opt)); len(got.Warnings) != 0 || s.rankError(got.T) > 1.2*s.rankError(s.Oracle) {
		t.Errorf("without self-loops: error %.4f, warnings %q", s.rankError(got.T), got.Warnings)
	}
}

func TestRefusals(t *testing.T) {
	points := kernels.Matrix{Rows: 6, Cols: 1, Stride: 1, Data: []float32{0, 9, 0.1, 9.1, 0.2, 20}}
	opt := options(0.1, 0, Own)
	opt.Unit = 1000
	for _, run := range []algorithm{Loop, Open, Hybrid} {
		_, err := run(t.Context(), points, opt)
		for _, want := range []string{"disconnected", "σ = 100 ", "3 separate groups, of 3, 2, 1 rows", "Options.Sigma"} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got error %v, want one with %q", err, want)
			}
		}
		if _, err := run(t.Context(), points.Slice(0, 2, 0, 1), opt); err == nil || !strings.Contains(err.Error(), "2 rows") {
			t.Errorf("two rows: got error %v", err)
		}
	}
	opt.Delta = 0.6
	if _, err := Hybrid(t.Context(), points, opt); err == nil || !strings.Contains(err.Error(), "Options.Delta") {
		t.Errorf("got error %v", err)
	}
}
