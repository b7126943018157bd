package recap

import (
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/pipeline"
)

func TestReadingSaysWhatWasFoundAndHowSurely(t *testing.T) {
	summary := func(shape pipeline.Shape, verdict pipeline.Verdict, support, repeatability float64) pipeline.Summary {
		return pipeline.Summary{Shape: shape, Verdict: verdict, Samples: 5, Support: support, Repeatability: repeatability}
	}
	route, halves := summary(pipeline.ShapeBranches, pipeline.Doubtful, 1, 0.2), summary(pipeline.ShapeCurve, pipeline.Curve, 1, 0.8)
	route.Start, route.End, halves.FoundBy = new(3), new(8), "particles"
	for _, c := range []struct {
		summary      pipeline.Summary
		clear        bool
		has, without string
	}{
		{summary(pipeline.ShapeCurve, pipeline.Curve, 1, 0.97), true, "passed every test. Samples of the rows agree closely", "may not"},
		{summary(pipeline.ShapeCurve, pipeline.Doubtful, 1, 0.97), false, "may or may not lie on one open curve|The curve failed a test", "clear"},
		{summary(pipeline.ShapeMotions, pipeline.Doubtful, 0.98, 0.98), true, "This shape is clear: 98%", "failed"},
		{summary(pipeline.ShapeStates, pipeline.Doubtful, 0.6, 0.5), false, "unsure: 40% of samples of the rows give another. Samples of the rows disagree", "clear"},
		{summary(pipeline.ShapeCloud, pipeline.None, 1, 0.99), true, "no evidence of a motion.|no curve was found", "agree"},
		{pipeline.Summary{Shape: pipeline.ShapeStates, Verdict: pipeline.Doubtful}, false, "not measured", "%"},
		{pipeline.Summary{Verdict: pipeline.None}, false, "means little", "%"},
		{route, true, "from row 3 to row 8|A route joins any two rows", "guess"},
		{halves, true, "The two half sets agree roughly", "Samples"},
	} {
		r := Read(c.summary)
		words := strings.Join([]string{r.Found, r.Sure, r.T, r.Verdict}, "|")
		if !strings.Contains(words, c.has) || strings.Contains(words, c.without) || r.Clear != c.clear {
			t.Errorf("want %q without %q, got %+v", c.has, c.without, r)
		}
	}
}
