package consensus

import (
	"context"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/particles/internal/cube"
	"github.com/spectral-seriation/seriate/particles/internal/fourier"
	"github.com/spectral-seriation/seriate/particles/internal/samples"
	"github.com/spectral-seriation/seriate/particles/internal/vector"
)

// Variance returns a map of where the residuals in a store vary, up to a shell, in standard deviations of its own noise.
// It is the reconstruction of their squares, and so needs no component to have been found.
func Variance(ctx context.Context, s *samples.Store, shells int) ([]float32, error) {
	// A square has twice the frequencies, which in this box fold back to beyond those that are kept.
	disc := fourier.NewDisc((3*shells+4)/4*4, shells)
	squares, unit := s.Like(disc), ones(disc.Size())
	clear(unit[disc.Count:])
	scale := 1 / slices.Max(s.Whitening) // or the squares would depend on the images' unit
	type scratch struct {
		*workspace
		planar *fourier.Planar
		pixels []float32
	}
	workers := make([]scratch, s.Comm.Threads)
	err := s.Each(ctx, func(worker, i int, b *vector.Block) {
		w := &workers[worker]
		if w.workspace == nil {
			*w = scratch{newWorkspace(disc.Size()), disc.NewPlanar(), make([]float32, disc.Box*disc.Box)}
		}
		// The matched filter undoes the CTF's signs.
		s.Blocks(b, i, 0, disc.Size(), s.Whitening, func(lo, hi int) {
			vector.Multiply(w.re[lo:hi], b.Re[:], b.Weight[:])
			vector.Multiply(w.im[lo:hi], b.Im[:], b.Weight[:])
		})
		kernels.Scale(w.re, scale)
		kernels.Scale(w.im, scale)
		w.planar.Inverse(w.pixels, w.re, w.im)
		vector.Multiply(w.pixels, w.pixels, w.pixels)
		w.planar.Forward(w.meanRe, w.meanIm, w.pixels)
		squares.Set(i, w.meanRe, w.meanIm)
		squares.SetCTF(i, unit)
	})
	halves := NewHalves(shells)
	if err == nil {
		err = halves.replace(ctx, squares, nil)
	}
	if err != nil {
		return nil, err
	}
	return halves.significance(ctx, s.Comm.Threads)
}

// significance returns the map of both halves, filtered by their agreement in each shell, over its noise.
func (h Halves) significance(ctx context.Context, threads int) ([]float32, error) {
	ball := h.Ball
	transforms := [2][]float32{make([]float32, 2*ball.Size()), make([]float32, 2*ball.Size())}
	for half, grid := range h.Grids {
		ball.Divide(transforms[half], grid, false)
	}
	// Where the halves do not agree, a little is kept, so that a map of nothing is noise of the stated size.
	const least = 0.01
	agreement, gains := ball.Correlation(transforms[0], transforms[1]), make([]float64, ball.Shells+1)
	for shell := 1; shell <= ball.Shells; shell++ {
		around := max((agreement[max(shell-1, 1)]+2*agreement[shell]+agreement[min(shell+1, ball.Shells)])/4, least)
		gains[shell] = 2 * around / (1 + around) * math.Cos(math.Pi/2*float64(shell)/float64(ball.Shells+1))
	}
	spatial := fourier.NewSpatial(ball, fourier.SideFor(ball.Shells), 1, fourier.Nearest, threads)
	var maps [2][]float32
	for half, transform := range transforms {
		ball.Filter(transform, gains)
		maps[half] = make([]float32, spatial.Points())
		if err := spatial.Inverse(ctx, maps[half], transform); err != nil {
			return nil, err
		}
		cube.FlattenCorners(maps[half])
		for point, level := 0, maps[half][0]; point < len(maps[half]); point++ {
			maps[half][point] -= level
		}
	}
	sum, difference := maps[0], maps[1]
	kernels.Axpy(sum, 1, difference)
	kernels.Scale(difference, -2)
	kernels.Axpy(difference, 1, sum)
	inscribed := math.Pi / 6 * float64(len(sum))
	kernels.Scale(sum, float32(1/math.Sqrt(kernels.Dot(difference, difference)/inscribed+tiny)))
	return sum, nil
}
