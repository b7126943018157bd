package paper

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"

	"github.com/spectral-seriation/seriate/embedding"
	"github.com/spectral-seriation/seriate/internal/message"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/lanczos"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

const (
	// A graph is too wide to factor above the mean degree wideDegree, and too short for multigrid while no coordinate
	// spreads over shortSpread bandwidths. Then embedding has no route to choose.
	wideDegree, shortSpread = 500, 4
	// sampledAngle is about the smooth error that sampling edges leaves in a large graph's eigenvectors. Solving
	// more closely would gain nothing.
	sampledAngle = 1e-3
)

// solve returns the lowest eigenpairs in the kernel's order, and uses up the graph's weights.
func (g *graph) solve(ctx context.Context, kind sparsegraph.Laplacian) (*embedding.Result, error) {
	progress := func(products int) { g.opt.report("eigenvectors", products) }
	seed, threads := g.opt.Graph.Seed, g.opt.Graph.Threads
	if g.kernel.Capped() && stat.Mean(g.degrees, nil) > wideDegree && g.spread() < shortSpread*g.opt.Graph.Sigma {
		return g.solveWide(ctx, kind, lanczos.Options{Angle: sampledAngle, Filter: true, Seed: seed, Threads: threads, Progress: progress})
	}
	return embedding.Solve(ctx, g.matrix, embedding.Options{Laplacian: kind, Count: pairs, Seed: seed, Threads: threads, Memory: g.solverBytes, Progress: progress})
}

// spread returns the largest standard deviation of a coordinate, on a sample.
func (g *graph) spread() (largest float64) {
	rows := robust.Evenly(g.points.Rows, 256)
	values := make([]float64, len(rows))
	for d := range g.points.Cols {
		for s, i := range rows {
			values[s] = float64(g.points.Row(i)[d])
		}
		largest = max(largest, stat.StdDev(values, nil))
	}
	return largest
}

// solveWide runs on products alone, from a good start.
func (g *graph) solveWide(ctx context.Context, kind sparsegraph.Laplacian, opt lanczos.Options) (*embedding.Result, error) {
	affinity, err := sparsegraph.Normalize(ctx, g.matrix, kind, opt.Threads)
	if err != nil {
		return nil, err
	}
	result := &embedding.Result{}
	first, exact := affinity.Stationary()
	if exact {
		opt.Known = [][]float32{first}
		result = &embedding.Result{Values: []float64{0}, Vectors: [][]float32{first}, Residuals: []float64{0}}
	} else {
		opt.Start = [][]float32{first}
	}
	for k := range pairs - 1 {
		opt.Start = append(opt.Start, g.guess(k, first))
	}
	found, err := lanczos.Largest(ctx, affinity, pairs-len(opt.Known), opt)
	if errors.Is(err, lanczos.ErrNotConverged) {
		err = message.Errorf("%w; try a larger {Sigma} or {SampledEdges}", err)
	}
	if err != nil {
		return nil, err
	}
	for _, value := range found.Values {
		result.Values = append(result.Values, 1-value)
	}
	result.Vectors, result.Residuals = append(result.Vectors, found.Vectors...), append(result.Residuals, found.Residuals...)
	result.Products = found.Products
	for _, vector := range result.Vectors {
		affinity.Recover(vector)
	}
	return result, nil
}

// guess returns a vector that varies slowly over the graph, as the wanted ones do, whereas only 1/√N of a random
// one lies in those. It is mostly the points' coordinate k. That may itself be a higher eigenvector, at which the
// solver would stop, so random steps over a few regions of space are added.
func (g *graph) guess(k int, stationary []float32) []float32 {
	const regions, stepSize = 24, 0.1
	n, guess := len(stationary), make([]float32, len(stationary))
	for i, point := range g.kernel.Order() {
		guess[i] = stationary[i] * g.points.Data[int(point)*g.points.Cols+k%g.points.Cols]
	}
	size := cmp.Or(math.Sqrt(kernels.Dot(guess, guess)), 1)
	random := rand.New(rand.NewPCG(g.opt.Graph.Seed, uint64(k)))
	for region := range regions {
		lo, hi := region*n/regions, (region+1)*n/regions
		kernels.Axpy(guess[lo:hi], float32(stepSize*size*random.NormFloat64()), stationary[lo:hi])
	}
	return guess
}
