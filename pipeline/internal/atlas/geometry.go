package atlas

import (
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
)

func mean(x kernels.Matrix) []float32 {
	centre := make([]float32, x.Cols)
	kernels.MultiAxpy(centre, slices.Repeat([]float32{1 / float32(x.Rows)}, x.Rows), x)
	return centre
}

func normalised(v []float32) []float32 {
	kernels.Scale(v, float32(1/math.Sqrt(kernels.Dot(v, v)+tiny)))
	return v
}

// Axes returns the leading principal axes of some rows and the standard deviation along each, by power iteration.
func Axes(x kernels.Matrix, count int) (axes kernels.Matrix, widths []float64) {
	axes, widths = kernels.NewMatrix(count, x.Cols), make([]float64, count)
	if x.Rows == 0 {
		return axes, widths
	}
	centred, energy := kernels.NewMatrix(x.Rows, x.Cols), make([]float32, x.Rows)
	kernels.Center(centred, x, mean(x), slices.Repeat([]float32{1}, x.Cols), energy)
	// The covariance is the smaller matrix unless the rows are wide.
	factor, next := centred, kernels.NewMatrix(1, x.Cols)
	if x.Cols <= min(x.Rows, pathNodes) {
		factor = kernels.NewMatrix(x.Cols, x.Cols)
		kernels.MulTransA(factor, centred, centred)
		kernels.Scale(factor.Data, float32(1/(math.Sqrt(kernels.Dot(factor.Data, factor.Data))+tiny)))
	}
	scores := kernels.NewMatrix(1, x.Rows)
	for k := range min(count, x.Cols) {
		axis := axes.Slice(k, k+1, 0, x.Cols)
		for d := range x.Cols {
			axis.Data[d] = 1 / float32((d+x.Cols-k)%x.Cols+1) // columns are mostly components, the widest first
		}
		for range powerSteps {
			kernels.MulTransB(scores.Slice(0, 1, 0, factor.Rows), axis, factor)
			kernels.Mul(next, scores.Slice(0, 1, 0, factor.Rows), factor)
			for earlier := range k {
				kernels.Axpy(next.Data, -float32(kernels.Dot(next.Data, axes.Row(earlier))), axes.Row(earlier))
			}
			copy(axis.Row(0), normalised(next.Data))
		}
		kernels.MulTransB(scores, axis, centred)
		widths[k] = math.Sqrt(kernels.Dot(scores.Data, scores.Data) / float64(x.Rows))
	}
	return axes, widths
}

// tangent returns the unit direction of a path at a node.
func tangent(nodes kernels.Matrix, j int, closed bool) []float32 {
	m := nodes.Rows
	before, after := max(j-1, 0), min(j+1, m-1)
	if closed {
		before, after = (j+m-1)%m, (j+1)%m
	}
	direction := slices.Clone(nodes.Row(after))
	kernels.Axpy(direction, -1, nodes.Row(before))
	return normalised(direction)
}

// Resample returns count points at equal steps along a path, from its first node to its last.
func Resample(nodes kernels.Matrix, count int) kernels.Matrix {
	arc := make([]float64, nodes.Rows)
	for j := 1; j < nodes.Rows; j++ {
		arc[j] = arc[j-1] + math.Sqrt(curve.SquaredDistance(nodes.Row(j-1), nodes.Row(j))) + tiny
	}
	even := kernels.NewMatrix(count, nodes.Cols)
	for k, j := 0, 0; k < count; k++ {
		target := arc[nodes.Rows-1] * float64(k) / float64(count-1)
		for j < nodes.Rows-2 && arc[j+1] < target {
			j++
		}
		share := float32(min((target-arc[j])/(arc[j+1]-arc[j]+tiny), 1))
		kernels.Axpy(even.Row(k), 1-share, nodes.Row(j))
		kernels.Axpy(even.Row(k), share, nodes.Row(j+1))
	}
	return even
}

// condense returns count points that stand for the rows, by k-means.
func condense(x kernels.Matrix, count int) kernels.Matrix {
	centres := kernels.NewMatrix(count, x.Cols)
	for j, i := range robust.Evenly(x.Rows, count) {
		copy(centres.Row(j), x.Row(i))
	}
	for range Rounds {
		index, _ := nearest(x, centres)
		sizes := make([]float32, count)
		for i, j := range index {
			sizes[j]++
			kernels.Scale(centres.Row(int(j)), 1-1/sizes[j])
			kernels.Axpy(centres.Row(int(j)), 1/sizes[j], x.Row(i))
		}
	}
	return centres
}
