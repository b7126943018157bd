package embedding

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/spectral-seriation/seriate/embedding/internal/envelope"
	"github.com/spectral-seriation/seriate/embedding/internal/lobpcg"
	"github.com/spectral-seriation/seriate/internal/testenv"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

// lattice joins each row of a side × side square to the next across and the next down.
func lattice(side int, wrap bool, weight func(i, j int) float64) *edges {
	var e edges
	for i := range side * side {
		if j := i/side*side + (i+1)%side; wrap || j > i {
			e.add(i, j, weight(i, j))
		}
		if j := (i + side) % (side * side); wrap || j > i {
			e.add(i, j, weight(i, j))
		}
	}
	return &e
}

func even(_, _ int) float64 { return 1 }

// A torus has known eigenvalues, four and eight times each, and is bipartite, which is the worst case for smoothing.
func TestMultigridFindsEveryCopyOnATorus(t *testing.T) {
	const side = 110
	var want []float64
	for i := range side * side {
		want = append(want, 1-(math.Cos(2*math.Pi*float64(i/side)/side)+math.Cos(2*math.Pi*float64(i%side)/side))/2)
	}
	slices.Sort(want)
	g := lattice(side, true, even).graph(t, side*side)
	for _, count := range []int{3, 21, 51} {
		if testing.Short() && count > 3 {
			break
		}
		got := routes["multigrid"].on(t, g, Options{Count: count})
		for j, value := range got.Values {
			if math.Abs(value-want[j]) > 1e-4*want[j] {
				t.Errorf("of %d, value %d is %g, want %g", count, j, value, want[j])
			}
			for i := range j + 1 {
				if dot := kernels.Dot(got.Vectors[i], got.Vectors[j]); math.Abs(dot-float64(max(0, 1+i-j))) > 1e-5 {
					t.Errorf("of %d, vectors %d and %d have the product %g", count, i, j, dot)
				}
			}
		}
	}
}

func TestMultigridAgreesWithTheFactor(t *testing.T) {
	const side = 60
	random := rand.New(rand.NewPCG(5, 6))
	loops := lattice(side, false, even)
	loops.add(700, 700, 1e4)
	for name, g := range map[string]*sparsegraph.CSR{
		"noisy loop":    curve(t, 5000, 12, 3, 0.1, true),
		"thin arc":      curve(t, 5000, 10, 2, 0.002, false),
		"wild weights":  lattice(side, false, func(_, _ int) float64 { return math.Exp(2 * random.NormFloat64()) }).graph(t, side*side),
		"stripes":       lattice(side, false, func(i, j int) float64 { return math.Pow(0.01, float64((j-i)/side)) }).graph(t, side*side),
		"weak link":     lattice(side, false, func(i, j int) float64 { return math.Pow(1e-4, float64(j/(20*side)-i/(20*side))) }).graph(t, side*side),
		"one self-loop": loops.graph(t, side*side),
	} {
		for _, count := range []int{3, 8} {
			if testing.Short() && count > 3 {
				break
			}
			t.Run(fmt.Sprint(name, "/", count), func(t *testing.T) {
				want, got := routes["inverse"].on(t, g, Options{Count: count + 3}), routes["multigrid"].on(t, g, Options{Count: count})
				for j, value := range got.Values {
					stray := slices.Clone(got.Vectors[j])
					for i, other := range want.Vectors {
						if math.Abs(want.Values[i]-value) <= 0.3*value+1e-6 {
							kernels.Axpy(stray, -float32(kernels.Dot(stray, other)), other)
						}
					}
					if angle := math.Sqrt(kernels.Dot(stray, stray)); math.Abs(value-want.Values[j]) > 1e-4*value+3e-8 || !(angle < 1e-3) {
						t.Errorf("value %d is %g, want %g, and its vector is off by %g", j, value, want.Values[j], angle)
					}
				}
			})
		}
	}
}

func TestASheetTakesFewProductsUnlessMemoryIsShort(t *testing.T) {
	if testing.Short() {
		t.Skip("needs a large graph")
	}
	const n = 20_000
	g := curve(t, n, 10, 2, 0.4, true)
	quick, lean := routes["chosen"].on(t, g, Options{Count: 5}), Options{Count: 5, Memory: productsBytes(n, 5)}
	if lean.fits(multigridBytes(g, 4)) || lean.fits(inverseBytes(envelope.NewPlan(g, n), 5)) {
		t.Fatal("the other routes should need more memory than products")
	}
	slow := routes["chosen"].on(t, g, lean)
	if math.Abs(quick.Values[4]/slow.Values[4]-1) > 1e-4 || 2*quick.Products > slow.Products {
		t.Errorf("got %g in %d products, and with little memory %g in %d", quick.Values, quick.Products, slow.Values, slow.Products)
	}
}

func TestMultigridFindsTheAveragedLaplaciansNegativeEigenvalues(t *testing.T) {
	g, opt := curve(t, 4000, 12, 2, 0.05, false), Options{Laplacian: sparsegraph.Averaged, Count: 3}
	want, got := routes["products"].on(t, g, opt), routes["chosen"].on(t, g, opt)
	if !floats.EqualApprox(got.Values, want.Values, 1e-7) || got.Values[0] >= 0 || 2*got.Products > want.Products {
		t.Errorf("got %g in %d products, want %g in far fewer than %d", got.Values, got.Products, want.Values, want.Products)
	}
}

func TestRenumberingChangesNothingButTheStart(t *testing.T) {
	testenv.Slow(t, "only a large graph is renumbered")
	g, opt := curve(t, 80_000, 10, 2, 0.3, false), Options{Count: 18}
	if !scattered(g, 24) {
		t.Fatal("the rows should be scattered")
	}
	got := routes["chosen"].on(t, g, opt)
	opt.Memory = productsBytes(g.Size(), opt.Count) // no room for a copy
	want := routes["chosen"].on(t, g, opt)
	if overlap := kernels.Dot(got.Vectors[1], want.Vectors[1]); !floats.EqualApprox(got.Values, want.Values, 1e-7) || math.Abs(overlap) < 0.9999 {
		t.Errorf("got %g, want %g; the second vectors overlap by %g", got.Values, want.Values, overlap)
	}
}

// Sixty pairs of rows hang on a sheet by threads that float32 cannot see.
func TestAGraphNearlyInManyPiecesEndsSoon(t *testing.T) {
	const side, pairs = 70, 60
	e := lattice(side, false, even)
	for p := range pairs {
		e.add(side*side+2*p, side*side+2*p+1, 1)
		e.add(side*side+2*p, 80*p, 1e-9*float64(1+p))
	}
	g, products := e.graph(t, side*side+2*pairs), 0
	opt := Options{Count: 11, Progress: func(done int) { products = done }}
	if got := routes["chosen"].on(t, g, opt); math.Abs(got.Values[10]/5e-9-1) > 0.05 {
		t.Errorf("the factor should find 5e-9, and gives %g", got.Values[10])
	}
	got, err := routes["multigrid"](t.Context(), fresh(g), opt)
	if products > 3000 || err == nil && got.Values[10] > 1e-6 || err != nil && !errors.Is(err, lobpcg.ErrUnresolved) {
		t.Errorf("multigrid gave %v after %d products", err, products)
	}
}
