package latent

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/mat"
)

const (
	nodesOfHalfEdge = 3
	// A tip that is nearer than this to its fork, in standard deviations, is only the width of another branch.
	shortestBranch = 4
)

// Tree is a prior on branches. Its one curve is only a list of nodes.
type Tree struct {
	Prior
	// Branch numbers each node's, from 0 to less than Branches.
	Branch   []int
	Branches int
}

// TreeThrough spreads some states along the shortest tree that joins them: each over the nearer half of its edges, and as
// far beyond it at a tip.
func TreeThrough(states *Curve) (t Tree) {
	count, dims := states.Points.Dims()
	point := states.Points.RawRowView
	all, shortest := simple.NewWeightedUndirectedGraph(0, math.Inf(1)), simple.NewWeightedUndirectedGraph(0, math.Inf(1))
	for i := range count {
		for j := range i {
			all.SetWeightedEdge(simple.WeightedEdge{F: simple.Node(i), T: simple.Node(j), W: floats.Distance(point(i), point(j), 2)})
		}
	}
	path.Kruskal(shortest, all)
	neighbours := make([][]int, count)
	for i := range count {
		for j := range count {
			if shortest.HasEdgeBetween(int64(i), int64(j)) {
				neighbours[i] = append(neighbours[i], j)
			}
		}
	}
	isSpur := func(tip, fork int) bool {
		return len(neighbours[tip]) == 1 && len(neighbours[fork]) > 2 && floats.Distance(point(tip), point(fork), 2) < shortestBranch
	}
	var points, shares []float64
	spread := func(from, to int, way float64, branch int) {
		step := floats.SubTo(make([]float64, dims), point(to), point(from))
		for node := range nodesOfHalfEdge {
			points = append(points, floats.AddScaledTo(make([]float64, dims), point(from), way*(float64(node)+0.5)/nodesOfHalfEdge/2, step)...)
			shares, t.Branch = append(shares, states.Share[from]/float64(nodesOfHalfEdge*max(len(neighbours[from]), 2))), append(t.Branch, branch)
		}
	}
	var walk func(from, at, branch int)
	walk = func(from, at, branch int) {
		spread(from, at, 1, branch)
		spread(at, from, 1, branch)
		onward := slices.DeleteFunc(slices.Clone(neighbours[at]), func(next int) bool { return next == from })
		if len(onward) == 0 {
			spread(at, from, -1, branch)
		}
		forks := len(slices.DeleteFunc(slices.Clone(neighbours[at]), func(next int) bool { return isSpur(next, at) })) > 2
		for _, next := range onward {
			if !forks || isSpur(next, at) {
				walk(at, next, branch)
				continue
			}
			t.Branches++
			walk(at, next, t.Branches-1)
		}
	}
	// The walk starts from a tip that is no spur, if there is one.
	tip := slices.IndexFunc(neighbours, func(own []int) bool { return len(own) == 1 })
	for i, own := range neighbours {
		if len(own) == 1 && isSpur(tip, neighbours[tip][0]) {
			tip = i
		}
	}
	t.Branches = 1
	spread(tip, neighbours[tip][0], -1, 0)
	walk(tip, neighbours[tip][0], 0)
	t.Manifold = Manifold{{Points: mat.NewDense(len(shares), dims, points), Share: shares}}
	return t
}
