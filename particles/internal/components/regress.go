package components

import (
	"context"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/particles/internal/latent"
	"github.com/spectral-seriation/seriate/particles/internal/samples"
	"github.com/spectral-seriation/seriate/particles/internal/vector"
)

// Regress replaces the maps by those for new regressors.
func (sp *Space) Regress(ctx context.Context, r *latent.Regressors) error {
	for half, grid := range sp.grids {
		sp.subtractSelfNoise(grid, grid, r, sp.shareOf(half, 2))
	}
	if err := sp.scatter(ctx, sp.grids[:], samples.Half, r.Values); err != nil {
		return err
	}
	sp.dims = r.Dims
	for half, grid := range sp.grids {
		if err := sp.divide(ctx, sp.cube(half), grid); err != nil {
			return err
		}
	}
	f, err := sp.fitFilter(ctx, sp.cube(0), sp.cube(1))
	if err != nil {
		return err
	}
	for half, grid := range sp.grids {
		sp.filter(grid, f.gains(sp.shareOf(1-half, 2)))
	}
	sp.explained = f.explained()
	return nil
}

// subtractSelfNoise starts a sum from minus what noise will add to it. The regressors of a particle follow its noise along
// the maps that scored it, so by Stein's lemma the noise adds Pᵀ·P·V·∂û/∂b. Left in, that would carry each half's
// noise back into the maps that score it.
func (sp *Space) subtractSelfNoise(dst, scoring []float32, r *latent.Regressors, share float32) {
	if !sp.store.Comm.IsRoot() {
		clear(dst)
		return
	}
	mix(dst, scoring, latent.Narrow(r.Response, lanes, lanes))
	minus := slices.Repeat(gains{[lanes]float32(slices.Repeat([]float32{-share}, lanes))}, len(sp.root))
	vector.Filter(dst, dst, minus, sp.ball.Shell, sp.weight)
}

// Conclude regresses once more, and scores each fold by the maps from all the others, which have less noise than a
// half's. It also returns the maps from all the particles. The space is then spent.
func (sp *Space) Conclude(ctx context.Context, r *latent.Regressors) (*latent.Evidence, Basis, error) {
	grid := sp.newGrid()
	sp.dims = r.Dims
	halves, others := [2][]float32{sp.cube(samples.Folds), sp.cube(samples.Folds + 1)}, sp.cube(samples.Folds+2)
	for fold := range samples.Folds {
		sp.subtractSelfNoise(grid, sp.grids[fold%2], r, sp.share[fold])
		if err := sp.scatter(ctx, [][]float32{grid}, func(p *samples.Particle) int { return int(p.Fold) - fold }, r.Values); err != nil {
			return nil, Basis{}, err
		}
		if err := sp.divide(ctx, sp.cube(fold), grid); err != nil {
			return nil, Basis{}, err
		}
		kernels.Axpy(halves[fold%2], 1, sp.cube(fold))
	}
	f, err := sp.fitFilter(ctx, halves[0], halves[1])
	if err != nil {
		return nil, Basis{}, err
	}
	all := halves[0]
	kernels.Axpy(all, 1, halves[1]) // the halves have been masked
	e := latent.NewEvidence(sp.store, sp.dims)
	for fold := range samples.Folds {
		f.confine(sp.cube(fold))
		copy(others, all)
		kernels.Axpy(others, -1, sp.cube(fold))
		if err := sp.load(ctx, grid, Basis{sp.ball.Shells, sp.dims, others, f.gains(1 - sp.share[fold])}); err != nil {
			return nil, Basis{}, err
		}
		if err := sp.score(ctx, []*latent.Evidence{e}, []Leeway{sp.leeway}, grid, fold, samples.Folds); err != nil {
			return nil, Basis{}, err
		}
	}
	return e, Basis{sp.ball.Shells, sp.dims, all, f.gains(1)}, nil
}

// Rewhiten takes out of the noise's variance the part that the maps explain, which was counted in it until now.
func (sp *Space) Rewhiten(ctx context.Context) error {
	const most = 0.9
	s := sp.store
	numbers := make([]float64, len(sp.explained))
	for j := 1; j < s.Count; j++ {
		numbers[s.Shell(j)] += 2
	}
	for j := 1; j < s.Count; j++ {
		s.Whitening[j] /= float32(math.Sqrt(1 - min(max(sp.explained[s.Shell(j)]/numbers[s.Shell(j)], 0), most)))
	}
	return sp.weigh(ctx)
}
