package bench_test

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"runtime"
	"testing"
	"time"

	"github.com/spectral-seriation/seriate/bench/internal/peer"
)

var (
	peerRuns  = flag.Int("peer.runs", 3, "runs of each peer in BenchmarkCommand, of which the quickest counts; 0 leaves peers out")
	peerLimit = flag.Duration("peer.limit", 200*time.Second, "time after which BenchmarkCommand stops a peer")
)

// work is one way of running the command.
type work struct {
	data  dataset
	flags []string
	cores int // 0 means all
}

// rival is a script in bench/peers, which takes the input, a folder for t.npy and order.npy, and then args.
type rival struct {
	name, script, module string
	args                 []string
}

// BenchmarkCommand times seriate order as a process, from a file in the page cache to every output in a new folder.
// The quickest run counts, on every side; give their number as -benchtime 5x. Data is made by seriate synth, and
// kept in $SERIATE_BENCH_DATA if that is set: 16 GB in all. It needs GNU time and taskset.
//
// The metrics are these, with a prefix for a peer's or the base's:
//
//	ms, MB            wall time and peak resident memory of the whole process
//	error, ×oracle    mean rank error, and the same over the oracle's
//	floor-ms, ×floor  the floor, and our time over it
//	net-ms            a peer's time without the interpreter's start and the imports
//	×PEER, ×PEER-net  a peer's times over ours; "≥" marks a peer that was stopped
//	time/base         our time over that of the same command on a tenth of the rows
//	speed-up          our time on one core over that on two
func BenchmarkCommand(b *testing.B) {
	var (
		expert    = rival{"numpy", "expert.py", "threadpoolctl", []string{"3"}}
		embedding = rival{"sklearn", "spectral_embedding.py", "sklearn", nil}
		arpack    = rival{"arpack", "whole_graph.py", "scipy", []string{"2", "0.3", "30"}}
		pca       = rival{"pca", "randomized_pca.py", "sklearn", []string{"auto"}}
		tunedPCA  = rival{"tuned", "randomized_pca.py", "sklearn", []string{"1"}}

		paper   = []string{"--method", "spectral", "--topology", "loop", "--rank", "2", "--sigma", "0.3", "--neighbors", "30"}
		trefoil = curveData("trefoil", 1e6, 100)
	)
	for _, c := range []struct {
		name string
		work
		base   *work // the same command on less data or fewer cores
		rivals []rival
	}{
		{"graph-1e5", work{curveData("paper-loop", 1e5, 100), paper, 0}, nil, []rival{arpack}},
		{"graph-1e6", work{curveData("paper-loop", 1e6, 100), paper, 0}, &work{curveData("paper-loop", 1e5, 100), paper, 0}, nil},
		{"trefoil-1e4", work{data: curveData("trefoil", 1e4, 100)}, nil, []rival{embedding, expert}},
		{"trefoil-1e5", work{data: curveData("trefoil", 1e5, 100)}, nil, []rival{embedding, expert}},
		{"trefoil-1e6", work{data: trefoil}, nil, []rival{expert}},
		{"rotor", work{data: rotorData}, nil, []rival{pca, tunedPCA}},
		{"latent-1e7", work{data: curveData("trefoil", 1e7, 8)}, &work{data: curveData("trefoil", 1e6, 8)}, nil},
		{"latent-1e8", work{data: hugeData}, &work{data: curveData("trefoil", 1e7, 8)}, nil},
		{"stack-8GB", work{stackData, []string{"--memory", "1G"}, 0}, nil, nil},
		{"cores-tall", work{data: trefoil, cores: 2}, &work{data: trefoil, cores: 1}, nil},
		{"cores-wide", work{data: rotorData, cores: 2}, &work{data: rotorData, cores: 1}, nil},
	} {
		b.Run(c.name, func(b *testing.B) { compareCommand(b, c.work, c.base, c.rivals) })
	}
}

func compareCommand(b *testing.B, w work, base *work, rivals []rival) {
	program := buildCommand(b)
	ours, cores := newTrial(b, program, w), cmp.Or(w.cores, runtime.NumCPU())
	var other *trial
	if base != nil {
		other = newTrial(b, program, *base)
	}
	for b.Loop() {
		ours.run(b)
		if other != nil {
			other.run(b)
		}
	}
	b.ReportMetric(float64(ours.wall), "ns/op")
	ours.report(b, "")
	f := measureFloor(b, ours, cores)
	b.Logf("floor, ms: %v", f)
	b.ReportMetric(milliseconds(f.total()), "floor-ms")
	b.ReportMetric(ours.wall.Seconds()/f.total().Seconds(), "×floor")

	if other != nil {
		other.report(b, "base-")
		if ratio := ours.wall.Seconds() / other.wall.Seconds(); base.cores == w.cores {
			b.ReportMetric(ratio, "time/base")
		} else {
			b.ReportMetric(1/ratio, "speed-up")
		}
	}
	for _, r := range rivals {
		if *peerRuns > 0 {
			r.report(b, ours)
		}
	}
}

func (r rival) report(b *testing.B, ours *trial) {
	wall, net, peak, folder := time.Duration(math.MaxInt64), math.Inf(1), int64(0), ""
	for range *peerRuns {
		folder = b.TempDir()
		var printed struct{ Seconds float64 }
		result := peer.Measure(b, peer.Script{Name: r.script, Args: append([]string{ours.data.input(), folder}, r.args...),
			Modules: []string{"scipy", r.module}, Threads: ours.cores, Limit: *peerLimit}, &printed)
		if result.Stopped {
			b.Logf("%s was stopped at the limit of %v", r.name, *peerLimit)
			b.ReportMetric(milliseconds(*peerLimit), "≥"+r.name+"-ms")
			b.ReportMetric(peerLimit.Seconds()/ours.wall.Seconds(), "≥×"+r.name)
			return
		}
		wall, net, peak = min(wall, result.Wall), min(net, printed.Seconds), max(peak, result.PeakBytes)
	}
	reportRun(b, r.name+"-", wall, peak, ours.data, folder)
	b.ReportMetric(net*1e3, r.name+"-net-ms")
	b.ReportMetric(wall.Seconds()/ours.wall.Seconds(), "×"+r.name)
	b.ReportMetric(net/ours.wall.Seconds(), fmt.Sprintf("×%s-net", r.name))
}

// reportRun gives a time with the memory that it took, and the error of the t that it left in a folder.
func reportRun(b *testing.B, prefix string, wall time.Duration, peakBytes int64, data *madeData, folder string) {
	b.ReportMetric(milliseconds(wall), prefix+"ms")
	b.ReportMetric(float64(peakBytes)/1e6, prefix+"MB")
	rankError := data.rankError(b, loadVector(b, folder, "t.npy"))
	b.ReportMetric(rankError, prefix+"error")
	if data.oracleError > 0 {
		b.ReportMetric(rankError/data.oracleError, prefix+"×oracle")
	}
}

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1e3 }
