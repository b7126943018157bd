package particles

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spectral-seriation/seriate/internal/comm"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/particles/internal/latent"
	"github.com/spectral-seriation/seriate/pipeline"
)

const (
	// priorFloor is the least variance of a coordinate's prior, as an estimate may be negative.
	priorFloor = 0.02
	// vagueVariance is that of the prior under which the latents are given out. It matters only in a view that hides
	// a motion, where the estimate would otherwise be unbounded.
	vagueVariance = 100
)

// principal is evidence along principal axes, with noise of unit variance.
type principal struct {
	*latent.Evidence
	// measured holds the variances as they were estimated, and variances those of the prior.
	measured, variances []float64
	// The maps' coordinates are forth times these.
	forth *mat.Dense
	// response has been allowed for.
	response latent.Response
}

// principalAxes turns evidence to its principal axes, without the maps whose power is below least.
func principalAxes(ctx context.Context, e *latent.Evidence, least float64) (*principal, error) {
	standard, forth, err := e.Standardised(ctx, least)
	if err != nil {
		return nil, err
	}
	measured, axes, err := standard.Variances(ctx)
	if err != nil {
		return nil, err
	}
	p := &principal{measured: measured, forth: new(mat.Dense)}
	for _, v := range measured {
		p.variances = append(p.variances, max(v, priorFloor))
	}
	p.forth.Mul(forth, axes)
	if p.Evidence, err = standard.In(ctx, axes); err != nil {
		return nil, err
	}
	if p.response.Fading, err = p.Fading(ctx, p.variances[0]); err != nil {
		return nil, err
	}
	p.response.Variances = p.variances
	return p, p.Allow(ctx, p.response)
}

// latents returns the first coordinates of each particle and their precisions, as if the others were 0.
func latents(ctx context.Context, e *latent.Evidence, rank int) (coordinates, precisions []float32, err error) {
	if e, err = e.In(ctx, latent.Axes(e.Dims, robust.Evenly(rank, rank))); err != nil {
		return nil, nil, err
	}
	return e.Estimates(ctx, slices.Repeat([]float64{vagueVariance}, rank))
}

// guess has the pipeline order the latents, which finds curves that wind too much to be guessed from the leading coordinates.
func (o *ordering) guess(ctx context.Context, p *principal, rank int) (*latent.Guess, error) {
	own, _, err := p.Estimates(ctx, p.variances)
	if err != nil {
		return nil, err
	}
	all, err := comm.Gather(o.comm, own)
	if err != nil {
		return nil, err
	}
	var guess latent.Guess
	if o.comm.IsRoot() {
		found, err := pipeline.Order(ctx, table{all, p.Dims, rank}, pipeline.Options{
			Rank: pipeline.RankNone, Topology: o.opt.Topology, Seed: o.opt.Seed, Threads: o.comm.Threads, Memory: o.comm.Memory,
		})
		if err != nil {
			return nil, err
		}
		guess = latent.Guess{Loop: found.Topology == pipeline.Loop, T: found.T}
	}
	return &guess, o.comm.Share(&guess)
}

// table is a formats.Rows of the first columns of values in memory.
type table struct {
	values       []float32
	stride, cols int
}

func (t table) Dims() (rows, cols int) { return len(t.values) / t.stride, t.cols }

func (t table) ReadRows(dst []float32, first int) error {
	for i := range len(dst) / t.cols {
		copy(dst[i*t.cols:][:t.cols], t.values[(first+i)*t.stride:])
	}
	return nil
}
