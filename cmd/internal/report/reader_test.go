package report

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spectral-seriation/seriate/pipeline"
)

// readerTasks are things that a reader does with a report, by real keys and clicks.
var readerTasks = []struct {
	name string
	do   func(browser)
}{
	{"warnings", seesTheExportsWarnings}, {"film", stepsThroughAFilm}, {"pause", pausesAFilm}, {"heading", readsTheHeading}, {"next", copiesACommand},
	{"wells", picksWells}, {"colours", changesColours}, {"axes", changesAxes}, {"keyboard", usesOnlyKeys},
}

func (b browser) shows(selector string, words ...string) {
	b.Helper()
	text := evaluate[string](b, fmt.Sprintf(`$(%q).checkVisibility() ? $(%[1]q).textContent : ""`, selector))
	for _, word := range words {
		if !strings.Contains(text, word) {
			b.Errorf("%s lacks %q in %q", selector, word, text)
		}
	}
}

func (b browser) holds(condition string) {
	b.Helper()
	if !evaluate[bool](b, "Boolean("+condition+")") {
		b.Errorf("it is not so that %s", condition)
	}
}

func (b browser) marks(figure string) string {
	b.Helper()
	return evaluate[string](b, fmt.Sprintf(`$("%s .data").innerHTML`, figure))
}

// next moves a menu on to its next choice.
func (b browser) next(menu string) {
	b.Helper()
	evaluate[any](b, fmt.Sprintf("$(%q).focus()", menu))
	b.press(down)
}

func seesTheExportsWarnings(b browser) {
	run := filmed(b.T)
	run.Result.Verdict, run.Result.Shape = pipeline.Curve, pipeline.ShapeCurve
	const colour = `getComputedStyle($("header")).borderLeftColor`
	b.open(render(b, run), 1280)
	calm := evaluate[string](b, colour)
	for k := range longestList + 1 {
		run.Film.Warnings = append(run.Film.Warnings, fmt.Sprintf("t follows the defocus %d;", k))
	}
	b.open(render(b, run), 1280)
	b.shows("h1 + .warnings", run.Film.Warnings...)
	b.holds(fmt.Sprintf("%s !== %q", colour, calm))
}

func stepsThroughAFilm(b browser) {
	run := filmedAcross()
	b.open(render(b, run), 1280)
	b.shows("h1", "3 maps along motion 1, within part 1 (well)")
	b.shows("header", fmt.Sprintf("%d of the run's 900 rows", len(run.Film.Rows)), "The smallest has 4 particles")
	b.shows("#occupancy h2", "motion 1")
	b.shows("#occupancy svg", "motion 1")
	b.holds(`!$("#occupancy svg").textContent.includes("motion 0") && $$("#occupancy .bin").length === 4`)
	b.click("#averages .strip button")
	evaluate[any](b, `$("#averages input").focus()`)
	// The frame runs from 58 to 408 across.
	const shaded = `$$("#occupancy .shown").flatMap(r => [r.getBBox().x, r.getBBox().x + r.getBBox().width]).map(x => ((x - 58) / 350 * TURN + 1e-3).toFixed(1)).join()`
	for _, want := range [][3]string{
		{"motion 1 = 2.00", "map-00.mrc · 250 particles · resolution 8.5 Å", "1.0,3.0"},
		{"motion 1 = 4.00", "map-01.mrc · 4 particles · resolution unknown", "3.0,5.0"},
		{"motion 1 = 6.00", "map-02.mrc · 60 particles · resolution 12 Å", "5.0,6.3,0.0,1.0"},
	} {
		if got := [3]string{b.text("output"), b.text(".frame"), evaluate[string](b, shaded)}; got != want {
			b.Errorf("got %q, want %q", got, want)
		}
		b.press(right)
	}
}

