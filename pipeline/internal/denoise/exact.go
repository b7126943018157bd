package denoise

import (
	"context"
	"math"

	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/table"
)

// exactComponents is Algorithm A.1 on rows in memory, few or narrow: at most count axes. Where some rows are much
// noisier than others, it is done again with each weighed by its noise.
func exactComponents(ctx context.Context, b table.Batch, count, threads int, weighed bool) (components, error) {
	columns := varying(b.X)
	weights := make([]float32, b.X.Rows)
	reach := float32(robust.Reach(b.Energy))
	for i, energy := range b.Energy {
		weights[i] = reach / max(energy, reach)
	}
	c, err := weightedComponents(ctx, b.X, weights, columns, count, threads)
	if err != nil || !weighed {
		return c, err
	}
	rank, _ := c.aboveNoise()
	if rank = min(rank, c.vectors.Rows, MaxRank); rank <= 3 {
		return c, nil // noisy rows would have added components of their own
	}
	scores, err := project(ctx, b, c.mean, filled(b.X.Cols, 1), c.vectors.Slice(0, rank, 0, b.X.Cols), threads)
	if err != nil {
		return c, err
	}
	if columns > 2*c.rows { // there is room for every noisy row to have a component of its own
		for i, energy := range scores.Energy {
			scores.Energy[i] += c.ownShare(scores.X.Row(i), energy)
		}
	}
	relative := make([]float32, len(weights))
	measureRest(scores.X, scores.Energy, columns).RelativeVariances(relative, scores.X, scores.Energy)
	if robust.Quantile(relative, 0.998) < 2 {
		return c, nil
	}
	for i, v := range relative {
		weights[i] = min(weights[i], 1/v)
	}
	return weightedComponents(ctx, b.X, weights, columns, count, threads)
}

// weightedComponents decomposes the matrix whose rows are √w·(x − mean), of which so many columns vary.
func weightedComponents(ctx context.Context, x kernels.Matrix, weights []float32, columns, count, threads int) (components, error) {
	c := components{mean: make([]float32, x.Cols), rows: x.Rows, columns: columns}
	total := 0.0
	for _, w := range weights {
		total += float64(w)
	}
	kernels.Mul(table.Dense(c.mean, x.Cols), table.Dense(weights, x.Rows), x)
	kernels.Scale(c.mean, float32(1/total))
	ones := filled(x.Cols, 1)
	fill := func(dst kernels.Matrix, lo, column int) {
		end := column + dst.Cols
		kernels.Center(dst, x.Slice(lo, lo+dst.Rows, column, end), c.mean[column:end], ones[column:end], make([]float32, dst.Rows))
		for i := range dst.Rows {
			if w := weights[lo+i]; w != 1 {
				kernels.Scale(dst.Row(i), float32(math.Sqrt(float64(w))))
			}
		}
	}
	var err error
	c.vectors, c.variances, err = singularVectors(ctx, x.Rows, x.Cols, fill, count, threads)
	for k := range c.variances {
		c.variances[k] /= total
		c.total += c.variances[k]
	}
	return c, err
}

// project returns the coordinates of (row − shift)·factor along the basis, or itself if the basis is empty.
func project(ctx context.Context, b table.Batch, shift, factor []float32, basis kernels.Matrix, threads int) (table.Batch, error) {
	width := basis.Rows
	if width == 0 {
		width = b.X.Cols
	}
	out := table.Batch{Rows: b.Rows, Copies: b.Copies, X: kernels.NewMatrix(b.X.Rows, width), Energy: make([]float32, b.X.Rows)}
	err := parallel.Ranges(ctx, threads, b.X.Rows, max((1<<17)/b.X.Cols, 16), func(_, lo, hi int) error {
		dst, src := out.X.Slice(lo, hi, 0, width), b.X.Slice(lo, hi, 0, b.X.Cols)
		if basis.Rows == 0 {
			kernels.Center(dst, src, shift, factor, out.Energy[lo:hi])
		} else {
			kernels.Project(dst, src, shift, factor, basis, out.Energy[lo:hi])
		}
		return nil
	})
	return out, err
}
