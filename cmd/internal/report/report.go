// Package report writes a run as one HTML page that needs no network.
//
// Words and tables are written here. Figures are drawn by the browser, from a sample of bounded size that is packed
// into the page, so that a report costs a run next to nothing. The page holds nothing about the machine or the
// time: the same result gives the same bytes.
package report

import (
	"bufio"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"html"
	"io"

	"github.com/spectral-seriation/seriate/pipeline"
)

var (
	//go:embed assets/style.css
	style string
	//go:embed assets/plot.js
	plotScript string
	//go:embed assets/figures.js
	figuresScript string
	//go:embed assets/averages.js
	averagesScript string
)

const head = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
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
}

// Write writes the page.
func Write(w io.Writer, run Run) error {
	if err := run.check(); err != nil {
		return err
	}
	data := run.payload()
	p := page{bufio.NewWriterSize(w, 32<<10)}
	p.markup(head)
	p.format("<title>%s: %s</title>\n", clip(run.Input, longestText), string(run.Result.Verdict))
	p.markup("<style>\n", style, "</style>\n<body>\n")
	p.verdict(run)
	p.figures(run, data)
	p.choices(run)
	p.markup(`<script type="application/json" id="data">`)
	// The encoder escapes <, so no name can end the element.
	if err := json.NewEncoder(p.out).Encode(data); err != nil {
		return err
	}
	p.markup("</script>\n<script>\n\"use strict\";\n", plotScript, averagesScript, figuresScript, "</script>\n</body>\n</html>\n")
	return p.out.Flush()
}

func (run Run) check() error {
	r := run.Result
	switch {
	case r == nil:
		return errors.New("there is no result to report")
	case len(r.Order) != len(r.T) || len(r.SD) != len(r.T) || len(r.Outlier) != len(r.T):
		return errors.New("the result's arrays differ in length")
	case len(run.Names) != 0 && len(run.Names) != len(r.T):
		return fmt.Errorf("there are %d names for %d rows", len(run.Names), len(r.T))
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

// format fills a layout's %s verbs with text, which stays text whatever it holds.
func (p page) format(layout string, texts ...string) {
	escaped := make([]any, len(texts))
	for i, text := range texts {
		escaped[i] = html.EscapeString(text)
	}
	_, _ = fmt.Fprintf(p.out, layout, escaped...)
}
