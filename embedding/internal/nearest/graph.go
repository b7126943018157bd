// Package nearest builds the symmetric graph of each point's nearest neighbours, in parallel.
package nearest

import (
	"context"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/hugepage"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/knn"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

// Graph has a row for each point. A row's columns are in no order.
type Graph struct {
	sparsegraph.CSR
	About
}

// About says how a graph came out.
type About struct {
	// Order gives each row's point, if they were numbered so that close points have close rows.
	Order         []int32
	Sigma, Recall float64
	// Copies counts the rows whose neighbours are all at distance 0.
	Copies int
}

func describe(near *knn.Neighbors, kernel Kernel) About {
	about := About{Sigma: kernel.Sigma, Recall: near.Recall}
	for i, end := range near.Offsets[1:] {
		if end > near.Offsets[i] && near.Dist2[end-1] == 0 {
			about.Copies++
		}
	}
	return about
}

// maxShares is the most runs of rows that send their edges at once, each with a counter for every row.
const maxShares = 8

// Bytes returns the most that Build holds at once, and the most that it returns.
func Bytes(rows, dims, k int) (building, kept int64) {
	n, lists := int64(rows), 8*int64(rows)*int64(k)
	kept = 2*lists + 12*n
	searching := 3*lists + n*int64(12*dims+64) // a search by tiles holds longer lists than it returns
	return max(searching, lists+kept+n*(16+4*maxShares)), kept
}

// Build joins each point to its nearest others, by half an edge from either end. It returns nil on a rank that is not
// the root.
func Build(ctx context.Context, points []float32, dims int, search knn.Options, kernel Kernel) (*Graph, error) {
	k, threads := search.K, search.Threads
	for at, x := range points {
		if x-x != 0 {
			return nil, fault.Of(fault.ErrNotFinite, "row %d holds %g in column %d: remove or repair it", at/dims, x, at%dims)
		}
	}
	order, sorted, err := sortInSpace(ctx, points, dims, threads)
	if err != nil {
		return nil, err
	}
	found, err := knn.Search(ctx, sorted, dims, search)
	if found == nil || err != nil {
		return nil, err
	}
	if kernel.Own != nil {
		given := kernel.Own
		kernel.Own = make([]float64, len(order))
		for i, point := range order {
			kernel.Own[i] = given[point]
		}
	}
	l := lists{Neighbors: found, k: k, last: make([]uint64, len(order)), kernel: kernel.settle(found), exact: search.Recall == 0 || search.Recall == 1}
	for i := range l.last {
		l.last[i] = key(found.Dist2[(i+1)*k-1], found.Index[(i+1)*k-1])
	}
	g := &Graph{About: describe(found, l.kernel)}
	g.Order = order
	return g, l.join(ctx, g, threads)
}

// Join is Build for lists of any lengths, whose distances need not be symmetric. An edge takes the nearer of its two.
func Join(ctx context.Context, near *knn.Neighbors, kernel Kernel, threads int) (*Graph, error) {
	kernel = kernel.settle(near)
	n, from, weights := len(near.Offsets)-1, make([]int32, len(near.Index)), make([]float32, len(near.Index))
	if err := parallel.Ranges(ctx, threads, n, 1<<10, func(_, first, last int) error {
		for i := first; i < last; i++ {
			lo, hi := near.Offsets[i], near.Offsets[i+1]
			kernel.weigh(weights[lo:hi], i, near.Index[lo:hi], near.Dist2[lo:hi])
			for p := lo; p < hi; p++ {
				j := near.Index[p]
				if from[p] = int32(i); int(j) == i {
					return fault.Input("row %d is listed among its own neighbours", i)
				} else if !slices.Contains(near.Index[near.Offsets[j]:near.Offsets[j+1]], int32(i)) {
					weights[p] /= 2
				}
			}
		}
		return nil
	}); err != nil {
		return nil, err
	}
	g, err := sparsegraph.FromEdges(n, from, near.Index, weights)
	if err != nil {
		return nil, err
	}
	return &Graph{*g, describe(near, kernel)}, nil
}

// lists holds k neighbours for each row.
type lists struct {
	*knn.Neighbors
	k      int
	last   []uint64 // the key of each row's last neighbour
	kernel Kernel
	exact  bool
}

// key orders neighbours as knn does.
func key(dist2 float32, index int32) uint64 {
	return uint64(math.Float32bits(dist2))<<32 | uint64(index)
}

// join gives each row its own neighbours, and then the rows that chose it alone, in increasing order. So the graph does
// not depend on the number of shares.
func (l *lists) join(ctx context.Context, g *Graph, threads int) error {
	n, shares := len(l.last), min(parallel.Workers(threads), maxShares)
	next := make([]int32, shares*n)
	eachRow := func(do func(i int, next []int32)) error {
		return parallel.For(ctx, threads, shares, func(_, share int) error {
			for i := share * n / shares; i < (share+1)*n/shares; i++ {
				if i%4096 == 0 && ctx.Err() != nil {
					return ctx.Err()
				}
				do(i, next[share*n:][:n])
			}
			return nil
		})
	}
	if err := eachRow(l.count); err != nil {
		return err
	}
	g.Offsets = make([]int64, n+1)
	for i := range n {
		length := int32(l.k)
		for at := i; at < len(next); at += n {
			next[at], length = length, length+next[at]
		}
		g.Offsets[i+1] = g.Offsets[i] + int64(length)
	}
	g.Columns, g.Weights = hugepage.Make[int32](int(g.Offsets[n])), hugepage.Make[float32](int(g.Offsets[n]))
	return eachRow(func(i int, next []int32) { l.fill(g, i, next) })
}

// count adds one to the counter of each of row i's neighbours that did not choose it too, and marks those in the sign
// of their distances. Distances are symmetric to the bit, so the end of the neighbour's list tells, without a search
// unless that list may have missed some.
func (l *lists) count(i int, counts []int32) {
	index, dist2, last := l.Index[i*l.k:][:l.k], l.Dist2[i*l.k:][:l.k], l.last
	for c, j := range index {
		oneWay := uint32((last[j] - key(dist2[c], int32(i))) >> 63)
		if !l.exact && oneWay == 0 && !slices.Contains(l.Index[int(j)*l.k:][:l.k], int32(i)) {
			oneWay = 1
		}
		counts[j] += int32(oneWay)
		dist2[c] = math.Float32frombits(math.Float32bits(dist2[c]) | oneWay<<31)
	}
}

// fill writes row i's own edges, and those that are one-way at their other ends too.
func (l *lists) fill(g *Graph, i int, next []int32) {
	columns, weights := g.Row(i)
	columns, weights = columns[:l.k], weights[:l.k]
	dist2 := l.Dist2[i*l.k:][:l.k]
	copy(columns, l.Index[i*l.k:])
	l.kernel.weigh(weights, i, columns, dist2)
	// They are listed over the row's spent indices first, since a branch on each edge could not be predicted.
	oneWay, count := l.Index[i*l.k:][:l.k], uint32(0)
	for c, d := range dist2 {
		oneWay[count] = int32(c)
		count += math.Float32bits(d) >> 31
	}
	for _, c := range oneWay[:count] {
		j, half := columns[c], weights[c]/2
		at := g.Offsets[j] + int64(next[j])
		weights[c], g.Columns[at], g.Weights[at] = half, int32(i), half
		next[j]++
	}
}
