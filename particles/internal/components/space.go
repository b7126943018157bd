// Package components finds the maps by which particles differ from their mean.
//
// With P a particle's slice times its CTF, over the noise, the model for its residual is r = P·V·z + noise. Regressing
// the residuals on white regressors û gives V = Σ Pᵀ·r·ûᵀ / Σ Pᵀ·P. Samples go to the nearest voxel, so the divisor is
// one weight for each. No particle is ever scored by maps that it helped to make, or it would fit its own noise.
package components

import (
	"context"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/hugepage"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/particles/internal/cube"
	"github.com/spectral-seriation/seriate/particles/internal/fourier"
	"github.com/spectral-seriation/seriate/particles/internal/samples"
	"github.com/spectral-seriation/seriate/particles/internal/tangent"
	"github.com/spectral-seriation/seriate/particles/internal/vector"
)

const (
	lanes = vector.Lanes
	// imageLane holds the image once a slice has been gathered.
	imageLane = lanes - 1
	// damping, times its shell's mean, is added to a voxel's weight. It quiets directions that few images saw.
	damping = 0.1
)

type gains = [][lanes]float32

// Space holds the maps at one resolution. In real space they are kept multiplied by the root of each shell's mean
// weight, which makes their noise white.
type Space struct {
	store   *samples.Store
	samples int
	ball    *fourier.Ball
	spatial *fourier.Spatial
	// tangents is the grid of the mean's, which scoring eliminates within the leeway.
	tangents []float32
	leeway   Leeway
	mask     []float32
	unit     []float32 // 1 for each voxel

	weight, inverse []float32 // Σ Pᵀ·P, and one over that with the damping
	root            []float32 // by shell
	share           [samples.Folds]float32
	total           float64 // of the particles' squared contrasts

	// grids[h] holds the maps that score half h. Dims of them are in use.
	grids [2][]float32
	dims  int
	cubes [][]float32
	// explained is the power, in each shell of one whitened image, of the maps that were last regressed.
	explained []float64
}

// Bytes returns about the most memory that a space takes.
func Bytes(shells int) int64 {
	side := fourier.SideFor(shells)
	return fourier.BallSize(shells)*(4*4*vector.Wide+32) + fourier.SpatialBytes(shells, side, lanes) +
		int64(side*side*side)*4*(lanes*(samples.Folds+3)+8)
}

// newSpace returns a space that can score, but not yet regress.
func newSpace(ctx context.Context, s *samples.Store, shells int, mean []float32, leeway Leeway) (_ *Space, err error) {
	ball := fourier.NewBall(shells)
	sp := &Space{
		store: s, samples: s.Within(shells), ball: ball, leeway: leeway, unit: slices.Repeat([]float32{1}, ball.Size()),
		spatial: fourier.NewSpatial(ball, fourier.SideFor(shells), lanes, fourier.Nearest, s.Comm.Threads),
	}
	sp.tangents, err = tangent.Grid(ctx, mean, ball, s.Comm.Threads)
	return sp, err
}

// NewSpace returns a space for the store's residuals up to a shell, with maps that are 0 outside the mask.
func NewSpace(ctx context.Context, s *samples.Store, shells int, mean, mask []float32, leeway Leeway) (*Space, error) {
	sp, err := newSpace(ctx, s, shells, mean, leeway)
	if err != nil {
		return nil, err
	}
	sp.mask, sp.grids = cube.Resample(mask, sp.spatial.Side), [2][]float32{sp.newGrid(), sp.newGrid()}
	return sp, sp.weigh(ctx)
}

func (sp *Space) newGrid() []float32 { return hugepage.Make[float32](vector.Wide * sp.ball.Size()) }

// cube returns the k-th of the space's sets of maps in real space.
func (sp *Space) cube(k int) []float32 {
	for len(sp.cubes) <= k {
		sp.cubes = append(sp.cubes, hugepage.Make[float32](lanes*sp.spatial.Points()))
	}
	return sp.cubes[k]
}

// Adopt takes over the maps of a space of no higher resolution.
func (sp *Space) Adopt(from *Space) {
	for h := range sp.grids {
		sp.ball.Embed(sp.grids[h], from.ball, from.grids[h], vector.Wide)
	}
	sp.dims = from.dims
}

// blocks calls do with each block of a particle's whitened samples from lo to hi, located in the grid.
func (sp *Space) blocks(b *vector.Block, i, lo, hi int, do func(lo int)) {
	s := sp.store
	s.Blocks(b, i, lo, hi, s.Whitening, func(lo, hi int) {
		b.Nearest(s.KX[lo:hi], s.KY[lo:hi], &s.Particles[i].Plane, &sp.ball.Layout)
		do(lo)
	})
}

