package variances

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/pipeline/internal/table"
)

// onLine is the input of one row against the curve (2u, 0).
func onLine(row, stated []float64, precisions bool) Input {
	return Input{
		Rows: table.Memory[float64]{Values: row, Cols: 2}, Stated: table.Memory[float64]{Values: stated, Cols: len(stated)},
		Precisions: precisions, Columns: []int{0, 1}, Curve: Curve{Points: [][]float64{{0, 0}, {2, 0}}}, Advance: func(int) {},
	}
}

func TestReadingOfEachForm(t *testing.T) {
	// With correlated noise, the offset across the line tells of that along it: x − y·cov/var(y).
	correlated, inverse := []float64{0.04, 0.01, 0.01, 0.01}, []float64{100.0 / 3, -100.0 / 3, -100.0 / 3, 400.0 / 3}
	for _, c := range []struct {
		stated     []float64
		precisions bool
		at, sd     float64
		projected  float64
	}{
		{[]float64{0.01}, false, 1.2, 0.05, 0.05},
		{[]float64{25, 100}, true, 1.2, 0.1, 0.1},
		{correlated, false, 1.175, math.Sqrt(0.03) / 2, 0.1},
		{inverse, true, 1.175, math.Sqrt(0.03) / 2, 0.1},
		{[]float64{0, 0, 0, 100}, true, 1.2, unknown, math.Sqrt(1.0 / 12)},
	} {
		in, at, sd := onLine([]float64{2.4, 0.05}, c.stated, c.precisions), []float64{1}, []float64{0}
		if _, err := Read(t.Context(), in, at, sd, []bool{false}); err != nil || math.Abs(sd[0]/c.sd-1) > 0.01 || math.Abs(at[0]-c.at) > c.sd/4 {
			t.Errorf("%+v reads %g ± %g, %v", c, at[0], sd[0], err)
		}
		sd[0] = 0
		if err := Widen(t.Context(), in, at, sd, 1); err != nil || math.Abs(sd[0]/c.projected-1) > 0.01 {
			t.Errorf("%+v widens to %g, %v", c, sd[0], err)
		}
	}
	for _, bad := range [][]float64{{-1}, {1, math.NaN()}, {1, 2, 2, 1}, {1, 0, 0.5, 1}} {
		for _, precisions := range []bool{false, true} {
			_, err := Read(t.Context(), onLine([]float64{1, 0}, bad, precisions), []float64{0.5}, []float64{0}, []bool{false})
			if err == nil || !strings.Contains(err.Error(), "row 0") {
				t.Errorf("%v gives %v", bad, err)
			}
		}
	}
}

func TestUnstatedScatterIsAdded(t *testing.T) {
	const rows = 2000
	random, x := rand.New(rand.NewPCG(1, 2)), []float64{}
	for range rows {
		x = append(x, 1, 0.05*random.NormFloat64())
	}
	in, sd := onLine(x, []float64{0}, false), make([]float64, rows)
	in.Stated = table.Memory[float64]{Values: slices.Repeat([]float64{0.03 * 0.03}, rows), Cols: 1}
	scatter, err := Read(t.Context(), in, make([]float64, rows), sd, make([]bool, rows))
	if err != nil || math.Abs(scatter.Excess-0.04) > 0.005 || math.Abs(sd[0]-0.025) > 0.002 {
		t.Errorf("found %+v and a standard deviation of %g, %v", scatter, sd[0], err)
	}
}

func TestEndsAreThoseOfTheTruePlaces(t *testing.T) {
	const rows, from, to = 10000, 0.1, 0.85
	random := rand.New(rand.NewPCG(3, 4))
	at, sd := make([]float64, rows), slices.Repeat([]float64{0.05, 0.01, 0.01, 0.01}, rows/4)
	for i := range at {
		at[i] = from + (to-from)*random.Float64() + sd[i]*random.NormFloat64()
	}
	if start, stop := ends(at, sd); math.Abs(start-from) > 0.004 || math.Abs(stop-to) > 0.004 {
		t.Errorf("the ends are %g and %g", start, stop)
	}
}
