package shape

import (
	"context"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/kernels"
)

// densityBlock is how many points share one reading of the rows, whose weights then still fit in a core's cache.
const densityBlock = 8

// kernelDensity is the Gaussian kernel density estimate ρ(y) = Σᵢ exp(−|y − xᵢ|²/2h²) of some rows.
type kernelDensity struct {
	across    kernels.Matrix // the rows, as columns
	bandwidth float64
	threads   int
}

// inverse returns 1/ρ at each point. A point is taken to lie within a few bandwidths of some row.
func (k kernelDensity) inverse(ctx context.Context, points kernels.Matrix) ([]float64, error) {
	inverse := make([]float64, points.Rows)
	return inverse, k.weigh(ctx, points, func(first int, _ kernels.Matrix, exponent, total []float32) {
		for i, sum := range total {
			inverse[first+i] = math.Exp(min(float64(exponent[i]), tailWidths*tailWidths)) / float64(sum)
		}
	})
}

// meanShift moves each point to the mean of the rows under the kernel about it, y ← Σ Kᵢxᵢ / Σ Kᵢ, which is a step up the
// density (Comaniciu and Meer, 2002, as scikit-learn documents it).
func (k kernelDensity) meanShift(ctx context.Context, points kernels.Matrix) error {
	return k.weigh(ctx, points, func(first int, weights kernels.Matrix, _, _ []float32) {
		kernels.MulTransB(points.Slice(first, first+weights.Rows, 0, points.Cols), weights, k.across)
	})
}

// weigh calls use with the rows' weights, which sum to 1, about each block of points. There ρ is total·exp(−exponent).
func (k kernelDensity) weigh(ctx context.Context, points kernels.Matrix, use func(first int, weights kernels.Matrix, exponent, total []float32)) error {
	sharpness := float32(1 / (2*k.bandwidth*k.bandwidth + tiny))
	even, scratch := slices.Repeat([]float32{1}, k.across.Cols), make([]kernels.Matrix, parallel.Workers(k.threads))
	return parallel.Ranges(ctx, k.threads, points.Rows, densityBlock, func(worker, lo, hi int) error {
		if scratch[worker].Rows == 0 {
			scratch[worker] = kernels.NewMatrix(densityBlock, k.across.Cols)
		}
		weights, least, total := scratch[worker].Slice(0, hi-lo, 0, k.across.Cols), make([]float32, hi-lo), make([]float32, hi-lo)
		kernels.SquaredDistances(weights, points.Slice(lo, hi, 0, points.Cols), k.across)
		kernels.Softmin(weights, even, slices.Repeat([]float32{sharpness}, hi-lo), least, total)
		kernels.Scale(least, sharpness)
		use(lo, weights, least, total)
		return nil
	})
}
