package report

import (
	"math"
	"strconv"

	"github.com/spectral-seriation/seriate/cmd/internal/recap"
	"github.com/spectral-seriation/seriate/pipeline"
)

// headline says what the page is about.
func (run Run) headline() string {
	if run.Film != nil {
		return run.Film.headline(run.Result)
	}
	return recap.Read(run.Result.Summary).Found
}

// tone names the header's colour.
func (run Run) tone(reading recap.Reading) string {
	switch verdict := run.Result.Verdict; {
	case verdict == pipeline.None:
		return "none"
	case !reading.Clear || run.Film != nil && len(run.Film.Warnings) > 0:
		return "caution"
	case verdict == pipeline.Curve:
		return "curve"
	}
	return "clear"
}

func (p page) header(run Run) {
	r := run.Result
	reading := recap.Read(r.Summary)
	p.format("<header class=\"%s\">\n<p class=\"source\"><bdi>%s</bdi> · %s · %s",
		run.tone(reading), clip(run.Input, longestText), run.size(), counted(r.Outliers, "outlier"))
	if r.Skipped > 0 {
		p.format(" · %s skipped", count(r.Skipped))
	}
	p.format("</p>\n<h1>%s</h1>\n", run.headline())
	if f := run.Film; f != nil {
		p.list("warnings", f.Warnings, len(f.Warnings))
	}
	p.list("warnings", r.Warnings, longestList)
	p.markup("<dl class=\"reading\">\n")
	if f := run.Film; f != nil {
		p.format("<dt>The maps<dd>%s\n<dt>Found<dd>%s.\n", f.contents(r), reading.Found)
	}
	p.format("<dt>How sure<dd>%s\n<dt>What t means<dd>%s\n", reading.Sure, reading.T)
	if len(r.Reasons) > 0 {
		p.markup("<dt>Why<dd>")
		p.list("reasons", r.Reasons, longestList)
	}
	p.markup("</dl>\n")
	p.fields(r, reading)
	p.markup("</header>\n")
}

// fields gives the words and figures of summary.json that were measured, each with its meaning.
func (p page) fields(r *pipeline.Result, reading recap.Reading) {
	measure := func(name string, value float64, meaning string) {
		if !math.IsNaN(value) {
			p.format("<li>%s: %s <span>(%s)</span>", name, strconv.FormatFloat(value, 'f', 2, 64), meaning)
		}
	}
	p.markup("<ul class=\"fields\">")
	if r.Shape != "" { // a model from before shapes has neither figure
		p.format("<li>Shape: %s", string(r.Shape))
		measure("Support", r.Support, "how often samples give it")
		measure("Repeatability", r.Repeatability, "1 is the same order, 0 is chance")
	}
	p.format("<li>Verdict: %s <span>(%s)</span></ul>\n", string(r.Verdict), reading.Verdict)
}

func (run Run) size() string {
	r := run.Result
	rows := counted(len(r.T), "row")
	switch {
	case len(run.Shape) > 1:
		return rows + " of " + dimensions(run.Shape)
	case r.Model == nil:
		return rows
	}
	return rows + " of " + counted(r.Columns, "value")
}

func (p page) list(class string, items []string, most int) {
	if len(items) == 0 {
		return
	}
	p.format("<ul class=\"%s\">\n", class)
	for _, item := range items[:min(len(items), most)] {
		p.format("<li>%s</li>\n", clip(item, longestText))
	}
	if rest := len(items) - most; rest > 0 {
		p.format("<li>%s more are in summary.json</li>\n", count(rest))
	}
	p.markup("</ul>\n")
}
