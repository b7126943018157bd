package main

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/spectral-seriation/seriate/cmd/internal/rundir"
	"github.com/spectral-seriation/seriate/formats/detect"
	"github.com/spectral-seriation/seriate/pipeline"
)

// wellsOnALoop returns a run of 12 rows, whose larger well passes through t = 0.
func wellsOnALoop() *pipeline.Result {
	r := madeUp(12)
	r.Shape, r.Topology, r.Samples, r.Support = pipeline.ShapeCurve, pipeline.Loop, 5, 1
	r.Part = []int64{0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 0, 0}
	r.Parts = []pipeline.Part{
		{Kind: pipeline.PartWell, Rows: 8, Share: 8.0 / 12, Row: 1}, {Kind: pipeline.PartWell, Rows: 4, Share: 4.0 / 12, Row: 7, FreeEnergy: 0.7},
	}
	r.Barriers = []pipeline.Barrier{{From: 0, To: 1, Height: 2.5}, {From: 1, To: 0, Height: 1.8}}
	return r
}

type exported struct {
	ByPart bool `json:"by_part"`
	Points string
	Bins   []struct {
		Name, Kind      string
		Part, Rows, Row int
		Share           float64
		FreeEnergy      *float64 `json:"free_energy"`
		From            float64  `json:"t_from"`
		Mid             float64  `json:"t_mid"`
		To              float64  `json:"t_to"`
	}
}

func (d desk) exported(dir string) (e exported) {
	d.Helper()
	d.must(json.Unmarshal(d.read(dir+"/export.json"), &e))
	return e
}

func (d desk) partIs(dir string, part int, want ...int) {
	d.Helper()
	got, err := detect.ReadIndices(d.path(fmt.Sprintf("%s/part-%02d.pkl", dir, part)))
	if d.must(err); !slices.Equal(got, want) {
		d.Errorf("part %d of %s holds %v, want %v", part, dir, got, want)
	}
}

// storeEdited changes a stored run, and writes it to another folder.
func (d desk) storeEdited(from, to string, edit func(run *rundir.Run)) {
	d.Helper()
	run, err := rundir.Read(d.path(from), true)
	d.must(err)
	edit(&run)
	_, err = rundir.Folder{Path: d.path(to)}.Write(d.Context(), run, rundir.Timing{}, 1)
	d.must(err)
}

func TestExportByPart(t *testing.T) {
	d, r := newDesk(t), wellsOnALoop()
	r.Outlier[2] = true
	d.store("run", r)
	d.write("all.star", starFile("stack.mrcs", upTo(12)))
	got := d.succeeds("export run -o parts --by-part --particles all.star")
	d.mentions(got.stdout, "parts   2 of 2, with 4 to 8 rows", "1     well  33.3%  7            0.7 kT")
	d.holds("parts", "export.json", "part-00.pkl", "part-00.star", "part-01.pkl", "part-01.star")
	d.partIs("parts", 0, 0, 1, 2, 3, 4, 5, 10, 11)
	if star := d.read("parts/part-01.star"); !slices.Equal(star, starFile("stack.mrcs", []int{6, 7, 8, 9})) {
		t.Errorf("part-01.star is %s", star)
	}
	e := d.exported("parts")
	if b := e.Bins[1]; !e.ByPart || b.Name != "part-01" || b.Part != 1 || b.Kind != "well" || b.Rows != 4 || b.Share != 4.0/12 || b.Row != 7 || *b.FreeEnergy != 0.7 {
		t.Errorf("the record is %+v", e)
	}
	if b := e.Bins[0]; b.From != r.T[10] || b.Mid != r.T[1] || b.To != r.T[5] {
		t.Errorf("the well through 0 is recorded as %+v", b)
	}

	save(d, "ind.npy", []int64{0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22}, 12)
	d.write("all.cs", csFile(24))
	d.succeeds("export run -o subset --by-part --no-outliers --indices ind.npy --particles all.cs")
	d.partIs("subset", 0, 0, 2, 6, 8, 10, 20, 22)
	d.mentions(string(d.read("subset/part-01.csg")), ">part-01.cs", "Particles of well 1")
	if bins := d.exported("subset").Bins; bins[0].Rows != 7 || bins[1].Row != 14 {
		t.Errorf("the record of a subset is %+v", bins)
	}

	r.Support = 0.4
	d.store("unsure", r)
	d.lacks(got.stderr, "unsure", "mix")
	d.mentions(d.succeeds("export unsure -o unsure --by-part").stderr, "shape is unsure")
}

