package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"html"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/cmd/internal/rundir"
	"github.com/spectral-seriation/seriate/formats/mrc"
	"github.com/spectral-seriation/seriate/internal/testenv"
	"github.com/spectral-seriation/seriate/pipeline"
)

var nextStep = regexp.MustCompile(`(?s)<pre>(.*?)</pre>`)

// followsSteps runs each command of a run's report in a shell, and expects just these folders to appear.
func (d desk) followsSteps(dir string, folders ...string) {
	d.Helper()
	want := append(d.list(dir), folders...)
	for _, step := range nextStep.FindAllStringSubmatch(string(d.read(dir+"/report.html")), -1) {
		d.shell(html.UnescapeString(step[1]))
	}
	d.holds(dir, want...)
}

func (d desk) header(dir string) string {
	_, page, _ := strings.Cut(string(d.read(dir+"/report.html")), "<header")
	header, _, _ := strings.Cut(page, "</header>")
	return html.UnescapeString(header)
}

func TestTerminalAndReportShareTheirWords(t *testing.T) {
	d := newDesk(t)
	d.draw("noise", 200, 4)
	said := regexp.MustCompile(`(?m)^(?:found    |how sure |meaning  ) (.+)\.$`).FindAllStringSubmatch(d.succeeds("order x.npy -o run").stdout, -1)
	if len(said) != 3 {
		t.Fatalf("the terminal says %q", said)
	}
	d.mentions(d.header("run"), said[0][1], said[1][1], said[2][1], "cloud")
}

func TestNextStepsRun(t *testing.T) {
	testenv.Slow(t, "it orders every shape, and then follows the report")
	for name, folders := range map[string][]string{
		"paper-arc": {"bins"}, "sheet": {"motion-0", "motion-1"}, "clusters": {"parts"}, "tree": {"parts", "route"}, "noise": {"scaled", "halves"},
	} {
		t.Run(name, func(t *testing.T) {
			d := newDesk(t)
			// The rows can be read only with their flags, and their paths only with quotes.
			text := "a;b;c;d;other\nNaN;0;0;0;0\n"
			for row := range slices.Chunk(d.draw(name, 1000, 4).X, 4) {
				text += fmt.Sprintf("%g;%g;%g;%g;%d\n", row[0], row[1], row[2], row[3], len(text))
			}
			const run = "-it's a $run"
			d.write("my <rows>.csv", []byte(text))
			d.shell(`seriate order 'my <rows>.csv' --output="-it's a \$run" --columns a,b --columns c,d --delimiter ';' --skip-invalid`)
			d.followsSteps(run, folders...)
			for _, again := range []string{"route", "scaled"} {
				if slices.Contains(folders, again) && d.summary(run+"/"+again).Columns != 4 {
					t.Errorf("%s was not made from the same columns", again)
				}
			}
			if name == "tree" {
				parts, route := d.summary(run).Parts, d.summary(run+"/route")
				if *route.Start != parts[0].Row || *route.End != parts[2].Row {
					t.Errorf("the route joins rows %d and %d, and the parts are %+v", *route.Start, *route.End, parts)
				}
				d.followsSteps(run+"/route", "bins")
			}
		})
	}
}

func TestNoStepReadsAPipeAgain(t *testing.T) {
	d := newDesk(t)
	d.draw("noise", 200, 4)
	d.shell("cat x.npy | seriate order - -o run")
	d.followsSteps("run", "halves")
}

