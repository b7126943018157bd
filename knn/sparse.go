package knn

import (
	"context"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/kernels"
)

// Sparse is points in compressed sparse rows: point i has Values at Columns, from Offsets[i] up to Offsets[i+1].
// The columns of a row increase.
type Sparse struct {
	Dims    int
	Offsets []int64
	Columns []int32
	Values  []float32
}

// Size returns the number of rows.
func (s *Sparse) Size() int { return max(len(s.Offsets)-1, 0) }

func (s *Sparse) row(i int) ([]int32, []float32) {
	return s.Columns[s.Offsets[i]:s.Offsets[i+1]], s.Values[s.Offsets[i]:s.Offsets[i+1]]
}

// SearchSparse finds the exact neighbours of each query among sparse points, which stay sparse. Nil queries stand for
// the points, each among the others. Dist2 and the radius are those of the rows that [Normalize] would give.
func SearchSparse(ctx context.Context, points, queries *Sparse, metric Metric, opt Options) (*Neighbors, error) {
	if err := opt.validate(); err != nil {
		return nil, err
	}
	targets, err := weigh(points, metric)
	if err != nil {
		return nil, err
	}
	asking := targets
	if queries != nil {
		if queries.Dims != points.Dims {
			return nil, fault.Input("knn: the queries have %d columns, and the points %d", queries.Dims, points.Dims)
		}
		if asking, err = weigh(queries, metric); err != nil {
			return nil, err
		}
	}
	x := &Index{size: points.Size()}
	return x.collect(ctx, asking.Size(), queries == nil, opt, func(r request) error {
		p, workers := newPostings(targets), make([]*sparseSearcher, parallel.Workers(r.threads))
		return r.ranges(ctx, asking.Size(), panelSize, func(r request, worker, lo, hi int) error {
			if workers[worker] == nil {
				workers[worker] = &sparseSearcher{postings: p, request: r, queries: asking, dense: make([]float64, points.Dims),
					block: make([]float32, len(p.common)*slabColumns*panelSize), scores: kernels.NewMatrix(panelSize, roundUp(x.size, vectorSize)|vectorSize)}
			}
			workers[worker].search(worker, lo, hi)
			return nil
		})
	})
}

// weighed is sparse rows with what a metric makes of them. The squared distance between two is that between the
// scaled rows, less the squared difference of their levels.
type weighed struct {
	*Sparse
	scales, levels []float64
	// least is each row's part of a lower bound on squared distances: its squared length, less what rounding may cost.
	least []float32
}

func weigh(s *Sparse, metric Metric) (*weighed, error) {
	if s == nil || s.Dims < 1 || len(s.Offsets) == 0 || s.Size() > maxPoints || s.Offsets[0] != 0 || !slices.IsSorted(s.Offsets) ||
		s.Offsets[s.Size()] != int64(len(s.Columns)) || len(s.Columns) != len(s.Values) {
		return nil, fault.Input("knn: the offsets, columns and values do not make sparse rows")
	}
	w := &weighed{s, slices.Repeat([]float64{1}, s.Size()), make([]float64, s.Size()), make([]float32, s.Size())}
	for i := range s.Size() {
		columns, values := s.row(i)
		for p, j := range columns {
			if j < 0 || int(j) >= s.Dims || p > 0 && j <= columns[p-1] {
				return nil, fault.Input("knn: the columns of row %d must increase from 0 and stay below %d, but include %d", i, s.Dims, j)
			}
		}
		if metric != Euclidean {
			unit, mean, length, err := moments(metric, values, s.Dims, i)
			if err != nil {
				return nil, err
			}
			w.scales[i], w.levels[i] = unit/length, mean*math.Sqrt(float64(s.Dims))/length
		}
		raw := kernels.Dot(values, values) * w.scales[i] * w.scales[i]
		if !(raw <= math.MaxFloat64) {
			return nil, fault.Of(fault.ErrNotFinite, "row %d holds NaN or infinity: remove or repair it", i)
		} else if raw > greatestSpread {
			return nil, fault.Input("knn: row %d is too long for float32 squared distances; scale the data down", i)
		}
		w.least[i] = float32(raw - w.levels[i]*w.levels[i] - float64(len(values)+16)*(raw*0x1p-22+0x1p-147))
	}
	return w, nil
}

// postings holds the points for products with queries. A column that one point in panelSize has is best multiplied by a
// whole panel of queries at once, and a rarer one by only those that have it.
type postings struct {
	points *weighed
	place  []int32  // of each column among the common ones, or -1
	common []Sparse // a row for each point, in slabs of columns
	rare   Sparse   // a row for each column
	levels []float32
	index  []int32
}

// slabColumns is the number of a panel's columns that stay in cache.
const slabColumns = 1024

