package sparsegraph

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/message"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/internal/sysmem"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/sparsegraph/internal/balltree"
)

// DefaultCutoff is the smallest weight that is kept unless Options says otherwise. It is reached at about 6σ.
const DefaultCutoff = 1e-8

// smallestCutoff keeps weights, and their products with unit vectors, clear of the subnormal range.
const smallestCutoff = 1e-30

// Options describes the kernel exp(−‖x − y‖² / 2σ²).
type Options struct {
	// Sigma is the bandwidth, in the points' units.
	Sigma float64
	// Cutoff is the smallest weight that is kept, below 1. Zero means DefaultCutoff.
	Cutoff float64
	// SampledEdges is the rough number of edges a row. Zero keeps all above the cut-off. Otherwise a row that has
	// more keeps a weighted sample of them, not the nearest, so that bandwidth and degrees stay the full kernel's.
	SampledEdges int
	// Neighbors stands for SampledEdges where that is zero.
	//
	// Deprecated: Use SampledEdges. Elsewhere, neighbours are the nearest rows.
	Neighbors int
	// SelfLoops keeps the diagonal.
	SelfLoops bool
	// Seed picks the sample of edges.
	Seed    uint64
	Threads int
	// Memory is the most bytes that the graph may take to build. Zero means what the machine has free.
	Memory int64
}

// Gaussian returns the truncated Gaussian kernel of the points, with rows in the points' order. For many points
// a [Kernel] is quicker, and takes less memory.
func Gaussian(ctx context.Context, points []float32, dims int, opt Options) (*CSR, error) {
	k, err := NewKernel(ctx, points, dims, opt)
	if err != nil {
		return nil, err
	}
	k.copies = 2
	g, err := k.Graph(ctx)
	if err != nil {
		return nil, err
	}
	return g.renumber(ctx, k.Order())
}

// Kernel is the Gaussian kernel of a set of points, which it renumbers so that close points have close rows. That
// keeps work on a large graph within the caches. It is safe for concurrent use.
type Kernel struct {
	tree   *balltree.Tree
	blocks []block
	opt    Options
	// sharpness is 1/2σ², and reach2 the squared distance at which the kernel falls to the cut-off.
	sigma, sharpness, reach2 float32
	// copies is how many graphs will be held at once.
	copies int64
}

// block is a run of rows within one node. They are close enough to share the search for their neighbours.
type block struct {
	node   int32
	lo, hi int
}

// NewKernel checks and copies the points.
func NewKernel(ctx context.Context, points []float32, dims int, opt Options) (*Kernel, error) {
	matrix, err := pointMatrix(points, dims)
	if err != nil {
		return nil, err
	}
	switch {
	case !(opt.Sigma >= 1e-18 && opt.Sigma <= 1e18):
		return nil, fault.Option("the bandwidth ({Sigma}) must be positive, and within a factor of 1e18 of the "+
			"data's scale; it is %g times that", opt.Sigma)
	case !(opt.Cutoff >= 0 && opt.Cutoff < 1):
		return nil, fault.Option("the cut-off ({Cutoff}) is %g; it must be at least 0 and below 1", opt.Cutoff)
	case opt.Neighbors < 0:
		return nil, fault.Option("the number of edges a row ({Neighbors}) is %d; it cannot be negative", opt.Neighbors)
	case opt.SampledEdges < 0:
		return nil, fault.Option("the number of edges a row ({SampledEdges}) is %d; it cannot be negative", opt.SampledEdges)
	case opt.Cutoff == 0:
		opt.Cutoff = DefaultCutoff
	}
	opt.Cutoff, opt.SampledEdges = max(opt.Cutoff, smallestCutoff), cmp.Or(opt.SampledEdges, opt.Neighbors)
	if opt.SampledEdges >= matrix.Rows-1 {
		opt.SampledEdges = 0
	}
	k := &Kernel{opt: opt, sigma: float32(opt.Sigma), sharpness: float32(0.5 / opt.Sigma / opt.Sigma), copies: 1}
	k.reach2 = float32(min(-2*opt.Sigma*opt.Sigma*math.Log(opt.Cutoff), math.MaxFloat32/2))
	if k.tree, err = balltree.Build(ctx, matrix, opt.Threads); err != nil {
		return nil, err
	}
	k.cutBlocks(0)
	return k, nil
}

// pointMatrix checks that squared distances between the points are finite.
func pointMatrix(points []float32, dims int) (kernels.Matrix, error) {
	if dims <= 0 || len(points) == 0 || len(points)%dims != 0 || len(points)/dims > math.MaxInt32 {
		return kernels.Matrix{}, fault.Input("%d numbers do not make between 1 and 2³¹ − 1 points of %d dimensions",
			len(points), dims)
	}
	limit := float32(1e18 / math.Sqrt(float64(dims)))
	for i, x := range points {
		if !(x >= -limit && x <= limit) {
			return kernels.Matrix{}, fault.Input("point %d holds %g; points must be finite and of about unit scale",
				i/dims, x)
		}
	}
	return kernels.Matrix{Rows: len(points) / dims, Cols: dims, Stride: dims, Data: points}, nil
}

