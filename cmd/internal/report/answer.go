package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/spectral-seriation/seriate/cmd/internal/recap"
	"github.com/spectral-seriation/seriate/pipeline"
)

// figure is a frame that the script draws in, by the function that draw names, or else id.
type figure struct {
	id, draw string
	// colour is set for a scatter plot of the rows, and is what it starts with.
	colour         colouring
	title, caption string
}

// colouring is one of the script's, by its key there and by the name that a reader sees.
type colouring struct{ key, name string }

var byT, byPart = colouring{"t", "t"}, colouring{"part", "part"}

// plot is the part of a figure that the script fills: the drawing, its menus, and what the reader has picked in it.
const plot = `<svg role="application" tabindex="0" aria-label="%s" aria-describedby="keys"></svg><div class="menus"></div>` +
	`<p class="picked" aria-live="polite"></p>`

func (p page) figure(f figure) {
	p.format(`<figure id="%s" data-draw="%s" data-colour="%s"><div class="heading"><h2>%s</h2><div class="tools"></div></div>`,
		f.id, cmp.Or(f.draw, f.id), f.colour.key, f.title)
	p.format(plot+"<figcaption>", f.title)
	if f.colour.key != "" {
		p.format(`Each dot is a row, <span class="colouring">coloured by %s</span>. `, f.colour.name)
	}
	p.format("%s</figcaption></figure>\n", f.caption)
}

// answer writes what a reader came for: the shape, the occupancy, the film, and the columns that change.
func (p page) answer(run Run, data *payload) {
	r := run.Result
	p.markup("<noscript><p class=\"note\">The figures are drawn by a script in this file. Allow JavaScript to see them.</p></noscript>\n")
	if r.Diagnostics == nil && r.Model != nil && run.Film == nil {
		p.markup("<p class=\"note\">These rows were placed on a stored curve. The shape, eigenvalues, averages and choices are those " +
			"of the run that fitted it, whose report has the other figures.</p>\n")
	}
	p.markup("<main>\n")
	if run.Film != nil { // the page is there for it
		p.film(run, data)
	}
	if run.Variation != nil {
		p.variation(run.Variation)
	}
	p.markup("<div class=\"grid\">\n")
	if data.Landscape != nil {
		p.figure(figure{id: "landscape", title: "Free-energy map", caption: fmt.Sprintf("From the rows in each cell: dark is favoured, and white "+
			"is empty. Chance moves a cell by about %.1g kT, and noise makes wells shallower. Click a well or a cell for its row.", data.Landscape.countingError()) + wellRows(data.Wells)})
	}
	if data.Sample != nil {
		p.shapeFigures(r, data.Sample)
	}
	if run.Film == nil {
		p.figure(figure{id: "occupancy", title: "Occupancy along t", caption: "Rows in each stretch of t: " + peaks(&r.Summary) +
			". Spread evenly, 19 bars in 20 would end within the band." + wellRows(data.Wells)})
	}
	if data.Sample != nil {
		p.userFigures(data.Sample)
	}
	p.markup("</div>\n")
	p.partTables(run)
	if data.Averages != nil && run.Film == nil {
		p.averages(run, data.Averages, "averages")
	}
	if data.SecondAverages != nil {
		p.averages(run, data.SecondAverages, "second-averages")
	}
	p.steps(run.Next)
	if data.Trends != nil {
		p.columns(data.Trends)
	}
	if s := data.Sample; s != nil && len(s.Outlier) < len(r.T)-r.Skipped {
		p.format("<p class=\"note\">The dots are a sample of the %s. The counts are of all of them.</p>\n", counted(len(r.T)-r.Skipped, "row"))
	}
	p.markup(`<p class="note hint">Point at a dot to name its row, and click to keep that. To zoom, drag a box over a plot, or click it and `,
		`turn the wheel; double-click to zoom out. <span id="keys">In a plot, the arrow keys move from mark to mark, Enter picks a row, `,
		"+ and − zoom, Shift with an arrow pans, and 0 shows it all.</span></p>\n</main>\n")
}

// film writes the maps of an export, and where along the motion their particles lie.
func (p page) film(run Run, data *payload) {
	p.averages(run, data.Averages, "averages")
	p.markup("<div class=\"grid\">\n")
	p.figure(figure{id: "occupancy", title: "Occupancy along " + motionName(run.Result, run.Film.Motion),
		caption: "The exported rows in each stretch. The bars above mark the stretch of each map, and the one that is showing is shaded." + wellRows(data.Wells)})
	p.frameTable(run)
	p.markup("</div>\n")
}

