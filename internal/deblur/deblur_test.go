package deblur

import (
	"math"
	"math/rand/v2"
	"testing"
)

// wells has two minima, at 1/4 and 3/4, that are 3 below the barriers. Each has a standard deviation near 0.065.
func wells(u float64) float64 { return 1.5 * (1 + math.Cos(4*math.Pi*u)) }

func drawWells(random *rand.Rand) float64 {
	for {
		if u := random.Float64(); random.Float64() < math.Exp(-wells(u)) {
			return u
		}
	}
}

// shrunk returns the posterior of a reading under a prior on the cells.
func shrunk(prior []float64, closed bool, at, sd float64) (mean, spread float64) {
	var mass, sum, squares float64
	for j, weight := range prior {
		x := (float64(j)+0.5)/Cells - at
		if closed {
			x -= math.Round(x)
		}
		if math.Abs(x) < reach*sd {
			weight *= math.Exp(-x * x / (2 * sd * sd))
			mass, sum, squares = mass+weight, sum+weight*x, squares+weight*x*x
		}
	}
	return at + sum/mass, math.Sqrt(squares/mass - sum*sum/(mass*mass))
}

func TestWellsComeBack(t *testing.T) {
	const rows, bins = 20000, 20
	truth, total := make([]float64, bins), 0.0
	for i := range 100 * bins {
		p := math.Exp(-wells((float64(i) + 0.5) / (100 * bins)))
		truth[i/100], total = truth[i/100]+p, total+p
	}
	lopsided := make([]float64, Cells)
	for j := range lopsided {
		lopsided[j] = math.Exp(math.Sin(2 * math.Pi * float64(j) / Cells))
	}
	covered, cases := 0, 0
	for _, prior := range [][]float64{nil, lopsided} {
		for _, closed := range []bool{false, true} {
			random, tally := rand.New(rand.NewPCG(3, uint64(cases))), Tally{}
			for row := range rows {
				sd := []float64{0.03, 0.05, 0.05, 0.12}[row%4]
				at := drawWells(random) + sd*random.NormFloat64()
				if prior != nil {
					at, sd = shrunk(prior, closed, at, sd)
				}
				tally.Add(at, sd)
			}
			density := tally.Fit(closed, prior)
			for k := range bins {
				share, logError := density.Share(float64(k)/bins, 1.0/bins, 0, 1)
				miss := math.Abs(math.Log(share * total / truth[k]))
				if miss > 0.3 || logError > 0.3 {
					t.Errorf("closed %v, prior %v: bin %d is off by %.2f ± %.2f", closed, prior != nil, k, miss, logError)
				}
				if miss < 1.645*logError {
					covered++
				}
			}
			cases++
		}
	}
	if share := float64(covered) / float64(cases*bins); share < 0.8 {
		t.Errorf("the 90%% intervals cover %.2f", share)
	}
}

func TestAwkwardReadings(t *testing.T) {
	var none Tally
	if none.Add(math.NaN(), 0.1); none.Fit(true, nil) != nil {
		t.Error("no readings gave a density")
	}
	for name, at := range map[string]func(i int) float64{
		"one place":  func(int) float64 { return 0.3 },
		"an end":     func(int) float64 { return 0 },
		"two states": func(i int) float64 { return 0.2 + 0.6*float64(i%2) + float64(i)*1e-5 },
	} {
		var tally Tally
		for i := range 1000 {
			tally.Add(at(i), 0)
		}
		want := map[bool]float64{true: 0.5, false: 1}[name == "two states"]
		if share, logError := tally.Fit(false, nil).Share(0, 0.5, 0, 1); math.Abs(share-want) > 0.01 || !(logError < 0.1) {
			t.Errorf("%s: the first half has %g ± %g", name, share, logError)
		}
	}
}

func BenchmarkFit(b *testing.B) {
	random, tally := rand.New(rand.NewPCG(1, 1)), Tally{}
	for range 100000 {
		tally.Add(drawWells(random), 0.004*(1+random.Float64()))
	}
	flat := make([]float64, Cells)
	for j := range flat {
		flat[j] = 1
	}
	for b.Loop() {
		tally.Fit(true, flat)
	}
}
