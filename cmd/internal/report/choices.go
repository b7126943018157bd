package report

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/spectral-seriation/seriate/pipeline"
)

// rule says in words how the rank or the bandwidth was set.
func rule(name string) string {
	switch name {
	case "":
		return ""
	case "auto":
		return " (chosen from the data)"
	case "given":
		return " (given)"
	case "none":
		return " (every column)"
	case "paper":
		return " (the paper's default)"
	}
	return " (by the " + name + " rule)"
}

func (p page) choices(run Run) {
	r := run.Result
	p.markup("<section id=\"choices\">\n<h2>Choices made</h2>\n<dl>\n")
	entry := func(applies bool, name, value string) {
		if applies {
			p.format("<div><dt>%s</dt><dd>%s</dd></div>\n", name, clip(value, longestName))
		}
	}
	neighbours := "all above the cut-off"
	if r.Neighbors > 0 {
		neighbours = count(r.Neighbors)
	}
	entry(true, "Method", string(r.Method))
	entry(r.FoundBy != "", "Order found by", r.FoundBy)
	entry(true, "Topology", string(r.Topology))
	entry(r.Model != nil, "Standardised", cmp.Or(string(r.Scale), "none"))
	entry(r.Rank > 0, "Components kept", count(r.Rank)+rule(r.RankRule))
	entry(r.Sigma > 0, "Bandwidth σ", number(r.Sigma)+rule(r.SigmaRule))
	entry(r.Laplacian != "", "Laplacian", string(r.Laplacian))
	entry(r.FoundBy != pipeline.FoundByParticles, "Neighbours", neighbours)
	entry(r.Cutoff > 0, "Cut-off", number(r.Cutoff))
	entry(r.SelfLoops, "Self-loops", "kept")
	entry(r.Delta > 0, "Share at each end δ", number(r.Delta))
	if r.Start != nil {
		entry(true, "Starts at row", strconv.Itoa(*r.Start))
	}
	if r.End != nil {
		entry(true, "Ends at row", strconv.Itoa(*r.End))
	}
	entry(r.GraphRows > 0, "Graph", counted(r.GraphRows, "row")+", "+count(r.Edges)+" edges")
	entry(r.Groups > 1, "Separate groups", count(r.Groups))
	if len(r.Residuals) > 0 {
		entry(true, "Largest residual", number(slices.Max(r.Residuals)))
	}
	entry(r.Length > 0, "Length of the curve", number(r.Length))
	entry(r.Length > 0, "Noise in one direction", number(r.Noise))
	entry(run.PixelSize > 0, "Pixel size", strconv.FormatFloat(run.PixelSize, 'g', 5, 64)+" Å")
	entry(true, "Seed", strconv.FormatUint(r.Seed, 10))
	p.markup("</dl>\n<p class=\"caption\">Lengths are in the input's units. The file summary.json has the full record, with timings.</p>\n</section>\n")
}
