package bench_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/spectral-seriation/seriate/bench/internal/peer"
	"github.com/spectral-seriation/seriate/embedding"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/internal/testenv"
	"github.com/spectral-seriation/seriate/knn"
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
	kernel, err := sparsegraph.NewKernel(b.Context(), points, 2, sparsegraph.Options{Sigma: eigenSigma, SampledEdges: eigenEdges})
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

// BenchmarkEigenpairs finds the lowest eigenpairs of one CSR matrix of 10⁵ rows to one residual, by embedding.Solve, by
// ARPACK and by Spectra. Our time includes normalising the graph, and the peers are given it normalised. Each peer tries
// the settings that have suited it best, and its quickest run counts. ×peer is against the quicker of the two,
// and ×any against their quickest run even if that missed an eigenvalue.
func BenchmarkEigenpairs(b *testing.B) {
	const residual = 1e-5
	spectra := sync.OnceValue(func() string { return buildSpectra(b) })
	for _, test := range []struct {
		name            string
		build           func(*testing.B, []float32) *sparsegraph.CSR
		pairs           int
		arpack, spectra string // settings, as in arpack.py
	}{
		{"sampled", sampledEdges, 3, "12 20 30", "12 20 30"},
		{"nearest", nearestEdges, 3, "30/10 inverse", "30 20/10 35/10"},
		{"nearest", nearestEdges, 20, "50 inverse", "41 60"},
	} {
		b.Run(fmt.Sprintf("%s/pairs=%d", test.name, test.pairs), func(b *testing.B) {
			g := test.build(b, noisyCircle(1e5, 0.3))
			weights, ours := slices.Clone(g.Weights), math.Inf(1)
			var result *embedding.Result
			for b.Loop() {
				copy(g.Weights, weights)
				start := time.Now()
				var err error
				if result, err = embedding.Solve(b.Context(), g, embedding.Options{Count: test.pairs, Tolerance: residual}); err != nil {
					b.Fatal(err)
				}
				ours = min(ours, time.Since(start).Seconds())
			}
			folder := b.TempDir()
			copy(g.Weights, weights)
			saveGraph(b, folder, g)
			args, quickest, hastiest := []string{folder, fmt.Sprint(test.pairs), fmt.Sprint(residual)}, math.Inf(1), math.Inf(1)
			for name, runs := range map[string][]solverRun{
				"arpack":  runARPACK(b, slices.Concat(args, strings.Fields(test.arpack))),
				"spectra": runSpectra(b, spectra(), slices.Concat(args, strings.Fields(test.spectra))),
			} {
				best := bestRun(b, name, runs, residual, result.Values)
				quickest = min(quickest, best.Seconds)
				for _, run := range runs {
					hastiest = min(hastiest, run.Seconds)
				}
				b.ReportMetric(best.Seconds*1e3, name+"-ms")
				b.ReportMetric(best.Residual*1e6, name+"-residual×1e6")
			}
			b.ReportMetric(ours*1e9, "ns/op")
			b.ReportMetric(float64(result.Products), "products")
			b.ReportMetric(slices.Max(result.Residuals)*1e6, "residual×1e6")
			b.ReportMetric(quickest/ours, "×peer")
			b.ReportMetric(hastiest/ours, "×any")
		})
	}
}

// saveGraph normalises a graph, and writes it for the peers.
func saveGraph(b *testing.B, folder string, g *sparsegraph.CSR) {
	affinity, err := sparsegraph.Normalize(b.Context(), g, sparsegraph.Symmetric, 0)
	if err != nil {
		b.Fatal(err)
	}
	null, _ := affinity.Stationary()
	saveArray(b, filepath.Join(folder, "null.npy"), null, len(null))
	saveArray(b, filepath.Join(folder, "offsets.npy"), g.Offsets, len(g.Offsets))
	saveArray(b, filepath.Join(folder, "columns.npy"), g.Columns, len(g.Columns))
	saveArray(b, filepath.Join(folder, "weights.npy"), g.Weights, len(g.Weights))
}

// solverRun is what a peer prints for one setting. Its values are the affinity's, the largest first.
type solverRun struct {
	Setting                      string
	Seconds, Residual, Megabytes float64
	Values                       []float64
}

func runARPACK(b *testing.B, args []string) (runs []solverRun) {
	for _, threads := range slices.Compact([]int{1, parallel.Workers(0)}) {
		var more []solverRun
		peer.Measure(b, peer.Script{Name: "arpack.py", Args: args, Modules: []string{"scipy"}, Threads: threads, Limit: 5 * time.Minute}, &more)
		runs = append(runs, more...)
	}
	return runs
}

func buildSpectra(b *testing.B) string {
	if _, err := os.Stat("/usr/include/Spectra"); err != nil {
		testenv.Missing(b, "libspectra-dev")
	}
	program := filepath.Join(b.TempDir(), "spectra")
	printed, err := exec.Command(testenv.Command(b, "g++"), "-O3", "-march=native", "-fopenmp", "-DNDEBUG", "-I/usr/include/eigen3",
		"-o", program, filepath.Join(testenv.Root(), "bench", "peers", "spectra.cpp")).CombinedOutput()
	if err != nil {
		b.Fatalf("%v\n%s", err, printed)
	}
	return program
}

func runSpectra(b *testing.B, program string, args []string) (runs []solverRun) {
	printed, err := exec.CommandContext(b.Context(), program, args...).Output()
	if err == nil {
		err = json.Unmarshal(printed, &runs)
	}
	if err != nil {
		b.Fatal(err)
	}
	return runs
}

// bestRun returns the quickest run that found the same eigenvalues. A quick one may have missed one of a close pair.
// Peers are allowed five times the residual, since they lose some of it to float32.
func bestRun(b *testing.B, name string, runs []solverRun, residual float64, lowest []float64) solverRun {
	best := solverRun{Seconds: math.Inf(1)}
	for _, run := range runs {
		right := run.Residual <= 5*residual && slices.EqualFunc(run.Values, lowest, func(a, l float64) bool { return math.Abs(1-a-l) <= 5*residual })
		b.Logf("%s, %s: %.3f s, residual %.1e, right: %v", name, run.Setting, run.Seconds, run.Residual, right)
		if right && run.Seconds < best.Seconds {
			best = run
		}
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
