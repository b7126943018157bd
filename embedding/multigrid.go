package embedding

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spectral-seriation/seriate/embedding/internal/lobpcg"
	"github.com/spectral-seriation/seriate/embedding/internal/multigrid"
)

const (
	// roughAngle goes with a tolerance, and only rules out vectors whose residuals are small because their eigenvalues are.
	roughAngle = 1e-2
	// looseTolerance bounds the residuals where the caller gives no bound.
	looseTolerance = 1e-4
)

// byMultigrid searches with an approximate inverse of the Laplacian, so that tiny gaps cost no more than wide ones.
func (p *problem) byMultigrid(ctx context.Context) (*Result, error) {
	wanted, before := p.unknown(), p.products
	g, null, width := p.graph, p.stationary, lobpcg.Width(wanted)
	var order []int32
	if scattered(g, width) && p.fits(multigridBytes(g, wanted)+8*int64(len(g.Columns))+24*int64(g.Size())) {
		g, order = breadthFirst(g)
		null = gather(null, order)
	}
	hierarchy, err := multigrid.New(ctx, g, null, width, p.Threads)
	if err != nil {
		return nil, err
	}
	opt := lobpcg.Options{Angle: readableAngle, Tolerance: cmp.Or(p.Tolerance, looseTolerance), Seed: p.Seed, Threads: p.Threads,
		Rough: !p.exact, Progress: func(products int) { p.report(before + products) }}
	if p.Tolerance > 0 {
		opt.Angle = roughAngle
	}
	found, err := lobpcg.Smallest(ctx, hierarchy, null, wanted, opt)
	if errors.Is(err, lobpcg.ErrUnresolved) {
		err = fmt.Errorf("%w; remove outlying rows, or widen the graph's weakest links", err)
	}
	if err != nil {
		return nil, err
	}
	result := &Result{}
	if p.exact {
		result = p.trivial()
	}
	for j, vector := range found.Vectors {
		if order != nil {
			vector = scatter(vector, order)
		}
		p.affinity.Recover(vector)
		result.add(p.bounded(found.Values[j]), vector, found.Residuals[j])
	}
	result.Products = p.products
	return result, nil
}
