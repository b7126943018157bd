package embedding

import (
	"context"
	"errors"
	"math"

	"github.com/spectral-seriation/seriate/embedding/internal/envelope"
	"github.com/spectral-seriation/seriate/embedding/internal/lobpcg"
	"github.com/spectral-seriation/seriate/embedding/internal/multigrid"
	"github.com/spectral-seriation/seriate/lanczos"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

// resolvable is the least eigenvalue that float32 products give to three digits.
const resolvable = 1e-5

// solve takes a connected graph by the route that should be quickest.
func (p *problem) solve(ctx context.Context) (*Result, error) {
	g, long := p.graph, p.suitsMultigrid()
	// The factor keeps every digit of a tiny eigenvalue, which is worth some time.
	const precisionWorth = 2
	limit := math.Inf(1)
	if long {
		limit = precisionWorth * multigridCost(g, p.unknown())
	}
	plan := p.plan(limit)
	if plan != nil && inverseCost(g, plan) <= min(limit, productsCost(g, plan)) {
		return p.byInverse(ctx, plan)
	}
	var result *Result
	err := multigrid.ErrNoCoarsening
	if long {
		result, err = p.byMultigrid(ctx)
	}
	if errors.Is(err, multigrid.ErrNoCoarsening) || errors.Is(err, lanczos.ErrNotConverged) {
		result, err = p.byProducts(ctx)
	}
	// A weak link makes a gap that the graph's shape does not show, and that float32 products cannot resolve.
	if errors.Is(err, lanczos.ErrNotConverged) || errors.Is(err, lobpcg.ErrUnresolved) || err == nil && result.Values[1] < resolvable {
		if long {
			plan = p.plan(math.Inf(1))
		}
		if plan != nil {
			return p.byInverse(ctx, plan)
		}
	}
	return result, err
}

// suitsMultigrid reports whether the graph is so many hops across that multigrid beats products. More eigenpairs
// favour products, since the gap after the last is wider.
func (p *problem) suitsMultigrid() bool {
	n := p.graph.Size()
	return n >= 200*lobpcg.Width(p.unknown()) && hops(p.graph) >= min(4+p.Count/8, 8) && p.fits(multigridBytes(p.graph, p.unknown()))
}

// hops returns how many hops from the middle row it takes to reach a sixteenth of the rows. Products need about as many
// passes as the graph is hops across, and this tells that for a small part of one.
func hops(g *sparsegraph.CSR) (count int) {
	seen, queue := make([]bool, g.Size()), []int32{int32(g.Size() / 2)}
	seen[queue[0]] = true
	for head, end := 0, 0; head < len(queue) && len(queue) < g.Size()/16; head++ {
		if head == end {
			count, end = count+1, len(queue)
		}
		columns, _ := g.Row(int(queue[head]))
		for _, j := range columns {
			if !seen[j] {
				seen[j], queue = true, append(queue, j)
			}
		}
	}
	return count
}

// plan returns the numbering for a factor, or nil if there is none that fits in memory, or that might cost less than
// the limit.
func (p *problem) plan(limit float64) *envelope.Plan {
	if !p.exact {
		return nil // the averaged Laplacian has negative eigenvalues of unknown size
	}
	// The factor may take twice the memory of the graph, or 128 MB.
	n, maxEntries := p.graph.Size(), max(2*len(p.graph.Columns), 1<<24)
	width := min(3*float64(maxEntries/n), 1024, 1.5*math.Sqrt(2*limit/factorCost/float64(n)))
	plan := envelope.NewPlan(p.graph, int(width))
	if plan == nil || plan.Entries > float64(maxEntries) || !p.fits(inverseBytes(plan, p.Count)) {
		return nil
	}
	return plan
}

// The costs predict the routes' times on one core, in the nanoseconds of BenchmarkRoutes. Only their ratios matter.

const factorCost = 0.15 // a multiplication

func inverseCost(g *sparsegraph.CSR, plan *envelope.Plan) float64 {
	return factorCost*plan.Work + 5*plan.Entries + 400*float64(g.Size()) + 8*float64(len(g.Columns))
}

func productsCost(g *sparsegraph.CSR, plan *envelope.Plan) float64 {
	passes := float64(10 + 4*plan.Depth)
	return passes * (0.4*float64(len(g.Columns)) + 8*float64(g.Size()) + 2000)
}

func multigridCost(g *sparsegraph.CSR, unknown int) float64 {
	return float64(lobpcg.Width(unknown)) * (6*float64(len(g.Columns)) + 150*float64(g.Size()))
}
