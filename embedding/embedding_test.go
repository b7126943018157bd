package embedding

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spectral-seriation/seriate/embedding/internal/envelope"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

type route func(ctx context.Context, g *sparsegraph.CSR, opt Options) (*Result, error)

var routes = map[string]route{
	"chosen":    Solve,
	"products":  forced((*problem).byProducts),
	"multigrid": forced((*problem).byMultigrid),
	"sampled":   forced((*problem).bySampling),
	"inverse": forced(func(p *problem, ctx context.Context) (*Result, error) {
		return p.byInverse(ctx, envelope.NewPlan(p.graph, p.graph.Size()))
	}),
}

func forced(solve func(*problem, context.Context) (*Result, error)) route {
	return func(ctx context.Context, g *sparsegraph.CSR, opt Options) (*Result, error) {
		p, err := newProblem(ctx, g, opt)
		if err != nil {
			return nil, err
		}
		return solve(p, ctx)
	}
}

func (r route) on(tb testing.TB, g *sparsegraph.CSR, opt Options) *Result {
	tb.Helper()
	result, err := r(tb.Context(), fresh(g), opt)
	if err != nil {
		tb.Fatal(err)
	}
	return result
}

// truth is the dense solution of the symmetric form of a Laplacian.
type truth struct {
	laplacian *mat.SymDense
	values    []float64
	vectors   mat.Dense
	root      []float64 // turns the Laplacian's vectors into those of the symmetric form
}

func solveDense(g *sparsegraph.CSR, kind sparsegraph.Laplacian) *truth {
	n, d := g.Size(), g.Degrees()
	k := mat.NewDense(n, n, nil)
	for i := range n {
		columns, weights := g.Row(i)
		for p, j := range columns {
			k.Set(i, int(j), float64(weights[p]))
		}
	}
	if kind == sparsegraph.Density {
		k.Apply(func(i, j int, w float64) float64 { return w / (d[i] * d[j]) }, k)
		for i := range d {
			d[i] = floats.Sum(k.RawRowView(i))
		}
	}
	want := &truth{laplacian: mat.NewSymDense(n, k.RawMatrix().Data), root: slices.Repeat([]float64{1}, n)}
	k.Apply(func(i, j int, w float64) float64 {
		if kind == sparsegraph.Averaged {
			return -w * (0.5/d[i] + 0.5/d[j])
		}
		return -w / math.Sqrt(d[i]*d[j])
	}, k)
	for i := range n {
		if k.Set(i, i, 1+k.At(i, i)); kind == sparsegraph.RandomWalk || kind == sparsegraph.Density {
			want.root[i] = math.Sqrt(d[i])
		}
	}
	var eigen mat.EigenSym
	eigen.Factorize(want.laplacian, true)
	want.values = eigen.Values(nil)
	eigen.VectorsTo(&want.vectors)
	return want
}

// check compares values in relative terms, and each vector with the space of those whose values are within 10%.
func (want *truth) check(t *testing.T, got *Result, count int, floor float64) {
	t.Helper()
	if len(got.Values) != count || !slices.IsSorted(got.Values) {
		t.Fatalf("got the values %g, want %d in ascending order", got.Values, count)
	}
	for j, value := range got.Values {
		if !(math.Abs(value-want.values[j]) <= 1e-4*math.Abs(value)+floor) {
			t.Errorf("value %d is %g, want %g", j, value, want.values[j])
		}
		v := mat.NewVecDense(len(want.root), nil)
		for i, x := range got.Vectors[j] {
			v.SetVec(i, float64(x)*want.root[i])
		}
		var parts, residual mat.VecDense
		parts.MulVec(want.vectors.T(), v)
		var stray float64
		for i, other := range want.values {
			if math.Abs(other-value) > 0.1*math.Abs(value)+floor {
				stray = math.Hypot(stray, parts.AtVec(i))
			}
		}
		if !(stray < 3e-4) || math.Abs(v.Norm(2)-1) > 1e-5 {
			t.Errorf("vector %d has length %g and is off by %g", j, v.Norm(2), stray)
		}
		residual.MulVec(want.laplacian, v)
		residual.AddScaledVec(&residual, -value, v)
		if !(math.Abs(residual.Norm(2)-got.Residuals[j]) < 3e-7) {
			t.Errorf("residual %d is %g, reported as %g", j, residual.Norm(2), got.Residuals[j])
		}
	}
}

func TestRoutesAgreeWithDenseSolution(t *testing.T) {
	selfLoops := chain(shuffled(30), 29, false)
	for i := range 30 {
		selfLoops.add(i, i, 2)
	}
	for name, g := range map[string]*sparsegraph.CSR{
		"two rows":     chain(shuffled(2), 1, false).graph(t, 2),
		"four rows":    chain(shuffled(4), 1, false).graph(t, 4),
		"twenty rows":  curve(t, 20, 3, 2, 0.05, false),
		"self-loops":   selfLoops.graph(t, 30),
		"even circle":  chain(shuffled(100), 3, true).graph(t, 100),
		"narrow arc":   curve(t, 121, 4, 2, 0.01, false),
		"noisy loop":   curve(t, 130, 10, 5, 0.2, true),
		"nearly dense": curve(t, 90, 70, 3, 0.1, true),
	} {
		for kind := sparsegraph.Symmetric; kind <= sparsegraph.Density; kind++ {
			want := solveDense(g, kind)
			for via, solve := range routes {
				if (via == "inverse" || via == "sampled") && kind == sparsegraph.Averaged || via == "multigrid" { // which has its own test, on larger graphs
					continue
				}
				for _, count := range []int{2, 3, 4, 7} {
					count = min(count, g.Size())
					t.Run(fmt.Sprint(name, "/", kind, "/", via, "/", count), func(t *testing.T) {
						want.check(t, solve.on(t, g, Options{Laplacian: kind, Count: count}), count, 1e-7)
					})
				}
			}
		}
	}
}

// Three clumps, which by their shape call for products, hang together by threads.
func TestWeakLinksKeepTheirDigits(t *testing.T) {
	const size = 70
	var e edges
	for i := range 3 * size {
		for j := i / size * size; j < i; j++ {
			e.add(i, j, 1/float64(1+i-j))
		}
	}
	e.add(0, size, 1e-7)
	e.add(size, 2*size, 1e-4)
	g := e.graph(t, 3*size)
	got := routes["chosen"].on(t, g, Options{Laplacian: sparsegraph.RandomWalk, Count: 4})
	solveDense(g, sparsegraph.RandomWalk).check(t, got, 4, 1e-14)
}

func TestNoiselessChainIsOrderedExactly(t *testing.T) {
	for _, test := range []struct{ n, reach int }{{2000, 1}, {2000, 2}, {2000, 8}, {2000, 32}, {5000, 1}} {
		order := shuffled(test.n)
		g := chain(order, test.reach, false).graph(t, test.n)
		for p := range g.Weights {
			g.Weights[p] = 1 // with falling weights the true vector turns back in its last rows
		}
		got := routes["chosen"].on(t, g, Options{Laplacian: sparsegraph.RandomWalk, Count: 3})
		f := got.Vectors[1]
		for i := 1; i < test.n; i++ {
			if step := f[order[i]] - f[order[i-1]]; !(step*f[order[test.n-1]] > 0) {
				t.Fatalf("%+v: rows %d and %d are out of order", test, i-1, i)
			}
		}
		if want := 1 - math.Cos(math.Pi/float64(test.n-1)); test.reach == 1 && math.Abs(got.Values[1]/want-1) > 1e-6 {
			t.Errorf("%+v: the second eigenvalue is %g, want %g", test, got.Values[1], want)
		}
	}
}

func TestToleranceProgressAndThreads(t *testing.T) {
	g := curve(t, 9000, 12, 3, 0.1, true)
	for _, via := range []string{"products", "inverse", "multigrid"} {
		var told int
		opt := Options{Count: 3, Tolerance: 2e-6, Threads: 1, Progress: func(products int) { told = products }}
		one := routes[via].on(t, g, opt)
		if worst := slices.Max(one.Residuals); worst > opt.Tolerance || told != one.Products || told == 0 {
			t.Errorf("%s: residual %g after %d products, and told of %d", via, worst, one.Products, told)
		}
		if opt.Threads = 3; !reflect.DeepEqual(one, routes[via].on(t, g, opt)) {
			t.Errorf("%s: three threads give another result", via)
		}
	}
}

func TestCoarseStartSavesProductsAndChangesNothing(t *testing.T) {
	const n = coarseFrom
	solve := func(place func(i int) int) *Result {
		var e edges
		random := rand.New(rand.NewPCG(1, 2))
		for i := range 8 * n {
			e.add(place(i%n), place((i+1+random.IntN(n/10))%n), 1)
		}
		return routes["chosen"].on(t, e.graph(t, n), Options{Count: 3})
	}
	order := shuffled(n)
	local, scattered := solve(func(i int) int { return i }), solve(func(i int) int { return order[i] })
	if !floats.EqualApprox(local.Values, scattered.Values, 1e-7) || 4*local.Products > 3*scattered.Products {
		t.Errorf("got %g in %d products, and with shuffled rows %g in %d",
			local.Values, local.Products, scattered.Values, scattered.Products)
	}
}

func TestCancellation(t *testing.T) {
	for via, solve := range routes {
		ctx, cancel := context.WithCancel(t.Context())
		_, err := solve(ctx, curve(t, 400, 8, 2, 0.1, true), Options{Count: 3, Progress: func(int) { cancel() }})
		if cancel(); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", via, err)
		}
	}
}

func TestBadGraphsAreNamed(t *testing.T) {
	spoilt := chain(shuffled(5), 1, false).graph(t, 5)
	spoilt.Weights[3] = float32(math.NaN())
	for want, g := range map[string]*sparsegraph.CSR{
		"no rows":          nil,
		"2 rows with 3":    chain(shuffled(2), 1, false).graph(t, 2),
		"only 2 rows have": chain(shuffled(2), 1, false).graph(t, 6),
		"NaN":              spoilt,
	} {
		if _, err := Solve(t.Context(), g, Options{Count: 3}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a mention of %q", err, want)
		}
	}
}

// Rounding can leave a weight a little heavier in one triangle, which outweighs a faint link between two groups.
func TestSolveSurvivesRoundingInAGraphNearlyInPieces(t *testing.T) {
	const size = 200
	var from, to []int32
	var weights []float32
	for i := range int32(size - 1) {
		from, to, weights = append(from, i), append(to, i+1), append(weights, 1)
	}
	weights[size/2-1] = 1e-8
	for _, heavier := range []bool{false, true} {
		g, err := sparsegraph.FromEdges(size, from, to, weights)
		if err != nil {
			t.Fatal(err)
		}
		for i := range size {
			columns, row := g.Row(i)
			for p, j := range columns {
				if (int(j) < i) == heavier && i%7 == 0 {
					row[p] *= 1 + 4e-7
				}
			}
		}
		result, err := Solve(t.Context(), g, Options{Laplacian: sparsegraph.RandomWalk, Count: 3})
		if err != nil {
			t.Fatal(err)
		}
		if v := result.Vectors[1]; v[0]*v[size-1] >= 0 || v[0]*v[size/2-1] <= 0 {
			t.Errorf("the second eigenvector does not part the groups: %v, %v, %v", v[0], v[size/2-1], v[size-1])
		}
	}
}
