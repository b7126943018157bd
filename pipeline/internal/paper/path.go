package paper

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spectral-seriation/seriate/internal/argsort"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/knn"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

const (
	// pathNeighbor is the neighbour whose mean distance is σ₀, the longest edge of a path.
	pathNeighbor = 500
	// pathRows is the most points that paths run through. In a larger set they run through a sample, at least
	// sampleNeighbor of which are within an edge, and the other points hang on their nearest few.
	pathRows       = 8192
	sampleNeighbor = 64
	hangFrom       = 12
)

// rankByPath lists the points by graph distance from the endpoint. It returns nothing if paths do not reach them all.
func (g *graph) rankByPath(ctx context.Context, endpoint int) ([]int64, error) {
	g.opt.report("paths", 0)
	threads, sampled := g.opt.Graph.Threads, g.points.Rows > pathRows
	through, neighbor := g.points, pathNeighbor
	if sampled {
		through, neighbor = sampleFrom(g.points, endpoint), max(sampleNeighbor, pathNeighbor*pathRows/g.points.Rows)
		endpoint = 0
	}
	edges, err := pathGraph(ctx, through, neighbor, threads)
	if err != nil {
		return nil, err
	}
	lengths, err := edges.Dijkstra(ctx, endpoint)
	if err != nil {
		return nil, err
	}
	longest := slices.Max(lengths)
	if math.IsInf(longest, 1) {
		g.warn("paths of short edges do not join all the rows, so the ends keep their spectral positions")
		return nil, nil
	}
	// The farthest point is at one end. Seen from there, a true endpoint is among the farthest.
	back, err := edges.Dijkstra(ctx, slices.Index(lengths, longest))
	if err != nil {
		return nil, err
	}
	if beyond := floats.Count(func(length float64) bool { return length > back[endpoint] }, back); beyond > len(back)/10 {
		if sampled { // among so many rows the least degree marks the most extreme noise, wherever it lies
			lengths = back
		} else {
			g.warn("the row of least degree is not at an end of the curve, so the wrong rows are placed at the ends; " +
				"try --method auto or --method spectral")
		}
	}
	if sampled {
		if lengths, err = hang(ctx, g.points, through, lengths, threads); err != nil {
			return nil, err
		}
	}
	return argsort.Floats(ctx, lengths, threads)
}

// sampleFrom takes pathRows points, evenly through the file but with no period, starting with the given one.
func sampleFrom(points kernels.Matrix, first int) kernels.Matrix {
	sample := kernels.NewMatrix(pathRows, points.Cols)
	for i := range pathRows {
		_, spread := math.Modf(float64(i) * math.Phi)
		copy(sample.Row(i), points.Row((first+int(spread*float64(points.Rows)))%points.Rows))
	}
	return sample
}

// pathGraph joins points that are at most σ₀ apart, by their distance. Where that leaves separate groups, as it
// does in the tails of the noise, their points' nearest neighbours join them too.
func pathGraph(ctx context.Context, points kernels.Matrix, neighbor, threads int) (*sparsegraph.CSR, error) {
	nearest, err := knn.Search(ctx, points.Data, points.Cols, knn.Options{K: min(neighbor, points.Rows-1), Threads: threads})
	if err != nil {
		return nil, err
	}
	var list edgeList
	if points.Rows <= neighbor {
		list.add(nearest, func(i, j int32) bool { return i < j })
		return list.graph(points.Rows)
	}
	var sigma0 float64
	for _, end := range nearest.Offsets[1:] {
		sigma0 += math.Sqrt(float64(nearest.Dist2[end-1])) / float64(points.Rows)
	}
	if sigma0 > 0 {
		within, err := knn.Search(ctx, points.Data, points.Cols, knn.Options{Radius: sigma0, Threads: threads})
		if err != nil {
			return nil, err
		}
		list.add(within, func(i, j int32) bool { return i < j })
	}
	edges, err := list.graph(points.Rows)
	if err != nil {
		return nil, err
	}
	labels, count := edges.Components()
	if count == 1 {
		return edges, nil
	}
	list.add(nearest, func(i, j int32) bool { return labels[i] != labels[j] })
	return list.graph(points.Rows)
}

type edgeList struct {
	from, to []int32
	lengths  []float32
}

func (l *edgeList) add(found *knn.Neighbors, keep func(i, j int32) bool) {
	for i := range int32(len(found.Offsets) - 1) {
		for p := found.Offsets[i]; p < found.Offsets[i+1]; p++ {
			if j := found.Index[p]; keep(i, j) {
				// A length of exactly zero would not count as an edge between components.
				l.from, l.to, l.lengths = append(l.from, i), append(l.to, j), append(l.lengths, max(sqrt(found.Dist2[p]), 1e-30))
			}
		}
	}
}

func (l *edgeList) graph(size int) (*sparsegraph.CSR, error) {
	return sparsegraph.FromEdges(size, l.from, l.to, l.lengths)
}

// hang extends path lengths from a sample to all points, by one more edge.
func hang(ctx context.Context, points, sample kernels.Matrix, lengths []float64, threads int) ([]float64, error) {
	index, err := knn.NewIndex(ctx, sample.Data, sample.Cols, threads)
	if err != nil {
		return nil, err
	}
	all := make([]float64, points.Rows)
	return all, parallel.Ranges(ctx, threads, points.Rows, 1<<14, func(_, lo, hi int) error {
		near, err := index.Search(ctx, points.Data[lo*points.Cols:hi*points.Cols], knn.Options{K: hangFrom, Threads: 1})
		if err != nil {
			return err
		}
		for i := range hi - lo {
			shortest := math.Inf(1)
			for p := near.Offsets[i]; p < near.Offsets[i+1]; p++ {
				shortest = min(shortest, lengths[near.Index[p]]+float64(sqrt(near.Dist2[p])))
			}
			all[lo+i] = shortest
		}
		return nil
	})
}
