package shape

import (
	"cmp"
	"context"

	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/kernels"
)

// Reader makes the graphs that shapes are proposed from.
type Reader struct {
	Kernel
	// Neighbors overrides Bandwidth.
	Neighbors int
	Threads   int
}

// Spectrum returns that of the rows x without their strays, and lists the rows that it kept.
func (r Reader) Spectrum(ctx context.Context, x kernels.Matrix) (s *Spectrum, kept []int, err error) {
	k := cmp.Or(r.Neighbors, Bandwidth(x.Rows))
	g, err := NewGraph(ctx, x, k, r.Kernel, r.Threads)
	if err != nil {
		return nil, nil, err
	}
	if kept = g.core(k); len(kept) <= mostNeighbors || float64(len(kept)) < crowdedShare*float64(x.Rows) {
		kept = pick.Where(x.Rows, func(int) bool { return true }) // so many are no strays
	}
	if len(kept) < x.Rows {
		if g, err = NewGraph(ctx, pick.Rows(x, kept), k, r.Kernel, r.Threads); err != nil {
			return nil, nil, err
		}
	}
	// A graph resolves no more eigenvectors than it has neighbourhoods.
	s, err = g.Spectrum(ctx, k, min(Eigenvectors, max(len(kept)/k, 2)))
	return s, kept, err
}
