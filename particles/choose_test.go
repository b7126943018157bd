package particles

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spectral-seriation/seriate/internal/comm"
	"github.com/spectral-seriation/seriate/internal/landscape"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/particles/internal/consensus"
	"github.com/spectral-seriation/seriate/particles/internal/latent"
	"github.com/spectral-seriation/seriate/particles/internal/samples"
)

type plane = [2]float64

// chosenFor chooses the shape of points in a plane, each coordinate of which is seen with a precision of its own.
func chosenFor(t *testing.T, point func(*rand.Rand) plane) *ordering {
	const rows = 3000
	random, means := rand.New(rand.NewPCG(1, 2)), comm.Communicator{Threads: 2}
	e := &latent.Evidence{Matrix: kernels.NewMatrix(rows, latent.Width(2)), Dims: 2, Weight: slices.Repeat([]float32{1}, rows), Comm: means, Total: rows}
	for i := range rows {
		for k, z := range point(random) {
			h := 0.2 + 1.6*random.Float64()
			e.Row(i)[k], e.Row(i)[2+2*k] = float32(h*z+math.Sqrt(h)*random.NormFloat64()), float32(h)
		}
	}
	o := &ordering{
		run:   &run{comm: means, source: &samples.Source{Distinct: [2]int{rows / 2, rows / 2}}},
		model: &Model{consensus: &consensus.Consensus{}}, store: &samples.Store{Total: rows},
	}
	p, err := principalAxes(t.Context(), e, 0)
	if err == nil {
		err = o.choose(t.Context(), p)
	}
	if err != nil {
		t.Fatal(err)
	}
	return o
}

func TestEachShapeIsChosenForItsKindOfMotion(t *testing.T) {
	if testing.Short() {
		t.Skip("too long for a short run")
	}
	arc := func(angle float64) func(*rand.Rand) plane {
		return func(r *rand.Rand) plane {
			sin, cos := math.Sincos(angle * (r.Float64() - 0.5))
			return plane{5 * sin, 5 * (cos - math.Sin(angle/2)/(angle/2))}
		}
	}
	even := func(r *rand.Rand, width float64) float64 { return width * (r.Float64() - 0.5) }
	for name, c := range map[string]struct {
		point func(*rand.Rand) plane
		kind  landscape.Kind
		loop  bool
	}{
		"ring":               {arc(2 * math.Pi), landscape.Curve, true},
		"horseshoe":          {arc(4.5), landscape.Curve, false},
		"one well":           {func(r *rand.Rand) plane { return plane{2 * r.NormFloat64(), 0} }, landscape.Curve, false},
		"two, one in a well": {func(r *rand.Rand) plane { return plane{even(r, 10), 1.2 * r.NormFloat64()} }, landscape.Motions, false},
		"sheet":              {func(r *rand.Rand) plane { return plane{even(r, 10), even(r, 7)} }, landscape.Motions, false},
		"cloud":              {func(r *rand.Rand) plane { return plane{3 * r.NormFloat64(), 2.4 * r.NormFloat64()} }, landscape.Cloud, false},
		"uneven cloud": {func(r *rand.Rand) plane {
			width := 1 + 3*float64(r.IntN(2))
			return plane{width * r.NormFloat64(), 0.9 * width * r.NormFloat64()}
		}, landscape.Cloud, false},
		"states": {func(r *rand.Rand) plane { return []plane{{-6, 2}, {0, -4}, {6, 2}}[r.IntN(3)] }, landscape.States, false},
		"copies": {func(r *rand.Rand) plane { return plane{even(r, 10), 4*float64(r.IntN(2)) - 2} }, landscape.Copies, false},
		"fork": {func(r *rand.Rand) plane {
			sin, cos := math.Sincos(2 * math.Pi / 3 * float64(r.IntN(3)))
			radius := 9 * r.Float64()
			return plane{radius * sin, radius * cos}
		}, landscape.Branches, false},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			o := chosenFor(t, c.point)
			if loop, support := o.model.prior.Manifold[0].Loop, o.model.summary.Support; o.kind != c.kind || loop != c.loop || support < 0.6 || o.uneven != (name == "uneven cloud") {
				t.Errorf("got the kind %d with loop %v and support %g; want %d and %v", o.kind, loop, support, c.kind, c.loop)
			}
		})
	}
}
