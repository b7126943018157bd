package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/spectral-seriation/seriate/pipeline"
)

// figure is a frame that the script draws in, by the function that draw names, or else id.
type figure struct {
	id, draw string
	// colour names the colouring that a scatter plot starts with; the default is by t.
	colour         string
	title, caption string
}

func (p page) figure(f figure) {
	p.format(`<figure id="%s" data-draw="%s" data-colour="%s"><div class="heading"><h2>%s</h2><div class="tools"></div></div>`,
		f.id, cmp.Or(f.draw, f.id), f.colour, f.title)
	p.format("<svg role=\"img\" tabindex=\"-1\" aria-label=\"%s\"></svg><figcaption>%s</figcaption></figure>\n", f.title, f.caption)
}

// answer writes what a reader came for: the shape, the occupancy, the film, and the columns that change.
func (p page) answer(run Run, data *payload) {
	r := run.Result
	p.markup("<noscript><p class=\"note\">The figures are drawn by a script in this file. Allow JavaScript to see them.</p></noscript>\n")
	if r.Diagnostics == nil && r.Model != nil {
		p.markup("<p class=\"note\">These rows were placed on a stored curve. The shape, eigenvalues, averages and choices are those " +
			"of the run that fitted it, whose report has the other figures.</p>\n")
	}
	p.markup("<main>\n")
	if run.Film != nil { // the page is there for it
		p.averages(run, data.Averages, 0)
		p.partTables(run)
	}
	if run.Variation != nil {
		p.variation(run.Variation)
	}
	p.markup("<div class=\"grid\">\n")
	if data.Landscape != nil {
		p.figure(figure{id: "landscape", title: "Free-energy map", caption: fmt.Sprintf("From the rows in each cell: dark is favoured, and white "+
			"is empty. Chance moves a cell by about %.1g kT, and noise makes wells shallower.", data.Landscape.countingError()) + wellRows(data.Wells)})
	}
	if data.Sample != nil {
		p.shapeFigures(r, data.Sample)
	}
	p.figure(figure{id: "occupancy", title: "Occupancy along t", caption: "Rows in each stretch of t: " + peaks(&r.Summary) +
		". Spread evenly, 19 bars in 20 would end within the band." + wellRows(data.Wells)})
	if data.Sample != nil {
		p.userFigures(data.Sample)
	}
	p.markup("</div>\n")
	if run.Film == nil {
		p.partTables(run)
	}
	if data.Averages != nil && run.Film == nil {
		p.averages(run, data.Averages, 0)
	}
	if data.SecondAverages != nil {
		p.averages(run, data.SecondAverages, 1)
	}
	if r.FoundBy == "particles" && run.Film == nil {
		p.markup("<p class=\"note\">To see the motion as a film of maps, give this run to <code>seriate export</code> with <code>--maps</code>.</p>\n")
	}
	if data.Trends != nil {
		p.columns(data.Trends)
	}
	if s := data.Sample; s != nil && len(s.Outlier) < len(r.T)-r.Skipped {
		p.format("<p class=\"note\">The dots are a sample of the %s. The counts are of all of them.</p>\n", counted(len(r.T)-r.Skipped, "row"))
	}
	p.markup("<p class=\"note hint\">Point at a dot to name its row. To zoom, drag a box over a plot, or click it and turn the wheel; " +
		"double-click to zoom out.</p>\n</main>\n")
}

// peaks says what a peak in the occupancy means.
func peaks(s *pipeline.Summary) string {
	switch {
	case isRoute(s):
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
		p.figure(figure{id: "parts", draw: "components", colour: "part", title: "Parts",
			caption: "Each dot is a row, in the colour of its part. The file part.npy numbers them all."})
	}
	first := figure{id: "components", title: "The rows and t", caption: "Each dot is a row, and t runs along the line."}
	if r.Shape == pipeline.ShapeBranches {
		first.caption = "Each dot is a row. The line is the mean row at each t, so it leans into a side branch at its fork."
	}
	if slices.Contains(s.Outlier, 1) {
		first.caption += " Crosses are outliers."
	}
	if isRoute(&r.Summary) {
		first.title, first.caption = "The route", "The line keeps to crowded regions. Pale rows are far from it, and count as outliers."
	}
	p.figure(first)
	if s.Dims > 2 && whole && s.Motions == nil {
		p.figure(figure{id: "other-components", title: "Another view", caption: "The same rows from another side. What overlaps in one view may come apart in another."})
	}
}

// userFigures shows what came with --map and --color.
func (p page) userFigures(s *sample) {
	if s.Map != nil {
		p.figure(figure{id: "map", title: "t on your map", caption: "The line joins the median places of successive stretches of t, " +
			"so it may jump where the map splits the data."})
	}
	if s.Color == nil {
		return
	}
	coloured := figure{id: "coloured", draw: "components", colour: "user", title: "Your colours", caption: "The rows, coloured by " + s.ColorTitle + "."}
	if s.Map != nil {
		coloured.draw = "map"
	}
	if s.Map != nil || s.Dims > 0 {
		p.figure(coloured)
	}
	p.figure(figure{id: "against-t", title: "Your colours along t", caption: "Each dot is a row, placed by t and by " + s.ColorTitle + "."})
}

func (p page) columns(t *trends) {
	p.markup("<section id=\"columns\"><h2>Columns that change most along t</h2>\n<div class=\"grid\">\n")
	for k, c := range t.Columns {
		p.format(`<figure id="column-%s" data-draw="column" data-column="%s"><div class="heading"><h3>%s: %s follows t</h3><div class="tools"></div></div>`,
			strconv.Itoa(k), strconv.Itoa(k), c.Name, percent(c.explained))
		p.format("<svg role=\"img\" tabindex=\"-1\" aria-label=\"%s\"></svg><figcaption></figcaption></figure>\n", c.Name)
	}
	p.format("</div>\n<p class=\"caption\">Ranked by the share of a column's variance that t explains, in %s without outliers; the line is the mean. "+
		"Since t was found from these columns, this describes the order and does not test it.</p>\n</section>\n", counted(len(t.T)/4, "row"))
}

func (p page) averages(run Run, a *averages, motion int) {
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
	id, title := "averages", "Averages along t"
	if motion > 0 {
		id, title = "second-averages", "Averages along motion 1"
	} else if run.Film != nil {
		title, caption = run.Film.words()
	}
	p.markup(`<figure class="film" id="`, id, `"><h2>`, title, `</h2><div class="views"></div>`,
		`<div class="controls"><button type="button">Play</button><input type="range" value="0" aria-label="t"><output></output></div>`,
		`<div class="strip"></div>`)
	p.format("<figcaption>%s</figcaption></figure>\n", caption)
}
