package tour

import (
	"context"

	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
)

// Few returns the shortest order of a few points.
func Few(ctx context.Context, x kernels.Matrix, closed bool) ([]int, error) {
	order := robust.Evenly(x.Rows, x.Rows)
	if x.Rows < 3 {
		return order, nil
	}
	points, err := NewPoints(ctx, x, 1)
	if err == nil {
		order, _ = points.Problem(closed, false).Shorten(order, x.Rows*x.Rows, 0)
	}
	return order, err
}