func pausesAFilm(b browser) {
	b.open(render(b, filmedAcross()), 1280)
	// The film's clock ticks only when it is told to.
	evaluate[any](b, `window.timers = new Set(), window.setInterval = f => (timers.add(f), f), window.clearInterval = f => timers.delete(f), 0`)
	moves := func() bool {
		return evaluate[bool](b, `(before => (timers.forEach(tick => tick()), $("output").value !== before))($("output").value)`)
	}
	interrupt := func(how string, do func()) {
		if b.click(".controls button"); !moves() {
			b.Fatalf("the film does not play before %s", how)
		}
		if do(); moves() || b.text(".controls button") != "Play" {
			b.Errorf("the film plays on after %s", how)
		}
	}
	interrupt("a hold on the slider", func() { b.act("pointer", b.moveTo("#averages input", 0.5, 0.5), buttonDown) }) // where its knob is
	b.act("pointer", buttonUp)
	interrupt("a click on a thumbnail", func() { b.click(".strip button") })
	b.shows(".frame", "map-00.mrc")
	interrupt("a key on the slider", func() { b.press(tab, right) })
}

func readsTheHeading(b browser) {
	run := sheet(90)
	run.Result.Samples, run.Result.Support = 5, 0.98
	b.open(render(b, run), 360)
	b.shows("header", "2 motions at once", "This shape is clear: 98%", "t is the position along the strongest", "doubtful (because this is not one curve)")
	run.Result.Shape, run.Result.Verdict = pipeline.ShapeCloud, pipeline.None
	b.open(render(b, run), 360)
	b.shows("header", "form a cloud", "no evidence of a motion", "none (no curve was found)")
}

func copiesACommand(b browser) {
	run, long := states(90), strings.Repeat("folder/", 20)
	run.Next = []Step{{"Do this:", []string{"seriate", "export", "my  <b>run", "-o", long}}}
	b.open(render(b, run), 360)
	b.act("pointer", object{"type": "pointerMove", "x": 100, "y": evaluate[int](b, `$("pre").scrollIntoView(), Math.round($("pre").getBoundingClientRect().y + 15)`)},
		buttonDown, buttonUp)
	if got := evaluate[string](b, "getSelection().toString()"); strings.TrimSpace(got) != "seriate export 'my  <b>run' -o "+long {
		b.Errorf("a click selects %q", got)
	}
	b.holds("document.documentElement.scrollWidth <= 360")
}

var rowWords = regexp.MustCompile(`row (\d+)`)

// pickedRow returns the row that is named under a figure.
func (b browser) pickedRow(figure string) int {
	b.Helper()
	found := rowWords.FindStringSubmatch(b.text(figure + " .picked"))
	if found == nil {
		b.Fatalf("%s names no row in %q", figure, b.text(figure+" .picked"))
	}
	return must(strconv.Atoi(found[1]))
}

func picksWells(b browser) {
	run := withWells(pipeline.ShapeMotions)
	r := run.Result
	b.open(render(b, run), 1280)
	b.shows("#landscape svg", "row 0", fmt.Sprint("row ", r.Parts[1].Row))
	b.click("#landscape .well")
	b.shows("#landscape .picked", "well 0", "--start 0")
	b.click("#landscape .well ~ .well")
	b.click("#landscape code")
	if got := evaluate[string](b, "getSelection().toString()"); strings.TrimSpace(got) != fmt.Sprint("--start 0 --end ", r.Parts[1].Row) {
		b.Errorf("a click selects %q", got)
	}
	// Of 6 × 6 cells, this is the middle of the fourth across and the second up.
	b.act("pointer", b.moveTo("#landscape svg > rect", (58+350*3.5/6)/420, (10+290*4.5/6)/360), buttonDown, buttonUp)
	if row := b.pickedRow("#landscape"); math.Hypot(r.T[row]-turn*3.5/6, r.Motions[1][row]-turn*1.5/6) > 0.35 {
		b.Errorf("the cell gives row %d, at %.2f and %.2f", row, r.T[row], r.Motions[1][row])
	}
}

func changesColours(b browser) {
	b.open(render(b, overlaid(sheet(400))), 1280)
	b.shows("#coloured figcaption", "coloured by half")
	evaluate[any](b, `$("#coloured select").focus()`)
	b.press(up)
	b.shows("#coloured figcaption", "coloured by motion 1")
	b.holds(`!/half|Your colours/.test($("#coloured figcaption").textContent + $("#coloured h2").textContent)`)

	// The colour is t itself, so its mean rises all the way.
	b.holds(`(ys => ys.length > 10 && ys.every((y, i) => !i || y < ys[i - 1]))(Array.from($("#against-t .mean").points, p => p.y))`)
	share := func() (percent int) {
		_, words, _ := strings.Cut(b.text("#against-t figcaption"), "explains ")
		must(fmt.Sscanf(words, "%d%%", &percent))
		return percent
	}
	alongT := share()
	b.next("#against-t select")
	b.shows("#against-t figcaption", "motion 1 explains")
	if across := share(); alongT < 98 || across < 5 || across > 35 { // the well ties the two motions a little
		b.Errorf("t explains %d%% of itself, and the other motion %d%%", alongT, across)
	}
	b.open(render(b, overlaid(sheet(400), "early", "late")), 1280)
	if b.holds(`$$("#against-t .mean").length === 2`); share() < 90 {
		b.Errorf("t explains %d%% of its own halves", share())
	}
}