func TestExportByPartRefuses(t *testing.T) {
	d, r := newDesk(t), wellsOnALoop()
	d.store("run", r)
	for _, flag := range []string{"--bins 10", "--equal arc", "--overlap 0.5", "--motion 0", "--part 0", "--range 1:2"} {
		d.fails(exitUsage, "export run -o parts --by-part "+flag, "--by-part", flag[:len("--part")])
	}
	d.store("plain", madeUp(12))
	d.fails(exitFailure, "export plain -o parts --by-part", "has no parts")
	d.fails(exitFailure, "export run -o parts --by-part --maps", "--particles")
	r.Parts[0].Kind, r.Parts[1].Kind = pipeline.PartJunk, pipeline.PartJunk
	d.store("junk", r)
	d.fails(exitFailure, "export junk -o parts --by-part", "every part")
	d.write("run/summary.json", []byte(`{"format": 1, "rows": 12, "topology": "loop", "parts": [{}, {"row": 12}], "files": ["part.npy"]}`))
	d.fails(exitFailure, "export run -o parts --by-part", "the row 12", "repeat the run")
}

func TestExportByPartOfAnEarlierRelease(t *testing.T) {
	d, r := newDesk(t), madeUp(12)
	r.Part, r.Parts = []int64{2, 2, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0}, make([]pipeline.Part, 4)
	d.store("run", r)
	d.write("run/summary.json", []byte(`{"format": 1, "rows": 12, "topology": "open", "verdict": "doubtful", "shape": "states", "repeatability": 0,
		"parts": [{"kind": "state", "rows": 7}, {"kind": "junk", "rows": 3}, {"kind": "state", "rows": 2}, {"kind": "state", "rows": 0}],
		"files": ["part.npy"]}`))
	got := d.succeeds("export run -o parts --by-part")
	d.mentions(got.stderr, "part 1 is junk", "part 3 has no rows")
	d.lacks(got.stdout+got.stderr, "kT", "central row", "unsure", "mix")
	d.holds("parts", "export.json", "part-00.pkl", "part-02.pkl")
	d.partIs("parts", 2, 0, 1)
	if b := d.exported("parts").Bins[0]; b.Share != 7.0/12 || b.Row != -1 || b.FreeEnergy != nil || b.Mid != r.T[8] {
		t.Errorf("the record is %+v", b)
	}
}

func TestBinsMixOnlyWellsThatOverlap(t *testing.T) {
	d, r := newDesk(t), wellsOnALoop()
	r.Verdict = pipeline.Doubtful
	d.store("curve", r)
	d.lacks(d.succeeds("export curve -o curve").stderr, "mix")
	d.succeeds("export curve -o well --part 0 --bins 2")
	d.binsAre("well", []int{0, 1, 10, 11}, []int{2, 3, 4, 5})

	across := make([]float64, 12)
	for row, place := range []int{0, 2, 4, 6, 8, 9, 1, 3, 5, 7, 10, 11} {
		across[row] = r.T[place]
	}
	r.Shape, r.Motions, r.MotionTopologies = pipeline.ShapeMotions, [][]float64{r.T, across}, []pipeline.Topology{pipeline.Loop, pipeline.Open}
	d.store("motions", r)
	d.lacks(d.succeeds("export motions -o along").stderr, "mix")
	d.mentions(d.succeeds("export motions -o across --motion 1").stderr, "follow motion 1", "may mix")
}

