package report

import (
	"fmt"
	"math"
	"strconv"

	"github.com/spectral-seriation/seriate/cmd/internal/recap"
	"github.com/spectral-seriation/seriate/pipeline"
)

func headline(s *pipeline.Summary) string {
	switch {
	case isRoute(s):
		return fmt.Sprintf("The likeliest route from row %d to row %d", *s.Start, *s.End)
	case s.Shape == pipeline.ShapeMotions:
		return "The rows follow " + several(len(s.MotionTopologies)) + " motions at once, and t is the strongest"
	case s.Shape == pipeline.ShapeStates:
		return "The rows fall into " + severalParts(s, pipeline.PartState) + " separate states"
	case s.Shape == pipeline.ShapeBranches:
		return "The rows lie on a tree of " + severalParts(s, pipeline.PartBranch) + " branches, and t follows its longest route"
	case s.Shape == pipeline.ShapeCloud:
		return "The rows form a cloud and lie on no curve: t is only its long direction"
	case s.Verdict == pipeline.None:
		return "The rows lie on no curve, so their order means little"
	case s.Verdict != pipeline.Curve:
		return "One curve may not explain the rows: check before using their order"
	case s.Topology == pipeline.Loop:
		return "The rows lie on one closed loop"
	}
	return "The rows lie on one open curve"
}

func several(n int) string {
	if n < 2 {
		return "several"
	}
	return count(n)
}

// severalParts gives no number beside wells, since a state or branch may have been divided into those.
func severalParts(s *pipeline.Summary, kind pipeline.PartKind) string {
	if recap.Count(s.Parts, pipeline.PartWell) > 0 {
		return several(0)
	}
	return several(recap.Count(s.Parts, kind))
}

// measure writes a badge for a figure from 0 to 1, if it was measured.
func (p page) measure(name string, value float64, meaning string) {
	if !math.IsNaN(value) {
		p.format(" <span title=\"%s\">%s: %s</span>", meaning, name, strconv.FormatFloat(value, 'f', 2, 64))
	}
}

func (p page) verdict(run Run) {
	r := run.Result
	p.format("<header class=\"%s\">\n<p class=\"badges\">", string(r.Verdict))
	if r.Shape != "" {
		p.format("<span>Shape: %s</span>", string(r.Shape))
		p.measure("Support", r.Support, "The share of samples of the rows, each read alone, that give this shape.")
	}
	p.format(" <span>Verdict: %s</span>", string(r.Verdict))
	if r.Shape != "" { // a model from before shapes has no repeatability either
		p.measure("Repeatability", r.Repeatability,
			"How well samples of the rows, each read alone, agree on the order: 1 if exactly, and 0 if only by chance.")
	}
	p.format("</p>\n<h1>%s</h1>\n", headline(&r.Summary))
	if recap.IsUnsure(r.Summary) {
		p.format("<p class=\"unsure\">This shape is unsure: %s of samples of the rows give another.</p>\n", percent(1-r.Support))
	}
	p.list("reasons", r.Reasons)
	p.list("warnings", r.Warnings)
	p.format("<p class=\"source\"><bdi>%s</bdi> · %s · %s", clip(run.Input, longestText), run.size(), counted(r.Outliers, "outlier"))
	if r.Skipped > 0 {
		p.format(" · %s skipped", count(r.Skipped))
	}
	p.markup("</p>\n</header>\n")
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

func (p page) list(class string, items []string) {
	if len(items) == 0 {
		return
	}
	p.format("<ul class=\"%s\">\n", class)
	for _, item := range items[:min(len(items), longestList)] {
		p.format("<li>%s</li>\n", clip(item, longestText))
	}
	if rest := len(items) - longestList; rest > 0 {
		p.format("<li>%s more are in summary.json</li>\n", count(rest))
	}
	p.markup("</ul>\n")
}
