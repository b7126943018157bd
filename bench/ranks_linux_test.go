package bench_test

import (
	"flag"
	"math"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/spectral-seriation/seriate/internal/clustertest"
	"github.com/spectral-seriation/seriate/internal/rankstats"
	"github.com/spectral-seriation/seriate/internal/testenv"
)

var givenMPIProgram = flag.String("seriate.mpi", "", "the program that BenchmarkRanks runs; by default it is built from the checkout")

// BenchmarkRanks times mpirun and the whole command, on one single-threaded rank and on two, from a file in the
// page cache. The quickest run counts. The log has the stages, and the bytes that each of the two ranks read and sent.
func BenchmarkRanks(b *testing.B) {
	program := *givenMPIProgram
	if program == "" {
		testenv.Command(b, "mpicc")
		program = filepath.Join(b.TempDir(), "seriate")
		execute(b, "go", "build", "-C", testenv.Root(), "-tags", "mpi", "-o", program, "./cmd/seriate")
	}
	volumes := func(rows, edge string) dataset {
		return dataset{name: "volumes-" + rows + "x" + edge, args: []string{"molecule-volumes", "--rows", rows, "--size", edge, "--no-oracle"}}
	}
	for _, d := range []dataset{rotorData, volumes("4096", "48"), volumes("16384", "32"), volumes("49152", "32"), curveData("trefoil", 1e7, 8)} {
		b.Run(d.name, func(b *testing.B) { compareRanks(b, program, d.made(b, program)) })
	}
}

func compareRanks(b *testing.B, program string, data *madeData) {
	readOnce(b, data.input(), runtime.NumCPU())
	trials := map[int]*trial{1: {data: data, wall: math.MaxInt64}, 2: {data: data, wall: math.MaxInt64}}
	var stats map[int]rankstats.Stats
	for b.Loop() {
		for ranks, best := range trials {
			folder := filepath.Join(b.TempDir(), "out")
			cmd := clustertest.Mpirun(b, ranks, program, "order", data.input(), "-o", folder, "--threads", "1")
			began := time.Now()
			printed, err := cmd.CombinedOutput()
			wall := time.Since(began)
			if err != nil {
				b.Fatalf("%v\n%s", err, printed)
			}
			if wall < best.wall {
				if best.wall, best.folder = wall, folder; ranks == 2 {
					stats = rankstats.Parse(string(printed))
				}
			}
		}
	}
	one, two := trials[1], trials[2]
	alone, apart := loadVector(b, one.folder, "t.npy"), 0.0
	for row, t := range loadVector(b, two.folder, "t.npy") {
		apart = max(apart, math.Abs(math.Remainder(t-alone[row], 2*math.Pi)))
	}
	b.Logf("seconds on one rank: %v\nseconds on two: %v\n%v\n%v", one.summary(b).Seconds, two.summary(b).Seconds, stats[0], stats[1])
	b.ReportMetric(milliseconds(one.wall), "one-rank-ms")
	b.ReportMetric(milliseconds(two.wall), "two-ranks-ms")
	b.ReportMetric(one.wall.Seconds()/two.wall.Seconds(), "speed-up")
	b.ReportMetric(float64(stats[1].Read)/1e6, "MB-read/rank")
	b.ReportMetric(float64(stats[1].Sent)/1e6, "MB-sent/rank")
	b.ReportMetric(data.rankError(b, alone), "error")
	b.ReportMetric(apart, "t-apart")
}
