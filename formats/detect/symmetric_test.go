package detect_test

import (
	"math"
	"testing"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/formats/detect"
)

func TestIsMatrix(t *testing.T) {
	const n = 40
	apart := func(i, j int) float64 { return math.Abs(float64(i - j)) }
	except := func(value float64) func(i, j int) float64 {
		return func(i, j int) float64 {
			if i == 7 && j == 8 {
				return value
			}
			return apart(i, j)
		}
	}
	for name, c := range map[string]struct {
		cols  int
		entry func(i, j int) float64
		want  bool
	}{
		"distances":       {n, apart, true},
		"rounding":        {n, except(1.01), true},
		"an unknown":      {n, except(math.NaN()), true},
		"one wrong entry": {n, except(5), false},
		"one triangle":    {n, func(i, j int) float64 { return max(0, float64(i-j)) }, false},
		"zeros":           {n, func(int, int) float64 { return 0 }, false},
		"not square":      {n - 1, apart, false},
	} {
		entries := make([]float64, n*c.cols)
		for p := range entries {
			entries[p] = c.entry(p/c.cols, p%c.cols)
		}
		in := open(t, save(t, t.TempDir(), "m.npy", npyFile(t, entries, n, c.cols)), detect.Options{})
		if precise, single := detect.IsMatrix(in), detect.IsMatrix(struct{ formats.Rows }{in}); precise != c.want || single != c.want {
			t.Errorf("%s: got %v in float64 and %v in float32", name, precise, single)
		}
	}
}

// unreadable is a table that panics when it is read.
type unreadable struct{ formats.PreciseRows }

func (unreadable) Dims() (rows, cols int) { return 9, 8 }

func TestOnlySquareTablesAreProbed(t *testing.T) {
	if detect.IsMatrix(unreadable{}) {
		t.Error("a table of 9 × 8 is taken for a matrix")
	}
}
