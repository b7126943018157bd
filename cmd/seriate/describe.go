package main

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"time"

	"github.com/spectral-seriation/seriate/cmd/internal/recap"
	"github.com/spectral-seriation/seriate/cmd/internal/rundir"
	"github.com/spectral-seriation/seriate/pipeline"
)

// margin is as wide as the word that starts each line of the summary.
const margin = "          "

// describe prints the summary of a run.
func (j *job) describe(r pipeline.Summary) {
	if r.Verdict == pipeline.Curve {
		j.warn(j.caveats...)
	} else {
		j.warn(verdictWarning(r))
	}
	for _, line := range findings(r) {
		j.say("%s", line)
	}
	if j.particles != nil {
		j.say("method    %s", particleMethod(j.particles))
	} else if j.input.Model == "" {
		j.say("method    %s, rank %d, sigma %.3g", r.Method, r.Rank, r.Sigma)
	}
	j.say("time      %.2f s", time.Since(j.started).Seconds())
	j.say("report    %s", filepath.Join(j.folder.Path, rundir.ReportFile))
}

func findings(r pipeline.Summary) []string {
	r = recap.Known(r)
	lines := []string{"verdict   " + string(r.Verdict)}
	if r.Shape != "" {
		lines = append(lines, "shape     "+string(r.Shape))
	}
	if !math.IsNaN(r.Support) {
		lines = append(lines, supportLine(r))
	}
	lines = append(lines, "topology  "+string(r.Topology))
	if n := len(r.MotionTopologies); n > 1 {
		each := listed(r.MotionTopologies, func(t pipeline.Topology) string { return string(t) })
		lines = append(lines, fmt.Sprintf("motions   %d in %s: %s", n, rundir.MotionsFile, each))
	}
	if n := len(r.Parts); n > 1 {
		each := listed(r.Parts, func(p pipeline.Part) string { return fmt.Sprintf("%s of %s", p.Kind, count(p.Rows, "row")) })
		lines = append(lines, fmt.Sprintf("parts     %d in %s: %s", n, rundir.PartFile, each))
		lines = append(lines, tableLines(margin, recap.Parts(r.Parts))...)
	}
	if len(r.Barriers) > 0 {
		barriers := tableLines(margin, recap.Barriers(r.Barriers))
		barriers[0] = strings.Replace(barriers[0], margin, "barriers  ", 1)
		lines = append(lines, barriers...)
	}
	if r.Shape != "" && !math.IsNaN(r.Repeatability) { // a model from before shapes has no such figure
		compared := "samples"
		if r.Samples == 0 { // a model from before samples
			compared = "halves"
		}
		lines = append(lines, fmt.Sprintf("%-9s repeatability %.2f (1 is the same order, 0 is chance)", compared, r.Repeatability))
	}
	rows := fmt.Sprintf("rows      %d of %s, %s", r.Rows, count(r.Columns, "column"), count(r.Outliers, "outlier"))
	if r.Skipped > 0 {
		rows += fmt.Sprintf(", %d skipped", r.Skipped)
	}
	reading := recap.Read(r)
	return append(lines, rows, "found     "+reading.Found+".", "how sure  "+reading.Sure, "meaning   "+reading.T)
}

func supportLine(r pipeline.Summary) string {
	if recap.IsUnsure(r) {
		return fmt.Sprintf("support   %.2f, so the shape is unsure: %.0f%% of samples of the rows give another", r.Support, 100*(1-r.Support))
	}
	return fmt.Sprintf("support   %.2f (how often other samples of the rows give this shape)", r.Support)
}

// listed names as many items as fit a line.
func listed[T any](items []T, name func(T) string) string {
	const most = 5
	var names []string
	for _, item := range items[:min(len(items), most)] {
		names = append(names, name(item))
	}
	if len(items) > most {
		names = append(names, fmt.Sprintf("and %d more", len(items)-most))
	}
	return strings.Join(names, ", ")
}

// verdictWarning says what was found in place of one clear curve. It has to stand alone, as it does under --quiet.
func verdictWarning(r pipeline.Summary) string {
	reading := recap.Read(r)
	first := fmt.Sprintf("the verdict is %q (%s): %s", r.Verdict, reading.Verdict, strings.ToLower(reading.Found[:1])+reading.Found[1:])
	return strings.Join(append([]string{first}, r.Reasons...), "\n  ")
}
