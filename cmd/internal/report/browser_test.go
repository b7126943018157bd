package report

import (
	_ "embed"
	"fmt"
	"html"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/internal/testenv"
	"github.com/spectral-seriation/seriate/pipeline"
)

//go:embed testdata/inspect.js
var inspectScript string

// sight is what inspect.js saw on a page.
type sight struct {
	// Drawn lists the figures that have marks on them, Answer those of them that are not folded, and Errors those that failed.
	Drawn, Answer, Errors []string
	// Wrapped lists those whose title and menus take more than one line.
	Wrapped []string
	Figures int
	Text    string
	// Foreign counts elements that the report never writes, and things fetched.
	Foreign                     int
	SliderMoves, RepeatedFrames bool
	// Diagonal is the mean lightness just off the diagonal of each distance matrix.
	Diagonal map[string]float64
	Used     map[string]struct {
		// Tip is what shows with the pointer on a mark, which is X across.
		Tip string
		X   float64
		// Fills counts the dots' colours, and Curve the points of the curve.
		Fills, Curve int
		// Saved lists the text in the saved File.
		File      string
		Saved     []string
		Zooms     bool
		DeadMenus int
	}
}

// visit is a page, and the figures on it to use.
type visit struct{ page, use string }

// inspect opens the pages as frames of one, which is quicker than one after another.
func inspect(b browser, pages map[string]visit) map[string]sight {
	var all strings.Builder
	fmt.Fprintf(&all, "<!doctype html><meta charset=\"utf-8\"><script>%s</script>", inspectScript)
	for name, v := range pages {
		fmt.Fprintf(&all, `<iframe name="%s" width="900" data-use="%s" srcdoc="%s"></iframe>`, name, v.use, html.EscapeString(v.page))
	}
	b.open(all.String(), 1280)
	return evaluate[map[string]sight](b, `Object.fromEntries($$("iframe").map(frame => [frame.name, inspect(frame)]))`)
}

func TestInBrowser(t *testing.T) {
	inEachBrowser(t, func(b browser) {
		b.run("figures", drawsEveryFigure)
		for _, task := range readerTasks {
			b.run(task.name, func(b browser) {
				testenv.Slow(b, "it waits on the browser for every key and click")
				task.do(b)
			})
		}
	})
}

func drawsEveryFigure(b browser) {
	t := b.T
	junk, images := draw("junk", 800), draw("molecule-images", 200)
	junk.X[0] = float32(math.NaN())
	named := ordered(t, junk, pipeline.Options{SkipInvalid: true})
	named.Input, named.Names, named.Result.Warnings = awkward, slices.Repeat([]string{awkward}, junk.Rows), []string{awkward}
	pictures := ordered(t, images, pipeline.Options{}, 48, 48)
	placed := Run{Shape: pictures.Shape}
	placed.Result = must(pictures.Result.Model.Place(t.Context(), pipeline.Float32Rows(images.X[:images.Cols], images.Cols), pipeline.Options{}))

	aged := states(300)
	ages := make([]float64, 300)
	for row, t := range aged.Result.T {
		ages[row] = 1 - math.Floor(t/math.Pi)
	}
	aged.Color, aged.Labels = pipeline.Float64Rows(ages, 1), []string{"old", "young"}

	const fitted = "components occupancy | uncertainty eigenvectors eigenvalues before after "
	// Each case lists figures that must show at once, then those that are folded, and then those to use.
	cases := map[string]struct {
		run          Run
		figures, use string
	}{
		"named":   {overlaid(named, awkward, "late"), "map coloured against-t column-0 " + fitted + "variances outliers", "coloured after"},
		"images":  {pictures, "averages " + fitted, ""},
		"placed":  {overlaid(placed), "averages map coloured occupancy |", ""},
		"volumes": {line(t, 20, 210, 1, 5, 6, 7), "averages " + fitted, ""},
		"paper":   {ordered(t, draw("paper-arc", 300), pipeline.Options{Method: pipeline.Hybrid}), fitted, "eigenvalues"},
		"noise":   {ordered(t, draw("noise", 300), pipeline.Options{}), "components occupancy |", ""},
		"film":    {filmed(t), "averages occupancy |", ""},
		"matrix":  {fromDistances(t, 40), "occupancy |", ""},
		"five":    {line(t, 5, 1, 1), "components occupancy |", ""},
		"tiny":    {line(t, 30, 3, 1e-100), "components |", "components"},
		"huge":    {line(t, 30, 3, 1e100), "components |", "components"},
		"motions": {overlaid(sheet(400)), "landscape components map coloured against-t column-0 |", "landscape map against-t column-0"},
		"hinged":  {hinged(t), "landscape averages second-averages |", ""},
		"states":  {aged, "parts components occupancy |", "parts occupancy against-t"},
		"wells":   {withWells(pipeline.ShapeCurve), "components other-components occupancy |", "components occupancy"},
		"basins":  {withWells(pipeline.ShapeMotions), "landscape components occupancy |", "landscape"},
		"route":   {route(300), "components | outliers", "components"},
	}
	pages := map[string]visit{}
	for name, c := range cases {
		pages[name] = visit{render(t, c.run), c.use}
	}
	seen := inspect(b, pages)
	for name, c := range cases {
		s := seen[name]
		answer, folded, _ := strings.Cut(c.figures, "|")
		for _, figure := range strings.Fields(answer + folded) {
			if atOnce := slices.Contains(strings.Fields(answer), figure); !slices.Contains(s.Drawn, figure) || slices.Contains(s.Answer, figure) != atOnce {
				t.Errorf("%s: %s is missing or misplaced; %v show at once, of %v", name, figure, s.Answer, s.Drawn)
			}
		}
		if len(s.Errors) > 0 || s.Foreign > 0 || len(s.Drawn) != s.Figures || s.SliderMoves != strings.Contains(c.figures, "averages") {
			t.Errorf("%s: errors %q, %d foreign things, %v drawn of %d, slider moves: %t", name, s.Errors, s.Foreign, s.Drawn, s.Figures, s.SliderMoves)
		}
		if s.RepeatedFrames {
			t.Errorf("%s: the strip shows a frame twice", name)
		}
		if len(s.Wrapped) > 0 {
			t.Errorf("%s: the headings of %v wrap", name, s.Wrapped)
		}
		for _, figure := range strings.Fields(c.use) {
			if u := s.Used[figure]; !u.Zooms || u.DeadMenus > 0 || len(u.Saved) < 2 || u.File != "seriate-"+figure+".svg" {
				t.Errorf("%s: using %s gives %+v", name, figure, u)
			}
		}
	}
	checkContent(t, seen)
}

