package paper

import (
	"context"
	"iter"
	"math"
	"math/bits"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/knn"
)

// pathGraph joins points by their distance. In many dimensions most pairs may be joined, so it holds a bit for each
// pair, and finds a length when that is needed.
type pathGraph struct {
	points  kernels.Matrix
	squares []float64 // of the points' lengths
	words   int       // in a row of edges
	edges   []uint64
}

// newPathGraph joins points that are at most σ₀ apart, the mean distance to the given neighbour. Where that leaves
// separate groups, as it does in the tails of the noise, their points' nearest neighbours join them too.
func newPathGraph(ctx context.Context, points kernels.Matrix, neighbor, threads int) (*pathGraph, error) {
	n := points.Rows
	g := &pathGraph{points: points, squares: make([]float64, n), words: (n + 63) / 64}
	g.edges = make([]uint64, n*g.words)
	for i := range n {
		g.squares[i] = kernels.Dot(points.Row(i), points.Row(i))
	}
	index, err := knn.NewIndex(ctx, points.Data, points.Cols, threads)
	if err != nil {
		return nil, err
	}
	// search visits each point's neighbours, itself among them. Few points at a time keep their lists small.
	search := func(opt knn.Options, visit func(i int, others []int32, dist2 []float32)) error {
		const batch, workers = 32, 4
		opt.Threads = 1
		return parallel.Ranges(ctx, min(parallel.Workers(threads), workers), n, batch, func(_, lo, hi int) error {
			near, err := index.Search(ctx, points.Data[lo*points.Cols:hi*points.Cols], opt)
			for q := 0; q < hi-lo && err == nil; q++ {
				visit(lo+q, near.Index[near.Offsets[q]:near.Offsets[q+1]], near.Dist2[near.Offsets[q]:near.Offsets[q+1]])
			}
			return err
		})
	}
	nearest, within, reaches := knn.Options{K: neighbor + 1}, knn.Options{K: n}, make([]float64, n)
	if n > neighbor {
		if err := search(nearest, func(i int, _ []int32, dist2 []float32) { reaches[i] = float64(sqrt(dist2[neighbor])) }); err != nil {
			return nil, err
		}
		within = knn.Options{Radius: max(floats.Sum(reaches)/float64(n), math.SmallestNonzeroFloat32)}
	}
	if err := search(within, func(i int, others []int32, _ []float32) {
		for _, j := range others {
			g.link(i, int(j))
		}
	}); err != nil {
		return nil, err
	}
	labels := g.components()
	if slices.Max(labels) == 0 {
		return g, nil
	}
	var linking sync.Mutex
	return g, search(nearest, func(i int, others []int32, _ []float32) {
		linking.Lock()
		defer linking.Unlock()
		for _, j := range others {
			if labels[i] != labels[j] {
				g.link(i, int(j))
				g.link(int(j), i)
			}
		}
	})
}

func (g *pathGraph) link(from, to int) { g.edges[from*g.words+to/64] |= 1 << (to % 64) }

// neighbors visits those of point i's neighbours whose bits are not set in done.
func (g *pathGraph) neighbors(i int, done []uint64) iter.Seq[int] {
	return func(visit func(int) bool) {
		for w, word := range g.edges[i*g.words:][:g.words] {
			for word &^= done[w]; word != 0; word &= word - 1 {
				if !visit(64*w + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}

// components labels each point with the first that it is connected to.
func (g *pathGraph) components() []int {
	labels, seen := make([]int, g.points.Rows), make([]uint64, g.words)
	for first := range labels {
		for stack := []int{first}; len(stack) > 0; {
			i := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			for j := range g.neighbors(i, seen) {
				seen[j/64] |= 1 << (j % 64)
				labels[j], stack = first, append(stack, j)
			}
		}
	}
	return labels
}

// lengthsFrom returns the length of the shortest path to each point, or +Inf, by Dijkstra's algorithm.
func (g *pathGraph) lengthsFrom(source int) []float64 {
	lengths, settled := slices.Repeat([]float64{math.Inf(1)}, g.points.Rows), make([]uint64, g.words)
	lengths[source] = 0
	for front := []int{source}; len(front) > 0; {
		nearest := 0
		for at, j := range front {
			if lengths[j] < lengths[front[nearest]] {
				nearest = at
			}
		}
		i := front[nearest]
		front[nearest] = front[len(front)-1]
		front = front[:len(front)-1]
		settled[i/64] |= 1 << (i % 64)
		for j := range g.neighbors(i, settled) {
			if math.IsInf(lengths[j], 1) {
				front = append(front, j)
			}
			// In float64 the products of float32 are exact, so this form loses nothing that matters.
			square := g.squares[i] + g.squares[j] - 2*kernels.Dot(g.points.Row(i), g.points.Row(j))
			lengths[j] = min(lengths[j], lengths[i]+math.Sqrt(max(square, 0)))
		}
	}
	return lengths
}
