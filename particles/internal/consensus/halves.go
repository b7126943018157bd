// Package consensus finds what the particles have in common, and takes it out of them: the mean map, the faults of
// their poses and optics, their noise, and each one's contrast. It also tells junk, and which frequencies are worth keeping.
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
var ErrBlank = fault.Input("most of the images are blank or constant, or have a CTF that no microscope has")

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

// energies returns each particle's power without its mean, and that of its mean.
func energies(ctx context.Context, s *samples.Store) (varying, constant []float64, err error) {
	unit, varying, constant := ones(s.Size()), make([]float64, len(s.Particles)), make([]float64, len(s.Particles))
	return varying, constant, s.Each(ctx, func(_, i int, b *vector.Block) {
		s.Blocks(b, i, 0, s.Size(), unit, func(lo, hi int) {
			if lo == 0 {
				constant[i], b.Re[0] = float64(b.Re[0])*float64(b.Re[0]), 0
			}
			varying[i] += kernels.Dot(b.Re[:hi-lo], b.Re[:hi-lo]) + kernels.Dot(b.Im[:hi-lo], b.Im[:hi-lo])
		})
	})
}

// UsualPower returns the median power of a store's images. It refuses images that no map could be made of.
func UsualPower(ctx context.Context, s *samples.Store) (float64, error) {
	// Rounding alone gives a constant image roundingPower of its mean's. Sums of products in float32 bound the rest.
	const roundingPower, leastPower, mostPower = 1e-11, 1e-18, 1e30
	varying, constant, err := energies(ctx, s)
	if err == nil {
		varying, err = samples.Everywhere(s.Comm, varying)
	}
	if err == nil {
		constant, err = samples.Everywhere(s.Comm, constant)
	}
	usual := robust.Median(varying)
	switch {
	case err != nil:
		return 0, err
	case !(usual > roundingPower*robust.Median(constant)):
		return 0, ErrBlank
	case usual < leastPower || usual > mostPower:
		return 0, fault.Input("the pixels vary by about %.0e, which is too far from 1 to compute with; normalise the images",
			math.Sqrt(usual/float64(s.Count))/float64(s.Box))
	}
	return usual, nil
}

// MarkExtremePower marks the images that have over ratio times the usual power, such as those of gold or hot pixels, and
// blank ones.
func MarkExtremePower(ctx context.Context, s *samples.Store, usual, ratio float64) error {
	varying, _, err := energies(ctx, s)
	for i, e := range varying {
		if p := &s.Particles[i]; !(e < ratio*usual && e > usual/(ratio*ratio)) {
			p.Spoiled, p.Junk, p.LeftOut = true, true, true
		}
	}
	return err
}

func markExtremePower(ctx context.Context, s *samples.Store) error {
	usual, err := UsualPower(ctx, s)
	if err != nil {
		return err
	}
	return MarkExtremePower(ctx, s, usual, powerRatio)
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