func checkContent(t *testing.T, seen map[string]sight) {
	const markup = `</script><b id="made">"a" & 'b' %s<!--`
	if n := strings.Count(seen["named"].Text, markup); n < 3 {
		t.Errorf("the name shows %d times, and should as the input, a warning and outliers", n)
	}
	if d := seen["named"].Diagonal; !(d["after"] < 0.5*d["before"]) {
		t.Errorf("ordering does not darken the diagonal: %v", d)
	}
	if slices.Contains(seen["states"].Drawn, "outliers") || strings.Contains(seen["states"].Text, "Rows off the curve") {
		t.Error("a run with no outliers has a panel for them")
	}
	for _, c := range []struct{ page, figure, tip, label string }{
		{"named", "coloured", markup, "late"},
		{"motions", "landscape", " kT", "motion 1"},
		{"motions", "column-0", "x[:, 2] = ", "t (motion 0)"},
		{"states", "parts", "part: ", "junk 2 ("},
		{"states", "occupancy", " rows", "state 0 ("},
		{"route", "components", "row ", "end: row 11"},
	} {
		if u := seen[c.page].Used[c.figure]; !strings.Contains(u.Tip, c.tip) || !strings.Contains(strings.Join(u.Saved, "\n"), c.label) {
			t.Errorf("%s of %s says %q at the pointer, and saves the labels %q", c.figure, c.page, u.Tip, u.Saved)
		}
	}
	if parts, labels := seen["states"].Used["parts"].Fills, seen["named"].Used["coloured"].Fills; parts != 3 || labels != 2 {
		t.Errorf("three parts have %d colours, and two labels %d", parts, labels)
	}
	if dots := seen["wells"].Used["components"]; dots.Fills < 50 || dots.Curve == 0 {
		t.Errorf("a curve with wells has %d colours, and %d points on its line", dots.Fills, dots.Curve)
	}
	for page, figure := range map[string]string{"wells": "occupancy", "basins": "landscape"} {
		if labels := seen[page].Used[figure].Saved; !slices.Contains(labels, "1") {
			t.Errorf("%s of %s has no mark for well 1 among %q", figure, page, labels)
		}
	}
	if bands := seen["states"].Used["against-t"].Saved; !slices.Contains(bands, "young") || slices.Index(bands, "young") > slices.Index(bands, "old") {
		t.Errorf("the labels %q are not in order of t", bands)
	}
	// The map's 400 rows lie across the frame in order, which runs from 58 to 408 with a margin of 8%.
	var row float64
	onMap := seen["motions"].Used["map"]
	if _, err := fmt.Sscanf(onMap.Tip, "row %f", &row); err != nil || math.Abs(233+(row-199.5)/399*350/1.08-onMap.X) > 0.1 || onMap.Curve < 10 {
		t.Errorf("the dot at %.1f is named %q, and the curve has %d points", onMap.X, onMap.Tip, onMap.Curve)
	}
}
