package fit

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spectral-seriation/seriate/internal/landscape"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/metrics"
	"github.com/spectral-seriation/seriate/pipeline/internal/shape"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

func TestEachKindScoresBestOnItsOwnShapeAndOrdersItsFirstMotion(t *testing.T) {
	for name, test := range map[string]struct {
		point  func(u, v float64) (x, y float64)
		kind   landscape.Kind
		closed []bool
	}{
		"arc":   {func(u, _ float64) (x, y float64) { return math.Sincos(4 * u) }, landscape.Curve, []bool{false}},
		"ring":  {func(u, _ float64) (x, y float64) { return math.Sincos(2 * math.Pi * u) }, landscape.Curve, []bool{true}},
		"sheet": {func(u, v float64) (x, y float64) { return 3 * u, 2 * v }, landscape.Motions, []bool{false, false}},
		"wells": {func(u, _ float64) (x, y float64) { return math.Floor(3 * u), 0 }, landscape.States, nil},
		"fork": {func(u, v float64) (x, y float64) {
			x, y = math.Sincos(2 * math.Pi / 3 * math.Floor(3*v))
			return 2 * u * x, 2 * u * y
		}, landscape.Branches, nil},
		"noise": {func(float64, float64) (x, y float64) { return 0, 0 }, landscape.Cloud, nil},
	} {
		t.Run(name, func(t *testing.T) {
			random, rows, truth := rand.New(rand.NewPCG(3, 4)), kernels.NewMatrix(1300, 4), make([]float64, 1300)
			for i := range truth {
				truth[i] = random.Float64()
				x, y := test.point(truth[i], random.Float64())
				for d, v := range []float64{x, y, 0, 0} {
					rows.Row(i)[d] = float32(v + 0.04*random.NormFloat64())
				}
			}
			reader := shape.Reader{Kernel: shape.Kernel{Laplacian: sparsegraph.RandomWalk}, Threads: 1}
			x := rows.Slice(0, 1000, 0, rows.Cols)
			sample, err := NewSample(t.Context(), x, Options{Reader: reader, Held: rows.Slice(1000, rows.Rows, 0, rows.Cols), More: x})
			if err != nil {
				t.Fatal(err)
			}
			models, err := sample.Models(t.Context(), func(Method) bool { return true })
			if err != nil {
				t.Fatal(err)
			}
			kind, _ := Rule.Choose(Candidates(models))
			best := models[Rule.Best(Candidates(models), kind)]
			if kind != test.kind || test.closed != nil && !slices.Equal(best.Atlas.Closed, test.closed) {
				t.Fatalf("kind %d with loops %v among %v; want %d with %v", kind, best.Atlas.Closed, Candidates(models), test.kind, test.closed)
			}
			if test.closed == nil {
				return
			}
			if miss, err := metrics.MeanRankError(truth, best.Atlas.Coordinates(rows)[0].Positions, test.closed[0]); err != nil || miss > 0.02 {
				t.Errorf("the rank error is %.3f (%v)", miss, err)
			}
		})
	}
}
