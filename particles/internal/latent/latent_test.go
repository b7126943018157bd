package latent

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spectral-seriation/seriate/internal/comm"
	"github.com/spectral-seriation/seriate/kernels"
)

// observed returns the evidence for points in a plane, each coordinate of which is seen with a precision of its own.
func observed(point func(random *rand.Rand) [2]float64) *Evidence {
	const rows = 3000
	random := rand.New(rand.NewPCG(1, 2))
	e := &Evidence{Matrix: kernels.NewMatrix(rows, Width(2)), Dims: 2, Weight: slices.Repeat([]float32{1}, rows), Comm: comm.Communicator{Threads: 2}, Total: rows}
	for i := range rows {
		for k, z := range point(random) {
			h := 0.2 + 1.6*random.Float64()
			e.Row(i)[k], e.Row(i)[e.at(k, k)] = float32(h*z+math.Sqrt(h)*random.NormFloat64()), float32(h)
		}
	}
	return e
}

func TestVariancesAreWithoutTheNoise(t *testing.T) {
	variances, axes, err := observed(func(random *rand.Rand) [2]float64 {
		z := 2 * random.NormFloat64()
		return [2]float64{0.6 * z, 0.8 * z}
	}).Variances(t.Context())
	if err != nil || math.Abs(variances[0]-4) > 0.4 || math.Abs(variances[1]) > 0.1 || math.Abs(axes.At(0, 0)-0.6) > 0.02 {
		t.Errorf("got %v along %v, %v; want 4 along (0.6, 0.8), and 0", variances, axes, err)
	}
}

// A scatter along one coordinate is a Gaussian whose likelihood is known: N(b/h; 0, v + 1/h) over N(b/h; 0, 1/h).
func TestScatterIsIntegratedOut(t *testing.T) {
	const variance = 3
	e := observed(func(random *rand.Rand) [2]float64 { return [2]float64{random.NormFloat64(), 1} })
	rest, likelihoods, err := e.Without(t.Context(), ScatterOf([]float64{variance, 0}))
	if err != nil {
		t.Fatal(err)
	}
	for i := range e.Rows {
		b, h := float64(e.Row(i)[0]), float64(e.Row(i)[e.at(0, 0)])
		want := (b*b/h - b*b/h/(1+variance*h) - math.Log(1+variance*h)) / 2
		if math.Abs(likelihoods[i]-want) > 1e-9 || math.Abs(float64(rest.Row(i)[e.at(0, 0)])-1/(variance+1/h)) > 1e-6 || rest.Row(i)[1] != e.Row(i)[1] {
			t.Fatalf("particle %d: got %g and %v from %v, want %g", i, likelihoods[i], rest.Row(i), e.Row(i), want)
		}
	}
}
