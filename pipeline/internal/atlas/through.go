package atlas

import (
	"context"
	"math"

	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/knn"
)

// Through returns the atlas that gives rows the positions that they have, whatever surface they lie on. Each chart
// regresses the positions of the rows about it on the one direction that they covary with most.
func Through(ctx context.Context, x kernels.Matrix, coordinates []Coordinate) (Atlas, error) {
	closed := make([]bool, len(coordinates))
	for m, c := range coordinates {
		closed[m] = c.Closed
	}
	a := newAtlas(min(x.Rows, mostCharts), x.Cols, closed)
	a.Centres = KMeans(x, a.Centres.Rows)
	index, err := knn.NewIndex(ctx, x.Data, x.Cols, 1)
	if err != nil {
		return a, err
	}
	count := max(min(lineCharts, x.Rows/rowsPerTerm), 2)
	near, err := index.Search(ctx, a.Centres.Data, knn.Options{K: count, Threads: 1})
	if err != nil {
		return a, err
	}
	own, _ := Nearest(x, a.Centres)
	local, offsets, scores := kernels.NewMatrix(count, x.Cols), make([]float32, count), make([]float64, count)
	for j := range a.Reach {
		rows := near.Index[near.Offsets[j]:near.Offsets[j+1]]
		for k, i := range rows {
			copy(local.Row(k), x.Row(int(i)))
		}
		centre := Mean(local)
		for k := range rows {
			kernels.Axpy(local.Row(k), -1, centre)
		}
		for m, c := range coordinates {
			first, gradient := c.Positions[rows[0]], a.gradient(j, m)
			var level, members float64
			for k, i := range rows {
				offset := c.Positions[i] - first
				if c.Closed {
					offset = math.Remainder(offset, 1)
				}
				if offsets[k] = float32(offset); int(own[i]) == j {
					level, members = level+offset, members+1
				}
			}
			a.Positions.Row(j)[m] = float32(first + level/max(members, 1))
			kernels.MultiAxpy(gradient, offsets, local)
			kernels.MultiDot(scores, local, gradient)
			energy := tiny
			for _, score := range scores {
				energy += score * score
			}
			kernels.Scale(gradient, float32(kernels.Dot(gradient, gradient)/energy))
		}
	}
	a.span(x)
	// The charts were drawn through these very rows, so the noise is measured from each centre to the rows about it.
	a.calibrate(near.Dist2)
	return a, nil
}