func changesAxes(b browser) {
	run := overlaid(withWells(pipeline.ShapeCurve))
	run.ColorTitle = "rlnCtfFigureOfMerit_refined"
	page := render(b, run)
	for _, width := range []int{1280, 360} {
		b.open(page, width)
		fresh := b.marks("#other-components") // it starts on the second pair of axes
		b.act("pointer", b.moveTo("#components svg", 0.3, 0.2), buttonDown, b.moveTo("#components svg", 0.7, 0.6), buttonUp)
		b.shows("#components .tools button", "Reset")
		// A menu is cut off if it is narrower than a copy that nothing squeezes, or leaves its figure.
		b.holds(`$$("main select").every(menu => {
			const copy = menu.parentNode.appendChild(menu.cloneNode(true));
			copy.style = "position: fixed; max-width: none";
			const needed = copy.offsetWidth;
			copy.remove();
			return menu.offsetWidth >= needed && menu.getBoundingClientRect().right <= menu.closest("figure").getBoundingClientRect().right &&
				[...menu.options].every(option => option.text === option.value);
		})`)
		b.holds(fmt.Sprint("document.documentElement.scrollWidth <= ", width))
		b.next("#components label + label select")
		b.shows("#components .tools button", "Reset") // other colours keep the zoom
		b.press(up)
		if b.next("#components select"); b.marks("#components") != fresh {
			b.Errorf("at %d pixels, other axes do not start from the whole view", width)
		}
	}
}

func usesOnlyKeys(b browser) {
	run := sheet(400)
	r := run.Result
	b.open(render(b, run), 1280)
	const focused = `document.activeElement.matches("svg") ? document.activeElement.parentNode.id : ""`
	var reached []string
	for range 30 {
		if b.press(tab); evaluate[string](b, focused) == "" {
			continue
		}
		figure := evaluate[string](b, focused)
		reached = append(reached, figure)
		b.holds(`getComputedStyle(document.activeElement).outlineStyle !== "none"`)
		if b.press(right); b.text("#"+figure+" .picked") == "" {
			b.Errorf("an arrow reads nothing in %s", figure)
		}
		if evaluate[bool](b, `document.activeElement === $$("main svg").at(-1)`) {
			break
		}
	}
	if all := evaluate[[]string](b, `$$("main svg").map(svg => svg.parentNode.id)`); !slices.Equal(reached, all) {
		b.Fatalf("Tab reaches %v of %v", reached, all)
	}
	for range 30 {
		if b.press(shift + tab); evaluate[string](b, focused) == "components" {
			break
		}
	}

	// The components are the two motions.
	first, whole := b.pickedRow("#components"), b.marks("#components")
	b.press(right)
	second := b.pickedRow("#components")
	b.press(up)
	third := b.pickedRow("#components")
	if r.T[second] <= r.T[first] || r.Motions[1][third] <= r.Motions[1][second] {
		b.Errorf("right and up lead from row %d to %d and %d", first, second, third)
	}
	b.press("+", "+", enter)
	b.shows("#components .picked", fmt.Sprint("--start ", third))
	zoomed := b.marks("#components")
	b.press(shift + left)
	panned := b.marks("#components")
	b.press("-")
	wider := b.marks("#components")
	dots := func(marks string) int { return strings.Count(marks, "<circle") }
	if b.press("0"); dots(zoomed) >= dots(whole)/2 || panned == zoomed || dots(wider) <= dots(panned) || b.marks("#components") != whole {
		b.Errorf("of %d dots, zooming leaves %d, panning %d and zooming out %d", dots(whole), dots(zoomed), dots(panned), dots(wider))
	}
}
