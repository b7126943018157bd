package embedding

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/spectral-seriation/seriate/embedding/internal/envelope"
	"github.com/spectral-seriation/seriate/embedding/internal/lobpcg"
	"github.com/spectral-seriation/seriate/embedding/internal/multigrid"
	"github.com/spectral-seriation/seriate/internal/message"
	"github.com/spectral-seriation/seriate/lanczos"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

const (
	// resolvable is the least eigenvalue that float32 products give to three digits, and visible the least that they show.
	resolvable, visible = 1e-5, 1e-7
	// sampledFrom is the number of rows below which an exact factor is always cheap enough.
	sampledFrom = 10_000
)

// solve takes a connected graph by the route that should be quickest, and by a surer one if that fails.
func (p *problem) solve(ctx context.Context) (*Result, error) {
	if err := p.renumber(ctx); err != nil {
		return nil, err
	}
	result, err := p.solveQuickly(ctx)
	if stuck(err) || err == nil && !p.inverted && result.Values[1] < resolvable {
		result, err = p.solveSurely(ctx, result, err)
	}
	if p.moveBack != nil {
		err = cmp.Or(err, p.moveBack())
	}
	if err != nil {
		return nil, err
	}
	return result, scatterAll(ctx, result.Vectors, p.order, p.Threads)
}

// stuck reports a failure of one route, as opposed to one of the call.
func stuck(err error) bool {
	return errors.Is(err, lanczos.ErrNotConverged) || errors.Is(err, lobpcg.ErrUnresolved) || errors.Is(err, multigrid.ErrNoCoarsening)
}

func (p *problem) solveQuickly(ctx context.Context) (*Result, error) {
	g, long := p.graph, p.suitsMultigrid()
	// The factor keeps every digit of a tiny eigenvalue, which is worth some time.
	const precisionWorth = 2
	limit := math.Inf(1)
	if long {
		limit = precisionWorth * multigridCost(g, p.unknown())
	}
	plan := p.plan(limit, p.modestEntries())
	switch {
	case plan != nil && inverseCost(g, plan) <= min(limit, productsCost(g, plan)):
		return p.byInverse(ctx, plan)
	case long:
		if result, err := p.byMultigrid(ctx); !errors.Is(err, multigrid.ErrNoCoarsening) && (!stuck(err) || p.canSample()) {
			return result, err
		}
	}
	return p.byProducts(ctx)
}

// solveSurely follows a quick route that failed, or that met an eigenvalue too small for float32 products. A weak link or
// rough weights make such a one, which the graph's shape does not show.
func (p *problem) solveSurely(ctx context.Context, quick *Result, failure error) (*Result, error) {
	g, entries, limit := p.graph, p.modestEntries(), math.Inf(1)
	needed := failure != nil || quick.Values[1] < visible
	if needed {
		entries = math.MaxInt
	}
	if p.canSample() && g.Size() >= sampledFrom {
		limit = sampledCost(g, p.Count)
	}
	switch plan := p.plan(limit, entries); {
	case plan != nil && inverseCost(g, plan) <= limit:
		return p.byInverse(ctx, plan)
	case !needed || !p.exact && failure == nil:
		return quick, nil
	case !p.exact:
		return nil, message.Errorf("%w; the averaged Laplacian cannot be factored, so try {Laplacian=random-walk}", failure)
	case p.canSample():
		return p.bySampling(ctx)
	case failure == nil && quick.Values[p.Count-1] >= resolvable:
		return quick, nil // Only the vectors of the tiny eigenvalues may be mixed.
	}
	return nil, fmt.Errorf("the graph's eigenvalues lie too close together for float32, so it must be factored: %w",
		p.afford(g.Size(), sampledBytes(g, p.Count), 0))
}

func (p *problem) canSample() bool { return p.exact && p.fits(sampledBytes(p.graph, p.Count)) }

// suitsMultigrid reports whether the graph is so many hops across that multigrid beats products. More eigenpairs
// favour products, since the gap after the last is wider and multigrid's dense work grows as their square.
func (p *problem) suitsMultigrid() bool {
	n, enough := p.graph.Size(), min(4+p.Count/8, 8)
	if n >= coarseFrom { // where products start from a guess, and multigrid's blocks leave the cache
		enough = max(enough, 3+p.Count/2)
	}
	return n >= 200*lobpcg.Width(p.unknown()) && hops(p.graph) >= enough && p.fits(multigridBytes(p.graph, p.unknown()))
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

// modestEntries bounds a factor that is only a matter of speed: twice the memory of the graph, or 256 MB.
func (p *problem) modestEntries() int { return max(2*len(p.graph.Columns), 1<<25) }

// plan returns the numbering for a factor, or nil if there is none that has at most so many entries and fits in memory,
// or that might cost less than the limit.
func (p *problem) plan(limit float64, maxEntries int) *envelope.Plan {
	if !p.exact {
		return nil // the averaged Laplacian has negative eigenvalues of unknown size
	}
	n := p.graph.Size()
	width := min(3*float64(maxEntries/n), 1.5*math.Sqrt(2*limit/factorCost/float64(n)), float64(n))
	if maxEntries < math.MaxInt {
		width = min(width, 1024)
	}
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

// sampledProducts is about how many products cost as much as a vector through a sampled factor.
const sampledProducts = 1500

func sampledCost(g *sparsegraph.CSR, count int) float64 {
	return float64(count+4) * (300*float64(len(g.Columns)) + 1000*float64(g.Size()))
}
