package bench_test

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/spectral-seriation/seriate/bench/internal/peer"
	"github.com/spectral-seriation/seriate/formats/npy"
	"github.com/spectral-seriation/seriate/internal/hugepage"
	"github.com/spectral-seriation/seriate/internal/testenv"
	"github.com/spectral-seriation/seriate/knn"
)

// The engine was tuned on seed 1 of the workloads.
const workloadSeed, workloadNeighbors, workloadRecall = "2", 15, 0.98

var onlyPeer = flag.String("peer", "", "the one peer that BenchmarkRecall or BenchmarkEmbed runs, such as faiss; by default all")

// workload returns the file of a generated workload, which is kept as the other data sets are.
func workload(b *testing.B, name string, rows int) string {
	path := filepath.Join(dataRoot(b), fmt.Sprintf("%s-%d.npy", name, rows))
	if name == "counts" || strings.HasPrefix(name, "rough") {
		path = strings.TrimSuffix(path, "y") + "z"
	}
	if _, err := os.Stat(path); err != nil {
		peer.Measure(b, peer.Script{Name: "workload.py", Modules: []string{"scipy"},
			Args: []string{testenv.Shared(b, "reference"), name, strconv.Itoa(rows), workloadSeed, path}}, nil)
	}
	return path
}

// searchRun is what a search cost and found.
type searchRun struct {
	cost
	folder string
	Recall float64
}

// runNeighbors keeps the quickest of so many runs of the command.
func runNeighbors(b *testing.B, program, input string, runs, threads int, recall float64) (run searchRun) {
	run.folder = b.TempDir()
	for range runs {
		fatalIf(b, os.RemoveAll(filepath.Join(run.folder, "out")))
		run.keep(costOf(b, run.folder, program, "neighbors", input, "-o", "out", "--neighbors", fmt.Sprint(workloadNeighbors), "--recall", fmt.Sprint(recall),
			"--threads", strconv.Itoa(threads)))
	}
	run.folder = filepath.Join(run.folder, "out")
	file, _ := openSized(b, filepath.Join(run.folder, "summary.json"))
	fatalIf(b, json.NewDecoder(file).Decode(&run))
	return run
}

// searchInMemory returns the seconds that the search itself takes, which is what the peers are timed on.
func searchInMemory(b *testing.B, input string) float64 {
	file, err := npy.Open(input)
	fatalIf(b, err)
	rows, cols := file.Dims()
	points := hugepage.Make[float32](rows * cols) // as NumPy's are
	fatalIf(b, cmp.Or(file.ReadRows(points, 0), file.Close()))
	start := time.Now()
	_, err = knn.Search(b.Context(), points, cols, knn.Options{K: workloadNeighbors, Recall: workloadRecall, Threads: 1})
	fatalIf(b, err)
	return time.Since(start).Seconds()
}

type peerRun struct {
	Setting         string
	Seconds, Recall float64
}

// BenchmarkRecall times seriate neighbors as a process on one thread, reading and writing included, against the settings of
// pynndescent, FAISS and scikit-learn that have suited them best. Theirs is the time in memory, without imports or
// compiling. Every recall is measured by approximate.py, and a peer counts only if it reaches the recall.
func BenchmarkRecall(b *testing.B) {
	program := buildCommand(b)
	for _, test := range []struct {
		name     string
		rows     int
		settings string
	}{
		{"cells", 200_000, "faiss/IVF1024,Flat pynndescent/18/8/0.01"},
		{"cells", 800_000, "faiss/IVF2048,Flat pynndescent/23/8/0.02"},
		{"images", 70_000, "faiss/IVF256,PQ196x4fs,RFlat pynndescent/18/8/0.02"},
		{"directions", 100_000, "faiss/IVF512,Flat pynndescent/18/8/0.02"},
		{"latents", 500_000, "faiss/IVF2048,Flat pynndescent/18/8/0.02"},
		{"counts", 5000, "sklearn"},
	} {
		b.Run(fmt.Sprintf("%s-%d", test.name, test.rows), func(b *testing.B) {
			input := workload(b, test.name, test.rows)
			ours := runNeighbors(b, program, input, b.N+1, 1, workloadRecall)
			settings := slices.DeleteFunc(strings.Fields(test.settings), func(s string) bool { return !strings.HasPrefix(s, *onlyPeer) })
			var runs []peerRun
			peer.Measure(b, peer.Script{Name: "approximate.py", Modules: []string{"faiss", "pynndescent"}, Threads: 1, Args: slices.Concat(
				[]string{input, fmt.Sprint(workloadNeighbors), fmt.Sprint(workloadRecall), "file:" + filepath.Join(ours.folder, "index.npy")}, settings)}, &runs)
			best := math.Inf(1)
			for _, run := range runs[1:] {
				if b.Logf("%s: %.2f s at a recall of %.4f", run.Setting, run.Seconds, run.Recall); run.Recall >= workloadRecall {
					best = min(best, run.Seconds)
				}
			}
			ours.report(b, "")
			b.ReportMetric(100*ours.Recall, "reported-%")
			b.ReportMetric(100*runs[0].Recall, "recall-%")
			b.ReportMetric(best/ours.wall.Seconds(), "×peer")
			if strings.HasSuffix(input, ".npy") {
				b.ReportMetric(best/searchInMemory(b, input), "×peer-in-memory")
			}
		})
	}
}

// BenchmarkSearchGrowth times seriate neighbors on four times the rows, on two threads, and exactly. Its memory is given
// as a share of 1.5 times the input and the result, plus 100 MB.
func BenchmarkSearchGrowth(b *testing.B) {
	program := buildCommand(b)
	for _, test := range []struct {
		name       string
		rows, dims int
	}{{"cells", 200_000, 50}, {"cells", 750_000, 50}, {"latents", 750_000, 16}, {"directions", 100_000, 128}, {"images", 70_000, 784}} {
		b.Run(fmt.Sprintf("%s-%d", test.name, test.rows), func(b *testing.B) {
			input := workload(b, test.name, test.rows)
			one, more := runNeighbors(b, program, input, b.N, 1, workloadRecall), runNeighbors(b, program, workload(b, test.name, 4*test.rows), b.N, 1, workloadRecall)
			one.report(b, "")
			more.report(b, "4×-")
			b.ReportMetric(more.wall.Seconds()/one.wall.Seconds(), "growth")
			b.ReportMetric(one.wall.Seconds()/runNeighbors(b, program, input, b.N, 2, workloadRecall).wall.Seconds(), "×two-threads")
			b.ReportMetric(float64(more.peakBytes)/(1.5*float64(4*test.rows*(4*test.dims+8*workloadNeighbors))+100e6), "4×-memory-share")
			if test.rows <= 200_000 {
				b.ReportMetric(runNeighbors(b, program, input, b.N, 1, 1).wall.Seconds(), "exact-s")
			}
		})
	}
}
