package sparsegraph

import (
	"fmt"
	"math"
	"slices"
	"testing"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// BenchmarkGraph goes from points to a graph in the kernel's order. Beside the time is the mean relative error of
// the degrees, against the full kernel.
func BenchmarkGraph(b *testing.B) {
	for _, c := range []struct {
		rows, dims, neighbors int
		noise, sigma          float64
	}{
		{4000, 2, 0, 0.3, 0.3}, {4000, 50, 0, 0.3, 0.6}, {100_000, 2, 0, 0.3, 0.005},
		{100_000, 2, 30, 0.3, 0.3}, {100_000, 2, 30, 0, 0.3}, {100_000, 2, 30, 0.3, 0.05},
		{100_000, 8, 30, 0.1, 0.2}, {100_000, 50, 30, 0.3, 0.6}, {1_000_000, 2, 30, 0.3, 0.3},
	} {
		b.Run(fmt.Sprintf("N=%d/d=%d/noise=%g/sigma=%g/neighbors=%d", c.rows, c.dims, c.noise, c.sigma, c.neighbors), func(b *testing.B) {
			points := ring(c.rows, c.dims, c.noise)
			var k *Kernel
			var g *CSR
			for b.Loop() {
				k = must(NewKernel(b.Context(), points, c.dims, Options{Sigma: c.sigma, SampledEdges: c.neighbors, SelfLoops: true}))
				g = must(k.Graph(b.Context()))
			}
			const checked = 20
			var off float64
			for i := c.rows / checked / 2; i < c.rows; i += c.rows / checked {
				var want float64
				for j := range c.rows {
					want += kernelAt(points, c.dims, int(k.Order()[i]), j, c.sigma)
				}
				off += math.Abs(g.degree(i)/want-1) / checked
			}
			b.ReportMetric(off, "degree-error")
			b.ReportMetric(float64(len(g.Columns))/float64(c.rows), "edges/row")
		})
	}
}

// BenchmarkOnGraph times what is done with a graph of 10⁵ rows and 30 edges a row.
func BenchmarkOnGraph(b *testing.B) {
	const rows, width = 100_000, 2
	points := ring(rows, 2, 0.3)
	k := must(NewKernel(b.Context(), points, 2, Options{Sigma: 0.3, SampledEdges: 30}))
	g := must(k.Graph(b.Context()))
	fresh := func() *CSR { return &CSR{g.Offsets, g.Columns, slices.Clone(g.Weights)} }
	spatial := must(Normalize(b.Context(), fresh(), Symmetric, 0))
	shuffled := must(Normalize(b.Context(), must(g.renumber(b.Context(), k.Order())), Symmetric, 0))
	dst := make([]float32, rows*width)
	for _, c := range []struct {
		name string
		run  func()
	}{
		{"Apply/spatial", func() { spatial.Apply(dst, points, width) }},
		{"Apply/shuffled", func() { shuffled.Apply(dst, points, width) }},
		{"Mul", func() { must(0, k.Mul(b.Context(), dst, points, width)) }},
		{"CopyAndNormalize", func() { must(Normalize(b.Context(), fresh(), Symmetric, 0)) }},
		{"Components", func() { g.Components() }},
		{"Dijkstra", func() { must(g.Dijkstra(b.Context(), 0)) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				c.run()
			}
		})
	}
}

func BenchmarkScanBandwidth(b *testing.B) {
	for _, rows := range []int{2000, 100_000} {
		b.Run(fmt.Sprintf("N=%d/d=50", rows), func(b *testing.B) {
			points := ring(rows, 50, 0.3)
			for b.Loop() {
				b.ReportMetric(must(ScanBandwidth(b.Context(), points, 50, 1, 0, 0)), "sigma")
			}
		})
	}
}

func BenchmarkFromEdges(b *testing.B) {
	const rows, neighbors = 2000, 30
	var from, to []int32
	for e := range int32(rows * neighbors) {
		from, to = append(from, e/neighbors), append(to, (e/neighbors+int32(100*uniform(0, int(e))))%rows)
	}
	weights := slices.Repeat([]float32{1}, len(from))
	for b.Loop() {
		must(FromEdges(rows, from, to, weights))
	}
}
