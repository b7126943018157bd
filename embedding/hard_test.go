package embedding

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/internal/testenv"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

// hardFamilies draw connected graphs of about n rows.
var hardFamilies = map[string]func(random *rand.Rand, n int) (*edges, int){
	"rough": func(random *rand.Rand, n int) (*edges, int) {
		side, spread := int(math.Sqrt(float64(n))), 2+4*random.Float64()
		return lattice(side, false, func(_, _ int) float64 { return math.Exp(spread * random.NormFloat64()) }), side * side
	},
	"power-law": func(random *rand.Rand, n int) (*edges, int) {
		e, links, spread := new(edges), 1+random.IntN(3), 3*random.Float64()
		e.add(0, 1, 1)
		for i := 2; i < n; i++ {
			for earlier := len(e.from); len(e.from) < earlier+links; {
				e.add(i, int([][]int32{e.from, e.to}[random.IntN(2)][random.IntN(earlier)]), math.Exp(spread*random.NormFloat64()))
			}
		}
		return e, n
	},
	"barely connected": func(random *rand.Rand, n int) (*edges, int) {
		e := new(edges)
		for lo := 0; lo < n; {
			size := min(2+random.IntN(n/12), n-lo)
			for i := 1; i < size; i++ {
				for range 3 {
					e.add(lo+i, lo+random.IntN(i), 1)
				}
			}
			if lo > 0 {
				e.add(lo, random.IntN(lo), math.Pow(10, -9*random.Float64()))
			}
			lo += size
		}
		return e, n
	},
}

func TestHardGraphsAgreeWithDenseSolution(t *testing.T) {
	for name, draw := range hardFamilies {
		for seed := range uint64(2) {
			t.Run(fmt.Sprint(name, "/", seed), func(t *testing.T) {
				n, counts := 200, []int{3, 16}
				if seed > 0 {
					testenv.Slow(t, "a dense solution takes seconds")
					n, counts = 600, []int{3, 16, 201}
				}
				e, n := draw(rand.New(rand.NewPCG(seed, 7)), n)
				g := e.graph(t, n)
				want := solveDense(g, sparsegraph.Symmetric)
				for _, count := range counts {
					for _, via := range []string{"chosen", "sampled"} {
						want.check(t, routes[via].on(t, g, Options{Count: count}), count, 1e-13)
					}
				}
			})
		}
	}
}

// These are too large for a dense solution, and large enough for every route to be weighed.
func TestLargeHardGraphsAgreeWithTheSampledFactor(t *testing.T) {
	testenv.Slow(t, "it solves large graphs twice")
	for name, draw := range hardFamilies {
		for seed := range uint64(2) {
			e, n := draw(rand.New(rand.NewPCG(seed, 8)), coarseFrom+1000)
			g, opt := e.graph(t, n), Options{Count: 3 + 6*int(seed)}
			got, want := routes["chosen"].on(t, g, opt), routes["sampled"].on(t, g, opt)
			for j, value := range want.Values {
				if math.Abs(got.Values[j]-value) > 1e-2*value+1e-13 {
					t.Errorf("%s, seed %d: value %d is %g, want %g", name, seed, j, got.Values[j], value)
				}
			}
		}
	}
}

func TestAGraphThatMustBeFactoredAsksForTheMemory(t *testing.T) {
	e, n := hardFamilies["barely connected"](rand.New(rand.NewPCG(1, 7)), 1500)
	g, opt := e.graph(t, n), Options{Count: 4, Memory: productsBytes(n, 4)}
	_, err := Solve(t.Context(), fresh(g), opt)
	short, ok := errors.AsType[*MemoryError](err)
	if !ok || !strings.Contains(err.Error(), "must be factored") {
		t.Fatalf("got %v", err)
	}
	opt.Memory += short.Shortfall
	if got := routes["chosen"].on(t, g, opt); !(got.Values[3] < visible) {
		t.Errorf("with the memory that it asked for, the values are %g", got.Values)
	}
}
