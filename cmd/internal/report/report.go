// Package report writes a run as one HTML page that needs no network.
//
// Words and tables are written here. Figures are drawn by the browser, from a sample of bounded size that is packed
// into the page, so that a report costs a run next to nothing. The page holds nothing about the machine or the
// time: the same result gives the same bytes.
package report

import (
	"bufio"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"html"
	"io"
	"slices"

	"github.com/spectral-seriation/seriate/cmd/internal/recap"
	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/pipeline"
)

//go:embed assets
var assets embed.FS

// scripts lists the page's code, each file after those that it needs.
var scripts = []string{"data.js", "colours.js", "plot.js", "panel.js", "keyboard.js", "scatter.js", "along.js", "diagnostics.js", "averages.js", "figures.js"}

const head = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
`

// Run is a result and what is known of its input.
type Run struct {
	Result *pipeline.Result
	// Input names the input, Shape is that of one row, and Names has one entry a row, or none.
	Input string
	Shape []int
	Names []string
	// PixelSize is in ångströms, or 0 if unknown.
	PixelSize float64
	// Film, if set, is played in place of the model's averages.
	Film *Film
	// Variation is set for a run that has maps of particles.
	Variation *Variation
	// Next lists commands for a run that has a folder.
	Next []Step
	Extras
}

// Extras are tables with a row for each of the result's. Each may be nil, and only a sample of each is read.
type Extras struct {
	// Table is the input itself, and Columns names its columns or is nil.
	Table   formats.Rows
	Columns []string
	// Color has one column, the user's values. With Labels, each is a place in that list, or NaN.
	Color      formats.Rows
	ColorTitle string
	Labels     []string
	// Map has two columns, the rows' places on the user's own map.
	Map formats.Rows
}

// Write writes the page.
func Write(w io.Writer, run Run) error {
	if err := run.check(); err != nil {
		return err
	}
	known := *run.Result
	known.Summary = recap.Known(known.Summary)
	run.Result = &known
	data, err := run.payload()
	if err != nil {
		return err
	}
	p := page{bufio.NewWriterSize(w, 32<<10)}
	p.markup(head)
	p.format("<title>%s: %s</title>\n", clip(run.Input, longestText), run.headline())
	p.markup("<style>\n")
	p.assets("style.css")
	p.markup("</style>\n<body>\n")
	p.header(run)
	p.answer(run, data)
	p.diagnostics(run, data)
	p.markup(`<script type="application/json" id="data">`)
	// The encoder escapes <, so no name can end the element.
	if err := json.NewEncoder(p.out).Encode(data); err != nil {
		return err
	}
	p.markup("</script>\n<script>\n\"use strict\";\n")
	p.assets(scripts...)
	p.markup("</script>\n</body>\n</html>\n")
	return p.out.Flush()
}

func (run Run) check() error {
	r := run.Result
	switch {
	case r == nil:
		return errors.New("there is no result to report")
	case len(r.Order) != len(r.T) || len(r.SD) != len(r.T) || len(r.Outlier) != len(r.T) || r.Part != nil && len(r.Part) != len(r.T),
		slices.ContainsFunc(r.Motions, func(motion []float64) bool { return len(motion) != len(r.T) }):
		return errors.New("the result's arrays differ in length")
	case slices.ContainsFunc(r.Parts, func(part pipeline.Part) bool { return part.Row < recap.NoRow || part.Row >= len(r.T) }):
		return errors.New("a part's central row is not among the result's")
	case run.Film != nil && len(run.Film.frames) == 0:
		return errors.New("the film has no frames")
	case len(run.Names) != 0 && len(run.Names) != len(r.T):
		return fmt.Errorf("there are %d names for %d rows", len(run.Names), len(r.T))
	}
	return errors.Join(checkSize("the input", run.Table, len(r.T), r.Columns), checkSize("--color", run.Color, len(r.T), 1),
		checkSize("--map", run.Map, len(r.T), 2))
}

func checkSize(name string, table formats.Rows, rows, cols int) error {
	if table == nil {
		return nil
	}
	if n, width := table.Dims(); n != rows || width != cols {
		return fmt.Errorf("%s has %s of %s, and the result needs %s of %d", name, counted(n, "row"), counted(width, "value"), counted(rows, "row"), cols)
	}
	return nil
}

// page writes HTML. Its writer keeps the first error until it is flushed.
type page struct{ out *bufio.Writer }

// markup writes the package's own HTML as it is.
func (p page) markup(parts ...string) {
	for _, part := range parts {
		_, _ = p.out.WriteString(part)
	}
}

func (p page) assets(names ...string) {
	for _, name := range names {
		content, _ := assets.ReadFile("assets/" + name) // the tests in a browser would miss one that is not there
		_, _ = p.out.Write(content)
	}
}

// format fills a layout's %s verbs with text, which stays text whatever it holds.
func (p page) format(layout string, texts ...string) {
	escaped := make([]any, len(texts))
	for i, text := range texts {
		escaped[i] = html.EscapeString(text)
	}
	_, _ = fmt.Fprintf(p.out, layout, escaped...)
}
