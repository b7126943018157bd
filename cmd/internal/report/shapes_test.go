package report

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/pipeline"
)

// sheet makes up a result of two motions, with a third of the rows in a well at (1, 4). The rows' components and
// columns are their two positions and a column of noise.
func sheet(rows int) Run {
	random := rand.New(rand.NewPCG(1, 2))
	r := &pipeline.Result{SD: slices.Repeat([]float64{0.1}, rows), Outlier: make([]bool, rows), Diagnostics: new(pipeline.Diagnostics)}
	var second, table []float64
	for row := range rows {
		a, b := turn*random.Float64(), turn*random.Float64()
		if row%3 == 0 {
			a, b = 1+(a-math.Pi)/8, 4+(b-math.Pi)/8
		}
		r.T, second, r.Order = append(r.T, a), append(second, b), append(r.Order, int64(row))
		table = append(table, 1e3*random.NormFloat64(), b, 1e9+1e-3*a)
		r.Diagnostics.Rows, r.Diagnostics.Components = append(r.Diagnostics.Rows, row), append(r.Diagnostics.Components, []float64{a, b})
	}
	slices.SortFunc(r.Order, func(i, j int64) int { return int(math.Copysign(1, r.T[i]-r.T[j])) })
	r.Motions, r.Diagnostics.Curve = [][]float64{r.T, second}, [][]float64{{0, 3}, {3, 3}, {turn, 3}}
	r.Summary = pipeline.Summary{
		Rows: rows, Columns: 3, Shape: pipeline.ShapeMotions, Verdict: pipeline.Doubtful, Topology: pipeline.Open, Repeatability: 0.934,
		MotionTopologies: []pipeline.Topology{pipeline.Open, pipeline.Loop},
	}
	return Run{Result: r, Extras: Extras{Table: pipeline.Float64Rows(table, 3)}}
}

// states cuts the sheet into three along t.
func states(rows int) Run {
	run := sheet(rows)
	r := run.Result
	r.Shape, r.Motions, r.MotionTopologies = pipeline.ShapeStates, nil, nil
	r.Parts = []pipeline.Part{{Kind: pipeline.PartState}, {Kind: pipeline.PartState}, {Kind: pipeline.PartJunk}}
	for _, t := range r.T {
		r.Part = append(r.Part, int64(binAlong(t, 3)))
		r.Parts[binAlong(t, 3)].Rows++
	}
	return run
}

// route keeps a band of the sheet.
func route(rows int) Run {
	run := sheet(rows)
	r := run.Result
	for row, across := range r.Motions[1] {
		if r.Outlier[row] = math.Abs(across-3) > 1; r.Outlier[row] {
			r.Outliers++
		}
	}
	r.Motions, r.MotionTopologies, r.Start, r.End = nil, nil, new(7), new(11)
	return run
}

// overlaid adds a map, on which a row's place across is its number, and labels the rows by their halves of t.
func overlaid(run Run, labels ...string) Run {
	var places, colors []float64
	for row, t := range run.Result.T {
		places, colors = append(places, float64(row), 50*t), append(colors, t/math.Pi)
		if labels != nil {
			colors[row] = math.Floor(colors[row])
		}
	}
	run.Map, run.Color, run.Labels, run.ColorTitle = pipeline.Float64Rows(places, 2), pipeline.Float64Rows(colors, 1), labels, "half"
	return run
}

// hinged orders images of 3 × 4 pixels, whose first line brightens with one motion and whose last with another.
func hinged(tb testing.TB) Run {
	random, x := rand.New(rand.NewPCG(1, 2)), make([]float64, 1500*12)
	for image := range slices.Chunk(x, 12) {
		lines := []float64{1.4 * (random.Float64() - 0.5), 0, random.Float64() - 0.5}
		for i := range image {
			image[i] = lines[i/4] + 0.01*random.NormFloat64()
		}
	}
	return Run{Result: must(pipeline.Order(tb.Context(), pipeline.Float64Rows(x, 12), pipeline.Options{})), Shape: []int{3, 4}}
}

