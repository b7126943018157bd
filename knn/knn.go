// Package knn finds nearest neighbours in parallel, exactly or to a given recall.
//
// Points that span few dimensions are searched through a tree, and a few thousand others by tiled products. More are
// cut into cells, whose points are screened as bytes. The choice is automatic. Every screen only picks the pairs to
// measure: distances are sums of squared float32 differences, so a common offset costs nothing. Results are the same
// for any number of threads, and memory is in proportion to the input and the result.
//
// Distances are Euclidean. [Metric] turns others into those, and [SearchSparse] takes sparse rows.
//
// Points are row-major, dims numbers each. Inputs are never modified, nor kept once a call returns.
package knn

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/comm"
)

// Options says which neighbours to find. At least one of K and Radius must be set.
type Options struct {
	K       int     // The most neighbours a row may have; 0 for no cap.
	Radius  float64 // The greatest distance of a neighbour, inclusive; 0 for no limit.
	Threads int     // 0 for every core.
	// Recall is the share of the true neighbours that must be found, such as 0.99; 0 and 1 both ask for all. The search
	// measures it on a sample of the queries, and works until it is met. It stays exact where that is about as quick,
	// and for over 511 neighbours.
	Recall float64
	// Cluster, if not nil, shares the search between processes.
	Cluster Cluster
}

// Neighbors lists the neighbours of query i at Offsets[i]:Offsets[i+1], by increasing distance and then by index.
type Neighbors struct {
	Offsets []int64
	Index   []int32
	Dist2   []float32 // Squared distances.
	Recall  float64   // As measured on a sample of the queries; 1 after an exact search.
}

// unlimited is the limit of a search without a radius.
const unlimited = math.MaxFloat32

// Index holds points ready to be searched. It is safe for concurrent use.
type Index struct {
	size, dims int
	origin     []float32 // The first point, from which the range of queries is checked.
	copies     *copies   // When not nil, the engine holds only the distinct points.
	engine     engine
}

// request is a search as the engines see it. Emit gets the sorted keys of a query's neighbours, in which the
// query itself counts like any other point.
type request struct {
	want     int     // The cap on neighbours.
	limit    float32 // The greatest squared distance; finite.
	recall   float64
	measured *float64 // Where an approximate search notes its recall.
	threads  int
	team     comm.Communicator
	emit     func(worker, query int, keys []uint64)
}

type engine interface {
	searchSelf(ctx context.Context, r request) error
	search(ctx context.Context, queries []float32, r request) error
}

// Search finds the neighbours of every point among the others. A point is not its own neighbour, but its copies are.
func Search(ctx context.Context, points []float32, dims int, opt Options) (*Neighbors, error) {
	if err := opt.validate(); err != nil {
		return nil, err
	}
	x, err := newIndex(ctx, points, dims, opt)
	if err != nil {
		return nil, err
	}
	return x.collect(ctx, x.size, true, opt, func(r request) error { return x.engine.searchSelf(ctx, r) })
}

// NewIndex prepares a copy of the points for searching. Zero threads means every core.
func NewIndex(ctx context.Context, points []float32, dims, threads int) (*Index, error) {
	x, err := newIndex(ctx, points, dims, Options{Threads: threads})
	if err != nil {
		return nil, err
	}
	switch e := x.engine.(type) {
	case *tiles:
		if x.copies == nil {
			e.points.rows = slices.Clone(points)
		}
	case *cells:
		if e.points.Data = slices.Clone(points); e.projection == nil {
			e.space = e.points
		}
	}
	return x, nil
}

// Search finds the neighbours of each query among the points of the index.
func (x *Index) Search(ctx context.Context, queries []float32, opt Options) (*Neighbors, error) {
	if x.dims == 0 {
		return nil, errors.New("knn: an Index must come from NewIndex")
	}
	if err := opt.validate(); err != nil {
		return nil, err
	}
	if err := checkShape("query", queries, x.dims); err != nil {
		return nil, err
	}
	if _, err := checkValues(ctx, "query", queries, x.origin, opt.Threads); err != nil {
		return nil, err
	}
	return x.collect(ctx, len(queries)/x.dims, false, opt, func(r request) error { return x.engine.search(ctx, queries, r) })
}

// newIndex may keep a reference to points.
func newIndex(ctx context.Context, points []float32, dims int, opt Options) (*Index, error) {
	if err := checkShape("point", points, dims); err != nil {
		return nil, err
	}
	x := &Index{size: len(points) / dims, dims: dims}
	if x.size == 0 {
		return x, ctx.Err()
	}
	x.origin = slices.Clone(points[:dims])
	if err := checkPoints(ctx, points, x.origin, opt.Threads); err != nil {
		return nil, err
	}
	return x, x.chooseEngine(ctx, points, opt)
}

// chooseEngine tries the tree where it may pay, since its cost follows the dimension that the points really span.
func (x *Index) chooseEngine(ctx context.Context, points []float32, opt Options) (err error) {
	const (
		alwaysTreeDims, neverTreeDims = 8, 64
		// An approximate search of cells beats the tree from so many dimensions.
		approximateDims = 7
		// A scan of this many numbers stays in cache, and costs less than the second look that tiles take.
		cheapScan = 1 << 17
		// Tiles and cells get through pairs about this many times faster than the tree does.
		tileAdvantage, cellAdvantage = 6, 100
		// Fewer points than this do not repay cutting them into cells.
		leastForCells = 1 << 13
	)
	dims, many := x.dims, x.size >= leastForCells && opt.K < mostWanted && (opt.K > 0 || opt.Radius == 0)
	if many && opt.Recall > 0 && opt.Recall < 1 && dims >= approximateDims {
		x.engine, err = newCells(ctx, matrixOf(points, dims), cellSize, opt.Threads)
		return err
	}
	distinct, advantage := points, tileAdvantage
	if hasManyCopies(points, dims) {
		x.copies, distinct = groupCopies(points, dims)
	}
	if many = many && len(distinct)/dims >= leastForCells; many {
		advantage = cellAdvantage
	}
	if dims <= neverTreeDims {
		t, err := newTree(ctx, distinct, dims, opt.Threads)
		if err != nil {
			return err
		}
		if dims <= alwaysTreeDims || len(distinct) <= cheapScan || t.typicalScan() <= cheapScan+len(distinct)/advantage {
			x.engine = t
			return nil
		}
	}
	if !many {
		x.engine, err = newTiles(ctx, distinct, dims, opt.Threads)
		return err
	}
	x.copies = nil // Cells see to copies themselves.
	x.engine, err = newCells(ctx, matrixOf(points, dims), max(cellSize, x.size/exactCells), opt.Threads)
	return err
}

func (o Options) validate() error {
	switch {
	case o.K < 0:
		return fmt.Errorf("knn: K is %d; it must be positive, or 0 for no cap", o.K)
	case !(o.Radius >= 0):
		return fmt.Errorf("knn: Radius is %g; it must be positive, or 0 for no limit", o.Radius)
	case !(o.Recall >= 0 && o.Recall <= 1):
		return fmt.Errorf("knn: Recall is %g; it must be from 0 to 1", o.Recall)
	case o.K == 0 && o.Radius == 0:
		return errors.New("knn: every pair would be neighbours; set K, Radius or both")
	}
	return nil
}

// limit returns the greatest float32 that is within the squared radius.
func (o Options) limit() float32 {
	square := o.Radius * o.Radius
	if o.Radius == 0 || square >= unlimited {
		return unlimited
	}
	limit := float32(square)
	if float64(limit) > square {
		return math.Nextafter32(limit, 0)
	}
	return limit
}
