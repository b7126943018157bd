// Package tour shortens a round trip through points. When rows are clean, their true order is usually the shortest one,
// which a graph wide enough to hold together has already blurred.
//
// It is iterated local search for the travelling salesman: 2-opt and Or-opt moves, with double-bridge kicks. R's TSP
// documents 2-opt (Croes, 1958), and the dummy city that turns a path into a tour (Garfinkel, 1985). A move joins a point
// only to one of its nearest, and other distances are measured when they are needed, so memory grows with the points.
package tour

import (
	"context"
	"math"
	"math/bits"

	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/knn"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
)

const (
	candidates = 12 // neighbours that a move may join a point to
	longestRun = 3  // of points that an Or-opt move carries
	// memoBits keeps the remembered distances within a core's cache.
	memoBits = 15
)

// Points holds some points with their nearest neighbours. It never changes, and serves any number of problems.
type Points struct {
	x    kernels.Matrix
	near *knn.Neighbors
}

// NewPoints finds the neighbours of the rows of x, which it keeps.
func NewPoints(ctx context.Context, x kernels.Matrix, threads int) (Points, error) {
	near, err := knn.Search(ctx, x.Data[:x.Rows*x.Cols], x.Cols, knn.Options{K: candidates, Threads: threads})
	return Points{x, near}, err
}

// nearest lists a point's neighbours, from the closest.
func (p *Points) nearest(point int) []int32 {
	return p.near.Index[p.near.Offsets[point]:p.near.Offsets[point+1]]
}

// toNearest returns the distance to a point's neighbour of some rank from 0, or to its last.
func (p *Points) toNearest(point, rank int) float64 {
	return math.Sqrt(float64(p.near.Dist2[min(p.near.Offsets[point]+int64(rank), p.near.Offsets[point+1]-1)]))
}

// Problem is the search for a loop or a path, and belongs to one goroutine. A path is a round trip through one more
// point, which is at no distance from any.
type Problem struct {
	Points
	points, size int
	// A step counts for its length times the unit at each end.
	unit []float64
	// links lists the steps that a move may make from each point.
	links [][]link
	// memo holds recent distances by a hash of their pair, since a search keeps returning to the same few.
	memo  []measured
	shift int
}

type link struct {
	to    int
	price float64
}

type measured struct {
	a, b     int32
	distance float64
}

// Problem poses the search. If scaled, each step is measured against the distances from its ends to their second
// nearest points. Where the frames of a film change fast, a dropped one is then no likelier a break than elsewhere.
func (p Points) Problem(closed, scaled bool) *Problem {
	n := p.x.Rows
	q := &Problem{Points: p, points: n, size: n, unit: make([]float64, n+1), links: make([][]link, n+1)}
	if !closed {
		q.size++
	}
	q.shift = 64 - min(2*bits.Len(uint(n)), memoBits)
	q.memo = make([]measured, 1<<(64-q.shift))
	for i := range n {
		if q.unit[i] = 1; scaled {
			q.unit[i] = 1 / math.Sqrt(p.toNearest(i, 1)+math.SmallestNonzeroFloat32)
		}
	}
	all := make([]link, 0, n*(candidates+1))
	for i := range n {
		first := len(all)
		if !closed {
			all = append(all, link{to: n})
		}
		for _, j := range p.nearest(i) {
			all = append(all, link{int(j), q.price(i, int(j))})
		}
		q.links[i] = all[first:]
	}
	return q
}

func (p *Problem) between(a, b int) float64 {
	a, b = min(a, b), max(a, b)
	if b == p.points || a == b {
		return 0
	}
	m := &p.memo[(uint64(a)<<32|uint64(b))*0x9e3779b97f4a7c15>>p.shift]
	if m.a != int32(a) || m.b != int32(b) {
		*m = measured{int32(a), int32(b), math.Sqrt(curve.SquaredDistance(p.x.Row(a), p.x.Row(b)))}
	}
	return m.distance
}

func (p *Problem) price(a, b int) float64 { return p.between(a, b) * (p.unit[a] * p.unit[b]) }
