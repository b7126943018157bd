package bench_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/spectral-seriation/seriate/bench/internal/peer"
	"github.com/spectral-seriation/seriate/embedding"
	"github.com/spectral-seriation/seriate/formats/detect"
	"github.com/spectral-seriation/seriate/internal/testenv"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

// givenGraph returns a workload that is a graph, or else the graph of its rows' neighbours, with the rows as they come.
func givenGraph(b *testing.B, program, name string, rows int) *sparsegraph.CSR {
	path := workload(b, name, rows)
	isGraph := strings.HasSuffix(path, ".npz")
	if !isGraph {
		path = filepath.Join(runNeighbors(b, program, path, 1, 0, workloadRecall).folder, "graph.npz")
	}
	m, _, err := detect.OpenPairwise(b.Context(), path, detect.Options{})
	fatalIf(b, err)
	from, weights := make([]int32, len(m.Columns)), slices.Repeat([]float32{1}, len(m.Columns))
	for i := range m.Size {
		for p := m.Offsets[i]; p < m.Offsets[i+1]; p++ {
			if from[p] = int32(i); isGraph {
				weights[p] = float32(m.Values[p])
			}
		}
	}
	g, err := sparsegraph.FromEdges(m.Size, from, m.Columns, weights)
	fatalIf(b, err)
	return g
}

// growthOf returns the seconds that a call takes, and the megabytes by which it raises the resident memory.
func growthOf(b *testing.B, call func()) (seconds, megabytes float64) {
	peak := func() float64 {
		status, err := os.ReadFile("/proc/self/status")
		fatalIf(b, err)
		kibibytes, err := strconv.ParseFloat(string(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1]), 64)
		fatalIf(b, err)
		return kibibytes * 1024 / 1e6
	}
	debug.FreeOSMemory()
	fatalIf(b, os.WriteFile("/proc/self/clear_refs", []byte("5"), 0))
	before, start := peak(), time.Now()
	call()
	return time.Since(start).Seconds(), peak() - before
}

// BenchmarkGivenGraph solves large graphs on one thread, against the settings of arpack.py that have suited each best.
// Our time includes normalising the graph, and the peer's does not.
func BenchmarkGivenGraph(b *testing.B) {
	const residual = 1e-5
	program := buildCommand(b)
	for _, test := range []struct {
		name          string
		rows, vectors int
		settings      string
	}{
		{"cells", 200_000, 15, "40"}, {"latents8", 500_000, 15, "40"}, {"cells", 50_000, 100, "203"}, {"cells", 50_000, 200, "403"},
		{"rough3", 90_000, 15, "inverse64"}, {"rough6", 90_000, 15, "inverse64"},
	} {
		b.Run(fmt.Sprintf("%s-%d/vectors=%d", test.name, test.rows, test.vectors), func(b *testing.B) {
			g, folder := givenGraph(b, program, test.name, test.rows), b.TempDir()
			weights, ours, held := slices.Clone(g.Weights), math.Inf(1), 0.0
			saveGraph(b, folder, g)
			var result *embedding.Result
			for range b.N + 1 {
				copy(g.Weights, weights)
				result = nil
				seconds, megabytes := growthOf(b, func() {
					var err error
					result, err = embedding.Solve(b.Context(), g, embedding.Options{Count: test.vectors + 1, Threads: 1})
					fatalIf(b, err)
				})
				ours, held = min(ours, seconds), max(held, megabytes)
			}
			copy(g.Weights, weights)
			both, _ := growthOf(b, func() {
				_, err := embedding.Solve(b.Context(), g, embedding.Options{Count: test.vectors + 1, Threads: 2})
				fatalIf(b, err)
			})
			b.ReportMetric(both, "two-threads-s")
			var runs []solverRun
			peer.Measure(b, peer.Script{Name: "arpack.py", Modules: []string{"scipy"}, Threads: 1,
				Args: append([]string{folder, fmt.Sprint(test.vectors + 1), fmt.Sprint(residual)}, strings.Fields(test.settings)...)}, &runs)
			best := bestRun(b, "arpack", runs, residual, result.Values)
			b.ReportMetric(ours, "s")
			b.ReportMetric(held, "MB")
			b.ReportMetric(slices.Max(result.Residuals)*1e6, "residual×1e6")
			b.ReportMetric(best.Seconds, "peer-s")
			b.ReportMetric(best.Megabytes, "peer-MB")
			b.ReportMetric(best.Seconds/ours, "×peer")
		})
	}
}

// BenchmarkScanpy finds the neighbours and the diffusion map of cells in Python on one thread: by scanpy alone, by scanpy
// with our transformer and solver, and by SpectralEmbedding alone.
func BenchmarkScanpy(b *testing.B) {
	library := filepath.Join(b.TempDir(), "libseriate.so")
	execute(b, "go", "build", "-C", testenv.Root(), "-buildmode=c-shared", "-o", library, "./cmd/libseriate")
	b.Setenv("SERIATE_LIBRARY", library)
	b.Setenv("PYTHONPATH", filepath.Join(testenv.Root(), "python"))
	var figures map[string]float64
	peer.Measure(b, peer.Script{Name: "single_cell.py", Modules: []string{"scanpy"}, Threads: 1, Args: []string{workload(b, "cells", 200_000)}}, &figures)
	for name, value := range figures {
		b.ReportMetric(value, name)
	}
}