// cutBlocks takes larger blocks where that costs little: when they are small beside σ, or when they spread in so
// many directions that halving them would hardly shrink them.
func (k *Kernel) cutBlocks(node int32) {
	const small, wide, compact = 64, 256, 1024
	n, sigma2 := &k.tree.Nodes[node], k.sigma*k.sigma
	switch {
	case n.Left == 0, n.Len() <= small,
		n.Len() <= wide && n.Widest <= sigma2 && n.Variance > 4*n.Widest,
		n.Len() <= compact && n.Variance <= sigma2/4:
		for lo := int(n.Lo); lo < int(n.Hi); lo += compact {
			k.blocks = append(k.blocks, block{node, lo, min(lo+compact, int(n.Hi))})
		}
	default:
		k.cutBlocks(n.Left)
		k.cutBlocks(n.Left + 1)
	}
}

// Size returns the number of points.
func (k *Kernel) Size() int { return len(k.tree.Order) }

// Order returns, for each row of the kernel, the number of its point. The caller must not change it.
func (k *Kernel) Order() []int32 { return k.tree.Order }

// Capped reports whether Graph keeps only a sample of the edges.
func (k *Kernel) Capped() bool { return k.opt.SampledEdges > 0 }

// Graph builds the kernel's matrix, with rows as in Order. It refuses at once one that would not fit in memory.
func (k *Kernel) Graph(ctx context.Context) (*CSR, error) {
	if k.Capped() {
		return k.capped(ctx)
	}
	return k.exact(ctx)
}

// eachBlock calls do for every block, with scratch space that belongs to the worker.
func eachBlock[T any](ctx context.Context, k *Kernel, do func(scratch *T, number int, b block) error) error {
	scratch := make([]*T, parallel.Workers(k.opt.Threads))
	return parallel.For(ctx, k.opt.Threads, len(k.blocks), func(worker, number int) error {
		if scratch[worker] == nil {
			scratch[worker] = new(T)
		}
		return do(scratch[worker], number, k.blocks[number])
	})
}

// fits refuses a graph of about so many entries, of so many bytes each, if it exceeds the budget.
func (k *Kernel) fits(entries, bytesEach float64, budget int64) error {
	need := entries*bytesEach + 8*float64(k.Size())
	if need <= float64(budget) {
		return nil
	}
	advice := message.New("cap the edges with {SampledEdges=30}, or try a smaller {Sigma} or a larger {Cutoff}")
	if k.Capped() {
		advice = message.New("try a smaller {SampledEdges} or a larger {Memory}")
	}
	return fault.Memory(int64(min(need, 9e18))-budget, "the graph would not fit in memory: %d rows of about %.0f edges need %s, and %s is available; %s",
		k.Size(), entries/float64(k.Size()), sysmem.Format(int64(min(need, 9e18))), sysmem.Format(budget), advice)
}

// renumber returns the graph in which row i of g has become row order[i].
func (g *CSR) renumber(ctx context.Context, order []int32) (*CSR, error) {
	counts, old := make([]int64, len(order)+1), make([]int32, len(order))
	for i, row := range order {
		counts[row+1], old[row] = g.Offsets[i+1]-g.Offsets[i], int32(i)
	}
	out := allocate(counts)
	next := slices.Clone(out.Offsets)
	for row, i := range old { // writing the transpose keeps every row sorted
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		columns, weights := g.Row(int(i))
		for p, j := range columns {
			out.put(next, order[j], int32(row), weights[p])
		}
	}
	return out, nil
}

// reshape returns a matrix of the given size, of any content, in m's memory if that is large enough.
func reshape(m kernels.Matrix, rows, cols int) kernels.Matrix {
	return kernels.Matrix{Rows: rows, Cols: cols, Stride: cols, Data: resize(m.Data, rows*cols)}
}

// reshapeColumns is reshape for a matrix that is filled by setColumn. An odd number of cache lines a row keeps a
// column's entries from competing for one set of the cache.
func reshapeColumns(m kernels.Matrix, rows, cols int) kernels.Matrix {
	m = reshape(m, rows, ((cols+15)/16|1)*16)
	m.Cols = cols
	return m
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// setColumn copies a point into column j of m.
func setColumn(m kernels.Matrix, j int, point []float32) {
	for k, x := range point {
		m.Data[k*m.Stride+j] = x
	}
}

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }
