package consensus

import (
	"context"

	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/particles/internal/samples"
	"github.com/spectral-seriation/seriate/particles/internal/vector"
)

// tiny keeps a quotient or a logarithm finite for a blank image.
const tiny = 1e-30

// overlap holds the products, over one shell of a whitened image, of the mean's slice m, of its spherical average o,
// and of what is left of the image, r, once the multiple of m that fits best is taken out.
type overlap struct{ mm, mr, rr, mo, oo, or float32 }

// survey is what one pass learns of each particle.
type survey struct {
	shells int
	// scale is the multiple of the mean that fits best.
	scale    []float64
	overlaps []overlap
}

// of returns a particle's overlaps, by shell.
func (v survey) of(i int) []overlap { return v.overlaps[i*(v.shells+1):][:v.shells+1] }

// workspace is one worker's copy of a particle's whitened samples, and of the mean's.
type workspace struct {
	re, im, ctf    []float32
	meanRe, meanIm []float32
	// bareRe and bareIm are the mean's without the CTF or the whitening.
	bareRe, bareIm, spare []float32
}

func newWorkspace(size int) *workspace {
	m := kernels.NewMatrix(8, size)
	return &workspace{m.Row(0), m.Row(1), m.Row(2), m.Row(3), m.Row(4), m.Row(5), m.Row(6), m.Row(7)}
}

func product(aRe, aIm, bRe, bIm []float32, lo, hi int) float64 {
	return kernels.Dot(aRe[lo:hi], bRe[lo:hi]) + kernels.Dot(aIm[lo:hi], bIm[lo:hi])
}

// survey fits the mean to every particle. Then visit, if there is one, gets the residual in the workspace.
func (p *projector) survey(ctx context.Context, visit func(worker, i int, b *vector.Block, w *workspace)) (survey, error) {
	s, edges := p.store, p.store.ShellEdges()
	v := survey{s.Shells, make([]float64, len(s.Particles)), make([]overlap, len(s.Particles)*(s.Shells+1))}
	return v, s.Each(ctx, func(worker, i int, b *vector.Block) {
		w := p.workers[worker]
		p.load(w, i, b)
		v.scale[i] = product(w.meanRe, w.meanIm, w.re, w.im, 0, s.Size()) / (product(w.meanRe, w.meanIm, w.meanRe, w.meanIm, 0, s.Size()) + tiny)
		kernels.Axpy(w.re, float32(-v.scale[i]), w.meanRe)
		kernels.Axpy(w.im, float32(-v.scale[i]), w.meanIm)
		round := w.spare
		vector.Multiply(round, w.ctf, p.round)
		for shell, own := 1, v.of(i); shell <= s.Shells; shell++ {
			lo, hi := edges[shell], edges[shell+1]
			own[shell] = overlap{
				mm: float32(product(w.meanRe, w.meanIm, w.meanRe, w.meanIm, lo, hi)),
				mr: float32(product(w.meanRe, w.meanIm, w.re, w.im, lo, hi)),
				rr: float32(product(w.re, w.im, w.re, w.im, lo, hi)),
				mo: float32(kernels.Dot(round[lo:hi], w.meanRe[lo:hi])),
				oo: float32(kernels.Dot(round[lo:hi], round[lo:hi])),
				or: float32(kernels.Dot(round[lo:hi], w.re[lo:hi])),
			}
		}
		if visit != nil {
			visit(worker, i, b, w)
		}
	})
}

// everywhere returns a value of each particle of all processes that is not left out.
func everywhere(s *samples.Store, value func(i int) float64) ([]float64, error) {
	var own []float64
	for i := range s.Particles {
		if !s.Particles[i].LeftOut {
			own = append(own, value(i))
		}
	}
	return samples.Everywhere(s.Comm, own)
}
