package landscape

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// samplesOf gives each sample a cloud, and each kind its gains in turn. A NaN is a sample that does not show the kind.
func samplesOf(gains map[Kind][]float64) [][]Candidate {
	samples := slices.Repeat([][]Candidate{{{Kind: Cloud}}}, 6)
	for kind, own := range gains {
		for k := range samples {
			if gain := own[k%len(own)]; !math.IsNaN(gain) {
				samples[k] = append(slices.Clip(samples[k]), Candidate{Kind: kind, Gain: gain})
			}
		}
	}
	return samples
}

func TestTheSimplestShapeWinsThatNoOtherSurelyBeats(t *testing.T) {
	unseen := math.NaN()
	for name, test := range map[string]struct {
		gains   map[Kind][]float64
		kind    Kind
		support float64
	}{
		"nothing gains":               {map[Kind][]float64{Curve: {-0.2}, States: {0.01}}, Cloud, 1},
		"a tie goes to the simpler":   {map[Kind][]float64{Curve: {2}, Motions: {2.05}}, Curve, 1},
		"a clear lead":                {map[Kind][]float64{Curve: {2}, Motions: {2.3}}, Motions, 1},
		"one failed fit":              {map[Kind][]float64{Curve: {2}, Branches: {2.5, 2.5, 2.5, 2.5, 2.5, -3}}, Branches, 4.0 / 6},
		"one lucky fit":               {map[Kind][]float64{Curve: {2}, Branches: {unseen, unseen, 5, unseen, unseen, unseen}}, Curve, 4.0 / 6},
		"a lead within its own error": {map[Kind][]float64{Curve: {1}, States: {1.8, 1.8, 1.8, 0.5, 0.5, 0.5}}, Curve, 2.0 / 6},
	} {
		if kind, support := (Rule{Margin: 0.03}).Choose(samplesOf(test.gains)...); kind != test.kind || support != test.support {
			t.Errorf("%s: kind %d with support %.2f, want %d with %.2f", name, kind, support, test.kind, test.support)
		}
	}
}

func TestRepeatabilityOverlooksOneAccidentButNotASplit(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	shuffled := func() Order {
		o := Order{Positions: make([]float64, 300)}
		for i := range o.Positions {
			o.Positions[i] = random.Float64()
		}
		return o
	}
	a, b := shuffled(), shuffled()
	backwards := Order{Positions: slices.Clone(a.Positions)}
	for i := range backwards.Positions {
		backwards.Positions[i] *= -1
	}
	if r := Repeatability([]Order{a, backwards, a, a, b}, 0.9); r < 0.999 {
		t.Errorf("one accident in five gives %.2f", r)
	}
	if r := Repeatability([]Order{a, b, a, b, a, b}, 0.9); r > 0.4 {
		t.Errorf("an even split gives %.2f", r)
	}
	if r := Repeatability([]Order{a, {}}, 0.5); r != 0 {
		t.Errorf("a missing order gives %.2f", r)
	}
}

// ring counts rows at 100 nodes round a circle, under a free energy.
func ring(seed uint64, rows int, energy func(angle float64) float64) Terrain {
	random, counts := rand.New(rand.NewPCG(seed, 3)), make([]float32, 100)
	for rows > 0 {
		if u := random.Float64(); random.Float64() < math.Exp(-energy(2*math.Pi*u)) {
			counts[int(100*u)]++
			rows--
		}
	}
	return Terrain{Counts: counts, Apart: func(a, b int) float64 { return math.Abs(math.Remainder(float64(a-b), 100)) }}
}

func TestChanceMakesFewWells(t *testing.T) {
	wrong := 0
	for seed := range uint64(200) {
		if len(ring(seed, 200*int(1+seed%20), func(float64) float64 { return 0 }).Wells().Peaks) > 1 {
			wrong++
		}
	}
	if wrong > 4 {
		t.Errorf("%d of 200 even rings have wells", wrong)
	}
}

func TestWellsHaveTheirDepthsAndBarriers(t *testing.T) {
	// The wells lie at 0 and 1 kT, and the passes at 2.53.
	w := ring(1, 50_000, func(angle float64) float64 { return 1 - math.Cos(2*angle) + (1-math.Cos(angle))/2 }).Wells()
	if len(w.Peaks) != 2 || w.Of[0] != 0 || w.Of[50] != 1 || math.Abs(w.Energy[w.Peaks[1]]-1) > 0.1 {
		t.Fatalf("the peaks are at %v", w.Peaks)
	}
	barriers := w.Barriers(w.Of)
	for _, b := range barriers {
		if want := 2.53 - float64(b.From); math.Abs(b.Height-want) > 0.2 || len(barriers) != 2 {
			t.Errorf("the barriers are %v", barriers)
		}
	}
}

func TestAShoulderIsAStateAndAHeavyTailIsNot(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for name, test := range map[string]struct {
		next   func() float64
		parted bool
	}{
		"equal states": {func() float64 { return float64(random.IntN(2)) + random.NormFloat64()/4 }, true},
		"a shoulder":   {func() float64 { return float64(random.IntN(5)/4) + random.NormFloat64()/3.1 }, true},
		"a Gaussian":   {func() float64 { return 0.5 + random.NormFloat64()/1.6 }, false},
		"a heavy tail": {func() float64 { return math.Exp(random.NormFloat64())/4 - 0.2 }, false},
		"even":         {func() float64 { return 2*random.Float64() - 0.5 }, false},
	} {
		positions := make([]float64, 8000)
		for i := range positions {
			positions[i] = test.next()
		}
		if LineOf(positions).Parted() != test.parted {
			t.Errorf("%s: parted is not %v", name, test.parted)
		}
	}
}
