package auto

import (
	"context"
	"math"

	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/knn"
	"github.com/spectral-seriation/seriate/pipeline/internal/table"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

// treeWeight is the least weight of a spanning tree's edge: enough to hold a graph together across a thin stretch.
const treeWeight = 0.05

// neighbourhood is what all the graphs on one set of rows share: one neighbour search and one spanning tree.
type neighbourhood struct {
	rows       []int // of the landmarks
	x          kernels.Matrix
	neighbours *knn.Neighbors
	parent     []int32
	toParent   []float32 // squared
}

// search finds the k nearest of each row.
func (h *neighbourhood) search(ctx context.Context, k int) (err error) {
	h.neighbours, err = knn.Search(ctx, h.x.Data, h.x.Cols, knn.Options{K: min(k, h.x.Rows-1), Threads: 1})
	return err
}

// span finds the minimum spanning tree by Prim's method, on the rows not yet in it kept packed for the kernel.
func (h *neighbourhood) span(ctx context.Context) error {
	n := h.x.Rows
	h.parent, h.toParent = make([]int32, n), make([]float32, n)
	across, row, from := table.Transposed(h.x), make([]int32, n), make([]int32, n)
	least, fresh := make([]float32, n), kernels.NewMatrix(1, n)
	for i := range row {
		row[i], least[i] = int32(i), math.MaxFloat32
	}
	for left, next := n-1, 0; ; left-- {
		added := row[next]
		h.parent[added], h.toParent[added] = from[next], least[next]
		if left == 0 || (left%1024 == 0 && ctx.Err() != nil) {
			return ctx.Err()
		}
		row[next], from[next], least[next] = row[left], from[left], least[left]
		for d := range across.Rows {
			across.Data[d*n+next] = across.Data[d*n+left]
		}
		kernels.SquaredDistances(fresh.Slice(0, 1, 0, left), h.x.Slice(int(added), int(added)+1, 0, h.x.Cols), across.Slice(0, across.Rows, 0, left))
		closest := float32(math.Inf(1))
		for j, d := range fresh.Data[:left] {
			if d < least[j] {
				least[j], from[j] = d, added
			}
			if least[j] < closest {
				closest, next = least[j], j
			}
		}
	}
}

// graph joins each row to so many of its nearest as edges says and to its parent in the tree, without self-loops. Unless sigma is given,
// each row's bandwidth is set by its k-th neighbour, and the median is returned.
func (h *neighbourhood) graph(k, edges int, sigma, cutoff float64) (*sparsegraph.CSR, float64, error) {
	n, nb := h.x.Rows, h.neighbours
	k, edges = min(k, n-1), min(edges, n-1)
	width := make([]float32, n) // √2·σ
	for i := range width {
		if width[i] = float32(math.Sqrt2 * sigma); sigma == 0 {
			width[i] = float32(math.Sqrt(float64(nb.Dist2[int(nb.Offsets[i])+k-1]))) + 1e-15
		}
	}
	from, to, weights := make([]int32, 0, n*(edges+1)), make([]int32, 0, n*(edges+1)), make([]float32, 0, n*(edges+1))
	add := func(i int, j int32, squared float32) {
		from, to, weights = append(from, int32(i)), append(to, j), append(weights, -squared/(width[i]*width[j]))
	}
	for i := 1; i < n; i++ {
		add(i, h.parent[i], h.toParent[i])
	}
	for i := range n {
		for e := int(nb.Offsets[i]); e < int(nb.Offsets[i])+edges; e++ {
			add(i, nb.Index[e], nb.Dist2[e])
		}
	}
	kernels.Exp(weights, weights)
	kept := 0
	for e, w := range weights {
		if e < n-1 {
			w = max(w, treeWeight)
		} else if float64(w) < cutoff {
			continue
		}
		from[kept], to[kept], weights[kept] = from[e], to[e], w
		kept++
	}
	g, err := sparsegraph.FromEdges(n, from[:kept], to[:kept], weights[:kept])
	return g, robust.Median(width) / math.Sqrt2, err
}