func TestEachMotionHasItsFilm(t *testing.T) {
	data := embedded(t, render(t, hinged(t)))
	for motion, film := range []*averages{data.Averages, data.SecondAverages} {
		if film == nil {
			t.Fatalf("motion %d has no film", motion)
		}
		change := film.Views[0].Change
		swing := func(pixel int) float64 {
			return math.Abs(float64(change[len(change)-12+pixel]) - float64(change[pixel]))
		}
		if own, other := swing(8*motion), swing(8-8*motion); own < 3*other {
			t.Errorf("along motion %d its own line changes by %v, and the other by %v", motion, own, other)
		}
	}
}

func TestShapeComesFirst(t *testing.T) {
	for words, run := range map[string]Run{"2 motions at once": sheet(90), "2 separate states": states(90), "route from row 7 to row 11": route(90)} {
		header, _, _ := strings.Cut(render(t, run), "<figure")
		for _, want := range []string{words, "Shape: " + string(run.Result.Shape), "Verdict: doubtful", "Repeatability: 0.93"} {
			if !strings.Contains(header, want) {
				t.Errorf("%q does not come before the figures", want)
			}
		}
	}
	old := sheet(90)
	if old.Result.Shape = ""; strings.Contains(render(t, old), "Repeatability") {
		t.Error("a result that has no repeatability shows one")
	}
}

func TestLandscapeCountsEveryRowInItsCell(t *testing.T) {
	run := sheet(3000)
	run.Result.Outlier[1] = true
	l := embedded(t, render(t, run)).Landscape
	rows, all := l.Maps[0].Rows, 0
	for _, n := range rows {
		all += n
	}
	if fullest := slices.Index(rows, slices.Max(rows)); all != 2999 || fullest%l.Cells != binAlong(1, l.Cells) || fullest/l.Cells != binAlong(4, l.Cells) {
		t.Errorf("%d rows are counted, and the fullest of %d² cells is number %d", all, l.Cells, fullest)
	}
}

func TestCaptionsSayWhatIsShown(t *testing.T) {
	large, cloud := sheet(10_000), states(90)
	large.Result.Outlier[0], large.Result.Outliers, cloud.Result.Shape = true, 1, pipeline.ShapeCloud // row 0 is not in the sample
	for _, c := range []struct {
		run          Run
		has, without string
	}{
		{large, "a sample of the 10,000 rows", "Crosses"},
		{sheet(2500), "by about 0.2 kT", "a sample of"},
		{cloud, "densest in its middle", "favoured state"},
	} {
		if words, _, _ := strings.Cut(render(t, c.run), "<script"); !strings.Contains(words, c.has) || strings.Contains(words, c.without) {
			t.Errorf("want a page with %q, and without %q", c.has, c.without)
		}
	}
}

func TestOccupancyIsSplitByPart(t *testing.T) {
	run := states(900)
	a := embedded(t, render(t, run)).Along
	for bin, want := range a.Rows {
		if got := a.Parts[bin*3/len(a.Rows)][bin]; got != want {
			t.Errorf("bin %d has %d rows of its part, want %d", bin, got, want)
		}
	}
}

func TestColumnsAreRankedWithoutUnits(t *testing.T) {
	run := sheet(3000)
	run.Columns = []string{"noise", "across", "along"}
	got := embedded(t, render(t, run)).Trends
	if got.Columns[0].Name != "along" || slices.ContainsFunc(got.Columns, func(c trend) bool { return c.Name == "noise" }) {
		t.Fatalf("the columns shown are %+.8v", got.Columns)
	}
	for i := range len(got.T) / 4 {
		if want := run.Result.T[int(got.Rows.at(i))]; math.Abs(1e3*(got.Columns[0].Values.at(i)-1e9)-want) > 1e-3 || math.Abs(got.T.at(i)-want) > 1e-6 {
			t.Fatalf("entry %d is not that of its row", i)
		}
	}
	if run.Shape = []int{3, 2}; must(run.trends()) != nil {
		t.Error("pixels are shown as columns")
	}
}