// weigh sums the weights. Folds are random, so each is taken to have its share of every voxel's.
func (sp *Space) weigh(ctx context.Context) error {
	s, size := sp.store, sp.ball.Size()
	halves := [2][]float32{make([]float32, size), make([]float32, size)}
	err := s.Scatter(ctx, sp.samples, 2, samples.Half, func(half, i, lo, hi int, b *vector.Block) {
		weight, square := halves[half], s.Particles[i].Contrast*s.Particles[i].Contrast
		sp.blocks(b, i, lo, hi, func(int) {
			for j, cell := range b.Cells() {
				weight[cell] += square * b.Weight[j] * b.Weight[j]
			}
		})
	})
	if err != nil {
		return err
	}
	kernels.Axpy(halves[0], 1, halves[1])
	sp.weight, sp.inverse = halves[0], halves[1]
	var folds [samples.Folds]float64
	for _, p := range s.Particles {
		if !p.LeftOut {
			folds[p.Fold] += float64(p.Contrast * p.Contrast)
		}
	}
	if err := samples.SumAcross(s.Comm, sp.weight); err != nil {
		return err
	}
	if err := s.Comm.Sum(folds[:]); err != nil {
		return err
	}
	sp.total = 0
	for _, sum := range folds {
		sp.total += sum
	}
	for f, sum := range folds {
		sp.share[f] = float32(sum / sp.total)
	}
	means, counts := make([]float64, sp.ball.Shells+2), make([]float64, sp.ball.Shells+2)
	for v, shell := range sp.ball.Shell {
		means[shell] += float64(sp.weight[v])
		counts[shell]++
	}
	sp.root = make([]float32, len(means))
	for shell := 1; shell <= sp.ball.Shells; shell++ {
		means[shell] /= counts[shell]
		sp.root[shell] = float32(math.Sqrt(means[shell]))
	}
	for v, shell := range sp.ball.Shell {
		if sp.inverse[v] = 0; sp.root[shell] > 0 {
			sp.inverse[v] = 1 / (sp.weight[v] + float32(damping*means[shell]))
		}
	}
	return nil
}

// shareOf returns the share of one of so many parts, into which the folds are dealt in turn.
func (sp *Space) shareOf(part, parts int) (share float32) {
	for f := part; f < samples.Folds; f += parts {
		share += sp.share[f]
	}
	return share
}

// byShell returns gains for the maps in use, in the shells that have weight.
func (sp *Space) byShell(gain func(shell, lane int) float32) gains {
	table := make(gains, len(sp.root))
	for shell, root := range sp.root {
		for lane := 0; lane < sp.dims && root > 0; lane++ {
			table[shell][lane] = gain(shell, lane)
		}
	}
	return table
}

// scatter adds Pᵀ·r·ûᵀ to the grid of each particle.
func (sp *Space) scatter(ctx context.Context, grids [][]float32, gridOf func(*samples.Particle) int, regressors kernels.Matrix) error {
	return sp.store.Scatter(ctx, sp.samples, len(grids), gridOf, func(grid, i, lo, hi int, b *vector.Block) {
		by := [lanes]float32(regressors.Row(i))
		for k := range by {
			by[k] *= sp.store.Particles[i].Contrast
		}
		sp.blocks(b, i, lo, hi, func(int) { b.Scatter(grids[grid], &by) })
	})
}

// divide turns a grid of this process's sums, which it spoils, into all processes' maps in real space.
func (sp *Space) divide(ctx context.Context, maps, grid []float32) error {
	vector.Filter(grid, grid, sp.byShell(func(shell, _ int) float32 { return sp.root[shell] }), sp.ball.Shell, sp.inverse)
	if err := sp.spatial.Inverse(ctx, maps, grid); err != nil {
		return err
	}
	return samples.SumAcross(sp.store.Comm, maps)
}

// filter applies gains to a grid.
func (sp *Space) filter(grid []float32, table gains) {
	vector.Filter(grid, grid, table, sp.ball.Shell, sp.unit)
}

// rows views maps in either space with a column for each.
func rows(maps []float32) kernels.Matrix {
	return kernels.Matrix{Rows: len(maps) / lanes, Cols: lanes, Stride: lanes, Data: maps}
}

// mix sets dst, which may be src, to src·by.
func mix(dst, src []float32, by kernels.Matrix) {
	var scratch [256 * lanes]float32
	for lo := 0; lo < len(src); lo += len(scratch) {
		chunk := scratch[:min(len(scratch), len(src)-lo)]
		kernels.Mul(rows(chunk), rows(src[lo:][:len(chunk)]), by)
		copy(dst[lo:], chunk)
	}
}
