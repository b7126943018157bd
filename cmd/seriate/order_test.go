package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/internal/testenv"
	"github.com/spectral-seriation/seriate/pipeline"
)

var runFiles = append([]string{"summary.json", "model.npz", "report.html"}, arrays...)

func TestExample(t *testing.T) {
	d := newDesk(t)
	example, err := os.ReadFile(testenv.Root() + "/examples/loop.npy")
	d.must(err)
	d.write("loop.npy", example)
	got := d.succeeds("order loop.npy -o out --strict")
	if got.stderr != "" {
		t.Errorf("standard error got %q", got.stderr)
	}
	d.mentions(got.stdout, "curve", "loop", "report.html")
	d.holds("out", runFiles...)
	var summary map[string]any
	d.must(json.Unmarshal(d.read("out/summary.json"), &summary))
	for _, key := range strings.Fields("format rows topology verdict reasons warnings kernel ranks eigenvalues residuals input input_format row_shape pixel_size") {
		if summary[key] == nil {
			t.Errorf("the summary has no %s", key)
		}
	}
	if s := d.summary("out"); !(s.Seconds["open"] > 0 && s.Seconds["write"] > 0 && s.Seconds["total"] > s.Seconds["write"]) {
		t.Errorf("the times are %v", s.Seconds)
	}
	d.python(`
t, order, sd, outlier = (np.load(f"out/{name}.npy") for name in ("t", "order", "t_sd", "outlier"))
assert (t.dtype, order.dtype, sd.dtype, outlier.dtype) == (np.float64, np.int64, np.float64, np.bool_)
assert t.shape == order.shape == sd.shape == outlier.shape == np.load("loop.npy").shape[:1]
assert 0 <= t.min() and t.max() <= 2 * np.pi and (order == np.argsort(t, kind="stable")).all()
assert dict(np.load("out/model.npz"))
`)
}

func TestEveryMethodOrders(t *testing.T) {
	d := newDesk(t)
	data := d.draw("paper-arc-quiet", 400, 10)
	// The paper's methods bend at the ends: a dense solution in NumPy has errors of 0.0578 and 0.0313 here.
	for method, limit := range map[string]float64{"auto": 0.02, "spectral": 0.06, "hybrid": 0.033} {
		if got := d.succeeds("order x.npy --quiet --topology open --method " + method + " -o " + method); got.stdout != "" {
			t.Errorf("--quiet printed %q", got.stdout)
		}
		d.ordered(method, data.Truth, false, limit)
		if got := d.summary(method).Method; got != pipeline.Method(method) {
			t.Errorf("the method is %s, want %s", got, method)
		}
	}
}

func TestGivenChoicesAreRecorded(t *testing.T) {
	d := newDesk(t)
	d.draw("paper-loop-quiet", 300, 10)
	d.succeeds("order x.npy -o out --method spectral --topology loop --sigma 0.25 --laplacian density --rank 3 " +
		"--neighbors 0 --cutoff 1e-6 --no-self-loops --seed 7 --threads 1 --memory 1G")
	s := d.summary("out")
	if s.Sigma != 0.25 || s.Laplacian != pipeline.Density || s.Rank != 3 || s.Neighbors != 0 || s.Cutoff != 1e-6 ||
		s.SelfLoops || s.Seed != 7 || s.Threads != 1 {
		t.Errorf("the summary is %+v", s)
	}
}

func TestSameBytesForAnyThreadCount(t *testing.T) {
	d := newDesk(t)
	rows := 20000
	if testing.Short() {
		rows = 600
	}
	d.draw("trefoil", rows, 6)
	for _, flags := range []string{"", "--method spectral --topology loop --rank 3 --sigma 0.1 --neighbors 12"} {
		for _, threads := range []string{"1", "2", "5"} {
			d.succeeds("order x.npy --force " + flags + " --threads " + threads + " -o " + threads)
			d.sameFiles("1", threads, append([]string{"model.npz"}, arrays...)...)
		}
	}
}

