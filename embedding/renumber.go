package embedding

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
	"unsafe"

	"github.com/spectral-seriation/seriate/embedding/internal/lobpcg"
	"github.com/spectral-seriation/seriate/internal/argsort"
	"github.com/spectral-seriation/seriate/internal/hugepage"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/lanczos"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

// cacheBytes is about how much of a block stays in a core's reach.
const cacheBytes = 2 << 20

// scattered reports whether most neighbours lie so far apart, in a block of the given width, that products would wait
// on memory.
func scattered(g *sparsegraph.CSR, width int) bool {
	const sample = 256
	if 4*width*g.Size() <= cacheBytes {
		return false
	}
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

// regionRows are the sizes of the nested regions that rows are numbered by, which suit the levels of a cache.
var regionRows = [...]int{1 << 15, 1 << 12, 1 << 9}

// renumber gives neighbours close numbers, if products would otherwise wait on memory and there is room for a copy of
// the columns. The weights move within their own array, until moveBack.
func (p *problem) renumber(ctx context.Context) error {
	g, n := p.graph, p.graph.Size()
	copyBytes := 4*int64(len(g.Columns)) + 24*int64(n)
	if !scattered(g, lobpcg.Width(p.unknown())) || !p.fits(copyBytes+productsBytes(n, p.Count)) {
		return nil
	}
	order, place := regionOrder(g), make([]int32, n)
	moved := &sparsegraph.CSR{Offsets: make([]int64, n+1), Columns: hugepage.Make[int32](len(g.Columns)), Weights: g.Weights}
	for i, row := range order {
		place[row], moved.Offsets[i+1] = int32(i), moved.Offsets[i]+g.Offsets[row+1]-g.Offsets[row]
	}
	eachRow := func(do func(from, to int64, at int)) error {
		return parallel.Ranges(ctx, p.Threads, n, 1<<12, func(_, lo, hi int) error {
			for row := lo; row < hi; row++ {
				do(g.Offsets[row], g.Offsets[row+1], int(moved.Offsets[place[row]]))
			}
			return nil
		})
	}
	// The new columns' memory holds the weights on their way there and back.
	staged := unsafe.Slice((*float32)(unsafe.Pointer(&moved.Columns[0])), len(g.Weights))
	if err := eachRow(func(from, to int64, at int) { copy(staged[at:], g.Weights[from:to]) }); err != nil {
		return err
	}
	copy(g.Weights, staged)
	p.moveBack = func() error {
		copy(staged, g.Weights)
		return eachRow(func(from, to int64, at int) { copy(g.Weights[from:to], staged[at:]) })
	}
	p.graph, p.order, p.stationary = moved, order, gather(p.stationary, order)
	p.spend(copyBytes)
	return eachRow(func(from, to int64, at int) {
		for c, j := range g.Columns[from:to] {
			moved.Columns[at+c] = place[j]
		}
	})
}

// regionOrder lists the rows of a connected graph region by region. A region is the rows that are fewest hops from its
// seed, within one region of the size before.
func regionOrder(g *sparsegraph.CSR) (order []int32) {
	n, random := g.Size(), rand.New(rand.NewPCG(1, 2))
	outer, seeds := make([]int32, n), []int32{0}
	queue, region := make([]int32, 0, n), make([]int32, n)
	for _, size := range regionRows {
		for len(seeds) < n/size {
			seeds = append(seeds, random.Int32N(int32(n)))
		}
		slices.SortStableFunc(seeds, func(a, b int32) int { return cmp.Compare(outer[a], outer[b]) })
		// A row that is not yet reached holds its outer region, inverted, so that one look tells both.
		for i, around := range outer {
			region[i] = ^around
		}
		queue = queue[:0]
		for label, seed := range seeds {
			if region[seed] < 0 {
				region[seed], queue = int32(label), append(queue, seed)
			}
		}
		for head := 0; head < len(queue) && len(queue) < n; head++ {
			row := queue[head]
			own, free := region[row], ^outer[row]
			for _, j := range g.Columns[g.Offsets[row]:g.Offsets[row+1]] {
				if region[j] == free {
					region[j], queue = own, append(queue, j)
				}
			}
		}
		for i, label := range region {
			outer[i] = max(label, 0) // A row is out of reach only if the graph's entries are not mirrored.
		}
	}
	// Within a region, rows of like length go together, so that the processor foresees where each ends.
	const lengths, step = 8, 8
	for i := range outer {
		outer[i] = outer[i]*lengths + int32(min((g.Offsets[i+1]-g.Offsets[i]-1)/step, lengths-1))
	}
	_, order = argsort.ByGroup(outer, len(seeds)*lengths)
	return order
}

// operator returns the affinity in the present numbering.
func (p *problem) operator() lanczos.Operator {
	if p.order == nil {
		return p.affinity
	}
	return banded{p.graph, p.Threads}
}

// banded multiplies by a graph as it stands.
type banded struct {
	*sparsegraph.CSR
	threads int
}

func (b banded) Apply(dst, src []float32, width int) {
	_ = parallel.Ranges(context.Background(), b.threads, b.Size(), 1<<11, func(_, lo, hi int) error { // nothing here fails
		kernels.SparseMul(dst[lo*width:hi*width], b.Offsets[lo:hi+1], b.Columns, b.Weights, src, width)
		return nil
	})
}

// recover turns a vector of the symmetric form into the Laplacian's, in the present numbering.
func (p *problem) recover(vector []float32) {
	if p.order == nil {
		p.affinity.Recover(vector)
		return
	}
	if p.factors == nil {
		ones := slices.Repeat([]float32{1}, len(vector))
		p.affinity.Recover(ones)
		p.factors = gather(ones, p.order)
	}
	for i, factor := range p.factors {
		vector[i] *= factor
	}
}

// scatterAll scatters vectors in place, unless the order is nil.
func scatterAll(ctx context.Context, vectors [][]float32, order []int32, threads int) error {
	if order == nil {
		return nil
	}
	listed := make([][]float32, parallel.Workers(threads))
	return parallel.For(ctx, threads, len(vectors), func(worker, j int) error {
		listed[worker] = append(listed[worker][:0], vectors[j]...)
		for i, place := range order {
			vectors[j][place] = listed[worker][i]
		}
		return nil
	})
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
