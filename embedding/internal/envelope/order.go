// Package envelope solves linear systems in the Laplacian of a long, narrow graph, by a Cholesky factor that is
// stored from each row's first non-zero to its diagonal (George and Liu, Computer Solution of Large Sparse Positive
// Definite Systems, chapter 4). Numbering the rows along the graph keeps those stretches short.
//
// A [Plan] gives that numbering and its cost, and a [Factor] works in it, on four right-hand sides at once.
package envelope

import (
	"slices"

	"github.com/spectral-seriation/seriate/sparsegraph"
)

// Plan is a reverse Cuthill–McKee numbering of a graph, and the shape of the factor in it.
type Plan struct {
	Order []int32 // the graph's row at each place
	Place []int32 // the place of each of the graph's rows
	// Depth is the number of hops from one end of the graph to the other.
	Depth int
	// Entries is the size of the factor, and Work is about the number of multiplications that make it.
	Entries, Work float64

	lengths []int32 // of each band of the factor, left of its diagonal block
}

// NewPlan numbers a valid graph. It gives up and returns nil as soon as it finds the graph to be more than maxWidth
// rows across, or if the graph is not connected.
func NewPlan(g *sparsegraph.CSR, maxWidth int) *Plan {
	n := g.Size()
	p := &Plan{Order: make([]int32, n), Place: make([]int32, n)}
	reaches := make([]int32, n)
	// The last row that a search reaches is at or near an end. From the middle, a search has two fronts.
	if !p.search(g, reaches, 0, 2*maxWidth) || !p.search(g, reaches, p.Order[n-1], maxWidth) {
		return nil
	}
	slices.Reverse(p.Order)
	slices.Reverse(reaches)
	p.lengths = make([]int32, (n+side-1)/side)
	for row, reach := range reaches {
		p.Place[p.Order[row]] = int32(row)
		p.lengths[row/side] = max(p.lengths[row/side], int32(row/side-(row-int(reach))/side)*side)
	}
	for _, length := range p.lengths {
		p.Entries += side * float64(length+side)
		p.Work += side * float64(length) * float64(length) / 2
	}
	return p
}

// search numbers the rows breadth first, and notes how far ahead of each its last neighbour is.
func (p *Plan) search(g *sparsegraph.CSR, reaches []int32, start int32, maxWidth int) bool {
	order, place := p.Order, p.Place
	for i := range place {
		place[i] = -1
	}
	order[0], place[start], p.Depth = start, 0, 0
	tail, levelEnd := int32(1), int32(1)
	for head := range int32(len(order)) {
		if head == tail || int(tail-head) > maxWidth {
			return false
		}
		if head == levelEnd {
			levelEnd = tail
			p.Depth++
		}
		last := head
		columns, _ := g.Row(int(order[head]))
		for _, j := range columns {
			at := place[j]
			if at < 0 {
				at, order[tail], place[j] = tail, j, tail
				tail++
			}
			last = max(last, at)
		}
		reaches[head] = last - head
	}
	return true
}
