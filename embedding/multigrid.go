package embedding

import (
	"cmp"
	"context"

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
	hierarchy, err := multigrid.New(ctx, p.graph, p.stationary, lobpcg.Width(wanted), p.Threads)
	if err != nil {
		return nil, err
	}
	opt := lobpcg.Options{Angle: readableAngle, Tolerance: cmp.Or(p.Tolerance, looseTolerance), Seed: p.Seed, Threads: p.Threads,
		Rough: !p.exact, Progress: func(products int) { p.report(before + products) }}
	if p.Tolerance > 0 {
		opt.Angle = roughAngle
	}
	found, err := lobpcg.Smallest(ctx, hierarchy, p.stationary, wanted, opt)
	if err != nil {
		return nil, err
	}
	return p.resultOf(found), nil
}
