package consensus

import (
	"context"
	"math"

	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/particles/internal/fourier"
	"github.com/spectral-seriation/seriate/particles/internal/samples"
	"github.com/spectral-seriation/seriate/particles/internal/vector"
)

const (
	// A particle is junk if its contrast is this many standard deviations from the usual, or its residual power this
	// many above it. Residual power has the longer tail in real stacks.
	contrastDeviations, residualDeviations = 3.5, 5
	// leastSpread keeps a stack without noise from having junk.
	leastSpread = 0.02
	// faintest is the least contrast that a particle is credited with.
	faintest = 0.05
)

// Consensus is what the particles have in common.
type Consensus struct {
	// Mean is the mean map, in the images' polarity, as a cube of fourier.SideFor the store's shells.
	Mean []float32
	// Contrast describes the particles' least-squares scales against the mean, and Residual the logarithm of the power
	// that it leaves of them.
	Contrast, Residual Spread
	// Reliability is the share of the scales' variance that is not noise.
	Reliability float64
	// Empty is the share of the images that hold no particle. Half of those have a scale below 0.
	Empty float64
}

// Spread is a median, and a standard deviation that outliers do not move.
type Spread struct {
	Centre float64 `json:"centre"`
	SD     float64 `json:"sd"`
}

func spreadOf(values []float64) Spread {
	const sdPerMAD = 1.4826
	centre, distances := robust.Median(values), make([]float64, len(values))
	for i, v := range values {
		distances[i] = math.Abs(v - centre)
	}
	return Spread{centre, max(sdPerMAD*robust.Median(distances), leastSpread)}
}

// Fit finds the consensus and the store's whitening, and leaves the residuals in the store.
func Fit(ctx context.Context, s *samples.Store) (*Consensus, error) {
	halves, err := backProject(ctx, s)
	if err != nil {
		return nil, err
	}
	c := &Consensus{}
	if c.Mean, err = halves.mean(ctx, s.Team.Threads); err != nil {
		return nil, err
	}
	p, err := newProjector(ctx, s, c.Mean)
	if err != nil {
		return nil, err
	}
	variances, err := power(ctx, s, func(worker, i int, b *vector.Block, lo, hi int) {
		w := p.project(worker, i, b, lo, hi)
		kernels.Axpy(b.Re[:hi-lo], -1, w.meanRe[lo:hi])
		kernels.Axpy(b.Im[:hi-lo], -1, w.meanIm[lo:hi])
	})
	if err != nil {
		return nil, err
	}
	whiten(s, variances)
	fits, err := p.subtract(ctx)
	if err != nil {
		return nil, err
	}
	var all [3][]float64
	for k, own := range [][]float64{fits.contrast, fits.residual, fits.noise} {
		if all[k], err = samples.Everywhere(s.Team, own); err != nil {
			return nil, err
		}
	}
	c.Contrast, c.Residual = spreadOf(all[0]), spreadOf(all[1])
	c.Reliability = max(0, 1-robust.Median(all[2])/(c.Contrast.SD*c.Contrast.SD))
	for _, scale := range all[0] {
		if scale < 0 {
			c.Empty += 2 / float64(len(all[0]))
		}
	}
	c.judge(s, fits)
	if variances, err = power(ctx, s, nil); err != nil {
		return nil, err
	}
	whiten(s, variances)
	return c, nil
}

// Subtract leaves in a store, whose whitening is set, the residuals of particles that were not fitted.
func (c *Consensus) Subtract(ctx context.Context, s *samples.Store) error {
	p, err := newProjector(ctx, s, c.Mean)
	if err != nil {
		return err
	}
	fits, err := p.subtract(ctx)
	if err == nil {
		c.judge(s, fits)
	}
	return err
}

