package consensus

import (
	"context"

	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/particles/internal/fourier"
	"github.com/spectral-seriation/seriate/particles/internal/samples"
	"github.com/spectral-seriation/seriate/particles/internal/vector"
)

const (
	// One back-projection leaves a thousandth of the mean's power in the residuals. From strongSignal on that could pass
	// for a motion, so the residuals are back-projected too, so many times.
	strongSignal, corrections = 100, 2
)

// projector gives the mean map's samples for the particles of a store.
type projector struct {
	store *samples.Store
	ball  *fourier.Ball
	mean  []float32
	// grid is the mean's transform, and round its spherical average at each sample.
	grid, round []float32
	workers     []*workspace
}

func newProjector(s *samples.Store) *projector {
	p := &projector{store: s, ball: fourier.NewBall(s.Shells), round: make([]float32, s.Size())}
	for range s.Comm.Threads {
		p.workers = append(p.workers, newWorkspace(s.Size()))
	}
	p.grid = make([]float32, 2*p.ball.Size())
	return p
}

func (p *projector) setMean(ctx context.Context, mean []float32) error {
	s := p.store
	p.mean = mean
	err := fourier.NewSpatial(p.ball, fourier.SideFor(s.Shells), 1, fourier.Trilinear, s.Comm.Threads).Forward(ctx, p.grid, mean)
	average := p.ball.SphericalAverage(p.grid)
	for j := range s.Count {
		p.round[j] = average(s.KX[j]*s.KX[j] + s.KY[j]*s.KY[j])
	}
	return err
}

// project sets re and im to the mean's samples for a block of a particle.
func (p *projector) project(re, im []float32, i int, b *vector.Block, lo, hi int) {
	s := p.store
	b.Corners(s.KX[lo:hi], s.KY[lo:hi], &s.Particles[i].Plane, &p.ball.Layout)
	b.Interpolate(re, im, p.grid)
}

// load fills a workspace.
func (p *projector) load(w *workspace, i int, b *vector.Block) {
	s := p.store
	s.Get(w.re, w.im, w.ctf, i, b, s.Whitening)
	b.Weight = unitWeights
	for lo := 0; lo < s.Size(); lo += vector.BlockSize {
		p.project(w.bareRe[lo:], w.bareIm[lo:], i, b, lo, min(lo+vector.BlockSize, s.Size()))
	}
	vector.Multiply(w.meanRe, w.bareRe, w.ctf)
	vector.Multiply(w.meanIm, w.bareIm, w.ctf)
}

var unitWeights = [vector.BlockSize]float32(ones(vector.BlockSize))

// minus returns a function that takes the mean from a block, times the particle's scale if there are scales.
func (p *projector) minus(scales []float64) blockChange {
	return func(i int, b *vector.Block, lo, hi int) {
		scale := float32(1)
		if scales != nil {
			scale = float32(scales[i])
		}
		b.Corners(p.store.KX[lo:hi], p.store.KY[lo:hi], &p.store.Particles[i].Plane, &p.ball.Layout)
		b.Subtract(scale, p.grid)
	}
}

// whiten sets the store's whitening from what the mean leaves.
func (p *projector) whiten(ctx context.Context, scales []float64) error {
	variances, err := power(ctx, p.store, p.minus(scales))
	if err == nil {
		whiten(p.store, variances)
	}
	return err
}

// reconstruct sets the mean to that of the particles as they now are, and the whitening to what it leaves.
func (p *projector) reconstruct(ctx context.Context, scratch Halves, scales []float64) error {
	if err := scratch.replace(ctx, p.store, nil); err != nil {
		return err
	}
	mean, err := scratch.mean(ctx, p.store.Comm.Threads)
	if err == nil {
		err = p.setMean(ctx, mean)
	}
	if err == nil {
		err = p.whiten(ctx, scales)
	}
	return err
}

// correct adds to the mean the map of what it leaves, for as long as that could be seen.
func (p *projector) correct(ctx context.Context, scratch Halves, v survey) error {
	signal, err := everywhere(p.store, func(i int) float64 { return float64(total(v.of(i)).mm) })
	if err != nil || spreadOf(signal).Centre < strongSignal {
		return err
	}
	for range corrections {
		if err := scratch.replace(ctx, p.store, p.minus(v.scale)); err != nil {
			return err
		}
		correction, err := scratch.mean(ctx, p.store.Comm.Threads)
		if err != nil {
			return err
		}
		kernels.Axpy(correction, 1, p.mean)
		if err := p.setMean(ctx, correction); err != nil {
			return err
		}
	}
	return p.whiten(ctx, v.scale)
}

// total adds up some shells.
func total(shells []overlap) (sum overlap) {
	for _, o := range shells {
		sum = overlap{sum.mm + o.mm, sum.mr + o.mr, sum.rr + o.rr, sum.mo + o.mo, sum.oo + o.oo, sum.or + o.or}
	}
	return sum
}
