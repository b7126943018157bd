package rundir

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spectral-seriation/seriate/cmd/internal/recap"
	"github.com/spectral-seriation/seriate/cmd/internal/report"
	"github.com/spectral-seriation/seriate/pipeline"
)

const suggestedBins = 10

// Operand returns a path in a form that a command cannot take for a flag.
func Operand(path string) string {
	if strings.HasPrefix(path, "-") {
		return "./" + path
	}
	return path
}

// adviser suggests commands for a run in a folder. Each writes to a folder of its own within that one.
type adviser struct {
	Run
	folder string
}

// nextSteps returns the commands that suit the run's shape, the likeliest first.
func (r Run) nextSteps(folder string) []report.Step {
	a := adviser{r, folder}
	switch {
	case recap.IsRoute(r.Summary):
		return a.bins("Cut the rows near the route into bins", "bins", suggestedBins, "--no-outliers")
	case r.Shape == pipeline.ShapeMotions:
		var steps []report.Step
		for m := range r.MotionTopologies {
			motion := strconv.Itoa(m)
			steps = append(steps, a.bins("Cut motion "+motion+" into bins", "motion-"+motion, suggestedBins, "--motion", motion)...)
		}
		return slices.Concat(steps, a.byPart(), a.route(pipeline.PartWell))
	case r.Shape == pipeline.ShapeStates:
		return a.byPart()
	case r.Shape == pipeline.ShapeBranches:
		return slices.Concat(a.byPart(), a.route(pipeline.PartBranch))
	case r.Shape == pipeline.ShapeCloud || r.Verdict == pipeline.None:
		return slices.Concat(a.byPart(), a.route(pipeline.PartWell), a.retry(),
			a.bins("Even noise differs between the two ends of t. To see whether the difference makes sense, cut the rows in half", "halves", 2, "--equal", "count"))
	}
	return slices.Concat(a.bins("Cut the curve into bins", "bins", suggestedBins), a.byPart())
}

func (a adviser) path(name string) string { return Operand(filepath.Join(a.folder, name)) }

func (a adviser) export(why, output string, flags ...string) []report.Step {
	if a.Input.Particles != nil {
		why, flags = why+", and make a map of each", append(flags, "--maps")
	}
	return []report.Step{{Why: why + ":", Command: append([]string{"seriate", "export", Operand(a.folder), "-o", a.path(output)}, flags...)}}
}

func (a adviser) bins(why, output string, most int, flags ...string) []report.Step {
	bins := max(min(most, a.Rows-a.Skipped-a.Outliers), 1)
	return a.export(why, output, append(flags, "--bins", strconv.Itoa(bins))...)
}

func (a adviser) byPart() []report.Step {
	if a.Part == nil || recap.Count(a.Parts, pipeline.PartJunk) == len(a.Parts) {
		return nil
	}
	return a.export("Take the rows of each part on their own", "parts", "--by-part")
}

// route joins the centres of the two largest wells. Among branches it ends in the smallest, which t is likeliest to have missed.
func (a adviser) route(kind pipeline.PartKind) []report.Step {
	var ends []int
	parts := recap.Known(a.Summary).Parts
	for k, part := range parts {
		if part.Kind == kind && recap.HasRow(part) {
			ends = append(ends, k)
		}
	}
	command := a.orderAgain()
	if len(ends) < 2 || command == nil {
		return nil
	}
	from, to := ends[0], ends[1]
	if kind == pipeline.PartBranch {
		to = ends[len(ends)-1]
	}
	return []report.Step{{
		Why:     fmt.Sprintf("Follow the likeliest route from %s %d to %[1]s %[3]d, or between any two rows that you click in a plot:", kind, from, to),
		Command: append(command, "-o", a.path("route"), "--start", strconv.Itoa(parts[from].Row), "--end", strconv.Itoa(parts[to].Row)),
	}}
}

// orderAgain starts a command that orders the same rows under the same numbers, or is nil if none can.
func (a adviser) orderAgain() []string {
	if a.Input.Particles != nil {
		command := []string{"seriate", "order", a.path(LatentFile), "--variances", a.path(PrecisionFile), "--precisions"}
		if a.Skipped > 0 {
			command = append(command, "--skip-invalid")
		}
		return command
	}
	if a.Again == nil || a.Model == nil { // not every matrix has routes
		return nil
	}
	command := slices.Clone(a.Again)
	if a.Input.Mask != "" {
		command = append(command, "--mask", Operand(a.Input.Mask))
	}
	if a.isScaled() {
		command = append(command, "--scale", string(a.Scale))
	}
	return command
}

func (a adviser) isScaled() bool { return a.Scale != "" && a.Scale != "none" }

// retry suggests what most often brings a shape out of a cloud.
func (a adviser) retry() []report.Step {
	switch {
	case a.Again == nil:
	case a.Input.Particles != nil:
		return []report.Step{{
			Why:     "Make a mask around the one region that you expect to move, save it as focus.mrc, and look only there:",
			Command: slices.Concat(a.Again, []string{"-o", a.path("focused"), "--mask", "focus.mrc"}),
		}}
	case a.Model != nil && !a.isScaled() && len(a.Input.Shape) < 2 && a.Input.Variances == "":
		return []report.Step{{
			Why:     "If the columns are in different units, the largest may hide the rest. Give them equal weight:",
			Command: append(a.orderAgain(), "-o", a.path("scaled"), "--scale", "columns"),
		}}
	}
	return nil
}