// judge marks junk, which includes what is likelier to be empty than not, and shrinks each particle's scale towards the usual one by the share that is noise.
func (c *Consensus) judge(s *samples.Store, f fits) {
	for i := range s.Particles {
		p, off := &s.Particles[i], f.contrast[i]-c.Contrast.Centre
		p.Junk = p.Junk || !(math.Abs(off) < contrastDeviations*c.Contrast.SD && f.residual[i] < c.Residual.Centre+residualDeviations*c.Residual.SD)
		p.Junk = p.Junk || c.Empty*normal(f.contrast[i], math.Sqrt(f.noise[i])) > (1-c.Empty)*normal(off, c.Contrast.SD)
		p.Contrast = float32(min(max(1+c.Reliability*off/c.Contrast.Centre, faintest), 1/faintest))
	}
}

// normal is the Gaussian density, up to a constant.
func normal(x, sd float64) float64 { return math.Exp(-x*x/(2*sd*sd)) / sd }

// projector gives the mean map's samples for the particles of a store.
type projector struct {
	store   *samples.Store
	ball    *fourier.Ball
	grid    []float32
	workers []workspace
}

type workspace struct{ re, im, meanRe, meanIm []float32 }

func newProjector(ctx context.Context, s *samples.Store, mean []float32) (*projector, error) {
	p := &projector{store: s, ball: fourier.NewBall(s.Shells), workers: make([]workspace, s.Team.Threads)}
	for k := range p.workers {
		m := kernels.NewMatrix(4, s.Size())
		p.workers[k] = workspace{m.Row(0), m.Row(1), m.Row(2), m.Row(3)}
	}
	p.grid = make([]float32, 2*p.ball.Size())
	return p, fourier.NewSpatial(p.ball, fourier.SideFor(s.Shells), 1, fourier.Trilinear, s.Team.Threads).Forward(ctx, p.grid, mean)
}

func (p *projector) project(worker, i int, b *vector.Block, lo, hi int) *workspace {
	s, w := p.store, &p.workers[worker]
	b.Corners(s.KX[lo:hi], s.KY[lo:hi], &s.Particles[i].Plane, &p.ball.Layout)
	b.Interpolate(w.meanRe[lo:], w.meanIm[lo:], p.grid)
	return w
}

// fits holds each particle's least-squares scale, the variance that noise gives it, and the logarithm of its
// residual power.
type fits struct{ contrast, noise, residual []float64 }

// subtract takes from each particle the multiple of the mean that fits it best, since contrast would otherwise be the
// strongest motion.
func (p *projector) subtract(ctx context.Context) (fits, error) {
	s, n := p.store, len(p.store.Particles)
	f, colouring := fits{make([]float64, n), make([]float64, n), make([]float64, n)}, make([]float32, s.Size())
	for j, w := range s.Whitening {
		if w > 0 {
			colouring[j] = 1 / w
		}
	}
	return f, s.Each(ctx, func(worker, i int, b *vector.Block) {
		w := &p.workers[worker]
		s.Blocks(b, i, 0, s.Size(), s.Whitening, func(lo, hi int) {
			p.project(worker, i, b, lo, hi)
			copy(w.re[lo:hi], b.Re[:])
			copy(w.im[lo:hi], b.Im[:])
		})
		const tiny = 1e-30
		f.noise[i] = 1 / (kernels.Dot(w.meanRe, w.meanRe) + kernels.Dot(w.meanIm, w.meanIm) + tiny)
		f.contrast[i] = (kernels.Dot(w.meanRe, w.re) + kernels.Dot(w.meanIm, w.im)) * f.noise[i]
		kernels.Axpy(w.re, float32(-f.contrast[i]), w.meanRe)
		kernels.Axpy(w.im, float32(-f.contrast[i]), w.meanIm)
		f.residual[i] = math.Log(kernels.Dot(w.re, w.re) + kernels.Dot(w.im, w.im) + tiny)
		for j, c := range colouring {
			w.re[j] *= c
			w.im[j] *= c
		}
		s.Set(i, w.re, w.im)
	})
}
