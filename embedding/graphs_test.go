package embedding

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spectral-seriation/seriate/knn"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

// edges collects a graph.
type edges struct {
	from, to []int32
	weights  []float32
}

func (e *edges) add(i, j int, weight float64) {
	e.from, e.to, e.weights = append(e.from, int32(i)), append(e.to, int32(j)), append(e.weights, float32(weight))
}

func (e *edges) graph(tb testing.TB, n int) *sparsegraph.CSR {
	tb.Helper()
	g, err := sparsegraph.FromEdges(n, e.from, e.to, e.weights)
	if err != nil {
		tb.Fatal(err)
	}
	return g
}

// chain joins each of the rows, taken in the given order, to the next few.
func chain(order []int, reach int, loop bool) *edges {
	var e edges
	for i := range order {
		for j := i + 1; j <= i+reach && (loop || j < len(order)); j++ {
			e.add(order[i], order[j%len(order)], 1/float64(j-i))
		}
	}
	return &e
}

func shuffled(n int) []int { return rand.New(rand.NewPCG(1, 2)).Perm(n) }

// curve is a graph of k neighbours on a noisy circle or half circle, each row's bandwidth set by its own
// neighbours, with weak edges between its components.
func curve(tb testing.TB, n, k, dims int, noise float64, loop bool) *sparsegraph.CSR {
	tb.Helper()
	random, order, points := rand.New(rand.NewPCG(3, 4)), shuffled(n), make([]float32, n*dims)
	for i := range points {
		points[i] = float32(noise * random.NormFloat64())
	}
	for i, row := range order {
		t := math.Pi * (float64(i) + random.Float64()) / float64(n)
		if loop {
			t *= 2
		}
		points[row*dims] += float32(math.Cos(t))
		points[row*dims+1] += float32(math.Sin(t))
	}
	near, err := knn.Search(tb.Context(), points, dims, knn.Options{K: k})
	if err != nil {
		tb.Fatal(err)
	}
	var e edges
	for p, j := range near.Index {
		width := math.Sqrt(float64(near.Dist2[p/k*k+k-1]) * float64(near.Dist2[int(j)*k+k-1]))
		e.add(p/k, int(j), max(math.Exp(-float64(near.Dist2[p])/width), 0.05))
	}
	labels, _ := e.graph(tb, n).Components()
	joined := map[int32]bool{labels[order[0]]: true}
	for i, row := range order {
		if !joined[labels[row]] {
			joined[labels[row]] = true
			e.add(order[i-1], row, 0.05)
		}
	}
	return e.graph(tb, n)
}

// fresh returns a copy of g that Solve may overwrite.
func fresh(g *sparsegraph.CSR) *sparsegraph.CSR {
	return &sparsegraph.CSR{Offsets: g.Offsets, Columns: g.Columns, Weights: slices.Clone(g.Weights)}
}