func newPostings(points *weighed) *postings {
	n, counts := points.Size(), make([]int64, points.Dims)
	p := &postings{points: points, place: make([]int32, points.Dims), levels: make([]float32, n), index: upTo(roundUp(n, vectorSize))}
	for _, j := range points.Columns {
		counts[j]++
	}
	p.rare.Offsets = make([]int64, points.Dims+1)
	var entries []int64 // of each slab
	common := 0
	for j, count := range counts {
		if p.place[j], p.rare.Offsets[j+1] = -1, p.rare.Offsets[j]+count; count*panelSize > int64(n) {
			if common%slabColumns == 0 {
				entries = append(entries, 0)
			}
			entries[common/slabColumns] += count
			p.place[j], p.rare.Offsets[j+1], common = int32(common), p.rare.Offsets[j], common+1
		}
	}
	rare, next := int(p.rare.Offsets[points.Dims]), slices.Clone(p.rare.Offsets)
	p.rare.Columns, p.rare.Values = make([]int32, rare), make([]float32, rare)
	for _, count := range entries {
		p.common = append(p.common, Sparse{slabColumns, make([]int64, n+1), make([]int32, 0, count), make([]float32, 0, count)})
	}
	for i := range n {
		columns, values := points.row(i)
		for at, j := range columns {
			if x := float32(float64(values[at]) * points.scales[i]); p.place[j] >= 0 {
				slab := &p.common[p.place[j]/slabColumns]
				slab.Columns, slab.Values = append(slab.Columns, p.place[j]), append(slab.Values, x)
			} else {
				p.rare.Columns[next[j]], p.rare.Values[next[j]] = int32(i), x
				next[j]++
			}
		}
		for _, slab := range p.common {
			slab.Offsets[i+1] = int64(len(slab.Columns))
		}
		p.levels[i] = float32(points.levels[i])
	}
	return p
}

// sparseSearcher is one worker's search. Products give a lower bound on every squared distance, and the few points that
// this leaves are measured by differences.
type sparseSearcher struct {
	*postings
	request
	sorter
	queries     *weighed
	block       []float32 // the panel's common columns
	scores      kernels.Matrix
	dense       []float64 // one query
	near, found candidates
}

func (w *sparseSearcher) search(worker, lo, hi int) {
	const band = 256
	n := w.points.Size()
	clear(w.block)
	for q := lo; q < hi; q++ {
		columns, values := w.queries.row(q)
		for at, j := range columns {
			if w.place[j] >= 0 {
				w.block[int(w.place[j])*panelSize+q-lo] = float32(-2 * float64(values[at]) * w.queries.scales[q])
			}
		}
	}
	var products, part [band * panelSize]float32
	for first := 0; first < n; first += band {
		last := min(first+band, n)
		clear(products[:])
		for _, slab := range w.common {
			kernels.SparseMul(part[:], slab.Offsets[first:last+1], slab.Columns, slab.Values, w.block, panelSize)
			kernels.Axpy(products[:], 1, part[:])
		}
		kernels.Transpose(w.scores.Slice(0, panelSize, first, last), matrixOf(products[:(last-first)*panelSize], panelSize))
	}
	for q := lo; q < hi; q++ {
		w.emit(worker, q, w.neighbors(q, w.scores.Row(q-lo)))
	}
}

// neighbors completes a query's scores, which so far hold its products in the common columns.
func (w *sparseSearcher) neighbors(q int, scores []float32) []uint64 {
	n, squares := w.points.Size(), 0.0
	columns, values := w.queries.row(q)
	for at, j := range columns {
		x := float64(values[at]) * w.queries.scales[q]
		w.dense[j], squares = x, squares+float64(x*x)
		points, weights := w.rare.row(int(j))
		for p, i := range points {
			scores[i] += float32(-2*x) * weights[p]
		}
	}
	kernels.Axpy(scores[:n], 1, w.points.least)
	if level := w.queries.levels[q]; level != 0 {
		kernels.Axpy(scores[:n], float32(2*level), w.levels)
	}
	all, own := &candidates{scores, w.index, n}, w.queries.least[q]
	w.near.n, w.found.n = 0, 0
	w.near.reserve(n)
	// The best of a part of the points spares a search for the cut among all of them.
	cut, _ := findCut(&candidates{dist2: scores, n: min(n, max(n/16, 16*w.want))}, w.want)
	selectBetween(&w.near, all, -infinity, cut)
	cut, _ = findCut(&w.near, w.want)
	take := func(from *candidates, above, limit float32) {
		selectBetween(&w.near, from, above, limit)
		w.measure(q, squares)
	}
	take(&w.near, -infinity, min(cut, w.limit-own))
	limit := w.limit
	if w.found.n >= w.want {
		limit = w.tighten(&w.found, w.want)
	}
	take(all, cut, limit-own)
	for _, j := range columns {
		w.dense[j] = 0
	}
	return w.best(&w.found, w.want)
}

// measure adds the near points to those found. The query is in dense, and the sum of its squares is given.
func (w *sparseSearcher) measure(q int, squares float64) {
	w.found.reserve(w.near.n + 1)
	for _, i := range w.near.index[:w.near.n] {
		columns, values := w.points.row(int(i))
		var sum, shared float64
		for at, j := range columns {
			x := w.dense[j]
			difference := float64(float64(values[at])*w.points.scales[i]) - x
			sum, shared = sum+difference*difference, shared+float64(x*x)
		}
		level := w.points.levels[i] - w.queries.levels[q]
		w.found.offer(float32(max(sum+(squares-shared)-level*level, 0)), i, w.limit)
	}
}