func TestPointOfAPartIsItsCentre(t *testing.T) {
	d := newLongDesk(t)
	const rows = 600
	var x []float64
	for i := range rows {
		angle := 2 * math.Pi * float64(i) / rows
		x = append(x, 5*math.Cos(angle)+0.05*math.Sin(float64(i*i)), 5*math.Sin(angle)+0.05*math.Cos(float64(3*i*i)))
	}
	save(d, "x.npy", x, rows, 2)
	d.succeeds("order x.npy -o loop")
	divide := func(run *rundir.Run) {
		run.Part = slices.Concat(make([]int64, 400), slices.Repeat([]int64{1}, 200))
		run.Parts = []pipeline.Part{{Kind: pipeline.PartWell, Rows: 400, Row: 200}, {Kind: pipeline.PartWell, Rows: 200, Row: 500}}
	}
	d.storeEdited("loop", "fitted", divide)
	d.storeEdited("loop", "stored", func(run *rundir.Run) { divide(run); run.Extras.Table = pipeline.Float64Rows(x, 2) })
	for _, c := range []struct {
		run, flags, points string
		rows               []int
		within             float64
	}{
		{"stored", "--by-part", "central rows", []int{200, 500}, 0},
		{"fitted", "--by-part", "fitted means", []int{200, 500}, 0.2},
		{"stored", "--part 0 --bins 1", "", []int{200}, 0.2},
		{"stored", "--part 1 --bins 1", "", []int{500}, 0.2},
	} {
		d.succeeds("export " + c.run + " -o out --force " + c.flags)
		path := d.numbers("out/path.txt", ' ', 0)
		for k, row := range c.rows {
			if math.Hypot(path[k][0]-x[2*row], path[k][1]-x[2*row+1]) > c.within || d.exported("out").Points != c.points {
				t.Errorf("%+v: point %d is %v, and row %d is %v", c, k, path[k], row, x[2*row:][:2])
			}
		}
	}
}

// exportsMapsByPart divides a run on particles into two wells and junk. A well's maps must be those of its rows as a bin.
func (d desk) exportsMapsByPart(dir string) {
	d.Helper()
	d.storeEdited(dir, "wells", func(run *rundir.Run) {
		run.Particles, run.Part = nil, make([]int64, run.Rows)
		run.Parts = []pipeline.Part{{Kind: pipeline.PartWell}, {Kind: pipeline.PartJunk}, {Kind: pipeline.PartWell, FreeEnergy: 0.3}}
		for rank, row := range run.Order {
			k := 3 * rank / run.Rows
			run.Part[row], run.Parts[k].Row, run.Parts[k].Rows = int64(k), int(row), run.Parts[k].Rows+1
		}
	})
	d.succeeds("export wells -o by-part --by-part --maps --average data/particles.mrcs")
	d.holds("by-part", "export.json", "fsc.csv", "report.html", "averages.mrcs", "part-00.pkl", "part-00.star", "part-02.pkl", "part-02.star",
		"map-00.mrc", "map-00-half1.mrc", "map-00-half2.mrc", "map-02.mrc", "map-02-half1.mrc", "map-02-half2.mrc",
		"frame-00.mrc", "frame-02.mrc", "fsc-masked.csv", "resolution.csv", "film.cxc")
	d.succeeds("export wells -o thirds --bins 3 --equal count --maps")
	d.sameFiles("by-part", "thirds", "map-00.mrc", "map-02.mrc", "map-02-half1.mrc")
	d.mentions(string(d.read("by-part/fsc.csv")), "shell,resolution,map-00,map-02\n")
	d.mentions(string(d.read("by-part/report.html")), "The maps of the parts", `"parts":[0,2]`, "<td>0.3 kT<td>400")
}
