package sparsegraph

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"
)

func TestGaussianEqualsDenseKernel(t *testing.T) {
	for _, c := range []struct {
		rows, dims int
		opt        Options
	}{
		{700, 2, Options{Sigma: 0.3, SelfLoops: true}},
		{700, 3, Options{Sigma: 0.05, Cutoff: 1e-3}},
		{300, 37, Options{Sigma: 0.2}},
		{5, 2, Options{Sigma: 1, SampledEdges: 30, SelfLoops: true}},
		{1, 2, Options{Sigma: 1}},
	} {
		points := ring(c.rows, c.dims, 0.1)
		g, cutoff := gaussian(t, points, c.dims, c.opt), max(c.opt.Cutoff, DefaultCutoff)
		for i := range c.rows {
			for j := range c.rows {
				got, want := float64(g.at(i, j)), kernelAt(points, c.dims, i, j, c.opt.Sigma)
				if math.Abs(want/cutoff-1) < 1e-4 {
					continue // rounding decides
				}
				if want < cutoff || i == j && !c.opt.SelfLoops {
					want = 0
				}
				if math.Abs(got-want) > 2e-5*want {
					t.Fatalf("%+v: entry (%d, %d) is %g, want %g", c, i, j, got, want)
				}
			}
		}
	}
}

func TestGaussianIsTheSameForAnyThreads(t *testing.T) {
	points := ring(4000, 3, 0.1)
	for _, opt := range []Options{{Sigma: 0.02}, {Sigma: 0.3, SampledEdges: 20}, {Sigma: 0.02, SampledEdges: 4, SelfLoops: true}} {
		opt.Threads = 1
		want := gaussian(t, points, 3, opt)
		for _, opt.Threads = range []int{2, 11} {
			if !equalGraphs(want, gaussian(t, points, 3, opt)) {
				t.Errorf("%+v differs from one thread", opt)
			}
		}
	}
}

// The mean square length of an edge is σ² in each dimension of the data, however many rows there are.
func TestCapKeepsTheBandwidth(t *testing.T) {
	if testing.Short() {
		t.Skip("a long check of accuracy")
	}
	const sigma = 0.1
	for _, rows := range []int{3000, 60_000} {
		points := ring(rows, 2, 0)
		g := gaussian(t, points, 2, Options{Sigma: sigma, SampledEdges: 30})
		var mass, moment float64
		for i := range rows {
			columns, weights := g.Row(i)
			for p, j := range columns {
				mass += float64(weights[p])
				moment += float64(weights[p]) * squaredDistance(points, 2, i, int(j))
			}
		}
		if got := math.Sqrt(moment / mass); math.Abs(got/sigma-1) > 0.03 {
			t.Errorf("%d rows: the bandwidth is %g, want %g", rows, got, sigma)
		}
		if edges := len(g.Columns) / rows; edges < 27 || edges > 32 {
			t.Errorf("%d rows: %d edges a row, want about 30", rows, edges)
		}
	}
}

func TestCapKeepsDegreesInThinStretchesAndTails(t *testing.T) {
	if testing.Short() {
		t.Skip("a long check of accuracy")
	}
	for _, c := range []struct {
		dims         int
		noise, sigma float64
	}{{2, 0.2, 0.2}, {20, 0.02, 0.2}, {20, 0.2, 0.5}} {
		var points []float32
		for i, point := range slices.Collect(slices.Chunk(ring(3000, c.dims, c.noise), c.dims)) {
			if point[0] > 0 || i%20 == 0 {
				points = append(points, point...)
			}
		}
		want := gaussian(t, points, c.dims, Options{Sigma: c.sigma}).Degrees()
		g := gaussian(t, points, c.dims, Options{Sigma: c.sigma, SampledEdges: 30})
		var mean float64
		for i, degree := range g.Degrees() {
			off := math.Abs(degree/want[i] - 1)
			if mean += off / float64(len(want)); off > 0.1 {
				t.Errorf("%+v: row %d has degree %g, want %g", c, i, degree, want[i])
			}
		}
		if mean > 0.015 {
			t.Errorf("%+v: degrees are off by %.3f on average", c, mean)
		}
	}
}

func TestCapIsUnbiased(t *testing.T) {
	if testing.Short() {
		t.Skip("a long check of accuracy")
	}
	const rows, seeds, sigma = 200, 300, 0.3
	points := ring(rows, 2, 0.2)
	// Entries are pooled by their size, in factors of e.
	var got, want [5]float64
	for seed := range uint64(seeds) {
		g := gaussian(t, points, 2, Options{Sigma: sigma, SampledEdges: 16, Seed: seed})
		for i := range rows {
			for j := range rows {
				if exponent := squaredDistance(points, 2, i, j) / (2 * sigma * sigma); i != j && exponent < 5 {
					got[int(exponent)] += float64(g.at(i, j))
					want[int(exponent)] += math.Exp(-exponent)
				}
			}
		}
	}
	for size := range got {
		if math.Abs(got[size]/want[size]-1) > 0.08 {
			t.Errorf("entries near e^-%d sum to %g, want %g", size, got[size], want[size])
		}
	}
}

