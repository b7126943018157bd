// Package embedding finds the lowest eigenpairs of a graph's Laplacian by the quickest route.
//
// Both routes go through lanczos. A long, narrow graph has tiny gaps between its eigenvalues but a cheap Cholesky
// factor, so the search runs on the inverse of its Laplacian. A short, wide one has a dear factor but wide gaps, so
// the search runs on sparse products. The choice depends on the graph alone, never on the number of threads.
package embedding

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spectral-seriation/seriate/embedding/internal/envelope"
	"github.com/spectral-seriation/seriate/lanczos"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

// Options say what to find.
type Options struct {
	Laplacian sparsegraph.Laplacian
	Count     int     // eigenpairs, the trivial first included
	Tolerance float64 // on the residuals; 0 aims at vectors good enough to read positions from
	Seed      uint64
	Threads   int
	Progress  func(products int)
}

// Result holds the lowest eigenpairs.
type Result struct {
	Values []float64 // ascending
	// Vectors are the Laplacian's own: a unit vector v of the symmetric form, or D^−½·v for RandomWalk and Density.
	Vectors [][]float32
	// Residuals are those of the symmetric form. A trivial pair that is known exactly has zero.
	Residuals []float64
	Products  int // vectors multiplied by the Laplacian or its inverse
}

func (r *Result) add(value float64, vector []float32, residual float64) {
	r.Values, r.Vectors, r.Residuals = append(r.Values, value), append(r.Vectors, vector), append(r.Residuals, residual)
}

// Solve returns the lowest eigenpairs of a connected graph's Laplacian. It overwrites g.Weights.
func Solve(ctx context.Context, g *sparsegraph.CSR, opt Options) (*Result, error) {
	affinity, err := sparsegraph.Normalize(ctx, g, opt.Laplacian, opt.Threads)
	if err != nil {
		return nil, err
	}
	return SolveNormalized(ctx, g, affinity, opt)
}

// SolveNormalized is Solve for a graph that has already been turned into the affinity of opt.Laplacian.
func SolveNormalized(ctx context.Context, g *sparsegraph.CSR, affinity *sparsegraph.Affinity, opt Options) (*Result, error) {
	p, err := newProblem(g, affinity, opt)
	if err != nil {
		return nil, err
	}
	plan := p.plan()
	if plan != nil && inverseCost(g, plan) <= productsCost(g, plan) {
		return p.byInverse(ctx, plan)
	}
	result, err := p.byProducts(ctx)
	// A weak link makes a gap that the graph's shape does not show, and that float32 products cannot resolve.
	if plan != nil && (errors.Is(err, lanczos.ErrNotConverged) || err == nil && result.Values[1] < resolvable) {
		return p.byInverse(ctx, plan)
	}
	return result, err
}

// resolvable is the least eigenvalue that float32 products give to three digits.
const resolvable = 1e-5

// problem is a normalised graph, and the work spent on it.
type problem struct {
	Options
	graph      *sparsegraph.CSR
	affinity   *sparsegraph.Affinity
	stationary []float32
	exact      bool // stationary is the first eigenvector
	products   int
}

func newProblem(g *sparsegraph.CSR, affinity *sparsegraph.Affinity, opt Options) (*problem, error) {
	if opt.Count < 2 || opt.Count > g.Size() {
		return nil, fmt.Errorf("cannot embed a graph of %d rows with %d eigenvectors", g.Size(), opt.Count)
	}
	p := &problem{Options: opt, graph: g, affinity: affinity}
	p.stationary, p.exact = affinity.Stationary()
	if row := slices.Index(p.stationary, 0); row >= 0 {
		return nil, fmt.Errorf("the graph is not connected: row %d has no edges", row)
	}
	return p, nil
}

// largest runs one search, and keeps count of the products across searches.
func (p *problem) largest(ctx context.Context, op lanczos.Operator, k int, opt lanczos.Options) (*lanczos.Result, error) {
	before := p.products
	opt.Seed, opt.Threads = p.Seed, p.Threads
	opt.Progress = func(products int) {
		if p.products = before + products; p.Progress != nil {
			p.Progress(p.products)
		}
	}
	return lanczos.Largest(ctx, op, k, opt)
}

// trivial starts a result with the pair that is known in advance.
func (p *problem) trivial() *Result {
	result, vector := &Result{}, slices.Clone(p.stationary)
	p.affinity.Recover(vector)
	result.add(0, vector, 0)
	return result
}

// readableAngle is an error in the vectors that lies far below what noise leaves in positions.
const readableAngle = 1e-4

// byProducts searches the affinity, whose largest eigenvalues are one minus the Laplacian's lowest.
func (p *problem) byProducts(ctx context.Context) (*Result, error) {
	result, opt := &Result{}, lanczos.Options{Tolerance: p.Tolerance, Filter: true, Start: p.coarseStart(ctx)}
	if p.Tolerance == 0 {
		opt.Angle = readableAngle
	}
	if p.exact {
		result, opt.Known = p.trivial(), [][]float32{p.stationary}
	}
	found, err := p.largest(ctx, p.affinity, p.Count-len(opt.Known), opt)
	if errors.Is(err, lanczos.ErrNotConverged) {
		err = fmt.Errorf("%w; a wider graph converges sooner, so try a larger --sigma or --neighbors", err)
	}
	if err != nil {
		return nil, err
	}
	for j, vector := range found.Vectors {
		p.affinity.Recover(vector)
		value := 1 - found.Values[j]
		if p.exact {
			value = max(value, 0) // only rounding can take it below the trivial one
		}
		result.add(value, vector, found.Residuals[j])
	}
	result.Products = p.products
	return result, nil
}

// plan returns the numbering for a factor, or nil if the Laplacian has none that fits.
func (p *problem) plan() *envelope.Plan {
	if !p.exact {
		return nil // the averaged Laplacian has negative eigenvalues of unknown size
	}
	// The factor may take twice the memory of the graph, or 128 MB.
	maxEntries := max(2*len(p.graph.Columns), 1<<24)
	plan := envelope.NewPlan(p.graph, min(3*(maxEntries/p.graph.Size()), 1024))
	if plan == nil || plan.Entries > float64(maxEntries) {
		return nil
	}
	return plan
}

// inverseCost and productsCost predict the routes' times on one core, in the nanoseconds of BenchmarkRoutes. Only
// their ratio matters.
func inverseCost(g *sparsegraph.CSR, plan *envelope.Plan) float64 {
	return 0.15*plan.Work + 5*plan.Entries + 400*float64(g.Size()) + 8*float64(len(g.Columns))
}

func productsCost(g *sparsegraph.CSR, plan *envelope.Plan) float64 {
	passes := float64(10 + 4*plan.Depth)
	return passes * (0.4*float64(len(g.Columns)) + 8*float64(g.Size()) + 2000)
}
