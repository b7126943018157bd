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
		p, steps := tour.NewProblem(arc(share), closed), points-1.0
		if closed {
			steps++
		}
		for _, start := range [][]int{rand.New(rand.NewPCG(1, 2)).Perm(points), p.Greedy(points / 2)} {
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
	if order, _, margin := tour.NewProblem(eight, true).Straighten(turned); !isTrueOrder(order, true) || margin <= 1 {
		t.Errorf("got %v with a margin of %v", order, margin)
	}
}

func TestMeasureTellsAChainFromACloud(t *testing.T) {
	chain := tour.NewProblem(arc(1), true).Measure(trueOrder())
	random, x := rand.New(rand.NewPCG(1, 2)), kernels.NewMatrix(points, 20)
	for k := range x.Data {
		x.Data[k] = random.Float32()
	}
	p := tour.NewProblem(x, true)
	order, _ := p.Shorten(p.Greedy(0), 50, 1)
	if cloud := p.Measure(order); chain.Growth != 1 || chain.Coherence != 1 || cloud.Reaches(chain, 0.7) {
		t.Errorf("a chain measures %+v, and a cloud %+v", chain, cloud)
	}
}

func TestJumpsAndDetours(t *testing.T) {
	if jumps := tour.NewProblem(arc(1), true).Jumps(trueOrder()); len(jumps) > 0 {
		t.Errorf("a circle jumps at %v", jumps)
	}
	if jumps := tour.NewProblem(arc(0.6), true).Jumps(trueOrder()); !slices.Equal(jumps, []int{points - 1}) {
		t.Errorf("an arc jumps at %v", jumps)
	}
	x := arc(1)
	x.Row(30)[0] += 3
	if kept := tour.NewProblem(x, true).WithoutDetours(trueOrder()); !slices.Equal(kept, slices.Delete(trueOrder(), 30, 31)) {
		t.Errorf("kept %v", kept)
	}
}
