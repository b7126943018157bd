package main

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/cmd/internal/rundir"
	"github.com/spectral-seriation/seriate/pipeline"
)

// madeUp returns a run whose t rises evenly with the row number.
func madeUp(rows int) *pipeline.Result {
	r := &pipeline.Result{SD: make([]float64, rows), Outlier: make([]bool, rows), Summary: pipeline.Summary{
		Format: 1, Rows: rows, Columns: 2, Topology: pipeline.Open, Verdict: pipeline.Curve, Method: pipeline.Auto,
	}}
	for row := range rows {
		r.T, r.Order = append(r.T, 2*math.Pi*(float64(row)+0.5)/float64(rows)), append(r.Order, int64(row))
	}
	return r
}

func (d desk) store(dir string, r *pipeline.Result) {
	d.Helper()
	_, err := rundir.Folder{Path: d.path(dir), Force: true}.Write(d.Context(), rundir.Run{Result: r}, rundir.Timing{}, 1)
	d.must(err)
}

func (d desk) binsAre(dir string, want ...[]int) {
	d.Helper()
	for k, rows := range want {
		if got := d.bin(dir, k); !slices.Equal(got, rows) {
			d.Errorf("bin %d of %s holds %v, want %v", k, dir, got, rows)
		}
	}
}

func TestExportChoosesAMotionPartAndRange(t *testing.T) {
	d, r := newDesk(t), madeUp(12)
	second := slices.Clone(r.T)
	slices.Reverse(second)
	r.Verdict, r.Motions, r.MotionTopologies = pipeline.Doubtful, [][]float64{r.T, second}, []pipeline.Topology{pipeline.Open, pipeline.Loop}
	r.Part = []int64{1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1}
	r.Parts = []pipeline.Part{{Kind: pipeline.PartState, Rows: 8}, {Kind: pipeline.PartState, Rows: 4}}
	d.store("run", r)
	if got := load[float64](d, "run/motions.npy"); got[2] != r.T[1] || got[3] != second[1] {
		t.Errorf("motions.npy holds %v", got)
	}
	for flags, want := range map[string][][]int{
		"--bins 2 --motion 1":                   {{6, 7, 8, 9, 10, 11}, {0, 1, 2, 3, 4, 5}},
		"--bins 4 --part 0":                     {{2, 3}, {4, 5}, {6, 7}, {8, 9}},
		"--bins 2 --part 1 --motion 1":          {{0, 1}, {10, 11}},
		"--bins 3 --range :3.1416":              {{0, 1}, {2, 3}, {4, 5}},
		"--bins 3 --motion 1 --range 5.24:2.09": {{0, 1}, {10, 11}, {8, 9}},
		"--bins 2 --part 0 --range 3.14:6.2832": {{6, 7, 8}, {9}},
		"--bins 2 --range 2: --equal count":     {{4, 5, 6, 7}, {8, 9, 10, 11}},
	} {
		dir := strings.NewReplacer(" ", "", "-", "", ":", "_").Replace(flags)
		d.succeeds("export run -o " + dir + " " + flags)
		d.binsAre(dir, want...)
	}
	d.succeeds("export run -o half --bins 2 --range 3.14159265:")
	if line := d.numbers("half/occupancy.csv", ',', 1)[1]; math.Abs(line[3]-1.75*math.Pi) > 1e-6 || math.Abs(line[5]-1/math.Pi) > 1e-6 {
		t.Errorf("the last line of the occupancy is %v", line)
	}
	d.fails(exitFailure, "export run -o bins --motion 2", "no motion 2")
	d.fails(exitFailure, "export run -o bins --part 2", "no part 2")
	d.fails(exitFailure, "export run -o bins --range 5:1", "loop")
	d.fails(exitFailure, "export run -o bins --range 0:0.1", "widen --range")
	for _, bad := range []string{"1", "1:1", "0:7", "a:b", "nan:1"} {
		d.fails(exitUsage, "export run -o bins --range "+bad, "FROM:TO")
	}
	d.fails(exitUsage, "order x.npy -o run --end 3", "--start")

	d.store("run", madeUp(12))
	d.holds("run", append([]string{"summary.json", "report.html"}, arrays...)...)
}

func TestSummaryTellsOnlyWhatWasMeasured(t *testing.T) {
	d, r := desk{T: t}, wellsOnALoop().Summary
	printed := func() string { return strings.Join(findings(r), "\n") }
	d.mentions(printed(), "shape     curve\nsupport   1.00 (", "samples   repeatability 0.00",
		"          part  kind  share  central row  free energy\n          0     well  66.7%  1            0.0 kT\n",
		"barriers  from  to  barrier  back\n          0     1   2.5 kT   1.8 kT\n")
	d.lacks(printed(), "unsure")
	r.Support = 0.6
	d.mentions(printed(), "support   0.60, so the shape is unsure")
	r.Samples, r.Support, r.Barriers, r.Parts = 0, 0, nil, slices.Repeat([]pipeline.Part{{Kind: pipeline.PartState, Rows: 1}}, 12)
	d.mentions(printed(), "9     state  8.3%\n          and 2 more")
	d.lacks(printed(), "support", "repeatability", "central row", "kT", "barriers", "NaN")
}

func TestSummaryTellsTheShape(t *testing.T) {
	r := pipeline.Summary{
		Verdict: pipeline.None, Shape: pipeline.ShapeStates, Repeatability: 0.874, MotionTopologies: []pipeline.Topology{"open", "loop"},
		Parts: []pipeline.Part{{Kind: pipeline.PartState, Rows: 8}, {Kind: pipeline.PartJunk, Rows: 1}},
	}
	desk{T: t}.mentions(strings.Join(findings(r), "\n"), "shape     states", "open, loop", "state of 8 rows, junk of 1 row", "repeatability 0.87")
	if warning := verdictWarning(r); !strings.Contains(warning, "separate states") || strings.Contains(warning, "means little") {
		t.Errorf("the warning is %q", warning)
	}
	if r.Shape = ""; strings.Contains(strings.Join(findings(r), ""), "repeatability") {
		t.Error("a model from before shapes has no repeatability to show")
	}
}
