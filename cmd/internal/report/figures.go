package report

import (
	"fmt"
	"strconv"

	"github.com/spectral-seriation/seriate/pipeline"
)

// figures writes a frame and a caption for each figure that there is data for. The script finds them by id.
func (p page) figures(run Run, data *payload) {
	r := run.Result
	p.markup("<noscript><p class=\"note\">The figures are drawn by a script in this file. Allow JavaScript to see them.</p></noscript>\n")
	if r.Diagnostics == nil && r.Model != nil {
		p.markup("<p class=\"note\">These rows were placed on a stored curve. The eigenvalues, averages and choices are those " +
			"of the run that fitted it, whose report has the other figures.</p>\n")
	}
	p.markup("<main>\n")
	p.shapeFigures(r, data.Sample)
	p.choiceFigures(r, data)
	p.figure("occupancy", "Occupancy along t", "Rows in each stretch of t: peaks are favoured states, and dips are rare ones.")
	p.figure("uncertainty", "Uncertainty of t", "The median standard deviation, with the middle 80% of rows shaded; lower is surer.")
	p.figure("outliers", "Outliers along t", "The share of rows off the curve; a peak may be a branch or a second motion.")
	p.outlierTable(run, data.Along.firstOutliers)
	if s := data.Sample; s != nil && s.Dims > 0 {
		rows := count(len(s.Matrix.Members))
		p.figure("before", "Distances before ordering", "Between "+rows+" rows in input order, in the leading components; dark is near.")
		p.figure("after", "Distances after ordering", "The same rows by t: a good order gives one dark diagonal, and a loop dark corners.")
	}
	p.markup("</main>\n")
	if data.Averages != nil {
		p.averages(run, data.Averages)
	}
}

func (p page) figure(id, title, caption string) {
	p.format("<figure id=\"%s\"><h2>%s</h2><canvas role=\"img\" aria-label=\"%s\"></canvas><figcaption>%s</figcaption></figure>\n",
		id, title, title, caption)
}

func (p page) shapeFigures(r *pipeline.Result, s *sample) {
	if s == nil {
		return
	}
	if s.Eigenvectors != nil {
		shape := "an open curve gives one arch"
		if r.Topology == pipeline.Loop {
			shape = "a loop gives one ring"
		}
		p.figure("eigenvectors", "Eigenvectors of the graph", "Each dot is a row, coloured by t; "+shape+".")
	}
	if s.Dims > 0 {
		p.figure("components", "Leading components", "Colours should change smoothly along the fitted curve; crosses are outliers.")
	}
	if s.Dims > 2 {
		p.figure("other-components", "Another view", "A curve that crosses itself in one view should come apart in another.")
	}
}

func (p page) choiceFigures(r *pipeline.Result, data *payload) {
	if len(data.Variances) > 0 {
		p.figure("variances", "Principal variances", "Filled components were kept; those below the noise edge carry no signal.")
	}
	if len(data.Eigenvalues) > 0 {
		p.figure("eigenvalues", "Laplacian eigenvalues", "The first is 0. The next two are alike on a loop, and near 1 : 4 on an open curve.")
	}
	switch {
	case data.Ladder != nil:
		p.figure("bandwidth", "Choice of bandwidth", "Each dot is a trial curve, and lower fits better; the ringed one was used.")
	case r.Diagnostics != nil && r.Sigma > 0:
		p.format("<figure><h2>Choice of bandwidth</h2><p class=\"plain\">σ = %s</p><figcaption>%s</figcaption></figure>\n",
			number(r.Sigma)+rule(r.SigmaRule), "No other bandwidth was tried by fitting a curve.")
	}
}

func (p page) outlierTable(run Run, rows []int) {
	r := run.Result
	p.markup("<figure><h2>Rows off the curve</h2>")
	if len(rows) == 0 {
		p.markup("<p class=\"plain\">None</p><figcaption>No row lies further from the curve than its noise explains.</figcaption></figure>\n")
		return
	}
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

func (p page) averages(run Run, a *averages) {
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
	p.markup(`<figure id="averages"><h2>Averages along the curve</h2><div class="views"></div>`,
		`<div class="controls"><button type="button">Play</button><input type="range" value="0" aria-label="t"><output></output></div>`,
		`<div class="strip"></div>`)
	p.format("<figcaption>%s</figcaption></figure>\n", caption)
}
