package atlas

import (
	"math/rand/v2"
	"slices"

	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/table"
)

// Means returns the mean of each group of rows.
func Means(x kernels.Matrix, groups [][]int) kernels.Matrix {
	means := kernels.NewMatrix(len(groups), x.Cols)
	for g, rows := range groups {
		for _, i := range rows {
			kernels.Axpy(means.Row(g), 1/float32(len(rows)), x.Row(i))
		}
	}
	return means
}

// KMeans returns count points that stand for the rows, as densely as they lie.
func KMeans(x kernels.Matrix, count int) kernels.Matrix {
	return settle(x, pick.Rows(x, robust.Evenly(x.Rows, count)))
}

// Cover is KMeans from the seeds of k-means++, each drawn in proportion to its squared distance from the others, so
// that a small group or a thin stretch gets one too.
func Cover(x kernels.Matrix, count int) kernels.Matrix {
	random, seeds := rand.New(rand.NewPCG(1, 1)), []int{x.Rows / 2}
	least := distances(x, pick.Rows(x, seeds))
	for len(seeds) < count {
		next, earliest := 0, 0.0
		for i, d := range least {
			if speed := float64(d) / random.ExpFloat64(); speed > earliest {
				next, earliest = i, speed
			}
		}
		seeds = append(seeds, next)
		for i, d := range distances(x, x.Slice(next, next+1, 0, x.Cols)) {
			least[i] = min(least[i], d)
		}
	}
	return settle(x, pick.Rows(x, seeds))
}

// Halves is KMeans of two points, from either side of the mean along the rows' longest direction.
func Halves(x kernels.Matrix) kernels.Matrix {
	mean := Mean(x)
	axes, widths := Axes(x, 1)
	centres := table.Dense(slices.Concat(mean, mean), x.Cols)
	kernels.Axpy(centres.Row(0), float32(-widths[0]), axes.Row(0))
	kernels.Axpy(centres.Row(1), float32(widths[0]), axes.Row(0))
	return settle(x, centres)
}

// settle is Lloyd's iteration, in place.
func settle(x, centres kernels.Matrix) kernels.Matrix {
	for range Rounds {
		index, _ := Nearest(x, centres)
		sizes := make([]float32, centres.Rows)
		for i, j := range index {
			sizes[j]++
			centre, share := centres.Row(int(j)), 1/sizes[j]
			for d, v := range x.Row(i) {
				centre[d] += share * (v - centre[d])
			}
		}
	}
	return centres
}
