package tour

import (
	"context"

	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/knn"
)

// patches is the number of places that Patches looks at, so that no pause or clump of junk speaks for all the points.
const patches = 4

// Patches returns about count of the points, or all if there are no more. They are gathered from neighbour to neighbour,
// and so lie as close as in the whole. Points drawn at random would thin a film until its frames were strangers.
func Patches(ctx context.Context, x kernels.Matrix, count, threads int) (kernels.Matrix, error) {
	if x.Rows <= count {
		return x, nil
	}
	index, err := knn.NewIndex(ctx, x.Data[:x.Rows*x.Cols], x.Cols, threads)
	if err != nil {
		return x, err
	}
	var rows []int
	taken := make([]bool, x.Rows)
	for rim := robust.Evenly(x.Rows, patches); len(rim) > 0 && len(rows) < count; {
		near, err := index.Search(ctx, pick.Rows(x, rim).Data, knn.Options{K: candidates + 1, Threads: threads})
		if err != nil {
			return x, err
		}
		before := len(rows)
		for _, i := range near.Index {
			if !taken[i] && len(rows) < count {
				taken[i], rows = true, append(rows, int(i))
			}
		}
		rim = rows[before:]
	}
	return pick.Rows(x, rows), nil
}
