package bench_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/spectral-seriation/seriate/bench/internal/peer"
	"github.com/spectral-seriation/seriate/embedding"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/knn"
	"github.com/spectral-seriation/seriate/lanczos"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

const eigenSigma, eigenEdges = 0.3, 30

// noisyCircle draws points in the plane.
func noisyCircle(rows int, noise float64) []float32 {
	random, points := rand.New(rand.NewPCG(1, 2)), make([]float32, 0, 2*rows)
	for range rows {
		sin, cos := math.Sincos(2 * math.Pi * random.Float64())
		points = append(points, float32(cos+noise*random.NormFloat64()), float32(sin+noise*random.NormFloat64()))
	}
	return points
}

// sampledEdges is the engine's own graph, whose bandwidth holds at any number of rows.
func sampledEdges(b *testing.B, points []float32) *sparsegraph.CSR {
	kernel, err := sparsegraph.NewKernel(b.Context(), points, 2, sparsegraph.Options{Sigma: eigenSigma, Neighbors: eigenEdges})
	if err != nil {
		b.Fatal(err)
	}
	g, err := kernel.Graph(b.Context())
	if err != nil {
		b.Fatal(err)
	}
	return g
}

// nearestEdges is the usual graph of nearest neighbours, whose gaps shrink as rows are added.
func nearestEdges(b *testing.B, points []float32) *sparsegraph.CSR {
	near, err := knn.Search(b.Context(), points, 2, knn.Options{K: eigenEdges})
	if err != nil {
		b.Fatal(err)
	}
	from, weights := make([]int32, len(near.Index)), near.Dist2
	for p, dist2 := range near.Dist2 {
		from[p], weights[p] = int32(p/eigenEdges), float32(math.Exp(float64(-dist2/(2*eigenSigma*eigenSigma))))
	}
	g, err := sparsegraph.FromEdges(len(points)/2, from, near.Index, weights)
	if err != nil {
		b.Fatal(err)
	}
	return g
}

// BenchmarkEigenpairs finds three eigenpairs of one normalised CSR matrix of 10⁵ rows to one residual, with the
// engine and with ARPACK. The engine knows the trivial pair and starts from a coarse graph, within its time. The
// bare figure is lanczos alone, told no more than ARPACK is.
func BenchmarkEigenpairs(b *testing.B) {
	for _, test := range []struct {
		name     string
		build    func(*testing.B, []float32) *sparsegraph.CSR
		residual float64
		bases    string // sizes for ARPACK to try
	}{
		{"sampled", sampledEdges, 1e-5, "12 20 30 35"}, {"sampled", sampledEdges, 1e-6, "12 20 30 35"},
		{"nearest", nearestEdges, 1e-5, "30"},
	} {
		b.Run(fmt.Sprintf("%s/residual=%g", test.name, test.residual), func(b *testing.B) {
			g := test.build(b, noisyCircle(1e5, 0.3))
			affinity, err := sparsegraph.Normalize(b.Context(), g, sparsegraph.Symmetric, 0)
			if err != nil {
				b.Fatal(err)
			}
			var result *embedding.Result
			for b.Loop() {
				result, err = embedding.SolveNormalized(b.Context(), g, affinity, embedding.Options{Count: 3, Tolerance: test.residual})
				if err != nil {
					b.Fatal(err)
				}
			}
			bare, bareSeconds := bareLanczos(b, affinity, test.residual)
			for j, value := range bare.Values {
				if math.Abs(1-value-result.Values[j]) > test.residual {
					b.Fatalf("the engine finds %g, and lanczos alone one minus %g", result.Values, bare.Values)
				}
			}
			arpack := bestARPACK(b, g, test.residual, test.bases, bare.Values)
			b.Logf("ARPACK was quickest in %s with a basis of %d", arpack.Dtype, arpack.Basis)
			b.ReportMetric(float64(result.Products), "products")
			b.ReportMetric(slices.Max(result.Residuals)*1e6, "residual×1e6")
			b.ReportMetric(arpack.Seconds*1e3, "peer-ms")
			b.ReportMetric(arpack.Products, "peer-products")
			b.ReportMetric(arpack.Residual*1e6, "peer-residual×1e6")
			b.ReportMetric(arpack.Seconds*float64(b.N)/b.Elapsed().Seconds(), "×peer")
			b.ReportMetric(arpack.Seconds/bareSeconds, "bare-×peer")
		})
	}
}

func bareLanczos(b *testing.B, op lanczos.Operator, residual float64) (result *lanczos.Result, seconds float64) {
	const runs = 3
	start := time.Now()
	for range runs {
		var err error
		if result, err = lanczos.Largest(b.Context(), op, 3, lanczos.Options{Tolerance: residual, Filter: true}); err != nil {
			b.Fatal(err)
		}
	}
	return result, time.Since(start).Seconds() / runs
}

type arpackRun struct {
	Seconds, Products, Residual float64
	Values                      []float64
	Dtype                       string
	Basis                       int
}

// bestARPACK returns the quickest run, on one thread or all, that reached the residual and the same eigenvalues.
func bestARPACK(b *testing.B, g *sparsegraph.CSR, residual float64, bases string, values []float64) arpackRun {
	folder := b.TempDir()
	saveArray(b, filepath.Join(folder, "offsets.npy"), g.Offsets, len(g.Offsets))
	saveArray(b, filepath.Join(folder, "columns.npy"), g.Columns, len(g.Columns))
	saveArray(b, filepath.Join(folder, "weights.npy"), g.Weights, len(g.Weights))
	best := arpackRun{Seconds: math.Inf(1)}
	for _, threads := range slices.Compact([]int{1, parallel.Workers(0)}) {
		var runs []arpackRun
		peer.Measure(b, peer.Script{Name: "arpack.py", Args: append([]string{folder, fmt.Sprint(residual)}, strings.Fields(bases)...),
			Modules: []string{"scipy"}, Threads: threads, Limit: 5 * time.Minute}, &runs)
		for _, run := range runs {
			if run.Residual <= residual && floats.EqualApprox(run.Values, values, residual) && run.Seconds < best.Seconds {
				best = run
			}
		}
	}
	if best.Values == nil {
		b.Fatalf("no run of ARPACK reached the residual and the eigenvalues %g", values)
	}
	return best
}

// BenchmarkEmbedding times the engine's whole eigenvector stage, normalisation included, on large graphs.
func BenchmarkEmbedding(b *testing.B) {
	for _, test := range []struct {
		name  string
		build func(*testing.B, []float32) *sparsegraph.CSR
		rows  int
		noise float64
	}{
		{"sampled", sampledEdges, 1e5, 0.3}, {"sampled", sampledEdges, 1e6, 0.3},
		{"nearest", nearestEdges, 1e5, 0.3}, {"nearest", nearestEdges, 1e5, 0.03}, {"nearest", nearestEdges, 1e5, 0},
	} {
		b.Run(fmt.Sprintf("%s/rows=%d/noise=%g", test.name, test.rows, test.noise), func(b *testing.B) {
			g := test.build(b, noisyCircle(test.rows, test.noise))
			weights := slices.Clone(g.Weights)
			b.ReportAllocs()
			var result *embedding.Result
			for b.Loop() {
				b.StopTimer()
				copy(g.Weights, weights)
				b.StartTimer()
				var err error
				if result, err = embedding.Solve(b.Context(), g, embedding.Options{Count: 3}); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(result.Products), "products")
			b.ReportMetric(result.Values[1]*1e6, "gap×1e6")
			b.ReportMetric(slices.Max(result.Residuals)*1e6, "residual×1e6")
		})
	}
}
