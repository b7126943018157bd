package embedding

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/embedding/internal/nearest"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/knn"
)

// The values of Neighborhood.Sigma that stand for a rule. No edge then falls below 0.01, so that outliers stay joined.
const (
	// MedianSigma is the median distance from a point to the last of its neighbours.
	MedianSigma = nearest.MedianSigma
	// LocalSigma gives each point its own bandwidth: the distance to its middle neighbour.
	LocalSigma = nearest.LocalSigma
)

// Neighborhood says how points become a graph. Each point gives each of its nearest neighbours half an edge, so
// an edge weighs 1 if both ends chose it and ½ otherwise. There are no self-loops.
type Neighborhood struct {
	// Neighbors counts the others that a point chooses. Fewer follow a thin shape more closely, and break it sooner.
	Neighbors int
	// Sigma, unless it is 0, multiplies each edge by exp(−distance²/2σ²), or by 10⁻⁶ if that is more, so that no point
	// drops out of the graph. It is in the points' units, or MedianSigma or LocalSigma. Where points have their own,
	// 2σ² is the sum of the squares at the two ends.
	Sigma float64
}

func (n Neighborhood) check() error {
	if n.Neighbors < 1 {
		return fault.Option("{Neighborhood.Neighbors} must be at least 1, and is %d", n.Neighbors)
	}
	return checkSigma(n.Sigma)
}

func checkSigma(sigma float64) error {
	if sigma != MedianSigma && sigma != LocalSigma && !(sigma >= 0 && sigma <= math.MaxFloat64) {
		return fault.Option("{Neighborhood.Sigma} must be a number above 0, and is %g", sigma)
	}
	return nil
}

func (o Options) kernel(sigma float64, rows int) (nearest.Kernel, error) {
	k := nearest.Kernel{Sigma: sigma, Own: o.Sigmas}
	switch bad := slices.IndexFunc(o.Sigmas, func(s float64) bool { return !(s > 0 && s <= math.MaxFloat64) }); {
	case o.Sigmas == nil:
	case sigma != 0:
		return k, fault.Option("give {Sigmas} or {Neighborhood.Sigma}, not both")
	case len(o.Sigmas) != rows:
		return k, fault.Option("{Sigmas} has %d bandwidths, and there are %d rows", len(o.Sigmas), rows)
	case bad >= 0:
		return k, fault.Option("{Sigmas} must be numbers above 0, and that of row %d is %g", bad, o.Sigmas[bad])
	}
	return k, nil
}

// SolvePoints is [Solve] for the graph of some points' nearest neighbours. The points are row-major with dims numbers
// each, and are not changed. It also returns the bandwidth that it used, or the median one.
func SolvePoints(ctx context.Context, points []float32, dims int, near Neighborhood, opt Options) (result *Result, sigma float64, err error) {
	if dims < 1 || len(points)%dims != 0 {
		return nil, 0, fault.Input("%d values do not make whole rows of %d", len(points), dims)
	}
	n := len(points) / dims
	kernel, err := opt.kernel(near.Sigma, n)
	if err = cmp.Or(opt.check(n), near.check(), err); err != nil {
		return nil, 0, err
	}
	k := min(near.Neighbors, n-1)
	building, kept := nearest.Bytes(n, dims, k)
	if err := opt.afford(n, max(building, kept+productsBytes(n, opt.Count)), kept); err != nil {
		return nil, 0, err
	}
	g, err := nearest.Build(ctx, points, dims, knn.Options{K: k, Recall: opt.Recall, Threads: opt.Threads, Cluster: opt.Cluster}, kernel)
	if g == nil || err != nil {
		return nil, 0, err
	}
	return opt.solveNearest(ctx, g)
}

// SolveNeighbors is [SolvePoints] for neighbours that are known, as from knn.SearchSparse or a matrix of distances. Each
// row lists others, nearest first, and the lists may differ in length. Sigma is that of [Neighborhood].
func SolveNeighbors(ctx context.Context, near *knn.Neighbors, sigma float64, opt Options) (*Result, float64, error) {
	n := max(len(near.Offsets)-1, 0)
	kernel, err := opt.kernel(sigma, n)
	if err = cmp.Or(opt.check(n), checkSigma(sigma), checkLists(near, n), err); err != nil {
		return nil, 0, err
	}
	kept := 16*int64(len(near.Index)) + 12*int64(n)
	if err := opt.afford(n, kept+max(2*kept, productsBytes(n, opt.Count)), kept); err != nil {
		return nil, 0, err
	}
	g, err := nearest.Join(ctx, near, kernel, opt.Threads)
	if err != nil {
		return nil, 0, err
	}
	return opt.solveNearest(ctx, g)
}

func checkLists(near *knn.Neighbors, rows int) error {
	if len(near.Offsets) == 0 || near.Offsets[0] != 0 || !slices.IsSorted(near.Offsets) || len(near.Dist2) != len(near.Index) ||
		near.Offsets[len(near.Offsets)-1] != int64(len(near.Index)) {
		return fault.Input("the offsets, indices and distances do not make lists of neighbours")
	}
	for p, j := range near.Index {
		if j < 0 || int(j) >= rows || !(near.Dist2[p] >= 0 && near.Dist2[p] <= math.MaxFloat32) {
			return fault.Input("a neighbour is row %d of %d, at the squared distance %g", j, rows, near.Dist2[p])
		}
	}
	return nil
}

func (o Options) solveNearest(ctx context.Context, g *nearest.Graph) (*Result, float64, error) {
	o.spend(8*int64(len(g.Columns)) + 12*int64(g.Size()))
	o.Sigmas = nil
	about := g.About // a copy, so that the graph can go
	result, err := Solve(ctx, &g.CSR, o)
	if err != nil {
		return nil, 0, err
	}
	if result.Recall, result.Copies = about.Recall, about.Copies; about.Order == nil {
		return result, about.Sigma, nil
	}
	if result.Part != nil {
		copy(result.Part, scatter(result.Part, about.Order)) // in place, since Parts shares it
	}
	return result, about.Sigma, scatterAll(ctx, result.Vectors, about.Order, o.Threads)
}
