package report

import "github.com/spectral-seriation/seriate/pipeline"

func headline(s *pipeline.Summary) string {
	switch {
	case s.Verdict == pipeline.None:
		return "The rows lie on no curve, so their order means little"
	case s.Verdict != pipeline.Curve:
		return "One curve may not explain the rows: check before using their order"
	case s.Topology == pipeline.Loop:
		return "The rows lie on one closed loop"
	}
	return "The rows lie on one open curve"
}

func (p page) verdict(run Run) {
	r := run.Result
	p.format("<header class=\"%s\">\n<p class=\"badge\">Verdict: %s</p>\n<h1>%s</h1>\n", string(r.Verdict), string(r.Verdict), headline(&r.Summary))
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
	case r.Model == nil:
		return rows
	case len(run.Shape) > 1:
		return rows + " of " + dimensions(run.Shape)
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
