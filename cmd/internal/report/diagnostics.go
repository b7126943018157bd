package report

import (
	"strconv"

	"github.com/spectral-seriation/seriate/pipeline"
)

// diagnostics writes, folded, the figures that there is data for and the choices made.
func (p page) diagnostics(run Run, data *payload) {
	p.markup("<details id=\"diagnostics\"><summary>Diagnostics <span>· uncertainty, outliers, the spectrum and the choices made</span></summary>\n",
		"<div class=\"grid\">\n")
	if s := data.Sample; s != nil && s.Dims > 0 { // first, so that the two stand side by side
		p.figure(figure{id: "before", title: "Distances before ordering",
			caption: "Between " + count(len(s.Matrix.Members)) + " rows in input order, in the leading components; dark is near."})
		p.figure(figure{id: "after", title: "Distances after ordering",
			caption: "The same rows by t: a curve gives one dark diagonal, a loop dark corners too, and states dark blocks."})
	}
	p.figure(figure{id: "uncertainty", title: "Uncertainty of t",
		caption: "The median standard deviation, with the middle 80% of rows shaded; lower is surer."})
	if rows := data.Along.firstOutliers; len(rows) > 0 {
		p.figure(figure{id: "outliers", title: "Outliers along t", caption: "The share of rows that are further from the curve than its noise explains."})
		p.outlierTable(run, rows)
	}
	p.spectrumFigures(run.Result, data)
	p.markup("</div>\n")
	p.choices(run)
	p.markup("</details>\n")
}

func (p page) spectrumFigures(r *pipeline.Result, data *payload) {
	if data.Sample != nil && data.Sample.Eigenvectors != nil {
		p.figure(figure{id: "eigenvectors", colour: byT, title: "Eigenvectors of the graph",
			caption: "An open curve gives an arch, a loop a ring, and two motions a filled sheet."})
	}
	if len(r.Eigenvalues) > 1 {
		p.figure(figure{id: "eigenvalues", title: "Laplacian eigenvalues", caption: "The first is 0. The next two are alike on a loop, " +
			"and near 1:4 on an open curve. Separate states give more that are near 0."})
	}
	if r.Diagnostics != nil && len(r.Diagnostics.Variances) > 1 {
		p.figure(figure{id: "variances", title: "Principal variances", caption: "Filled components were kept; those below the noise edge carry no signal."})
	}
	if data.Trials != nil {
		p.figure(figure{id: "bandwidth", title: "Choice of bandwidth", caption: "Each dot is a trial curve, and lower fits better; the ringed one was used."})
	}
}

func (p page) outlierTable(run Run, rows []int) {
	r := run.Result
	p.markup("<figure><h2>Rows off the curve</h2>")
	p.markup("<div class=\"rows\"><table>\n<tr><th>Row<th>t<th>sd")
	if len(run.Names) > 0 {
		p.markup("<th>Name")
	}
	for _, row := range rows {
		p.format("\n<tr><td>%s<td>%s<td>%s", strconv.Itoa(row), strconv.FormatFloat(r.T[row], 'f', 3, 64), number(r.SD[row]))
		if len(run.Names) > 0 {
			p.format("<td>%s", clip(run.Names[row], longestName))
		}
	}
	p.format("\n</table></div><figcaption>%s of %s, counted from 0; outlier.npy flags them all.</figcaption></figure>\n",
		count(len(rows)), count(r.Outliers))
}
