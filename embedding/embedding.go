// Package embedding finds the lowest eigenpairs of a graph's Laplacian, as spectral embeddings, spectral clustering
// and diffusion maps need them. [Solve] takes a graph, and [SolvePoints] makes one of nearest neighbours first.
//
// There are several routes to the solutions of L·v = λ·v, for the Laplacians that [sparsegraph.Laplacian] defines.
// A graph that is few hops across has wide gaps between its eigenvalues, so Lanczos's method runs on sparse products.
// A long, narrow one has tiny gaps but a cheap Cholesky factor, so
// Lanczos's method runs on the inverse of the Laplacian (shift and invert). One that is both long and wide is searched by
// LOBPCG, with multigrid in place of that inverse. Whatever defeats those is inverted in float64 through a sampled factor.
// The choice depends on the graph and the memory budget alone, and results are the same for any number of threads.
package embedding

import (
	"context"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/knn"
	"github.com/spectral-seriation/seriate/lanczos"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

// Options say what to find. Only Count is needed.
type Options struct {
	Laplacian sparsegraph.Laplacian
	// Alpha first divides each weight by the degrees at its two ends, each to this power. At 1, that undoes uneven sampling,
	// as sparsegraph.Density does.
	Alpha float64
	// Count is the number of eigenpairs, the trivial first included, so at least 2. Time grows a little faster than it.
	Count int
	// Tolerance bounds the residuals, and can go down to about 10⁻⁶. Zero bounds the vectors' errors instead, to about
	// 10⁻⁴ radians, which is the better test where the eigenvalues may be tiny.
	Tolerance float64
	// Seed chooses the random start.
	Seed uint64
	// Threads bounds the workers; zero means every core.
	Threads int
	// Memory is the most bytes that the call may hold beyond its arguments; zero means what the machine has free. A
	// slower route is taken if only that fits, and work that cannot fit is refused before it starts.
	Memory int64
	// Sigmas gives each point its own bandwidth, in place of Neighborhood.Sigma.
	Sigmas []float64
	// Recall is the share of the true neighbours that SolvePoints must find, as in knn.Options. Zero means all.
	Recall float64
	// Cluster shares the search of SolvePoints between processes. All but rank 0 then get a nil result.
	Cluster knn.Cluster
	// Progress, if not nil, is told the number of products so far.
	Progress func(products int)
}

// Result holds the lowest eigenpairs.
type Result struct {
	Values []float64 // ascending
	// Vectors are the Laplacian's own: a unit vector v of the symmetric form, or D^−½·v for RandomWalk and Density.
	Vectors [][]float32
	// Residuals are ‖L·v − λ·v‖ in the symmetric form. A pair that is known exactly has zero.
	Residuals []float64
	// Part numbers each row's connected component, the largest first. It is nil for a connected graph.
	Part []int32
	// Parts is the same slice as Part.
	//
	// Deprecated: Use Part, as in pipeline.Result, where Parts describes the parts.
	Parts []int32
	// Products counts the vectors that were multiplied by the Laplacian or its inverse.
	Products int
	// For a graph of neighbours, Recall is that of their search, and Copies counts the rows that have only copies of
	// themselves as neighbours.
	Recall float64
	Copies int
}

func (r *Result) add(value float64, vector []float32, residual float64) {
	r.Values, r.Vectors, r.Residuals = append(r.Values, value), append(r.Vectors, vector), append(r.Residuals, residual)
}

// Diffuse turns the vectors into the diffusion map after so many steps of the random walk: vector j becomes
// (1 − λⱼ)^steps·vⱼ/v₀. With all of them, the distance between two rows is that between the distributions of walks
// from those rows, weighted by the inverse of the stationary one. This is the map of Coifman and Lafon (2006). In the
// terms of pyDiffMap's page on its theory, RandomWalk has α = 0 and Density has α = 1.
func (r *Result) Diffuse(steps int) {
	for j := len(r.Vectors) - 1; j >= 0; j-- {
		decay := math.Pow(1-r.Values[j], float64(steps))
		for i, first := range r.Vectors[0] {
			if first != 0 {
				r.Vectors[j][i] = float32(decay * float64(r.Vectors[j][i]) / float64(first))
			}
		}
	}
}

// Solve returns the lowest eigenpairs of a graph's Laplacian. It overwrites g.Weights, which must be symmetric. The
// columns of a row may be in any order.
//
// A graph in several parts has the eigenvalue 0 once for each. Vector 0 is still the trivial one, and vector j sets
// part j against the larger ones. A row that is joined to no other is 0 in every vector, and adds no eigenvalue. The
// Averaged Laplacian has no such exact vectors, and takes only a connected graph.
func Solve(ctx context.Context, g *sparsegraph.CSR, opt Options) (*Result, error) {
	p, err := newProblem(ctx, g, opt)
	if err != nil {
		return nil, err
	}
	switch labels, count := g.Components(); {
	case count == 1:
		return p.solve(ctx)
	case !p.exact:
		return nil, fault.Of(fault.ErrDisconnected, "the graph is in %d parts, and the averaged Laplacian takes only a connected one; try {Laplacian=random-walk}", count)
	default:
		return p.byParts(ctx, labels, count)
	}
}

// problem is a normalised graph, and the work spent on it.
type problem struct {
	Options
	graph      *sparsegraph.CSR
	affinity   *sparsegraph.Affinity
	stationary []float32
	exact      bool         // stationary is the first eigenvector
	order      []int32      // each row's number in the caller's graph, or nil if that is the same
	moveBack   func() error // gives the caller's graph its weights again, after which the problem's is void
	factors    []float32    // what recover multiplies by, in that numbering
	inverted   bool         // a factor has been used, which no other route betters
	products   int
}

func newProblem(ctx context.Context, g *sparsegraph.CSR, opt Options) (p *problem, err error) {
	if g == nil || g.Size() == 0 {
		return nil, fault.Input("the graph has no rows")
	}
	if err := opt.check(g.Size()); err != nil {
		return nil, err
	}
	p = &problem{Options: opt, graph: g}
	if err := opt.afford(g.Size(), productsBytes(g.Size(), opt.Count), 8*int64(len(g.Columns))); err != nil {
		return nil, err
	}
	if opt.Alpha != 0 {
		if err := divideByDensity(g, opt.Alpha); err != nil {
			return nil, err
		}
	}
	if p.affinity, err = sparsegraph.Normalize(ctx, g, opt.Laplacian, opt.Threads); err != nil {
		return nil, err
	}
	p.stationary, p.exact = p.affinity.Stationary()
	return p, nil
}

func (o Options) check(rows int) error {
	switch {
	case o.Count < 2 || o.Count > rows:
		return fault.OptionNamed("Count", "cannot embed a graph of %d rows with %d eigenvectors, the trivial one included", rows, o.Count)
	case !(o.Tolerance >= 0 && o.Tolerance < 1):
		return fault.Option("{Tolerance} must be above 0 and below 1, and is %g", o.Tolerance)
	case o.Alpha-o.Alpha != 0:
		return fault.Option("{Alpha} must be a number, and is %g", o.Alpha)
	case !(o.Recall >= 0 && o.Recall <= 1):
		return fault.Option("{Recall} must be from 0 to 1, and is %g", o.Recall)
	case o.Memory < 0:
		return fault.Option("{Memory} cannot be negative, and is %d", o.Memory)
	}
	return nil
}

// largest runs one search, and keeps count of the products across searches.
func (p *problem) largest(ctx context.Context, op lanczos.Operator, k int, opt lanczos.Options) (*lanczos.Result, error) {
	before := p.products
	opt.Seed, opt.Threads = p.Seed, p.Threads
	opt.Progress = func(products int) { p.report(before + products) }
	return lanczos.Largest(ctx, op, k, opt)
}

func (p *problem) report(products int) {
	if p.products = products; p.Progress != nil {
		p.Progress(products)
	}
}

// trivial starts a result with the pair that is known in advance.
func (p *problem) trivial() *Result {
	result, vector := &Result{}, slices.Clone(p.stationary)
	p.recover(vector)
	result.add(0, vector, 0)
	return result
}

// unknown returns the number of eigenpairs to search for.
func (p *problem) unknown() int {
	if p.exact {
		return p.Count - 1
	}
	return p.Count
}

// bounded undoes rounding that has taken an eigenvalue below the trivial one.
func (p *problem) bounded(value float64) float64 {
	if p.exact {
		return max(value, 0)
	}
	return value
}

// readableAngle is an error in the vectors that lies far below what noise leaves in positions.
const readableAngle = 1e-4

// byProducts searches the affinity, whose largest eigenvalues are one minus the Laplacian's lowest.
func (p *problem) byProducts(ctx context.Context) (*Result, error) {
	opt := lanczos.Options{Tolerance: p.Tolerance, Filter: true, Start: p.coarseStart(ctx)}
	if p.Tolerance == 0 {
		opt.Angle = readableAngle
	}
	if p.exact {
		opt.Known = [][]float32{p.stationary}
	}
	if p.graph.Size() >= coarseFrom && p.canSample() {
		opt.MaxProducts = sampledProducts * p.Count
	}
	found, err := p.largest(ctx, p.operator(), p.unknown(), opt)
	if err != nil {
		return nil, err
	}
	for j, value := range found.Values {
		found.Values[j] = 1 - value
	}
	return p.resultOf(found), nil
}

// resultOf turns the unknown eigenpairs of the symmetric form into the result.
func (p *problem) resultOf(found *lanczos.Result) *Result {
	result := &Result{}
	if p.exact {
		result = p.trivial()
	}
	for j, vector := range found.Vectors {
		p.recover(vector)
		result.add(p.bounded(found.Values[j]), vector, found.Residuals[j])
	}
	result.Products = p.products
	return result
}
