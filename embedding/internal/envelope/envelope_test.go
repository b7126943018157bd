package envelope

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/spectral-seriation/seriate/sparsegraph"
)

// ribbon is a shuffled path with self-loops, in which each row is also joined to some of the next few.
func ribbon(tb testing.TB, n, reach int) *sparsegraph.CSR {
	tb.Helper()
	random := rand.New(rand.NewPCG(1, 2))
	var from, to []int32
	var weights []float32
	order := random.Perm(n)
	for i := range n {
		for j := i; j <= min(i+reach, n-1); j++ {
			if j == i+1 || random.IntN(2) == 0 {
				from, to, weights = append(from, int32(order[i])), append(to, int32(order[j])), append(weights, 0.1+random.Float32())
			}
		}
	}
	g, err := sparsegraph.FromEdges(n, from, to, weights)
	if err != nil {
		tb.Fatal(err)
	}
	return g
}

func TestSolveInvertsTheLaplacian(t *testing.T) {
	const shift = 1e-3
	for _, n := range []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 203} {
		for _, reach := range []int{1, 2, 5, 37} {
			g, null := ribbon(t, n, reach), make([]float32, n)
			plan, x := NewPlan(g, n), make([]Lanes, n)
			for i := range x {
				null[i], x[i] = float32(1+i%3), Lanes{1, float64(i), math.Sin(float64(i)), float64(i % 2)}
			}
			factor, err := Factorize(t.Context(), g, plan, null, shift)
			if err != nil {
				t.Fatal(err)
			}
			x = append(x, make([]Lanes, factor.Rows()-n)...)
			want := slices.Clone(x)
			factor.Solve(x)
			for i, row := range plan.Order {
				columns, weights := g.Row(int(row))
				for lane := range x[i] {
					got := shift * x[i][lane]
					for p, j := range columns {
						got += float64(weights[p]) * (x[i][lane]*float64(null[j])/float64(null[row]) - x[plan.Place[j]][lane])
					}
					if !(math.Abs(got-want[i][lane]) < 1e-7) {
						t.Fatalf("n=%d, reach=%d: row %d of vector %d comes back as %g, want %g", n, reach, i, lane, got, want[i][lane])
					}
				}
			}
		}
	}
}

func TestLoopsMatchPlainGo(t *testing.T) {
	type loop func(y, inverse *square, band, x []Lanes)
	for length := 0; length <= 40; length += side {
		for name, loops := range map[string][2]loop{"eliminate": {eliminate, eliminatePlain}, "propagate": {propagate, propagatePlain}} {
			var results [2][]float64
			for i, run := range loops {
				// The arguments lie in one array, with untouchable columns between them.
				random, all := rand.New(rand.NewPCG(1, 2)), make([]Lanes, 2*length+13)
				for k := range all {
					all[k] = Lanes{random.Float64(), random.Float64(), random.Float64(), random.Float64()}
				}
				inverse := (*square)(all[6:])
				for c := range inverse {
					clear(inverse[c][:c])
				}
				run((*square)(all[1:]), inverse, all[11:][:length], all[12+length:][:length])
				for _, column := range all {
					results[i] = append(results[i], column[:]...)
				}
			}
			if !floats.EqualApprox(results[0], results[1], 1e-13) {
				t.Errorf("%s differs from its plain loop at length %d", name, length)
			}
		}
	}
}

func TestPlanFindsTheBand(t *testing.T) {
	if plan := NewPlan(ribbon(t, 1000, 1), 2); plan.Entries > 1000*2*side || plan.Depth != 999 {
		t.Errorf("a path of 1000 rows has %g entries and depth %d", plan.Entries, plan.Depth)
	}
	if plan := NewPlan(ribbon(t, 1000, 10), 30); plan.Entries > 1000*(10+2*side) {
		t.Errorf("a band of 10 has %g entries", plan.Entries)
	}
	if NewPlan(ribbon(t, 1000, 100), 30) != nil {
		t.Error("planned a graph that is too wide")
	}
	if apart, _ := sparsegraph.FromEdges(4, []int32{0, 2}, []int32{1, 3}, []float32{1, 1}); NewPlan(apart, 4) != nil {
		t.Error("planned a graph that is not connected")
	}
}

func TestFactorizeFails(t *testing.T) {
	g, ones := ribbon(t, 50, 3), slices.Repeat([]float32{1}, 50)
	if _, err := Factorize(t.Context(), g, NewPlan(g, 50), ones, -0.1); err == nil {
		t.Error("factored a matrix that is not definite")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Factorize(ctx, g, NewPlan(g, 50), ones, 1); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after cancellation", err)
	}
}

func BenchmarkEnvelope(b *testing.B) {
	const n = 2000
	for _, reach := range []int{4, 32, 128} {
		g, ones := ribbon(b, n, reach), slices.Repeat([]float32{1}, n)
		plan := NewPlan(g, n)
		factor, err := Factorize(b.Context(), g, plan, ones, 1)
		if err != nil {
			b.Fatal(err)
		}
		x := slices.Repeat([]Lanes{{1, 1, 1, 1}}, n) // a fixed point of the solve, so it never fades
		for _, stage := range []struct {
			name string
			run  func()
		}{
			{"plan", func() { NewPlan(g, n) }},
			{"factorize", func() { _, _ = Factorize(b.Context(), g, plan, ones, 1) }},
			{"solve", func() { factor.Solve(x) }},
		} {
			b.Run(fmt.Sprintf("reach=%d/%s", reach, stage.name), func(b *testing.B) {
				for b.Loop() {
					stage.run()
				}
			})
		}
	}
}
