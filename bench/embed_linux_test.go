package bench_test

import (
	"encoding/json"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/spectral-seriation/seriate/bench/internal/peer"
	"github.com/spectral-seriation/seriate/internal/testenv"
)

// BenchmarkEmbed times seriate embed as a process, with 2 components and 30 neighbours, against cKDTree with ARPACK
// ("expert"), shift-invert or multigrid, and against scikit-learn's solvers.
// A peer's time leaves out its interpreter's start and imports, and it is stopped
// once it has taken a given multiple of ours. Its angle is the sine of the widest between its embedding and ours.
func BenchmarkEmbed(b *testing.B) {
	const components, neighbors, startUp = 2, 30, 2 * time.Second
	program := buildCommand(b)
	for _, test := range []struct {
		name     string
		input    func(*testing.B) string
		solvers  []string
		patience int
	}{
		{"hsp90-latents", func(b *testing.B) string { return testenv.Shared(b, "data", "harder", "hsp90-latents", "x.npy") },
			[]string{"expert", "inverse", "multigrid", "lobpcg", "amg"}, 100},
		{"sheet-1e6", func(b *testing.B) string {
			return filepath.Join(curveData("sheet", 1e6, 8).folder(b, program), "x.npy")
		},
			[]string{"expert", "inverse", "multigrid"}, 16},
	} {
		b.Run(test.name, func(b *testing.B) {
			input, folder, wall, peak := test.input(b), "", time.Duration(math.MaxInt64), 0.0
			for b.Loop() {
				folder = filepath.Join(b.TempDir(), "out")
				start := time.Now()
				printed := strings.Fields(execute(b, testenv.Command(b, "time"), "-f", "\n%M", program, "embed", input, "-o", folder,
					"--components", strconv.Itoa(components), "--neighbors", strconv.Itoa(neighbors)))
				wall = min(wall, time.Since(start))
				kibibytes, err := strconv.ParseFloat(printed[len(printed)-1], 64)
				fatalIf(b, err)
				peak = max(peak, kibibytes*1024)
			}
			var summary struct{ Residuals []float64 }
			file, _ := openSized(b, filepath.Join(folder, "summary.json"))
			fatalIf(b, json.NewDecoder(file).Decode(&summary))
			b.ReportMetric(float64(wall), "ns/op")
			b.ReportMetric(peak/1e6, "MB")
			b.ReportMetric(slices.Max(summary.Residuals)*1e6, "residual×1e6")
			for _, solver := range test.solvers {
				if !strings.HasPrefix(solver, *onlyPeer) {
					continue
				}
				var printed struct{ Seconds float64 }
				theirs := b.TempDir()
				result := peer.Measure(b, peer.Script{Name: "embed.py", Modules: []string{"sklearn", "pyamg"}, Limit: time.Duration(test.patience)*wall + startUp,
					Args: []string{input, theirs, strconv.Itoa(components), strconv.Itoa(neighbors), solver}}, &printed)
				if result.Stopped {
					b.ReportMetric(float64(test.patience), "≥×"+solver)
					continue
				}
				b.ReportMetric(printed.Seconds*1e3, solver+"-net-ms")
				b.ReportMetric(float64(result.PeakBytes)/1e6, solver+"-MB")
				b.ReportMetric(printed.Seconds/wall.Seconds(), "×"+solver)
				b.ReportMetric(widestSine(loadVector(b, folder, "embedding.npy"), loadVector(b, theirs, "embedding.npy"), components), solver+"-angle")
			}
		})
	}
}

// widestSine returns the sine of the largest principal angle between the columns of two row-major matrices.
func widestSine(a, b []float64, cols int) float64 {
	var bases [2]mat.Dense
	var svd mat.SVD
	for i, values := range [][]float64{a, b} {
		svd.Factorize(mat.NewDense(len(values)/cols, cols, values), mat.SVDThinU)
		svd.UTo(&bases[i])
	}
	var cosines mat.Dense
	cosines.Mul(bases[0].T(), &bases[1])
	svd.Factorize(&cosines, mat.SVDNone)
	return math.Sqrt(max(1-math.Pow(slices.Min(svd.Values(nil)), 2), 0))
}
