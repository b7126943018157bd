package bench_test

import (
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/metrics"
)

// BenchmarkHybrid sets the processor time of --method hybrid against that of --method spectral, on 10⁶ rows of an open
// curve under a wide kernel and a narrow one. Each has its mean rank error beside it.
func BenchmarkHybrid(b *testing.B) {
	program := buildCommand(b)
	for _, test := range []struct {
		name, flags string
		data        dataset
	}{
		{"wide", "--rank 2 --sigma 0.3", curveData("paper-arc", 1e6, 100)},
		{"narrow", "--rank 3 --sigma 0.1", curveData("helix", 1e6, 8)},
	} {
		b.Run(test.name, func(b *testing.B) {
			data, methods := test.data.folder(b, program), []string{"spectral", "hybrid"}
			seconds, folders := []float64{math.Inf(1), math.Inf(1)}, make([]string, len(methods))
			for b.Loop() {
				for m, method := range methods {
					folders[m] = filepath.Join(b.TempDir(), "out")
					cmd := exec.CommandContext(b.Context(), program, slices.Concat([]string{"order", filepath.Join(data, "x.npy"), "-o", folders[m],
						"--topology", "open", "--method", method}, strings.Fields(test.flags))...)
					fatalIf(b, cmd.Run())
					seconds[m] = min(seconds[m], (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds())
				}
			}
			for m, method := range methods {
				rankError, err := metrics.MeanRankError(loadVector(b, data, "truth.npy"), loadVector(b, folders[m], "t.npy"), false)
				fatalIf(b, err)
				b.ReportMetric(rankError, method+"-error")
				b.ReportMetric(seconds[m], method+"-cpu-s")
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(seconds[1]/seconds[0], "hybrid/spectral")
		})
	}
}