func TestStrictVerdict(t *testing.T) {
	d := newLongDesk(t)
	d.draw("noise", 80, 10)
	d.mentions(d.succeeds("order x.npy -o lax --quiet").stderr, "warning", "verdict")
	got := d.run("order x.npy -o strict --strict")
	if got.code != exitVerdict {
		t.Errorf("the exit code is %d", got.code)
	}
	d.mentions(got.stderr, d.summary("strict").Reasons...)
	d.holds("strict", runFiles...)
}

func TestForce(t *testing.T) {
	d := newLongDesk(t)
	pixels, _ := film()
	d.write("out/x.csv", table(pixels, ",", true))
	d.succeeds("order out/x.csv -o out")
	d.holds("out", append([]string{"x.csv", "order.csv"}, runFiles...)...)
	d.fails(exitFailure, "order missing.npy -o out", "--force") // before the input is even opened
	d.fails(exitFailure, "order missing.npy -o out --force", "missing.npy")
	d.fails(exitFailure, "order out/t.npy -o out --force", "is an input")
	d.fails(exitFailure, "place out out/x.csv -o out --force", "model.npz", "is an input")
	d.holds("out", append([]string{"x.csv", "order.csv"}, runFiles...)...)
	d.draw("trefoil", 200, 3)
	d.succeeds("order x.npy -o out --force")
	d.holds("out", append([]string{"x.csv"}, runFiles...)...)
	if rows := d.summary("out").Rows; rows != 200 {
		t.Errorf("the run has %d rows", rows)
	}
}

func TestMask(t *testing.T) {
	d := newDesk(t)
	pixels, truth := film()
	mask := make([]float32, edge*edge)
	for p := edge; p < len(mask); p++ {
		mask[p] = 1
	}
	for i := range frames { // the first line of each image drowns the rest, and has a dead pixel
		for p := range edge {
			pixels[i*edge*edge+p] = float32(1e4 * math.Sin(float64((i+1)*(i+p*p))))
		}
	}
	save(d, "loud.npy", pixels, frames, edge, edge)
	pixels[3] = float32(math.NaN())
	save(d, "x.npy", pixels, frames, edge, edge)
	save(d, "mask.npy", mask, edge, edge)
	save(d, "small.npy", mask[:25], 5, 5)
	d.succeeds("order x.npy -o out --mask mask.npy")
	d.ordered("out", truth, true, 1e-9)
	d.succeeds("place out loud.npy -o placed")
	d.ordered("placed", truth, true, 1e-9)
	d.fails(exitFailure, "order x.npy -o bad --mask small.npy", "small.npy", "5", "12")
}

func TestMatrix(t *testing.T) {
	d := newLongDesk(t)
	const n = 40
	truth, distance, similarity := make([]float64, n), make([]float64, n*n), make([]float64, n*n)
	for i := range n {
		truth[i] = float64(i * 17 % n)
	}
	for at := range distance {
		distance[at] = math.Abs(truth[at/n] - truth[at%n])
		similarity[at] = max(0, 4-distance[at])
	}
	save(d, "d.npy", distance, n, n)
	save(d, "s.npy", similarity, n, n)
	for _, line := range []string{"d.npy --matrix distance", "d.npy --matrix", "s.npy --matrix=similarity", "s.npy --matrix auto"} {
		d.succeeds("order -o out --force " + line)
		d.ordered("out", truth, false, 0.005)
	}
	d.holds("out", append([]string{"summary.json", "report.html"}, arrays...)...)
	d.fails(exitFailure, "place out d.npy -o placed", "matrix")
	d.mentions(d.succeeds("export out -o bins --bins 2").stderr, "no path.txt")
	d.holds("bins", "bin-00.pkl", "bin-01.pkl", "occupancy.csv", "export.json")
	for _, name := range []string{"d.npy", "s.npy"} {
		d.mentions(d.succeeds("order -o out --force "+name).stderr, "square and symmetric", "--matrix none")
		d.ordered("out", truth, false, 0.005)
		d.holds("out", append([]string{"summary.json", "report.html"}, arrays...)...)
	}
	d.mentions(d.succeeds("order d.npy -o scaled --scale columns").stderr, "read as rows")
	distance[1*n+2] += 3 // where the spot check does not look
	save(d, "lopsided.npy", distance, n, n)
	for _, line := range []string{"d.npy --matrix none", "lopsided.npy"} {
		if got := d.succeeds("order -o rows --force " + line).stderr; strings.Contains(got, "--matrix") {
			t.Errorf("%s got %q", line, got)
		}
		d.holds("rows", runFiles...)
	}
	save(d, "flat.npy", slices.Repeat([]float64{1}, n*n), n, n)
	d.fails(exitFailure, "order flat.npy -o flat", "same entry", "--matrix none")
	d.python(`scipy.sparse.save_npz("s.npz", scipy.sparse.csr_matrix(np.load("s.npy")))`, "scipy.sparse")
	d.succeeds("order s.npz -o sparse")
	d.ordered("sparse", truth, false, 0.005)
}

