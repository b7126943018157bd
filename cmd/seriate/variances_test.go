package main

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestVariancesAndPrecisions(t *testing.T) {
	d := newLongDesk(t)
	const rows = 1000
	random := rand.New(rand.NewPCG(1, 2))
	var x, variances, precisions []float64
	for i := range rows {
		along := []float64{0.05, 0.01, 0.01, 0.01}[i%4]
		x = append(x, random.Float64()+along*random.NormFloat64(), 0.01*random.NormFloat64())
		variances, precisions = append(variances, along*along, 1e-4), append(precisions, 1/(along*along), 0, 0, 1e4)
	}
	x[2*9], variances[2*9], precisions[4*9] = math.NaN(), math.NaN(), math.NaN()
	save(d, "x.npy", x, rows, 2)
	save(d, "v.npy", variances, rows, 2)
	save(d, "p.npy", precisions, rows, 2, 2)
	d.lacks(d.succeeds("order x.npy -o run --skip-invalid --variances v.npy").stderr, "precisions")
	d.lacks(d.succeeds("place run x.npy -o placed --skip-invalid --variances p.npy --precisions").stderr, "precisions")
	for _, dir := range []string{"run", "placed"} {
		var sums [2]float64
		for i, sd := range load[float64](d, dir+"/t_sd.npy")[12:] {
			sums[min(i%4, 1)] += sd
		}
		if ratio := 3 * sums[0] / sums[1]; !(ratio > 4 && ratio < 5.2) {
			t.Errorf("%s: the noisy rows' deviations are %.2f times the others'", dir, ratio)
		}
	}
	d.mentions(string(d.read("run/summary.json")), `"variances": "v.npy"`)
	d.mentions(d.succeeds("place run x.npy -o wrong --skip-invalid --variances p.npy").stderr, "add --precisions")
	d.fails(exitUsage, "order x.npy -o other --precisions", "--variances")
	d.fails(exitUsage, "order x.npy -o other --variances v.npy --matrix", "--matrix")
	d.fails(exitUsage, "order x.npy -o other --variances v.npy --method hybrid", "--method")
	d.fails(exitFailure, "order x.npy -o other --variances v.npy --variances-key a", "--variances-key")
}
