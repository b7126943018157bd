package metrics_test

import (
	"math"
	"testing"

	"github.com/spectral-seriation/seriate/metrics"
)

func TestAdjustedRandIndex(t *testing.T) {
	for _, c := range []struct {
		name string
		a, b []int64
		want float64
	}{
		{"renumbered", []int64{0, 0, 1, 1}, []int64{7, 7, 3, 3}, 1},
		{"one part split", []int64{0, 0, 1, 1}, []int64{0, 0, 1, 2}, 4.0 / 7},
		{"two parts against three", []int64{0, 0, 0, 1, 1, 1}, []int64{0, 0, 1, 1, 2, 2}, 8.0 / 33},
		{"crossed", []int64{0, 0, 1, 1}, []int64{0, 1, 0, 1}, -0.5},
		{"undivided against divided", []int64{0, 0, 0, 0}, []int64{0, 0, 1, 1}, 0},
		{"both undivided", []int64{0, 0, 0}, []int64{1, 1, 1}, 1},
		{"a part for each row", []int64{0, 1, 2}, []int64{2, 1, 0}, 1},
		{"one row", []int64{0}, []int64{4}, 1},
		{"negative labels left out", []int64{0, 0, 1, 1, -1, 0}, []int64{0, 0, 1, 1, 0, -1}, 1},
	} {
		for _, sides := range [][2][]int64{{c.a, c.b}, {c.b, c.a}} {
			if got, err := metrics.AdjustedRandIndex(sides[0], sides[1]); err != nil || !(math.Abs(got-c.want) < 1e-12) {
				t.Errorf("%s: got %g and %v, want %g", c.name, got, err, c.want)
			}
		}
	}
}

func TestAdjustedRandIndexNeedsRowsToCompare(t *testing.T) {
	for _, sides := range [][2][]int64{{{0, 1}, {0}}, {nil, nil}, {{0, -1}, {-1, 0}}} {
		if _, err := metrics.AdjustedRandIndex(sides[0], sides[1]); err == nil {
			t.Errorf("%v against %v gave no error", sides[0], sides[1])
		}
	}
}
