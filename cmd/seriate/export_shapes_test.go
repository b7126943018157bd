package main

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestPathFollowsTheChosenMotionAndPart(t *testing.T) {
	d := newLongDesk(t)
	const rows = 3000
	random := rand.New(rand.NewPCG(1, 2))
	var sheet, states []float64
	for i := range rows {
		sheet = append(sheet, 3*random.Float64()-1.5, 2*random.Float64()-1)
		for range 6 {
			sheet = append(sheet, 0.05*random.NormFloat64())
		}
		states = append(states, random.NormFloat64()+20*float64(min(i%3, 1)), random.NormFloat64(), random.NormFloat64())
	}
	save(d, "sheet.npy", sheet, rows, 8)
	d.mentions(d.succeeds("order sheet.npy -o sheet").stdout, "shape     motions", "2 in motions.npy")
	d.succeeds("export sheet -o across --motion 1 --bins 4")
	path := d.numbers("across/path.txt", ' ', 0)
	for k, point := range path {
		mean, members := 0.0, d.bin("across", k)
		for _, row := range members {
			mean += sheet[8*row+1] / float64(len(members))
		}
		if math.Abs(point[0]) > 0.2 || math.Abs(point[1]-mean) > 0.1 || math.Abs(path[0][1]-path[3][1]) < 1.3 {
			t.Errorf("the rows of bin %d lie at %.2f across the sheet, and its point is %.2f", k, mean, point)
		}
	}

	save(d, "states.npy", states, rows, 3)
	d.mentions(d.succeeds("order states.npy -o sheet --force").stdout, "shape     states", "state of 2000 rows, state of 1000 rows")
	d.holds("sheet", append([]string{"summary.json", "report.html", "model.npz", "part.npy"}, arrays...)...)
	d.mentions(d.succeeds("export sheet -o small --part 1 --bins 2").stderr, "little more than its noise")
	for k, point := range d.numbers("small/path.txt", ' ', 0) {
		for _, row := range d.bin("small", k) {
			if row%3 != 0 || math.Abs(point[0]) > 3 {
				t.Fatalf("bin %d of the smaller state has row %d and the point %.2f", k, row, point)
			}
		}
	}
}
