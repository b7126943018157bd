package embed

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/embedding"
	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/hugepage"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

// Affinity embeds the graph whose weights are given. The diagonal is ignored, and a matrix that is not symmetric is
// averaged with its transpose.
func Affinity(ctx context.Context, m *formats.Pairwise, opt Options) (*Result, error) {
	if opt.Neighbors != 0 || opt.Sigma != 0 || opt.Sigmas != nil {
		return nil, fault.Option("{Neighbors} and {Sigma} make a graph from rows, and an affinity is a graph already")
	}
	if err := cmp.Or(opt.checkForMatrix(), checkLayout(m)); err != nil {
		return nil, err
	}
	entries, symmetric, err := countEdges(m)
	if err != nil {
		return nil, err
	}
	if !symmetric {
		entries *= 2
	}
	engine, err := opt.engine(m.Size, 8*entries+24*int64(m.Size))
	if err != nil {
		return nil, err
	}
	opt.report("graph", 0)
	g := graphOf(m, entries, symmetric)
	found, err := embedding.Solve(ctx, g, engine)
	if err != nil {
		return nil, err
	}
	result, err := opt.result(ctx, found)
	if result.Source = fromWeights; likeness(m) > clearLikeness {
		result.warn(ctx, "the smallest entries join the rows that are most alike, so the matrix seems to hold distances, not weights; if so, use {Matrix=distance}")
	}
	return result, err
}

func checkLayout(m *formats.Pairwise) error {
	if m.Offsets == nil && len(m.Values) == m.Size*m.Size {
		return nil
	}
	if len(m.Offsets) != m.Size+1 || m.Offsets[0] != 0 || !slices.IsSorted(m.Offsets) || m.Offsets[m.Size] != int64(len(m.Columns)) ||
		len(m.Columns) != len(m.Values) || slices.ContainsFunc(m.Columns, func(j int32) bool { return j < 0 || int(j) >= m.Size }) {
		return fault.Input("the offsets, columns and values do not make a matrix of %d rows and columns", m.Size)
	}
	return nil
}

// eachEdge visits the entries off the diagonal that are not zero in float32, row by row.
func eachEdge(m *formats.Pairwise, visit func(i, j int32, weight float32)) {
	for i := range m.Size {
		eachEdgeOf(m, i, visit)
	}
}

func eachEdgeOf(m *formats.Pairwise, i int, visit func(i, j int32, weight float32)) {
	lo, hi := int64(i*m.Size), int64((i+1)*m.Size)
	if m.Offsets != nil {
		lo, hi = m.Offsets[i], m.Offsets[i+1]
	}
	for p := lo; p < hi; p++ {
		j := int32(p - lo)
		if m.Offsets != nil {
			j = m.Columns[p]
		}
		if weight := float32(m.Values[p]); weight != 0 && int(j) != i {
			visit(int32(i), j, weight)
		}
	}
}

// countEdges counts and checks the edges. Hashes of the two triangles tell whether they are equal, without a search.
func countEdges(m *formats.Pairwise) (entries int64, symmetric bool, err error) {
	var balance uint64
	eachEdge(m, func(i, j int32, weight float32) {
		if entries++; err == nil && !(weight > 0 && weight <= math.MaxFloat32) {
			err = fault.Input("the affinity of rows %d and %d is %g; it must not be negative, NaN or infinity in float32", i, j, weight)
		}
		hash := (uint64(min(i, j))<<32 | uint64(max(i, j))) * 0x9e3779b97f4a7c15
		hash = (hash ^ hash>>32 ^ uint64(math.Float32bits(weight))) * 0xd6e8feb86659fd93
		if hash ^= hash >> 29; i < j {
			hash = -hash
		}
		balance += hash
	})
	return entries, balance == 0, err
}

func graphOf(m *formats.Pairwise, entries int64, symmetric bool) *sparsegraph.CSR {
	g := &sparsegraph.CSR{Offsets: make([]int64, m.Size+1), Columns: hugepage.Make[int32](int(entries)), Weights: hugepage.Make[float32](int(entries))}
	eachEdge(m, func(i, j int32, _ float32) {
		if g.Offsets[i+1]++; !symmetric {
			g.Offsets[j+1]++
		}
	})
	for i := range m.Size {
		g.Offsets[i+1] += g.Offsets[i]
	}
	next := slices.Clone(g.Offsets)
	put := func(i, j int32, weight float32) {
		g.Columns[next[i]], g.Weights[next[i]] = j, weight
		next[i]++
	}
	if symmetric {
		eachEdge(m, put)
		return g
	}
	eachEdge(m, func(i, j int32, weight float32) {
		put(i, j, weight/2)
		put(j, i, weight/2)
	})
	addRepeats(g)
	return g
}

// addRepeats sums the entries of a row that have one column, and closes the gaps.
func addRepeats(g *sparsegraph.CSR) {
	var p, kept int64
	place := slices.Repeat([]int64{-1}, g.Size())
	for i := range g.Size() {
		for start := kept; p < g.Offsets[i+1]; p++ {
			if j := g.Columns[p]; place[j] >= start {
				g.Weights[place[j]] += g.Weights[p]
			} else {
				g.Columns[kept], g.Weights[kept], place[j] = j, g.Weights[p], kept
				kept++
			}
		}
		g.Offsets[i+1] = kept
	}
	g.Columns, g.Weights = g.Columns[:kept], g.Weights[:kept]
}
