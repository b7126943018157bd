package knn

import (
	"context"
	"math"

	"github.com/spectral-seriation/seriate/internal/argsort"
	"github.com/spectral-seriation/seriate/internal/parallel"
)

// walkBatch is the number of queries in a task.
const walkBatch = 128

// walker is one worker's search of a tree. It goes level by level with a fixed limit, which needs no branches but
// a good limit from the start. Queries come in the tree's order, so the last answer gives a guess; when that
// fails, the query's own leaves give a bound. Guesses change the time taken, never the result.
type walker struct {
	*tree
	request
	sorter
	found, nodes, children candidates
	query                  []float32

	reach     float32 // The squared distance of the last query's farthest neighbour, or the limit if it had too few.
	margin    float32 // The share added to reach for a guess.
	nearShare float32 // The share of the limit within which leaves are scanned first.
	visited   int     // The number of leaves that the last query scanned.
}

func (t *tree) newWalker(r request) *walker {
	// The spare capacity keeps workers' queries off each other's cache line.
	return &walker{tree: t, request: r, query: make([]float32, t.dims, t.dims+vectorSize), margin: 0.3, nearShare: 0.25}
}

// walk calls visit for each number below count.
func (t *tree) walk(ctx context.Context, r request, count int, visit func(w *walker, worker, i int)) error {
	walkers := make([]*walker, parallel.Workers(r.threads))
	return r.ranges(ctx, count, walkBatch, func(r request, worker, lo, hi int) error {
		if walkers[worker] == nil {
			walkers[worker] = t.newWalker(r)
		}
		for i := lo; i < hi; i++ {
			visit(walkers[worker], worker, i)
		}
		return nil
	})
}

func (t *tree) searchSelf(ctx context.Context, r request) error {
	return t.walk(ctx, r, t.size, func(w *walker, worker, place int) {
		w.emit(worker, int(t.ids[place]), w.neighbors(t.point(w.query, place), place/panelSize))
	})
}

func (t *tree) search(ctx context.Context, queries []float32, r request) error {
	rows := matrixOf(queries, t.dims)
	homes := make([]int32, rows.Rows)
	if err := parallel.Ranges(ctx, r.threads, rows.Rows, 32*walkBatch, func(_, lo, hi int) error {
		for i := lo; i < hi; i++ {
			homes[i] = int32(t.home(rows.Row(i)))
		}
		return nil
	}); err != nil {
		return err
	}
	var order []int32
	if rows.Rows > t.leaves/fanout { // Fewer queries would share too little to repay a pass over the leaves.
		_, order = argsort.ByGroup(homes, t.leaves)
	}
	return t.walk(ctx, r, rows.Rows, func(w *walker, worker, i int) {
		if order != nil {
			i = int(order[i])
		}
		w.emit(worker, i, w.neighbors(rows.Row(i), int(homes[i])))
	})
}

// typicalScan estimates how many coordinates a search for a few dozen neighbours reads.
func (t *tree) typicalScan() int {
	const probes = 24
	w, leaves := t.newWalker(request{want: 32, limit: unlimited}), 0
	for i := range probes {
		place := i * t.size / probes
		w.reach = 0
		w.neighbors(t.point(w.query, place), place/panelSize)
		leaves += w.visited
	}
	return leaves / probes * panelSize * t.dims
}

func (w *walker) neighbors(query []float32, home int) []uint64 {
	if !w.guess(query) {
		w.gather(query, w.bound(query, home), math.MaxInt)
	}
	keys := w.best(&w.found, w.want)
	if w.reach = w.limit; len(keys) == w.want {
		w.reach = keyDist2(keys[w.want-1])
	}
	return keys
}

// guess tries a little more than the last query's reach, and adapts the margin to fall short about one time in eight.
// A guess that is given up was too wide, and so must not widen the next.
func (w *walker) guess(query []float32) bool {
	if w.reach == 0 {
		return false
	}
	limit := min(w.reach*(1+w.margin), w.limit)
	finished := w.gather(query, limit, 4*w.visited+4*fanout)
	if finished && w.found.n < w.want && limit < w.limit {
		w.margin = min(w.margin*1.15, 4)
		return false
	}
	w.margin = max(w.margin*0.98, 0.01)
	return finished
}

// bound returns a limit that is sure to admit the query's neighbours, from the leaves around its home.
func (w *walker) bound(query []float32, home int) float32 {
	if w.want >= w.size {
		return w.limit
	}
	count := powerOfTwo((2*w.want + panelSize - 1) / panelSize)
	first := max(0, min(home&-count, w.size/panelSize-count))
	count = min(count, w.leaves)
	w.found.n, w.nodes.n = 0, 0
	w.nodes.reserve(count)
	for i := range count {
		w.nodes.index[i] = int32(first + i)
	}
	if scanLeaves(&w.found, w.nodes.index[:count], w.panels, query, w.limit, w.ids); w.found.n < w.want {
		return w.limit
	}
	return w.tighten(&w.found, w.want)
}

// gather fills found with the nearest points within the limit, and maybe more. It gives up at a level where more
// than budget boxes are that close.
func (w *walker) gather(query []float32, limit float32, budget int) bool {
	nodes, children := &w.nodes, &w.children
	nodes.n = 0
	nodes.reserve(1)
	nodes.index[0], nodes.n = 0, 1
	for level := len(w.levels) - 1; level >= 0; level-- {
		children.n = 0
		scanBoxes(children, nodes.index[:nodes.n], w.levels[level], query, limit)
		if nodes, children = children, nodes; nodes.n > budget {
			return false
		}
	}
	w.found.n, w.visited = 0, 0
	if nodes.n > w.want+fanout {
		limit = w.scanNearest(nodes, children, query, limit)
	}
	const batch = 128
	for nodes.n > 0 {
		rest := max(0, nodes.n-batch)
		leaves := nodes.index[rest:nodes.n]
		if w.visited > 0 {
			leaves = siftLeaves(leaves, w.panels, query, limit)
		}
		scanLeaves(&w.found, leaves, w.panels, query, limit, w.ids)
		w.visited, nodes.n = w.visited+nodes.n-rest, rest
		if rest > 0 && w.found.n/2 > w.want+vectorSize {
			limit = w.tighten(&w.found, w.want)
			keepWithin(nodes, limit)
		}
	}
	return true
}

// scanNearest takes the nearest few of many leaves off the list and scans them. They hold most of the neighbours, so
// the limit that it returns rules out many of the other leaves, and few of the rest have anything to add.
func (w *walker) scanNearest(leaves, nearest *candidates, query []float32, limit float32) float32 {
	cut := w.nearShare * limit
	nearest.n = 0
	nearest.reserve(leaves.n)
	selectBetween(nearest, leaves, -1, cut)
	if nearest.n > w.want*3/4 {
		w.nearShare = max(w.nearShare*0.98, 0.01)
	} else {
		w.nearShare = min(w.nearShare*1.02, 1)
	}
	scanLeaves(&w.found, nearest.index[:nearest.n], w.panels, query, limit, w.ids)
	if w.visited = nearest.n; w.found.n > w.want {
		limit = w.tighten(&w.found, w.want)
	}
	selectBetween(leaves, leaves, cut, limit)
	return limit
}