// withWells divides a sheet in two along t, as a curve or as motions. The first well's centre is row 0.
func withWells(shape pipeline.Shape) Run {
	run := sheet(900)
	r := run.Result
	if r.Shape, r.Samples, r.Support = shape, 5, 1; shape == pipeline.ShapeCurve {
		r.Verdict, r.Motions, r.MotionTopologies = pipeline.Curve, nil, nil
		for row, point := range r.Diagnostics.Components {
			r.Diagnostics.Components[row] = []float64{point[0], 3 + point[1]/20, math.Sin(point[0])}
		}
		r.Diagnostics.Curve = [][]float64{{0, 3, 0}, {turn, 3, 0}}
	}
	r.Parts = []pipeline.Part{{Kind: pipeline.PartWell}, {Kind: pipeline.PartWell, Row: int(r.Order[800]), FreeEnergy: 1.24}}
	r.Barriers = []pipeline.Barrier{{From: 0, To: 1, Height: 2.5}, {From: 1, To: 0, Height: 1.26}}
	for _, t := range r.T {
		r.Part = append(r.Part, int64(binAlong(t, 2)))
		r.Parts[binAlong(t, 2)].Rows++
	}
	return run
}

func TestHeaderTellsTheSupport(t *testing.T) {
	for _, c := range []struct {
		samples                int
		support, repeatability float64
		has, without           string
	}{
		{5, 0.8, 0.9, "Support: 0.80", "This shape is unsure"},
		{5, 0.6, 0.9, "This shape is unsure: 40%", "NaN"},
		{5, 1, 0, "Repeatability: 0.00", "NaN"},
		{0, 0, 0.9, "Repeatability: 0.90", "Support"},
		{0, 0, 0, "Shape: motions", "Repeatability"},
	} {
		run := sheet(90)
		run.Result.Samples, run.Result.Support, run.Result.Repeatability = c.samples, c.support, c.repeatability
		if header, _, _ := strings.Cut(render(t, run), "<figure"); !strings.Contains(header, c.has) || strings.Contains(header, c.without) {
			t.Errorf("want a header with %q, and without %q", c.has, c.without)
		}
	}
}

func TestWellsLeaveTheUsualPlots(t *testing.T) {
	for shape, figure := range map[pipeline.Shape]string{pipeline.ShapeCurve: "other-components", pipeline.ShapeMotions: "landscape"} {
		run := withWells(shape)
		page, row := render(t, run), run.Result.Parts[1].Row
		for _, want := range []string{
			`id="` + figure, fmt.Sprintf("well 0 at row 0, well 1 at row %d.", row), fmt.Sprintf("<td>%d<td>1.2 kT", row), "<td>0<td>1<td>2.5 kT<td>1.3 kT",
		} {
			if !strings.Contains(page, want) {
				t.Errorf("%s: %q is missing", shape, want)
			}
		}
		data := embedded(t, page)
		if strings.Contains(page, `id="parts"`) || data.Along.Parts != nil {
			t.Errorf("%s: the plots are coloured by part", shape)
		}
		if got := data.Wells[1].At.at(0); math.Abs(got-run.Result.T[row]) > 1e-6 {
			t.Errorf("%s: the second well is marked at %g, and its row is at %g", shape, got, run.Result.T[row])
		}
	}
	if !strings.Contains(render(t, withWells(pipeline.ShapeCloud)), `id="parts"`) {
		t.Error("a cloud does not show its wells")
	}
}

func TestPartsOfAnEarlierReleaseShowNoZeros(t *testing.T) {
	words, _, _ := strings.Cut(render(t, states(90)), "<script")
	if !strings.Contains(words, "<th>part<th>kind<th>share<th>rows\n") || strings.Contains(words, "<td>0.0") || strings.Contains(words, "central row") {
		t.Errorf("the page is %s", words[strings.Index(words, "<body>"):])
	}
}
