// Package consensus finds what the particles have in common, and takes it out of them: the mean map, the spectrum of
// the noise, and each particle's contrast. It also tells junk, and which frequencies are worth keeping.
package consensus

import (
	"context"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/hugepage"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/particles/internal/fourier"
	"github.com/spectral-seriation/seriate/particles/internal/samples"
	"github.com/spectral-seriation/seriate/particles/internal/vector"
)

const (
	// noiseParticles is enough to know each sample's variance to 2%.
	noiseParticles = 4000
	// powerRatio is how many times the median power, or how small a share of it, an image may have and still take part
	// in the mean.
	powerRatio = 4
)

// ErrBlank is the error for images with nothing in them.
var ErrBlank = fault.Input("most of the images are blank")

func ones(n int) []float32 { return slices.Repeat([]float32{1}, n) }

// blockChange alters the samples from lo to hi of particle i, as they have been put in a block.
type blockChange func(i int, b *vector.Block, lo, hi int)

// power returns each sample's mean square, over its two parts, after any change.
func power(ctx context.Context, s *samples.Store, change blockChange) ([]float64, error) {
	unit := ones(s.Size())
	return s.Mean(ctx, noiseParticles, s.Size(), func(_, i int, b *vector.Block, sum []float64) {
		s.Blocks(b, i, 0, s.Size(), unit, func(lo, hi int) {
			if change != nil {
				change(i, b, lo, hi)
			}
			for j := range hi - lo {
				re, im := float64(b.Re[j]), float64(b.Im[j])
				sum[lo+j] += (re*re + im*im) / 2
			}
		})
	})
}

// whiten sets the store's whitening from each sample's variance. The mean of an image says nothing, since stacks are
// normalised.
func whiten(s *samples.Store, variances []float64) {
	s.Whitening = make([]float32, s.Size())
	floor := 1e-8 * slices.Max(variances[1:])
	for j := 1; j < s.Count; j++ {
		s.Whitening[j] = float32(1 / math.Sqrt(max(variances[j], floor)))
	}
}

// markExtremePower marks the images that would swamp the mean, such as those of gold or hot pixels, and blank ones.
func markExtremePower(ctx context.Context, s *samples.Store) error {
	unit, energy := ones(s.Size()), make([]float64, len(s.Particles))
	unit[0] = 0
	err := s.Each(ctx, func(_, i int, b *vector.Block) {
		s.Blocks(b, i, 0, s.Size(), unit, func(lo, hi int) {
			energy[i] += kernels.Dot(b.Re[:hi-lo], b.Re[:hi-lo]) + kernels.Dot(b.Im[:hi-lo], b.Im[:hi-lo])
		})
	})
	if err != nil {
		return err
	}
	all, err := samples.Everywhere(s.Comm, energy)
	if err != nil {
		return err
	}
	usual := robust.Median(all)
	if !(usual > 0) {
		return ErrBlank
	}
	for i, e := range energy {
		if p := &s.Particles[i]; !(e < powerRatio*usual && e > usual/(powerRatio*powerRatio)) {
			p.Spoiled, p.Junk, p.LeftOut = true, true, true
		}
	}
	return nil
}

// Halves holds, for each half set, the grid of Σ CTF · value and Σ CTF².
type Halves struct {
	Ball  *fourier.Ball
	Grids [2][]float32
}

// NewHalves returns empty grids.
func NewHalves(shells int) Halves {
	ball := fourier.NewBall(shells)
	return Halves{ball, [2][]float32{hugepage.Make[float32](4 * ball.Size()), hugepage.Make[float32](4 * ball.Size())}}
}

// Add back-projects the particles of a store, without their means.
func (h Halves) Add(ctx context.Context, s *samples.Store) error { return h.add(ctx, s, nil) }

func (h Halves) add(ctx context.Context, s *samples.Store, change blockChange) error {
	scale := ones(s.Size())
	scale[0] = 0
	return s.Scatter(ctx, s.Size(), 2, samples.Half, func(half, i, lo, hi int, b *vector.Block) {
		s.Blocks(b, i, lo, hi, scale, func(lo, hi int) {
			if change != nil {
				change(i, b, lo, hi)
			}
			b.Corners(s.KX[lo:hi], s.KY[lo:hi], &s.Particles[i].Plane, &h.Ball.Layout)
			b.Spread(h.Grids[half])
		})
	})
}

// backProject returns the folded grids of all processes' particles, without those of extreme power.
func backProject(ctx context.Context, s *samples.Store) (Halves, error) {
	if err := markExtremePower(ctx, s); err != nil {
		return Halves{}, err
	}
	h := NewHalves(s.Shells)
	return h, h.replace(ctx, s, nil)
}

// replace sets the grids to the folded sums of all processes' particles, after any change.
func (h Halves) replace(ctx context.Context, s *samples.Store, change blockChange) error {
	clear(h.Grids[0])
	clear(h.Grids[1])
	err := h.add(ctx, s, change)
	for _, grid := range h.Grids {
		if err == nil {
			err = samples.SumAcross(s.Comm, grid)
			h.Ball.Fold(grid)
		}
	}
	return err
}

// mean returns the map of both halves, as a cube of fourier.SideFor the shells. It spoils the grids.
func (h Halves) mean(ctx context.Context, threads int) ([]float32, error) {
	kernels.Axpy(h.Grids[0], 1, h.Grids[1])
	h.Ball.Divide(h.Grids[1], h.Grids[0], true)
	spatial := fourier.NewSpatial(h.Ball, fourier.SideFor(h.Ball.Shells), 1, fourier.Trilinear, threads)
	mean := make([]float32, spatial.Points())
	return mean, spatial.Inverse(ctx, mean, h.Grids[1])
}