func TestHalfOfAMatrixGetsAHint(t *testing.T) {
	d := newDesk(t)
	const n = 12
	var condensed []float64
	lower := make([]float64, n*n)
	for i := range n {
		for j := range i {
			condensed, lower[i*n+j] = append(condensed, float64(i*i-j)), float64(i-j)
		}
	}
	save(d, "condensed.npy", condensed, len(condensed))
	save(d, "lower.npy", lower, n, n)
	d.mentions(d.succeeds("order condensed.npy -o a").stderr, "12 items", "pdist", "add --matrix")
	d.mentions(d.succeeds("order lower.npy -o b").stderr, "triangle", "add --matrix")
}

func TestIdleFlagsWarn(t *testing.T) {
	all := methodFlags{Delta: new(0.2), NoSelfLoops: true, AllRows: true}
	for method, want := range map[string][]string{
		"auto": {"--delta", "--no-self-loops"}, "spectral": {"--delta", "--all-rows"}, "hybrid": {"--all-rows"},
	} {
		all.Method = method
		if got := all.idle(); !slices.EqualFunc(got, want, strings.HasPrefix) || (methodFlags{Method: method}).idle() != nil {
			t.Errorf("%s warns of %q, want %q", method, got, want)
		}
	}
	d := newDesk(t)
	d.draw("paper-arc-quiet", 40, 3)
	d.mentions(d.succeeds("order x.npy -o out --delta 0.2").stderr, "warning: --delta has no effect")
}

func TestPlace(t *testing.T) {
	d := newDesk(t)
	data := d.draw("trefoil", 900, 10)
	save(d, "old.npy", data.X[:6000], 600, 10)
	d.succeeds("order old.npy -o run")
	d.succeeds("place run/model.npz x.npy -o placed --strict")
	d.holds("placed", runFiles...)
	d.ordered("placed", data.Truth, true, 0.01)
	again, sd := load[float64](d, "placed/t.npy"), load[float64](d, "run/t_sd.npy")
	for i, first := range load[float64](d, "run/t.npy") {
		if gap := math.Abs(math.Remainder(again[i]-first, 2*math.Pi)); !(gap <= sd[i]) {
			t.Fatalf("row %d moved by %g, and its sd is %g", i, gap, sd[i])
		}
	}
	d.succeeds("export placed -o bins")
	save(d, "one.npy", data.X[:10], 1, 10)
	d.succeeds("place run one.npy -o one")
	save(d, "narrow.npy", data.X, 1000, 9)
	d.fails(exitFailure, "place run narrow.npy -o bad", "narrow.npy", "9", "10")
	model := d.read("run/model.npz")
	d.write("cut.npz", model[:len(model)/2])
	d.fails(exitFailure, "place cut.npz x.npy -o bad", "cut.npz")
	d.fails(exitFailure, "place x.npy run/model.npz -o bad", "x.npy")
}

