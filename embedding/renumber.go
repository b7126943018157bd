package embedding

import (
	"slices"

	"github.com/spectral-seriation/seriate/internal/hugepage"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

// cacheBytes is about how much of a block stays in a core's reach.
const cacheBytes = 2 << 20

// scattered reports whether most neighbours lie so far apart, in a block of the given width, that products would wait
// on memory.
func scattered(g *sparsegraph.CSR, width int) bool {
	const sample = 256
	far, all := 0, 0
	for s := range sample {
		i := s * g.Size() / sample
		columns, _ := g.Row(i)
		for _, j := range columns {
			if all++; 4*width*max(int(j)-i, i-int(j)) > cacheBytes {
				far++
			}
		}
	}
	return 2*far > all
}

// breadthFirst copies a connected graph with its rows in the order of a search, which keeps neighbours close. The
// order gives each new row's old number.
func breadthFirst(g *sparsegraph.CSR) (renumbered *sparsegraph.CSR, order []int32) {
	n, entries := g.Size(), len(g.Columns)
	out := &sparsegraph.CSR{Offsets: make([]int64, n+1), Columns: hugepage.Make[int32](entries), Weights: hugepage.Make[float32](entries)}
	place, order := slices.Repeat([]int32{-1}, n), make([]int32, 1, n)
	place[0] = 0
	for i := range n {
		columns, weights := g.Row(int(order[i]))
		out.Offsets[i+1] = out.Offsets[i] + int64(len(columns))
		newColumns, newWeights := out.Row(i)
		copy(newWeights, weights)
		for p, j := range columns {
			if place[j] < 0 {
				place[j], order = int32(len(order)), append(order, j)
			}
			newColumns[p] = place[j]
		}
	}
	return out, order
}

// gather lists values in an order.
func gather[T any](values []T, order []int32) []T {
	listed := make([]T, len(values))
	for i, place := range order {
		listed[i] = values[place]
	}
	return listed
}

// scatter undoes gather.
func scatter[T any](values []T, order []int32) []T {
	moved := make([]T, len(values))
	for i, place := range order {
		moved[place] = values[i]
	}
	return moved
}
