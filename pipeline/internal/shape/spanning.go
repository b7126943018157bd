package shape

import (
	"math"
	"slices"
	"sync"

	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/knn"
)

// edge joins two rows at a squared distance.
type edge struct {
	from, to int32
	squared  float32
}

// spanningTree returns the rows' Euclidean minimum spanning tree by Borůvka's algorithm: in each round every tree takes
// the shortest edge that leaves it. The largest is left for the others to find. The tree must be exact, since the edges
// that the neighbour graph lacks are the very ones that cross a thin stretch.
func spanningTree(x kernels.Matrix, near *knn.Neighbors) []edge {
	joined, spanning := newUnionFind(x.Rows), make([]edge, 0, x.Rows)
	for len(spanning) < x.Rows-1 {
		root := joined.roots()
		shortest, trees := shortestEdges(near, root), pick.Groups(root, x.Rows)
		trees = slices.DeleteFunc(trees, func(rows []int) bool { return rows == nil })
		slices.SortStableFunc(trees, func(a, b []int) int { return len(a) - len(b) })
		rows, lo := slices.Concat(trees...), 0
		packed := sync.OnceValue(func() kernels.Matrix { return pick.Rows(x, rows) })
		for _, own := range trees[:len(trees)-1] {
			best, hi := shortest[root[own[0]]], lo+len(own)
			// An edge that the neighbours lack can be shorter only at a row whose neighbours are all nearer still.
			unsure := pick.Of(own, pick.Where(len(own), func(k int) bool { return near.Dist2[near.Offsets[own[k]+1]-1] < best.squared }))
			for _, others := range [2][2]int{{0, lo}, {hi, x.Rows}} {
				if len(unsure) > 0 && others[1] > 0 {
					from, to, squared := closestPair(pick.Rows(x, unsure), packed().Slice(others[0], others[1], 0, x.Cols))
					if squared < best.squared {
						best = edge{int32(unsure[from]), int32(rows[others[0]+to]), squared}
					}
				}
			}
			if best.from == best.to { // every distance has overflowed
				best = edge{int32(own[0]), int32(rows[hi]), math.MaxFloat32}
			}
			if lo = hi; joined.union(best.from, best.to) {
				spanning = append(spanning, best)
			}
		}
	}
	return spanning
}

// Tree lists each row's neighbours in the spanning tree.
func (g *Graph) Tree() [][]int {
	joined := make([][]int, g.X.Rows)
	for _, e := range g.tree {
		joined[e.from], joined[e.to] = append(joined[e.from], int(e.to)), append(joined[e.to], int(e.from))
	}
	return joined
}

// shortestEdges returns, by root, the shortest edge between neighbours that leaves each tree. Where there is none, it
// has one from a row to itself, of the greatest length.
func shortestEdges(near *knn.Neighbors, root []int) []edge {
	shortest := slices.Repeat([]edge{{squared: math.MaxFloat32}}, len(root))
	for i, own := range root {
		for at := near.Offsets[i]; at < near.Offsets[i+1] && near.Dist2[at] < shortest[own].squared; at++ {
			if root[near.Index[at]] != own {
				shortest[own] = edge{int32(i), near.Index[at], near.Dist2[at]}
			}
		}
	}
	return shortest
}

// closestPair returns the row of a and the row of b that lie closest, and their squared distance.
func closestPair(a, b kernels.Matrix) (from, to int, squared float32) {
	index, distances := make([]int32, a.Rows), make([]float32, a.Rows)
	kernels.Nearest(index, distances, a, b)
	from = slices.Index(distances, slices.Min(distances))
	return from, int(index[from]), distances[from]
}

// unionFind holds disjoint sets of rows, each as a tree of parents.
type unionFind []int32

func newUnionFind(n int) unionFind {
	parent := make(unionFind, n)
	for i := range parent {
		parent[i] = int32(i)
	}
	return parent
}

func (parent unionFind) find(i int32) int32 {
	for ; parent[i] != i; i = parent[i] {
		parent[i] = parent[parent[i]]
	}
	return i
}

// union joins the sets of two rows, and reports whether they were apart.
func (parent unionFind) union(a, b int32) bool {
	a, b = parent.find(a), parent.find(b)
	parent[a] = b
	return a != b
}

// roots returns the row that stands for each row's set.
func (parent unionFind) roots() []int {
	root := make([]int, len(parent))
	for i := range root {
		root[i] = int(parent.find(int32(i)))
	}
	return root
}
