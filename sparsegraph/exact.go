package sparsegraph

import (
	"context"
	"sync/atomic"

	"github.com/spectral-seriation/seriate/internal/sysmem"
	"github.com/spectral-seriation/seriate/kernels"
)

// exact keeps every entry above the cut-off. It counts the entries and then fills them in: computing distances
// twice costs less than holding the graph twice. Distances by differences are symmetric to the bit.
func (k *Kernel) exact(ctx context.Context) (*CSR, error) {
	budget, bytesEach := sysmem.Budget(k.opt.Memory), float64(8*k.copies)
	if err := k.fits(k.estimateEntries(), bytesEach, budget); err != nil {
		return nil, err
	}
	counts := make([]int64, k.Size()+1)
	var total atomic.Int64
	err := eachBlock(ctx, k, func(t *tiles, _ int, b block) error {
		var found int64
		t.visit(k, b, func(i int, _ []int32, dist2 []float32) {
			within := countWithin(dist2, k.reach2)
			counts[i+1] += within
			found += within
		})
		return k.fits(float64(total.Add(found)), bytesEach, budget)
	})
	if err != nil {
		return nil, err
	}
	g := allocate(counts)
	err = eachBlock(ctx, k, func(t *tiles, _ int, b block) error {
		t.next = append(t.next[:0], g.Offsets[b.lo:b.hi]...)
		t.visit(k, b, func(i int, columns []int32, dist2 []float32) {
			p := t.next[i-b.lo]
			for c, d2 := range dist2 {
				if d2 <= k.reach2 {
					g.Columns[p], g.Weights[p] = columns[c], d2
					p++
				}
			}
			t.next[i-b.lo] = p
		})
		weights := g.Weights[g.Offsets[b.lo]:g.Offsets[b.hi]]
		kernels.Scale(weights, -k.sharpness)
		kernels.Exp(weights, weights)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return g, nil
}

func countWithin(dist2 []float32, limit float32) (count int64) {
	for _, d2 := range dist2 {
		within := int64(0)
		if d2 <= limit {
			within = 1
		}
		count += within
	}
	return count
}

// estimateEntries counts close pairs in a sample. It returns 0 where they are too rare to tell.
func (k *Kernel) estimateEntries() float64 {
	const rows, columns, enough = 128, 2048, 100
	n, points := k.Size(), k.tree.Points
	if n <= columns {
		return 0
	}
	others, dist2 := kernels.NewMatrix(points.Cols, columns), kernels.NewMatrix(1, columns)
	for j := range columns {
		setColumn(others, j, points.Row(int(uniform(1, j)*float64(n))))
	}
	var within int64
	for i := range rows {
		row := int((float64(i) + 0.5) / rows * float64(n))
		kernels.SquaredDistances(dist2, points.Slice(row, row+1, 0, points.Cols), others)
		within += countWithin(dist2.Data, k.reach2)
	}
	if within < enough {
		return 0
	}
	return float64(within) / (rows * columns) * float64(n) * float64(n)
}

// tileColumns and tileRows keep a tile of distances in the first-level cache.
const tileColumns, tileRows = 512, 8

// tiles is a worker's space for the distances from a block to all rows that may be within reach.
type tiles struct {
	near          []int32
	next          []int64
	others, dist2 kernels.Matrix
}

// visit passes each row of b its squared distances to some columns, several times, with columns increasing. The
// distance of a row to itself is out of reach, unless the kernel has self-loops.
func (t *tiles) visit(k *Kernel, b block, use func(i int, columns []int32, dist2 []float32)) {
	points := k.tree.Points
	t.near = t.near[:0]
	t.collect(k, b.node, 0)
	self := 0
	for t.near[self] != int32(b.lo) {
		self++
	}
	for first := 0; first < len(t.near); first += tileColumns {
		columns := t.near[first:min(first+tileColumns, len(t.near))]
		t.others = reshapeColumns(t.others, points.Cols, len(columns))
		for c, j := range columns {
			setColumn(t.others, c, points.Row(int(j)))
		}
		for lo := b.lo; lo < b.hi; lo += tileRows {
			hi := min(lo+tileRows, b.hi)
			t.dist2 = reshape(t.dist2, hi-lo, len(columns))
			kernels.SquaredDistances(t.dist2, points.Slice(lo, hi, 0, points.Cols), t.others)
			for i := lo; i < hi; i++ {
				dist2 := t.dist2.Row(i - lo)
				if c := self + i - b.lo - first; !k.opt.SelfLoops && c >= 0 && c < len(columns) {
					dist2[c] = far
				}
				use(i, columns, dist2)
			}
		}
	}
}

// collect lists the rows of the leaves under node that are within reach of the node from.
func (t *tiles) collect(k *Kernel, from, node int32) {
	n := &k.tree.Nodes[node]
	switch {
	case k.outOfReach(from, node, k.tree.Distance(from, node)):
	case n.Left != 0:
		t.collect(k, from, n.Left)
		t.collect(k, from, n.Left+1)
	default:
		for j := n.Lo; j < n.Hi; j++ {
			t.near = append(t.near, j)
		}
	}
}

// outOfReach reports whether no edge can join two nodes whose centres are so far apart. It allows for rounding.
func (k *Kernel) outOfReach(a, b int32, distance float32) bool {
	return distance > 1.001*(sqrt(k.reach2)+k.tree.Nodes[a].Radius+k.tree.Nodes[b].Radius)
}
