package recap

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spectral-seriation/seriate/pipeline"
)

// From firmOrder a repeatability says that more rows would change little. Below looseOrder a curve fails its verdict.
const firmOrder, looseOrder = 0.9, 0.75

// Reading is a summary in plain words, for someone who has not read the manual.
type Reading struct {
	// Found is a headline, without a full stop. Sure and T are sentences on how far to trust it, and on what t means.
	Found, Sure, T string
	// Verdict is a phrase on what that field's word means for this run.
	Verdict string
	// Clear says that nothing casts doubt on the shape, whichever it is.
	Clear bool
}

// Read puts a summary into words. They avoid the names of its fields, for which scripts search the terminal's lines.
func Read(s pipeline.Summary) Reading {
	s = Known(s)
	r := Reading{Sure: sureness(s), Verdict: "because this is not one curve"}
	r.Clear = s.Verdict == pipeline.Curve || s.Support >= sureSupport && isNotACurve(s)
	switch {
	case IsRoute(s):
		r.Found = fmt.Sprintf("The likeliest route from row %d to row %d", *s.Start, *s.End)
		r.T = "t runs along the route, from 0 at its start to 2π at its end. It says little about a row that is far from it."
	case s.Shape == pipeline.ShapeMotions:
		r.Found = "The rows follow " + several(len(s.MotionTopologies)) + " motions at once" + withWells(s)
		r.T = "t is the position along the strongest motion, from 0 to 2π. Rows with the same t still differ in the rest."
	case s.Shape == pipeline.ShapeStates:
		r.Found = "The rows fall into " + severalParts(s, pipeline.PartState) + " separate states"
		r.T = "t runs from 0 to 2π through the states, or along a motion that they share. It shows no passage between them."
	case s.Shape == pipeline.ShapeBranches:
		r.Found = "The rows lie on a tree of " + severalParts(s, pipeline.PartBranch) + " branches"
		r.T = "t runs from 0 to 2π along the tree's longest route. A side branch has about the t of its fork."
	case s.Shape == pipeline.ShapeCloud:
		r.Found = "The rows form a cloud" + withWells(s) + ", and lie on no curve"
		r.T = "t only sorts the rows along the cloud's long direction. It is no evidence of a motion."
	case s.Verdict == pipeline.None:
		r.Found, r.T = "The rows lie on no curve", "t follows a curve that was forced through the rows, so their order means little."
	case s.Topology == pipeline.Loop:
		r.Found = "The rows " + lie(s) + " on one closed loop" + withWells(s)
		r.T = "t is the position round the loop, from 0 to 2π. It is not time, and the rows do not say which way it runs."
	default:
		r.Found = "The rows " + lie(s) + " on one open curve" + withWells(s)
		r.T = "t is the position along the curve, from 0 to 2π. It is not time, and the rows do not say which way it runs."
	}
	switch {
	case s.Verdict == pipeline.Curve:
		r.Verdict = "one curve passed every test"
	case s.Verdict == pipeline.None:
		r.Verdict = "no curve was found"
	case !isNotACurve(s):
		r.Verdict = "the curve failed a test"
	}
	return r
}

// IsRoute reports whether t follows a route between two given rows.
func IsRoute(s pipeline.Summary) bool { return s.Start != nil && s.End != nil }

// isNotACurve reports whether the shape alone rules out the verdict curve.
func isNotACurve(s pipeline.Summary) bool { return s.Shape != "" && s.Shape != pipeline.ShapeCurve }

func sureness(s pipeline.Summary) string {
	var sentences []string
	switch {
	case s.Verdict == pipeline.Curve:
		sentences = append(sentences, "The curve passed every test.")
	case IsRoute(s):
		sentences = append(sentences, "A route joins any two rows, so check that it keeps to crowded places.")
	case !isNotACurve(s):
		sentences = append(sentences, "The curve failed a test, so check the order before relying on it.")
	}
	switch {
	case s.Support < sureSupport:
		sentences = append(sentences, fmt.Sprintf("This shape is unsure: %.0f%% of samples of the rows give another.", 100*(1-s.Support)))
	case s.Support >= sureSupport && isNotACurve(s) && !IsRoute(s):
		sentences = append(sentences, fmt.Sprintf("This shape is clear: %.0f%% of samples of the rows give it too.", 100*s.Support))
	}
	readers := "Samples of the rows"
	if s.FoundBy == pipeline.FoundByParticles {
		readers = "The two half sets"
	}
	switch {
	case s.Shape == "" || s.Verdict == pipeline.None || IsRoute(s) || math.IsNaN(s.Repeatability):
	case s.Repeatability >= firmOrder:
		sentences = append(sentences, readers+" agree closely on the order.")
	case s.Repeatability >= looseOrder:
		sentences = append(sentences, readers+" agree roughly on the order.")
	default:
		sentences = append(sentences, readers+" disagree on the order, so t is partly a guess.")
	}
	if sentences == nil {
		return "It was not measured whether other samples of the rows give the same answer."
	}
	return strings.Join(sentences, " ")
}

func lie(s pipeline.Summary) string {
	if s.Verdict == pipeline.Curve {
		return "lie"
	}
	return "may or may not lie"
}

func withWells(s pipeline.Summary) string {
	if n := Count(s.Parts, pipeline.PartWell); n > 1 {
		return fmt.Sprintf(", with %d wells", n)
	}
	return ""
}

func several(n int) string {
	if n < 2 {
		return "several"
	}
	return strconv.Itoa(n)
}

// severalParts gives no number beside wells, since a state or branch may have been divided into those.
func severalParts(s pipeline.Summary, kind pipeline.PartKind) string {
	if Count(s.Parts, pipeline.PartWell) > 0 {
		return several(0)
	}
	return several(Count(s.Parts, kind))
}
