package shape

import (
	"context"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/embedding"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/knn"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

// Kernel holds the choices about a graph that are the user's to make. Its zero Sigma gives each row a bandwidth of
// its own.
type Kernel struct {
	Sigma, Cutoff float64
	// Untruncated joins a row to all that the kernel reaches, not only to those within its bandwidth.
	Untruncated bool
	Laplacian   sparsegraph.Laplacian
	Seed        uint64
}

// edges returns how many neighbours a row is joined to when k lie within its bandwidth.
func (k Kernel) edges(neighbors int) int {
	if k.Untruncated && k.Sigma == 0 {
		return kernelReach * neighbors
	}
	return neighbors
}

// Graph is what the spectra of one set of rows share at every bandwidth: a neighbour search and a spanning tree.
type Graph struct {
	X kernels.Matrix
	Kernel

	near *knn.Neighbors
	tree []edge
}

// NewGraph prepares the rows, which it keeps, for spectra of up to so many neighbours.
func NewGraph(ctx context.Context, x kernels.Matrix, widest int, kernel Kernel, threads int) (*Graph, error) {
	near, err := knn.Search(ctx, x.Data[:x.Rows*x.Cols], x.Cols, knn.Options{K: min(kernel.edges(widest), x.Rows-1), Threads: threads})
	if err != nil {
		return nil, err
	}
	return &Graph{X: x, Kernel: kernel, near: near, tree: spanningTree(x, near)}, nil
}

// core lists the rows that are not strays: those far more isolated than their neighbours, and groups too small to count
// that no edge joins to the rest. Strays would have slow eigenvectors of their own, and draw every fit out to them.
func (g *Graph) core(k int) []int {
	n, near := g.X.Rows, g.near
	k = min(k, n-1)
	radius := func(i int32) float64 { return math.Sqrt(float64(near.Dist2[int(near.Offsets[i])+k-1])) }
	joined, isolated, reach := newUnionFind(n), make([]bool, n), -math.Log(weakLink)
	for i := range int32(n) {
		closer := 0
		for e := int(near.Offsets[i]); e < int(near.Offsets[i])+k; e++ {
			j := near.Index[e]
			if float64(near.Dist2[e]) <= reach*radius(i)*radius(j) {
				joined.union(i, j)
			}
			if isolation*radius(j) < radius(i) {
				closer++
			}
		}
		isolated[i] = 2*closer > k
	}
	root, size := joined.roots(), make([]int, n)
	for _, r := range root {
		size[r]++
	}
	return pick.Where(n, func(i int) bool { return !isolated[i] && size[root[i]] >= fewestInPart(n) })
}

// fewestInPart returns how many of so many rows make a part.
func fewestInPart(rows int) int { return max(int(LeastPart*float64(rows)), fewestNeighbors) }

// Spectrum holds the lowest eigenpairs of a graph's Laplacian at one bandwidth, the trivial one first.
type Spectrum struct {
	*embedding.Result
	Graph *Graph
	// Neighbors is the number of rows within a row's bandwidth, and Sigma the median bandwidth.
	Neighbors int
	Sigma     float64
	Edges     int64

	links []link // between neighbours, without the tree's
	// standard holds the eigenvectors at mean 0 and variance 1.
	standard [][]float64
}

type link struct {
	from, to int32
	weight   float32
}

// Spectrum solves the graph with the self-tuning weights exp(−d²/σᵢσⱼ), where σᵢ is the distance from row i to its
// k-th neighbour (Zelnik-Manor and Perona, 2005, as R's T4cluster documents it). The spanning tree keeps it connected.
func (g *Graph) Spectrum(ctx context.Context, k, eigenvectors int) (*Spectrum, error) {
	n, near := g.X.Rows, g.near
	s := &Spectrum{Graph: g, Neighbors: min(k, n-1)}
	edges, width := min(g.edges(k), n-1), make([]float32, n) // √2·σ
	for i := range width {
		if width[i] = float32(math.Sqrt2 * g.Sigma); g.Sigma == 0 {
			width[i] = float32(math.Sqrt(float64(near.Dist2[int(near.Offsets[i])+s.Neighbors-1]))) + tiny
		}
	}
	from, to, weights := make([]int32, 0, n*(edges+1)), make([]int32, 0, n*(edges+1)), make([]float32, 0, n*(edges+1))
	add := func(i int, j int32, squared float32) {
		from, to, weights = append(from, int32(i)), append(to, j), append(weights, -squared/(width[i]*width[j]))
	}
	for _, e := range g.tree {
		add(int(e.from), e.to, e.squared)
	}
	for i := range n {
		for e := int(near.Offsets[i]); e < int(near.Offsets[i])+edges; e++ {
			add(i, near.Index[e], near.Dist2[e])
		}
	}
	kernels.Exp(weights, weights)
	kept := 0
	s.links = make([]link, 0, n*edges)
	for e, w := range weights {
		if e < n-1 {
			w = max(w, weakLink)
		} else if float64(w) < g.Cutoff {
			continue
		} else {
			s.links = append(s.links, link{from[e], to[e], w})
		}
		from[kept], to[kept], weights[kept] = from[e], to[e], w
		kept++
	}
	csr, err := sparsegraph.FromEdges(n, from[:kept], to[:kept], weights[:kept])
	if err != nil {
		return nil, err
	}
	s.Sigma, s.Edges = robust.Median(width)/math.Sqrt2, int64(len(csr.Columns))
	s.Result, err = embedding.Solve(ctx, csr, embedding.Options{Laplacian: g.Laplacian, Count: min(eigenvectors+1, n), Seed: g.Seed, Threads: 1})
	if err != nil {
		return nil, err
	}
	for _, vector := range s.Vectors {
		s.standard = append(s.standard, standardised(vector))
	}
	return s, nil
}

// Bandwidth returns the number of neighbours at which the shape of so many rows is read. It grows as √n, so that a
// neighbourhood averages the noise and still shrinks against the whole.
func Bandwidth(rows int) int {
	return min(max(int(math.Round(neighborsPerRoot*math.Sqrt(float64(rows)))), fewestNeighbors), mostNeighbors)
}

// Spectra solves one graph of the rows at each bandwidth that they are enough for, for as many eigenvectors as it takes
// to tell whether they are thin. It leaves out a spectrum that does not converge, and it is an error only if none does.
func Spectra(ctx context.Context, x kernels.Matrix, bandwidths []int, kernel Kernel, threads int) ([]*Spectrum, error) {
	bandwidths = slices.DeleteFunc(slices.Clone(bandwidths), func(k int) bool { return k > max(x.Rows/thinRatio, bandwidths[0], fewestNeighbors) })
	g, err := NewGraph(ctx, x, slices.Max(bandwidths), kernel, threads)
	if err != nil {
		return nil, err
	}
	spectra, unsolved := make([]*Spectrum, len(bandwidths)), make([]error, len(bandwidths))
	err = parallel.For(ctx, threads, len(bandwidths), func(_, k int) error {
		spectra[k], unsolved[k] = g.Spectrum(ctx, bandwidths[k], thinRatio)
		return ctx.Err()
	})
	solved := pick.Where(len(spectra), func(k int) bool { return unsolved[k] == nil })
	if err == nil && len(solved) == 0 {
		err = unsolved[0]
	}
	return pick.Of(spectra, solved), err
}

// Spacing returns the median squared distance from a row to the nearest.
func (g *Graph) Spacing() float64 {
	nearest := make([]float32, g.X.Rows)
	for i := range nearest {
		nearest[i] = g.near.Dist2[g.near.Offsets[i]]
	}
	return robust.Median(nearest)
}
