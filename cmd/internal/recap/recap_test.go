package recap

import (
	"fmt"
	"math"
	"testing"

	"github.com/spectral-seriation/seriate/pipeline"
)

func TestOnlyUnmeasuredZerosAreUnknown(t *testing.T) {
	for want, s := range map[string]pipeline.Summary{
		"NaN NaN false": {},
		"NaN 0.9 false": {Repeatability: 0.9},
		"0 0 true":      {Samples: 5},
		"0.6 1 true":    {Samples: 5, Support: 0.6, Repeatability: 1},
		"0.8 1 false":   {Samples: 5, Support: 0.8, Repeatability: 1},
	} {
		if got := fmt.Sprint(Known(s).Support, Known(s).Repeatability, IsUnsure(s)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestPartsShowNoFalseZeros(t *testing.T) {
	for _, c := range []struct {
		samples int
		second  pipeline.Part
		want    string
	}{
		{0, pipeline.Part{}, "[[part kind share] [0 well 75.0%] [1 well 25.0%]]"},
		{0, pipeline.Part{Row: 2}, "[[part kind share central row] [0 well 75.0% 0] [1 well 25.0% 2]]"},
		{0, pipeline.Part{Row: 2, FreeEnergy: 1.1}, "[[part kind share central row free energy] [0 well 75.0% 0 0.0 kT] [1 well 25.0% 2 1.1 kT]]"},
		{5, pipeline.Part{Row: 2}, "[[part kind share central row free energy] [0 well 75.0% 0 0.0 kT] [1 well 25.0% 2 0.0 kT]]"},
		{5, pipeline.Part{Row: NoRow, FreeEnergy: math.Inf(1)}, "[[part kind share central row free energy] [0 well 75.0% 0 0.0 kT] [1 well 25.0% - -]]"},
	} {
		c.second.Kind, c.second.Rows = pipeline.PartWell, 1
		s := pipeline.Summary{Samples: c.samples, Parts: []pipeline.Part{{Kind: pipeline.PartWell, Rows: 3}, c.second}}
		if got := fmt.Sprint(Parts(Known(s).Parts)); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
		if s.Parts[1] != c.second {
			t.Errorf("the summary's own part became %+v", s.Parts[1])
		}
	}
}

func TestBarriersArePaired(t *testing.T) {
	table := Barriers([]pipeline.Barrier{{From: 0, To: 1, Height: 2}, {From: 0, To: 2, Height: 3}, {From: 1, To: 0, Height: 1.5}})
	if got := fmt.Sprint(table[1:]); got != "[[0 1 2.0 kT 1.5 kT] [0 2 3.0 kT -]]" {
		t.Errorf("got %s", got)
	}
	if head, rest := table.Head(1); len(head) != 2 || rest != 1 {
		t.Errorf("the head is %v, with %d left out", head, rest)
	}
}