func (d desk) scores(line string) (measures map[string]any) {
	d.Helper()
	d.must(json.Unmarshal([]byte(d.succeeds("score --json "+line).stdout), &measures))
	return measures
}

func TestSynthOrderScore(t *testing.T) {
	d := newLongDesk(t)
	d.succeeds("synth junk -o data --rows 600 --dims 20 --seed 3")
	d.succeeds("synth junk -o clean --rows 600 --dims 20 --seed 3 --noise 0 --no-oracle")
	d.holds("data", "x.npy", "truth.npy", "arc.npy", "oracle.npy", "synth.json")
	d.sameFiles("data", "clean", "truth.npy")
	d.fails(exitFailure, "synth -o data", "--force")
	d.succeeds("order data/x.npy -o data")
	m := d.scores("data data/arc.npy --oracle data/oracle.npy --data clean/x.npy")
	for name, within := range map[string][2]float64{
		"rows": {630, 630}, "scored": {600, 600}, "mean_rank_error": {1e-4, 0.01}, "max_rank_error": {1e-3, 0.5},
		"mean_t_error": {1e-3, 0.05}, "max_t_error": {0.01, math.Pi}, "coverage_90": {0.7, 1}, "relative_error": {0.01, 0.2},
		"ratio_to_oracle": {0.8, 1.5}, "junk_rows_flagged": {0.8, 1}, "good_rows_flagged": {0, 0.02},
	} {
		if got, ok := m[name].(float64); !ok || got < within[0] || got > within[1] {
			t.Errorf("%s is %v, want it within %v", name, m[name], within)
		}
	}
	d.mentions(d.succeeds("score data/t.npy data/truth.npy").stdout, fmt.Sprintf("%.4g", m["mean_rank_error"]), "loop")
}

func TestScoreOfAnyPositions(t *testing.T) {
	d := newDesk(t)
	d.write("truth.csv", []byte("day\n10\n20\n30\n40\n50\n"))
	save(d, "guess.npy", []float64{5, 4, 2, 3, 1}, 5)
	save(d, "short.npy", []float64{1, 2, 3}, 3)
	save(d, "order.npy", []int64{4, 2, 3, 1, 0}, 5)
	m := d.scores("guess.npy truth.csv --topology open")
	if got, _ := m["mean_rank_error"].(float64); math.Abs(got-2.0/25) > 1e-12 || m["mean_t_error"] != nil {
		t.Errorf("the measures are %v", m)
	}
	d.fails(exitUsage, "score guess.npy truth.csv", "--topology")
	d.fails(exitFailure, "score short.npy truth.csv --topology open", "5 rows", "has 3")
	d.fails(exitFailure, "score order.npy truth.csv --topology open", "t.npy")
	d.fails(exitFailure, "score . truth.csv", "summary.json")
}

func TestSynthMatchesTheLibrary(t *testing.T) {
	d := newLongDesk(t)
	data := d.draw("helix", 25000, 100) // more than one block
	d.succeeds("synth helix -o data --rows 25000 --seed 1")
	d.sameFiles(".", "data", "x.npy")
	if !slices.Equal(load[float64](d, "data/truth.npy"), data.Truth) || !slices.Equal(load[float64](d, "data/oracle.npy"), data.Oracle) {
		t.Error("the truth or the oracle differs")
	}
	d.mentions(d.succeeds("synth molecule-volumes -o data --force --rows 3 --size 8").stdout, "[3 8 8 8]")
	d.mentions(d.succeeds("synth sphere -o data --force --rows 3").stdout, "[3 100]")
}

func TestPapersMolecule(t *testing.T) {
	d := newLongDesk(t)
	volume, err := os.ReadFile(testenv.Shared(t, "data", "volumes", "rotor.npy"))
	d.must(err)
	d.write("rotor.npy", volume)
	d.succeeds("synth --volume rotor.npy -o data --rows 1000 --noise 0.01 --no-oracle")
	d.succeeds("order data/x.npy -o out --method spectral --topology loop --rank range")
	d.ordered("out", load[float64](d, "data/truth.npy"), true, 0.002)
}
