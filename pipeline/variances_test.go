package pipeline_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/metrics"
	"github.com/spectral-seriation/seriate/pipeline"
)

const hiddenCols = 4

// hiddenMotion draws rows of an arc, of which every fourth is five times as noisy along it, with their covariances.
func hiddenMotion(rows int, angle float64) (x, covariances, truth []float64) {
	random, noise := rand.New(rand.NewPCG(11, 12)), 0.008*angle
	for i := range rows {
		u, extra := random.Float64(), 0.0
		if i%4 == 0 {
			extra = math.Sqrt(24) * noise
		}
		sin, cos := math.Sincos(angle * u)
		point, tangent, slip := [hiddenCols]float64{cos, sin}, [hiddenCols]float64{-sin, cos}, extra*random.NormFloat64()
		for j := range hiddenCols {
			x = append(x, point[j]+slip*tangent[j]+noise*random.NormFloat64())
			for k := range hiddenCols {
				covariances = append(covariances, extra*extra*tangent[j]*tangent[k])
			}
			covariances[len(covariances)-hiddenCols+j] += noise * noise
		}
		truth = append(truth, 2*math.Pi*u)
	}
	return x, covariances, truth
}

// coverages returns the share of noisy and of other rows whose 90% interval holds the truth, the better way round.
func coverages(r *pipeline.Result, truth []float64) (best [2]float64) {
	for _, sign := range []float64{1, -1} {
		var sin, cos float64
		for i, t := range r.T {
			sin, cos = sin+math.Sin(t-sign*truth[i]), cos+math.Cos(t-sign*truth[i])
		}
		var shares [2]float64
		for i, t := range r.T {
			miss := t - math.Pi - sign*(truth[i]-math.Pi)
			if r.Topology == pipeline.Loop {
				miss = math.Remainder(miss-math.Atan2(sin, cos), 2*math.Pi)
			}
			if group := min(i%4, 1); math.Abs(miss) < 1.645*r.SD[i] {
				shares[group] += 4 / float64(len(truth)*(1+2*group))
			}
		}
		if shares[1] > best[1] {
			best = shares
		}
	}
	return best
}

func TestVariancesCalibrateEachRow(t *testing.T) {
	const rows = 8000
	for _, angle := range []float64{2, 2 * math.Pi} {
		x, covariances, truth := hiddenMotion(rows, angle)
		table, opt := pipeline.Float64Rows(x, hiddenCols), pipeline.Options{Variances: pipeline.Float64Rows(covariances, hiddenCols*hiddenCols)}
		r, err := pipeline.Order(t.Context(), table, opt)
		if err != nil {
			t.Fatal(err)
		}
		if shares := coverages(r, truth); min(shares[0], shares[1]) < 0.85 || max(shares[0], shares[1]) > 0.95 || len(r.Warnings) > 0 {
			t.Errorf("an arc of %.1f has the coverages %.3f, and the warnings %q", angle, shares, r.Warnings)
		}
		atEnds := slices.DeleteFunc(slices.Clone(r.T), func(t float64) bool { return math.Abs(t-math.Pi) < 0.8*math.Pi })
		if share := float64(len(atEnds)) / rows; math.Abs(share-0.2) > 0.02 {
			t.Errorf("an arc of %.1f has %.3f of its rows in the outer fifth", angle, share)
		}
		var stored bytes.Buffer
		if err := r.Model.Save(&stored); err != nil {
			t.Fatal(err)
		}
		model, err := pipeline.LoadModel(bytes.NewReader(stored.Bytes()), int64(stored.Len()))
		if err != nil {
			t.Fatal(err)
		}
		opt.Threads = 1
		again, err := model.Place(t.Context(), table, opt)
		if err != nil {
			t.Fatal(err)
		}
		apart := 0.0
		for i := range again.T {
			apart += math.Abs(math.Remainder(again.T[i]-r.T[i], 2*math.Pi)) / r.SD[i] / rows
		}
		if apart > 0.05 {
			t.Errorf("an arc of %.1f is placed again %.3f standard deviations away", angle, apart)
		}
	}
}

const quietCols = 10