func TestNextStepsRunOnParticles(t *testing.T) {
	testenv.Slow(t, "it reconstructs maps for every step")
	d := newDesk(t)
	d.succeeds(smallStack)
	d.succeeds("particles data/particles.star -o run")
	d.storeEdited("run", "wells", func(run *rundir.Run) {
		run.Particles.Latent, run.Particles.Precision = load[float32](d, "run/latent.npy"), load[float32](d, "run/precision.npy")
		run.Shape, run.Part, run.Parts = pipeline.ShapeCloud, make([]int64, run.Rows), nil
		for k, rows := range [][]int64{run.Order[:600], run.Order[600:]} {
			run.Parts = append(run.Parts, pipeline.Part{Kind: pipeline.PartWell, Rows: len(rows), Row: int(rows[300])})
			for _, row := range rows {
				run.Part[row] = int64(k)
			}
		}
	})
	d.followsSteps("wells", "parts", "route", "halves")
	d.mentions(d.header("wells/parts"), "The maps of 2 parts", "Each has 600 particles")

	d.succeeds("synth particles-rigid -o rigid --rows 600 --size 24")
	d.succeeds("particles rigid/particles.star -o cloud")
	mask := make([]float32, 24*24*24)
	for i := range mask {
		if x, y, z := i%24-12, i/24%24-12, i/24/24-15; x*x+y*y+z*z < 25 {
			mask[i] = 1
		}
	}
	var file bytes.Buffer
	d.must(mrc.Write(&file, []int{24, 24, 24}, 1, 224.0/24, mask))
	d.write("focus.mrc", file.Bytes())
	d.followsSteps("cloud", "focused", "halves")
}

func TestFilmTellsOfItsExport(t *testing.T) {
	testenv.Slow(t, "it reconstructs maps")
	d := newDesk(t)
	const rows = 400
	d.succeeds(fmt.Sprint("synth particles-hinge -o data --size 24 --rows ", rows))
	var defoci []float64
	for line := range strings.Lines(string(d.read("data/particles.star"))) {
		if fields := strings.Fields(line); strings.Contains(line, "@") {
			var defocus float64
			_, err := fmt.Sscan(fields[6], &defocus)
			d.must(err)
			defoci = append(defoci, defocus)
		}
	}
	// Motion 1 follows the defocus. The part is every other row, and only four of its rows lie in the last third.
	r, across := madeUp(rows), make([]float64, rows)
	r.Shape, r.Verdict, r.MotionTopologies = pipeline.ShapeMotions, pipeline.Doubtful, []pipeline.Topology{pipeline.Open, pipeline.Open}
	r.Motions, r.Part = [][]float64{r.T, across}, make([]int64, rows)
	r.Parts = []pipeline.Part{{Kind: pipeline.PartWell, Rows: rows / 2}, {Kind: pipeline.PartWell, Rows: rows / 2, Row: 1}}
	byDefocus := upTo(rows)
	slices.SortFunc(byDefocus, func(a, b int) int { return int(defoci[a] - defoci[b]) })
	for rank, row := range byDefocus {
		if across[row], r.Part[row] = 4*float64(rank)/rows, int64(rank%2); rank >= rows-8 {
			across[row] = 6.2
		}
	}
	d.store("run", r)
	// The warning about these averages comes only while the files are being written.
	save(d, "spoilt.npy", slices.Repeat([]float32{float32(math.NaN())}, rows*4), rows, 2, 2)
	said := d.succeeds("export run -o film --motion 1 --part 1 --bins 3 --maps --particles data/particles.star --average spoilt.npy").stderr
	d.mentions(said, "follows the defocus", "as few as 4", "holds NaN")
	header := d.header("film")
	d.mentions(header, `class="caution"`, "3 maps along motion 1, within part 1", "200 of the run's 400 rows", "The smallest has 4 particles")
	for warning := range strings.Lines(said) {
		d.mentions(header, strings.TrimSpace(strings.TrimPrefix(warning, "seriate: warning: ")))
	}
	var record struct{ Warnings []string }
	if d.must(json.Unmarshal(d.read("film/export.json"), &record)); len(record.Warnings) != strings.Count(said, "\n") {
		t.Errorf("export.json has the warnings %q", record.Warnings)
	}
	for _, line := range strings.Fields(string(d.read("film/resolution.csv")))[1:] {
		fields := strings.Split(line, ",")
		shown := regexp.MustCompile(fields[0] + `\.mrc · ` + fields[1] + ` particles · resolution ([\d.]+|unknown)`).FindSubmatch(d.read("film/report.html"))
		if shown == nil || !sameButForLastDigits(strings.Replace(fields[2], "NaN", "unknown", 1), string(shown[1])) {
			t.Errorf("the frame of %s is described as %q", line, shown)
		}
	}
}
