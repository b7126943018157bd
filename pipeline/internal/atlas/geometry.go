package atlas

import (
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
)

// Mean returns the mean row.
func Mean(x kernels.Matrix) []float32 {
	centre := make([]float32, x.Cols)
	kernels.MultiAxpy(centre, slices.Repeat([]float32{1 / float32(x.Rows)}, x.Rows), x)
	return centre
}

func normalised(v []float32) []float32 {
	kernels.Scale(v, float32(1/math.Sqrt(kernels.Dot(v, v)+tiny)))
	return v
}

// tangent sets direction to the unit direction of a path at a node.
func tangent(direction []float32, nodes kernels.Matrix, j int, closed bool) []float32 {
	m := nodes.Rows
	before, after := max(j-1, 0), min(j+1, m-1)
	if closed {
		before, after = (j+m-1)%m, (j+1)%m
	}
	copy(direction, nodes.Row(after))
	kernels.Axpy(direction, -1, nodes.Row(before))
	return normalised(direction)
}

// blend sets a point to that which lies the given share of the way from node j of a path to the next.
func blend(point []float32, nodes kernels.Matrix, j int, share float64) {
	from, to := nodes.Row(j)[:len(point)], nodes.Row(j + 1)[:len(point)]
	for d, v := range from {
		point[d] = v + float32(share)*(to[d]-v)
	}
}

// Resample returns count points at equal steps along a path, which leave so many steps free at each end.
func Resample(nodes kernels.Matrix, count int, inset float64) kernels.Matrix {
	arc := make([]float64, nodes.Rows)
	for j := 1; j < nodes.Rows; j++ {
		arc[j] = arc[j-1] + math.Sqrt(curve.SquaredDistance(nodes.Row(j-1), nodes.Row(j))) + tiny
	}
	even := kernels.NewMatrix(count, nodes.Cols)
	for k, j := 0, 0; k < count; k++ {
		target := arc[nodes.Rows-1] * (float64(k) + inset) / (float64(count-1) + 2*inset)
		for j < nodes.Rows-2 && arc[j+1] < target {
			j++
		}
		blend(even.Row(k), nodes, j, min((target-arc[j])/(arc[j+1]-arc[j]+tiny), 1))
	}
	return even
}