// peaks says what a peak in the occupancy means.
func peaks(s *pipeline.Summary) string {
	switch {
	case recap.IsRoute(*s):
	case s.Shape == pipeline.ShapeBranches:
		return "a side branch piles up at its fork"
	case s.Shape == pipeline.ShapeCloud:
		return "any cloud is densest in its middle"
	}
	return "a peak is a favoured state, or one in which the rows change slowly"
}

// shapeFigures shows the rows by part and by t, and from a second side if nothing else describes their shape.
func (p page) shapeFigures(r *pipeline.Result, s *sample) {
	if s.Dims == 0 {
		return
	}
	whole := isWhole(&r.Summary)
	if s.Part != nil && !whole {
		p.figure(figure{id: "parts", draw: "components", colour: byPart, title: "Parts", caption: "The file part.npy gives every row's part."})
	}
	first := figure{id: "components", colour: byT, title: "The rows and t", caption: "The line follows t."}
	if r.Shape == pipeline.ShapeBranches {
		first.caption = "The line is the mean row at each t, so it leans into a side branch at its fork."
	}
	if slices.Contains(s.Outlier, 1) {
		first.caption += " Crosses are outliers."
	}
	if recap.IsRoute(r.Summary) {
		first.title, first.caption = "The route", "The line keeps to crowded regions. Pale rows are far from it, and count as outliers."
	}
	p.figure(first)
	if s.Dims > 2 && whole && s.Motions == nil {
		p.figure(figure{id: "other-components", colour: byT, title: "Another view", caption: "What overlaps from one side may come apart from another."})
	}
}

// userFigures shows what came with --map and --color.
func (p page) userFigures(s *sample) {
	if s.Map != nil {
		p.figure(figure{id: "map", colour: byT, title: "Your map", caption: "The line joins the median places of successive stretches of t, " +
			"so it may jump where the map splits the data."})
	}
	if s.Color == nil {
		return
	}
	coloured := figure{id: "coloured", draw: "components", colour: colouring{"user", s.ColorTitle}, title: "Your colours"}
	if s.Map != nil {
		coloured.draw = "map"
	}
	if s.Map != nil || s.Dims > 0 {
		p.figure(coloured)
	}
	p.figure(figure{id: "against-t", title: "Your colours along t"}) // its caption has figures, which follow its menu
}

func (p page) columns(t *trends) {
	p.markup("<section id=\"columns\"><h2>Columns that change most along t</h2>\n<div class=\"grid\">\n")
	for k, c := range t.Columns {
		p.format(`<figure id="column-%s" data-draw="column" data-column="%s"><div class="heading"><h3>%s: %s follows t</h3><div class="tools"></div></div>`,
			strconv.Itoa(k), strconv.Itoa(k), c.Name, percent(c.explained))
		p.format(plot+"<figcaption></figcaption></figure>\n", c.Name)
	}
	p.format("</div>\n<p class=\"caption\">Ranked by the share of a column's variance that t explains, in %s without outliers; the line is the mean. "+
		"Since t was found from these columns, this describes the order and does not test it.</p>\n</section>\n", counted(len(t.T)/4, "row"))
}

func (p page) averages(run Run, a *averages, id string) {
	caption := "The fitted, denoised average at each t, not a mean of raw rows; red is above the mean over t, and blue below."
	if len(a.Views) > 1 {
		caption += " Volumes are projected along each axis."
	}
	if a.binning > 1 {
		caption += fmt.Sprintf(" Binned by %d.", a.binning)
	}
	if run.PixelSize > 0 {
		caption += fmt.Sprintf(" A pixel here is %.4g Å.", run.PixelSize*float64(a.binning))
	}
	title := "Averages along t"
	if run.Film != nil {
		title, caption = run.Film.words()
	} else if a.Motion > 0 {
		title = "Averages along " + motionName(run.Result, a.Motion)
	}
	p.markup(`<figure class="film" id="`, id, `"><h2>`, title, `</h2><div class="views"></div>`,
		`<div class="controls"><button type="button">Play</button><input type="range" value="0" aria-label="Frame"><output></output></div>`,
		`<p class="frame"></p><div class="strip"></div>`)
	p.format("<figcaption>%s</figcaption></figure>\n", caption)
}
