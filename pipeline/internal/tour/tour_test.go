package tour_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/tour"
)

const points = 80

// arc returns evenly spaced points over a share of the unit circle, in order.
func arc(share float64) kernels.Matrix {
	x := kernels.NewMatrix(points, 2)
	for i := range points {
		sin, cos := math.Sincos(2 * math.Pi * share * float64(i) / points)
		copy(x.Row(i), []float32{float32(cos), float32(sin)})
	}
	return x
}

func problem(t *testing.T, x kernels.Matrix, closed bool) *tour.Problem {
	t.Helper()
	p, err := tour.NewPoints(t.Context(), x, 1)
	if err != nil {
		t.Fatal(err)
	}
	return p.Problem(closed, false)
}

func greedy(t *testing.T, p tour.Points) []int {
	t.Helper()
	order, err := p.Greedy(t.Context(), 1)
	if err != nil {
		t.Fatal(err)
	}
	return order
}

func trueOrder() []int { return robust.Evenly(points, points) }

func isTrueOrder(order []int, closed bool) bool {
	for at := 1; at < len(order); at++ {
		if step := max(order[at]-order[at-1], order[at-1]-order[at]); step != 1 && (!closed || step != points-1) {
			return false
		}
	}
	return slices.Equal(slices.Sorted(slices.Values(order)), trueOrder())
}

func TestShortenFindsTheOrderFromAnyStart(t *testing.T) {
	for share, closed := range map[float64]bool{1: true, 0.7: false} {
		p, steps := problem(t, arc(share), closed), points-1.0
		if closed {
			steps++
		}
		for _, start := range [][]int{rand.New(rand.NewPCG(1, 2)).Perm(points), greedy(t, p.Points)} {
			order, length := p.Shorten(start, 50, 1)
			if want := steps * 2 * math.Sin(math.Pi*share/points); !isTrueOrder(order, closed) || math.Abs(length-want) > 1e-4 {
				t.Errorf("closed %v: %v is %v long, want %v", closed, order, length, want)
			}
		}
	}
}

func TestStraightenGoesThroughACrossing(t *testing.T) {
	eight := arc(1)
	for i := range points {
		sin, cos := math.Sincos(2 * math.Pi * (float64(i) + 0.5) / points)
		copy(eight.Row(i), []float32{float32(sin), float32(sin * cos)})
	}
	turned := trueOrder()
	slices.Reverse(turned[points/2:])
	p := problem(t, eight, true)
	if order, _ := p.Straighten(turned, 0, 1); !isTrueOrder(order, true) || p.Margin(order) <= 1 {
		t.Errorf("got %v with a margin of %v", order, p.Margin(order))
	}
}

func TestMeasureTellsAChainFromACloud(t *testing.T) {
	chain := problem(t, arc(1), true).Measure(trueOrder())
	random, x := rand.New(rand.NewPCG(1, 2)), kernels.NewMatrix(points, 20)
	for k := range x.Data {
		x.Data[k] = random.Float32()
	}
	p := problem(t, x, true)
	order, _ := p.Shorten(greedy(t, p.Points), 50, 1)
	if cloud := p.Measure(order); chain.Growth != 1 || chain.Coherence != 1 || cloud.Reaches(chain, 0.7) {
		t.Errorf("a chain measures %+v, and a cloud %+v", chain, cloud)
	}
}

func TestJumpsAndDetours(t *testing.T) {
	if jumps := problem(t, arc(1), true).Jumps(trueOrder()); len(jumps) > 0 {
		t.Errorf("a circle jumps at %v", jumps)
	}
	if jumps := problem(t, arc(0.6), true).Jumps(trueOrder()); !slices.Equal(jumps, []int{points - 1}) {
		t.Errorf("an arc jumps at %v", jumps)
	}
	x := arc(1)
	x.Row(30)[0] += 3
	if kept := problem(t, x, true).WithoutDetours(trueOrder()); !slices.Equal(kept, slices.Delete(trueOrder(), 30, 31)) {
		t.Errorf("kept %v", kept)
	}
}

func TestGreedyCrossesGapsThatNoNeighbourDoes(t *testing.T) {
	x := kernels.NewMatrix(points, 1)
	for i := range points {
		x.Data[i] = float32(i + 100*(i/20))
	}
	p := problem(t, x, false)
	if order := greedy(t, p.Points); !isTrueOrder(order, false) {
		t.Errorf("got %v", order)
	}
	if jumps := p.Jumps(trueOrder()); !slices.Equal(jumps, []int{19, 39, 59, points - 1}) {
		t.Errorf("it jumps at %v", jumps)
	}
}

func TestKicksNeverMakeAnOrderWorse(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for n := 2; n <= points; n += 1 + n/4 {
		x := kernels.NewMatrix(n, 3)
		for k := range x.Data {
			x.Data[k] = random.Float32()
		}
		for _, closed := range []bool{true, false} {
			p, start := problem(t, x, closed), random.Perm(n)
			for _, search := range []func([]int, int, uint64) ([]int, float64){p.Shorten, p.Straighten} {
				_, before := search(start, 0, 1)
				order, after := search(start, 100, 1)
				if after > before+1e-9 || !slices.Equal(slices.Sorted(slices.Values(order)), robust.Evenly(n, n)) {
					t.Errorf("closed %v: from %v to %v, with %v", closed, before, after, order)
				}
			}
		}
	}
}

func TestPatchesKeepThePointsSpacing(t *testing.T) {
	const count = 200
	x := kernels.NewMatrix(20*count, 1)
	for i, place := range rand.New(rand.NewPCG(1, 2)).Perm(x.Rows) {
		x.Data[i] = float32(place)
	}
	patches, err := tour.Patches(t.Context(), x, count, 1)
	if err != nil || patches.Rows != count {
		t.Fatalf("got %d rows, %v", patches.Rows, err)
	}
	p := problem(t, patches, true)
	if step := robust.Quantile(p.Steps(greedy(t, p.Points)), 0.95); step != 1 {
		t.Errorf("a long step is %v", step)
	}
}
