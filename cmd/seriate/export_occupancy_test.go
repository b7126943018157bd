package main

import (
	"math"
	"math/rand/v2"
	"testing"
)

// Two wells 3 kT deep lie on a circle. Each has a standard deviation of 0.41 radians, and the noise 0.3.
func TestOccupancyUndoesTheBlur(t *testing.T) {
	d := newLongDesk(t)
	const rows, bins, noise = 30000, 24, 0.3
	energy := func(angle float64) float64 { return 1.5 * (1 + math.Cos(2*angle)) }
	random := rand.New(rand.NewPCG(5, 6))
	var x []float64
	for len(x) < 3*rows {
		if angle := 2 * math.Pi * random.Float64(); random.Float64() < math.Exp(-energy(angle)) {
			x = append(x, math.Cos(angle)+noise*random.NormFloat64(), math.Sin(angle)+noise*random.NormFloat64(), noise*random.NormFloat64())
		}
	}
	save(d, "x.npy", x, rows, 3)
	d.succeeds("order x.npy -o run --topology loop")
	d.succeeds("export run -o bins --bins 24")
	truth, total := make([]float64, bins), 0.0
	for k, point := range d.numbers("bins/path.txt", ' ', 0) {
		truth[k] = math.Exp(-energy(math.Atan2(point[1], point[0])))
		total += truth[k] * 2 * math.Pi / bins
	}
	covered := 0
	for k, line := range d.numbers("bins/occupancy.csv", ',', 1) {
		want := truth[k] / total
		if math.Abs(line[10]+math.Log(want)) > 0.3 || math.Abs(line[10]+math.Log(line[7])) > 1e-6 || line[9] > 2*line[8] {
			t.Errorf("bin %d has the line %v, and the density is %.4f", k, line, want)
		}
		if line[8] < want && want < line[9] {
			covered++
		}
	}
	if covered < 18 {
		t.Errorf("the intervals cover %d of the %d bins", covered, bins)
	}
}
