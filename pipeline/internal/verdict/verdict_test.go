package verdict_test

import (
	"math"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/pipeline/internal/curve/curvetest"
	"github.com/spectral-seriation/seriate/pipeline/internal/verdict"
)

func TestEachKindOfFitGetsItsReason(t *testing.T) {
	circle := curvetest.Arc(1)
	for name, test := range map[string]struct {
		shape  curvetest.Shape
		closed bool
		level  verdict.Level
		groups int
		words  string
	}{
		"loop":          {circle, true, verdict.Curve, 1, "one closed loop"},
		"arc":           {curvetest.Arc(0.6), false, verdict.Curve, 1, "one open curve"},
		"line":          {func(u float64) (x, y float64) { return 4 * u, 0 }, false, verdict.Curve, 1, "one open curve"},
		"blob":          {curvetest.Arc(0), false, verdict.None, 1, "noise"},
		"arc as a loop": {curvetest.Arc(0.8), true, verdict.Doubtful, 1, "may be an open curve"},
		"two arcs":      {func(u float64) (x, y float64) { return circle(0.5*u + 0.15*math.Floor(2*u)) }, false, verdict.Doubtful, 2, "2 separate groups"},
		"clusters":      {func(u float64) (x, y float64) { return circle(0.1 * math.Floor(4*u)) }, false, verdict.Doubtful, 4, "clusters"},
	} {
		f, err := verdict.Judge(t.Context(), curvetest.Fit(t, curvetest.Points(test.shape, 800, 0.05), test.closed), 2)
		if err != nil || f.Level != test.level || f.Groups != test.groups || !strings.Contains(strings.Join(f.Reasons, " "), test.words) {
			t.Errorf("%s: %+v, %v", name, f, err)
		}
	}
}

func TestAChainIsDoubtedForJumpsOrNearCalls(t *testing.T) {
	for name, test := range map[string]struct {
		got    verdict.Finding
		level  verdict.Level
		groups int
	}{
		"clear":      {verdict.JudgeChain(true, 1, 2, 0), verdict.Curve, 1},
		"near call":  {verdict.JudgeChain(true, 1, 1.01, 0), verdict.Doubtful, 1},
		"incoherent": {verdict.JudgeChain(true, 0.3, 2, 0), verdict.Doubtful, 1},
		"cut loop":   {verdict.JudgeChain(true, 1, 2, 2), verdict.Doubtful, 2},
		"cut path":   {verdict.JudgeChain(false, 1, 2, 2), verdict.Doubtful, 3},
	} {
		if test.got.Level != test.level || test.got.Groups != test.groups || len(test.got.Reasons) != 1 {
			t.Errorf("%s: %+v", name, test.got)
		}
	}
}

func TestObjectionsReplacePraiseAndNeverRaiseTheVerdict(t *testing.T) {
	f := verdict.Finding{Reasons: []string{"fine"}}
	f.Object(verdict.None, "%d", 1)
	f.Object(verdict.Doubtful, "%d", 2)
	if f.Level != verdict.None || strings.Join(f.Reasons, " ") != "1 2" {
		t.Errorf("%+v", f)
	}
}
