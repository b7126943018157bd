package shape

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/atlas"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/table"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

// ErrNoRoute is returned for two rows at the same place.
var ErrNoRoute = errors.New("the two rows are at the same place")

// Route finds the likeliest route from the first row of x to the last: the path that makes ∫ ds/ρ least, where ρ is the
// density of more, the rows that x was drawn from. It is the shortest path in the neighbour graph under that cost,
// then moved to the crest of the ridge that it follows.
func (r Reader) Route(ctx context.Context, x, more kernels.Matrix) (*atlas.Atlas, error) {
	n, k := x.Rows, min(Bandwidth(x.Rows), x.Rows-1)
	if slices.Equal(x.Row(0), x.Row(n-1)) {
		return nil, ErrNoRoute
	}
	g, err := NewGraph(ctx, x, k, Kernel{}, r.Threads)
	if err != nil {
		return nil, err
	}
	// Each row's neighbours are averaged, so that the density is that of the states and not of one row's noise.
	groups, radii := make([][]int, n), make([]float32, n)
	for i := range groups {
		groups[i], radii[i] = []int{i}, g.near.Dist2[g.near.Offsets[i+1]-1]
		for _, j := range g.near.Index[g.near.Offsets[i]:][:k/2] {
			groups[i] = append(groups[i], int(j))
		}
	}
	denoised, blur := atlas.Means(x, groups), math.Sqrt(robust.Median(radii))/2
	density := kernelDensity{table.Transposed(more), blur, r.Threads}
	sparseness, err := density.inverse(ctx, denoised)
	if err != nil {
		return nil, err
	}
	path, err := g.cheapestPath(ctx, sparseness)
	if err != nil {
		return nil, err
	}
	nodes := pick.Rows(denoised, path)
	copy(nodes.Row(0), x.Row(0))
	copy(nodes.Row(nodes.Rows-1), x.Row(n-1))
	for range atlas.Rounds {
		nodes = atlas.Resample(nodes, routeNodes, 0)
		if err := density.meanShift(ctx, nodes.Slice(1, nodes.Rows-1, 0, nodes.Cols)); err != nil {
			return nil, err
		}
		nodes = smoothed(atlas.Resample(nodes, routeNodes, 0), blur)
	}
	return new(atlas.Along(nodes, more, tubeRadius(nodes, more))), nil
}

// cheapestPath lists the rows on the way from the first to the last, given 1/ρ at each.
func (g *Graph) cheapestPath(ctx context.Context, sparseness []float64) ([]int, error) {
	n := g.X.Rows
	var from, to []int32
	var costs []float32
	add := func(e edge) {
		from, to = append(from, e.from), append(to, e.to)
		costs = append(costs, float32(math.Sqrt(float64(e.squared))*(sparseness[e.from]+sparseness[e.to])))
	}
	for _, e := range g.tree {
		add(e)
	}
	for i := range n {
		for e := g.near.Offsets[i]; e < g.near.Offsets[i+1]; e++ {
			add(edge{int32(i), g.near.Index[e], g.near.Dist2[e]})
		}
	}
	graph, err := sparsegraph.FromEdges(n, from, to, costs)
	if err != nil {
		return nil, err
	}
	left, err := graph.Dijkstra(ctx, n-1)
	if err != nil {
		return nil, err
	}
	path := []int{0}
	for at := 0; at != n-1 && len(path) <= n; path = append(path, at) {
		columns, weights := graph.Row(at)
		least := math.Inf(1)
		for e, j := range columns {
			if cost := left[j] + float64(weights[e]); cost < least && !slices.Contains(path, int(j)) {
				at, least = int(j), cost
			}
		}
	}
	return path, nil
}

// smoothed averages a path over the given distance, by diffusion with its ends held.
func smoothed(nodes kernels.Matrix, blur float64) kernels.Matrix {
	step := curve.ArcLengths(nodes, false)[nodes.Rows] / float64(nodes.Rows)
	for range int(min(2*blur*blur/(step*step), routeNodes)) + 1 {
		next := kernels.NewMatrix(nodes.Rows, nodes.Cols)
		copy(next.Data, nodes.Data)
		for j := 1; j < nodes.Rows-1; j++ {
			kernels.Scale(next.Row(j), 0.5)
			kernels.Axpy(next.Row(j), 0.5/2, nodes.Row(j-1))
			kernels.Axpy(next.Row(j), 0.5/2, nodes.Row(j+1))
		}
		nodes = next
	}
	return nodes
}

// tubeRadius returns the distance from a path within which its own rows lie. Their noise is measured on the nearest
// rows, and again on all that it explains, until it settles.
func tubeRadius(nodes, rows kernels.Matrix) float64 {
	nearest, squared := make([]int32, rows.Rows), make([]float32, rows.Rows)
	kernels.Nearest(nearest, squared, rows, nodes)
	across, length := distuv.ChiSquared{K: float64(rows.Cols - 1)}, curve.ArcLengths(nodes, false)[nodes.Rows]
	reach := across.Quantile(distuv.UnitNormal.CDF(tailWidths)) / across.Quantile(0.5)
	least := robust.Quantile(squared, LeastPart)
	limit := reach * least
	for range atlas.Rounds {
		limit = reach * robust.Median(slices.DeleteFunc(slices.Clone(squared), func(d float32) bool { return float64(d) > limit }))
	}
	return math.Sqrt(min(limit, least+widestTube*widestTube*length*length)) + length/routeNodes
}