func TestCapLeavesSparseRowsWhole(t *testing.T) {
	points := make([]float32, 500)
	for i := range points {
		points[i] = float32(i * 7 % 500)
	}
	want, got := gaussian(t, points, 1, Options{Sigma: 2}), gaussian(t, points, 1, Options{Sigma: 2, SampledEdges: 30})
	if !slices.Equal(got.Columns, want.Columns) {
		t.Fatalf("%d entries, want the full kernel's %d", len(got.Columns), len(want.Columns))
	}
	for p, w := range want.Weights {
		if math.Abs(float64(got.Weights[p]/w-1)) > 1e-3 {
			t.Fatalf("entry %d is %g, want %g", p, got.Weights[p], w)
		}
	}
}

func TestCapKeepsTheComponents(t *testing.T) {
	// Two rings that barely touch, a stray row that barely touches one, and a third ring out of reach.
	one := ring(2000, 2, 0)
	points := append(slices.Clone(one), 0, 1.55)
	for _, shift := range []float32{2.5, -2.7} {
		for point := range slices.Chunk(one, 2) {
			points = append(points, point[0]+shift, point[1])
		}
	}
	for _, neighbors := range []int{1, 4, 30} {
		labels, count := gaussian(t, points, 2, Options{Sigma: 0.1, SampledEdges: neighbors}).Components()
		if count != 2 || slices.Index(labels, 1) != 4001 {
			t.Errorf("%d neighbours: %d components, the second from row %d", neighbors, count, slices.Index(labels, 1))
		}
	}
}

func TestCapCopesWithEqualPoints(t *testing.T) {
	points := append(slices.Repeat([]float32{1, 0}, 3000), ring(500, 2, 0.01)...)
	g := gaussian(t, points, 2, Options{Sigma: 0.2, SampledEdges: 20, SelfLoops: true})
	var want float64
	for j := range g.Size() {
		want += kernelAt(points, 2, 0, j, 0.2)
	}
	if _, count := g.Components(); count != 1 || math.Abs(g.degree(0)/want-1) > 0.03 {
		t.Errorf("%d components; degree %g, want %g", count, g.degree(0), want)
	}
}

func TestKernelMulEqualsDenseProduct(t *testing.T) {
	if testing.Short() {
		t.Skip("a long check of accuracy")
	}
	const rows = 5000
	points := ring(rows, 2, 0.2)
	for _, opt := range []Options{{Sigma: 0.3, SelfLoops: true}, {Sigma: 0.1}, {Sigma: 0.05, Cutoff: 0.1, SelfLoops: true}} {
		k, err := NewKernel(t.Context(), points, 2, opt)
		if err != nil {
			t.Fatal(err)
		}
		src, dst := make([]float32, 2*rows), make([]float32, 2*rows)
		for i, row := range k.Order() {
			src[2*i], src[2*i+1] = 1, points[2*row]
		}
		if err := k.Mul(t.Context(), dst, src, 2); err != nil {
			t.Fatal(err)
		}
		var mean float64
		for i := 0; i < rows; i += 10 {
			var degree, moment float64
			for j, row := range k.Order() {
				if w := kernelAt(points, 2, int(k.Order()[i]), int(row), opt.Sigma); w > opt.Cutoff && (i != j || opt.SelfLoops) {
					degree, moment = degree+w, moment+w*float64(src[2*j+1])
				}
			}
			mean += math.Abs(float64(dst[2*i])/degree-1) / (rows / 10)
			if got := float64(dst[2*i+1] / dst[2*i]); math.Abs(got-moment/degree) > 0.15*opt.Sigma {
				t.Errorf("%+v: row %d averages %g, want %g", opt, i, got, moment/degree)
			}
		}
		if mean > 0.02 {
			t.Errorf("%+v: degrees are off by %.3f on average", opt, mean)
		}
		wantError(t, k.Mul(t.Context(), dst, src, 3), "width 3")
	}
}

func TestGaussianRefuses(t *testing.T) {
	small, large := ring(500, 2, 0.1), ring(100_000, 2, 0.1)
	for _, c := range []struct {
		points []float32
		opt    Options
		want   []string
	}{
		{nil, Options{Sigma: 1}, []string{"0 numbers"}},
		{small[:5], Options{Sigma: 1}, []string{"5 numbers"}},
		{[]float32{0, 0, 1, float32(math.NaN())}, Options{Sigma: 1}, []string{"point 1"}},
		{small, Options{}, []string{"Options.Sigma"}},
		{small, Options{Sigma: math.NaN()}, []string{"Options.Sigma"}},
		{small, Options{Sigma: 1, Cutoff: 1}, []string{"Options.Cutoff"}},
		{small, Options{Sigma: 1, SampledEdges: -1}, []string{"Options.SampledEdges"}},
		{small, Options{Sigma: 1, Memory: 1e6}, []string{"memory", "1.0 MB", "Options.SampledEdges", "Options.Sigma", "Options.Cutoff"}},
		{large, Options{Sigma: 1, Memory: 1e10}, []string{"161 GB", "Options.SampledEdges", "Options.Sigma", "Options.Cutoff"}},
		{large, Options{Sigma: 1, SampledEdges: 1000, Memory: 1e8}, []string{"memory", "Options.SampledEdges"}},
	} {
		_, err := Gaussian(t.Context(), c.points, 2, c.opt)
		wantError(t, err, c.want...)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Gaussian(ctx, small, 2, Options{Sigma: 1}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: got %v", err)
	}
}