// quietArc draws rows of an arc that bends into its first column, whose noise is a share of the others'. They are then
// turned through an angle towards the last column. It also returns their covariance to a power, which is the same for all.
func quietArc(rows int, share, angle, power float64, seed uint64) (x, matrix, truth []float64) {
	const noise, last = 0.02, quietCols - 1
	random := rand.New(rand.NewPCG(seed, 13))
	sin, cos := math.Sincos(angle)
	for range rows {
		u, row := random.Float64(), make([]float64, quietCols)
		for j := range row {
			row[j] = noise * random.NormFloat64()
		}
		quiet := math.Cos(3*u) + share*row[0]
		row[0], row[1], row[last] = cos*quiet-sin*row[last], row[1]+math.Sin(3*u), sin*quiet+cos*row[last]
		x, truth = append(x, row...), append(truth, turn*u)
	}
	direction, usual := [quietCols]float64{0: cos, last: sin}, math.Pow(noise*noise, power)
	for j := range quietCols {
		for k := range quietCols {
			matrix = append(matrix, usual*(math.Pow(share*share, power)-1)*direction[j]*direction[k])
		}
		matrix[j*quietCols+j] += usual
	}
	return x, matrix, truth
}

func TestAQuietDirectionDoesNoHarm(t *testing.T) {
	const rows, seeds = 1000, 4
	for name, c := range map[string]struct {
		share, angle, power float64
		diagonal            bool
	}{
		"variances": {0.1, 0, 1, true}, "precisions": {0.03, 0, -1, true},
		"covariances": {0.1, 0.7, 1, false}, "precision matrices": {0.03, 0.7, -1, false},
	} {
		var misses, covered [3]float64 // without the variances, with them, and placed with them
		for seed := range uint64(seeds) {
			x, stated, truth := quietArc(rows, c.share, c.angle, c.power, seed)
			if c.diagonal {
				stated = pick.Of(stated, pick.Where(len(stated), func(k int) bool { return k%(quietCols+1) == 0 }))
			}
			table := pipeline.Float64Rows(x, quietCols)
			opt := pipeline.Options{Variances: pipeline.Float64Rows(slices.Repeat(stated, rows), len(stated)), Precisions: c.power < 0}
			weighed := ordered(t, table, opt)
			for k, r := range []*pipeline.Result{ordered(t, table, pipeline.Options{}), weighed, placed(t, weighed.Model, table, opt)} {
				miss, err := metrics.MeanTimeError(truth, r.T, false)
				check(t, err)
				share, err := metrics.Coverage(truth, r.T, r.SD, 1.645, false)
				check(t, err)
				misses[k], covered[k] = misses[k]+miss/seeds, covered[k]+share/seeds
			}
		}
		t.Log(name, misses, covered)
		if max(misses[1], misses[2]) > misses[0] || min(covered[1], covered[2]) < 0.85 {
			t.Errorf("%s: t is off by %.4f, and the intervals cover %.2f", name, misses, covered)
		}
	}
}

func TestVariancesThatCannotBeUsed(t *testing.T) {
	x, covariances, _ := hiddenMotion(400, 2)
	for words, opt := range map[string]pipeline.Options{
		"for 100 rows":             {Variances: pipeline.Float64Rows(covariances[:100], 1)},
		"1, 4 or 4 × 4":            {Variances: pipeline.Float64Rows(covariances[:800], 2)},
		"row 0":                    {Variances: pipeline.Float64Rows(slices.Repeat([]float64{-3}, 400), 1)},
		"Options.Method":           {Variances: pipeline.Float64Rows(covariances, 16), Method: pipeline.Spectral},
		"Options.Scale = \"rows\"": {Variances: pipeline.Float64Rows(covariances, 16), Scale: pipeline.ScaleRows},
		"needs Options.Variances":  {Precisions: true},
	} {
		if _, err := pipeline.Order(t.Context(), pipeline.Float64Rows(x, hiddenCols), opt); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("got %v, want %q", err, words)
		}
	}
}

func TestVariancesWidenTheDeviationsOfACloud(t *testing.T) {
	const rows = 1000
	random, x := rand.New(rand.NewPCG(1, 2)), []float64{}
	for range rows {
		x = append(x, 1.3*random.NormFloat64(), random.NormFloat64(), random.NormFloat64(), random.NormFloat64())
	}
	table := pipeline.Float64Rows(x, 4)
	plain, err := pipeline.Order(t.Context(), table, pipeline.Options{})
	if err != nil {
		t.Fatal(err)
	}
	r, err := pipeline.Order(t.Context(), table, pipeline.Options{Variances: pipeline.Float64Rows(slices.Repeat([]float64{1e-6, 100}, rows/2), 1)})
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(r.T, plain.T) || math.Abs(r.SD[0]/plain.SD[0]-1) > 1e-9 || r.SD[1] < 1.5*plain.SD[1] || !strings.Contains(strings.Join(r.Warnings, ""), "only") {
		t.Errorf("the deviations went from %.3f to %.3f, with the warnings %q", plain.SD[:2], r.SD[:2], r.Warnings)
	}
}
