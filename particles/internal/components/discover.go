package components

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/particles/internal/latent"
	"github.com/spectral-seriation/seriate/particles/internal/samples"
	"github.com/spectral-seriation/seriate/particles/internal/vector"
)

const (
	// DiscoverySteps brings out a component with about the variance of the noise.
	DiscoverySteps = 6
	// Agreeing is the correlation from which two halves have found the same map.
	Agreeing = 0.5
	// comparedParticles is the size of the sample on which the halves' coordinates are compared.
	comparedParticles = 4000
)

// Agreement is how well two halves of the particles, each on its own, found the same maps.
type Agreement struct {
	// Maps holds the canonical correlations between their sets of maps, largest first.
	Maps []float64
	// Coordinates is the correlation between the coordinates that the first pair of maps gives the same particles.
	Coordinates float64
}

// Discover finds each half's principal components by subspace iteration, with no exchange between the halves. It keeps
// those on which they agree, and at least one.
func (sp *Space) Discover(ctx context.Context, seed uint64, advance func(int)) (Agreement, error) {
	sp.dims = latent.MostDims
	scores, maps := kernels.NewMatrix(len(sp.store.Particles), lanes), [2][]float32{sp.cube(0), sp.cube(1)}
	for i, p := range sp.store.Particles {
		bits := rand.NewPCG(seed, uint64(p.Row)).Uint64()
		for k := range sp.dims {
			scores.Row(i)[k] = float32(bits>>k&1)*2 - 1
		}
	}
	for step := range DiscoverySteps {
		if step > 0 {
			if err := sp.project(ctx, scores, maps); err != nil {
				return Agreement{}, err
			}
		}
		if err := sp.multiply(ctx, maps, scores); err != nil {
			return Agreement{}, err
		}
		advance(1)
	}
	var svd mat.SVD
	var turns [2]mat.Dense
	svd.Factorize(products(maps[0], maps[1], sp.dims), mat.SVDFull)
	svd.UTo(&turns[0])
	svd.VTo(&turns[1])
	found := Agreement{Maps: svd.Values(nil)}
	for sp.dims > 1 && !(found.Maps[sp.dims-1] >= Agreeing) {
		sp.dims--
	}
	for half := range maps {
		mix(maps[half], maps[half], latent.Narrow(&turns[half], lanes, lanes))
		if err := sp.load(ctx, sp.grids[1-half], sp.unfiltered(maps[half])); err != nil {
			return found, err
		}
	}
	var err error
	found.Coordinates, err = sp.compare(ctx)
	return found, err
}

// Discovered returns the maps that Discover found in the first half.
func (sp *Space) Discovered() Basis { return sp.unfiltered(sp.cube(0)) }

func (sp *Space) unfiltered(maps []float32) Basis {
	return Basis{sp.ball.Shells, sp.dims, maps, sp.byShell(func(shell, _ int) float32 { return 1 / sp.root[shell] })}
}

func (sp *Space) dot(b *vector.Block, i int, grid []float32) (sum [lanes]float32) {
	sp.blocks(b, i, 0, sp.samples, func(int) { b.Dot(&sum, grid) })
	return sum
}

// project sets each particle's scores to its products with its own half's maps, less that half's mean.
func (sp *Space) project(ctx context.Context, scores kernels.Matrix, maps [2][]float32) error {
	s := sp.store
	for half, grid := range sp.grids {
		if err := sp.load(ctx, grid, sp.unfiltered(maps[half])); err != nil {
			return err
		}
	}
	err := s.Each(ctx, func(_, i int, b *vector.Block) {
		sum := sp.dot(b, i, sp.grids[samples.Half(&s.Particles[i])])
		copy(scores.Row(i), sum[:sp.dims])
		kernels.Scale(scores.Row(i), s.Particles[i].Contrast)
	})
	if err != nil {
		return err
	}
	sums, err := s.Mean(ctx, s.Total, 2*lanes, func(_, i int, _ *vector.Block, sum []float64) {
		own := sum[lanes*samples.Half(&s.Particles[i]):]
		kernels.Accumulate(own, scores.Row(i))
		own[imageLane]++
	})
	if err != nil {
		return err
	}
	for i := range s.Particles {
		own := sums[lanes*samples.Half(&s.Particles[i]):]
		for k := range sp.dims {
			scores.Row(i)[k] -= float32(own[k] / own[imageLane])
		}
	}
	return nil
}

// multiply replaces each half's maps by the masked regression on their scores, made orthonormal. The steps follow
// Chebyshev's recurrence, which holds down all the eigenvalues from 0 to the least of the maps' own: those are noise.
func (sp *Space) multiply(ctx context.Context, maps [2][]float32, scores kernels.Matrix) error {
	clear(sp.grids[0])
	clear(sp.grids[1])
	if err := sp.scatter(ctx, sp.grids[:], samples.Half, scores); err != nil {
		return err
	}
	for half, old := range maps {
		next, older, share := sp.cube(2), sp.cube(3+half), sp.shareOf(half, 2)
		if err := sp.divide(ctx, next, sp.grids[half]); err != nil {
			return err
		}
		for x, inside := range sp.mask {
			point, by := (*[lanes]float32)(next[x*lanes:]), inside/share
			for k := range point {
				point[k] *= by
			}
		}
		values, _ := latent.Eigen(products(old, next, sp.dims).RawMatrix().Data, sp.dims)
		edge := float32(values[sp.dims-1])
		kernels.Axpy(next, -edge/2, old)
		kernels.Axpy(next, -edge*edge/16, older)
		orthonormal := latent.Narrow(latent.InverseRoot(products(next, next, sp.dims).RawMatrix().Data, sp.dims), lanes, lanes)
		mix(older, old, orthonormal)
		mix(old, next, orthonormal)
	}
	return nil
}

// products returns the inner products of the first maps of two sets.
func products(a, b []float32, dims int) *mat.Dense {
	narrow, wide := kernels.NewMatrix(lanes, lanes), mat.NewDense(dims, dims, nil)
	kernels.MulTransA(narrow, rows(a), rows(b))
	wide.Apply(func(j, k int, _ float64) float64 { return float64(narrow.Row(j)[k]) }, wide)
	return wide
}

// compare returns the correlation between the first coordinates by the two halves' maps.
func (sp *Space) compare(ctx context.Context) (float64, error) {
	moments, err := sp.store.Mean(ctx, comparedParticles, 3, func(_, i int, b *vector.Block, sum []float64) {
		x, y := float64(sp.dot(b, i, sp.grids[0])[0]), float64(sp.dot(b, i, sp.grids[1])[0])
		sum[0], sum[1], sum[2] = sum[0]+x*y, sum[1]+x*x, sum[2]+y*y
	})
	if err != nil || !(moments[0] > 0) {
		return 0, err
	}
	return moments[0] / math.Sqrt(moments[1]*moments[2]), nil
}
