package knn

import (
	"context"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/kernels"
)

// tiles compares every pair, a panel against a panel, by ½‖x − y‖² = ½‖x‖² + ½‖y‖² − x·y on centred points.
// That form is fast but cancels, so it only screens: the norms are shrunk by more than rounding can err, which
// makes it a lower bound, and the few pairs that pass are measured by differences.
type tiles struct {
	dims   int
	centre []float32
	points *pointSet
}

// pointSet is points prepared for screening.
type pointSet struct {
	size    int
	rows    []float32 // As given.
	centred []float32 // In panels.
	half    []float32 // Half of each shrunken squared norm. It is NaN in unused places, which so never pass.
}

// panel is a view of panelSize points during a search.
type panel struct {
	first               int
	rows, centred, half []float32
	bar, limits         []float32 // The screen's threshold for each point, and the squared distance that it stands for.
	lists               []candidates
}

type pairList struct {
	codes [panelSize * panelSize]int32
	dist2 [panelSize * panelSize]float32
	n     int
}

func newTiles(ctx context.Context, points []float32, dims, threads int) (*tiles, error) {
	rows, sums := matrixOf(points, dims), make([]float64, dims)
	for i := range rows.Rows {
		kernels.Accumulate(sums, rows.Row(i))
	}
	t := &tiles{dims: dims, centre: make([]float32, dims)}
	for k, sum := range sums {
		t.centre[k] = float32(sum / float64(rows.Rows))
	}
	var err error
	t.points, err = t.prepare(ctx, points, threads)
	return t, err
}

func (t *tiles) prepare(ctx context.Context, points []float32, threads int) (*pointSet, error) {
	size, dims := len(points)/t.dims, t.dims
	padded := roundUp(size, panelSize)
	s := &pointSet{size, points, make([]float32, padded*dims), slices.Repeat([]float32{float32(math.NaN())}, padded)}
	// Relative to ‖x‖² + ‖y‖² and in units of 2⁻²⁴, the screen's sum errs by at most 2·dims, the second look by as
	// much, and centring by a few. The absolute term covers underflow.
	shrink, underflow := max(0, 1-float64(4*dims+32)*0x1p-24), float64(dims+8)*0x1p-147
	return s, parallel.Ranges(ctx, threads, size, 8*panelSize, func(_, lo, hi int) error {
		for i := lo; i < hi; i++ {
			column, norm := s.centred[i/panelSize*panelSize*dims+i%panelSize:], 0.0
			for k, x := range points[i*dims:][:dims] {
				x -= t.centre[k]
				column[k*panelSize] = x
				norm += float64(x) * float64(x)
			}
			if s.half[i] = float32(shrink*norm/2 - underflow); shrink == 0 {
				s.half[i] = -infinity
			}
		}
		return nil
	})
}

// panels returns views of the set that collect nothing.
func (t *tiles) panels(s *pointSet) []panel {
	never := slices.Repeat([]float32{-infinity}, panelSize)
	panels := make([]panel, len(s.half)/panelSize)
	for p := range panels {
		first := p * panelSize
		panels[p] = panel{
			first: first, rows: s.rows[first*t.dims : min(first+panelSize, s.size)*t.dims],
			centred: s.centred[first*t.dims:][:panelSize*t.dims], half: s.half[first:][:panelSize], bar: never,
		}
	}
	return panels
}

// blockPanels is the number of panels in a block, such that two blocks stay in cache and all workers have some.
func (t *tiles) blockPanels(panels, threads int) int {
	return max(1, min(1<<15/(panelSize*t.dims), 16, panels/(8*parallel.Workers(threads))))
}

// searchSelf screens each pair of blocks once, for the lists of both. In round r, block i meets block r − i, so no
// list has two writers.
func (t *tiles) searchSelf(ctx context.Context, r request) error {
	if r.team.Size() > 1 {
		return t.search(ctx, t.points.rows, r)
	}
	panels, workers := t.panels(t.points), newScreeners(r)
	blocks := slices.Collect(slices.Chunk(panels, t.blockPanels(len(panels), r.threads)))
	count := len(blocks)
	err := parallel.For(ctx, r.threads, count, func(worker, i int) error {
		readOnly := slices.Clone(blocks[i])
		workers[worker].open(blocks[i], t.dims)
		workers[worker].compare(blocks[i], readOnly)
		return nil
	})
	for round := 0; round < count && err == nil; round++ {
		err = parallel.For(ctx, r.threads, count, func(worker, i int) error {
			if j := (round - i + count) % count; i < j {
				workers[worker].compare(blocks[i], blocks[j])
			}
			return nil
		})
	}
	if err != nil {
		return err
	}
	return parallel.For(ctx, r.threads, count, func(worker, i int) error {
		workers[worker].close(blocks[i], worker)
		return nil
	})
}

func (t *tiles) search(ctx context.Context, queries []float32, r request) error {
	targets, workers := t.panels(t.points), newScreeners(r)
	size := t.blockPanels(len(queries)/t.dims/panelSize, r.threads) * panelSize
	if r.team.Size() > 1 {
		size = 2 * panelSize // The processes may differ in their threads, and must agree on the tasks.
	}
	return r.ranges(ctx, len(queries)/t.dims, size, func(r request, worker, lo, hi int) error {
		workers[worker].request = r
		set, err := t.prepare(ctx, queries[lo*t.dims:hi*t.dims], 1)
		if err != nil {
			return err
		}
		block := t.panels(set)
		for p := range block {
			block[p].first += lo
		}
		workers[worker].open(block, t.dims)
		for some := range slices.Chunk(targets, 16) {
			if err := ctx.Err(); err != nil {
				return err
			}
			workers[worker].compare(block, some)
		}
		workers[worker].close(block, worker)
		return nil
	})
}

// screener is one worker's part in a search by tiles.
type screener struct {
	request
	sorter
	pairs pairList
}

func newScreeners(r request) []screener {
	return slices.Repeat([]screener{{request: r}}, parallel.Workers(r.threads))
}

// fullSize is the length at which a list is tightened.
func (s *screener) fullSize() int { return roundUp(s.want+max(s.want*3/4, 4), vectorSize) }

// open gives the panels lists to collect their neighbours in.
func (s *screener) open(block []panel, dims int) {
	size := s.fullSize()
	if s.limit < unlimited {
		size = min(size, 4*vectorSize) // The radius may admit far fewer than the cap.
	}
	for p := range block {
		a := &block[p]
		a.limits, a.bar = slices.Repeat([]float32{s.limit}, panelSize), slices.Repeat([]float32{s.limit / 2}, panelSize)
		a.lists = make([]candidates, len(a.rows)/dims)
		dist2, index := make([]float32, len(a.lists)*size), make([]int32, len(a.lists)*size)
		for i := range a.lists {
			a.lists[i] = candidates{dist2: dist2[i*size:][:size], index: index[i*size:][:size]}
		}
	}
}

func (s *screener) close(block []panel, worker int) {
	for p := range block {
		a := &block[p]
		for i := range a.lists {
			s.emit(worker, a.first+i, s.best(&a.lists[i], s.want))
		}
		a.lists = nil
	}
}

// compare offers each pair to the list of its point in left, and in right too if that has lists.
func (s *screener) compare(left, right []panel) {
	for q := range right {
		b := &right[q]
		for p := range left {
			a := &left[p]
			if screen(&s.pairs, a, b); s.pairs.n == 0 {
				continue
			}
			measurePairs(&s.pairs, a, b)
			for n, code := range s.pairs.codes[:s.pairs.n] {
				i, j, dist2 := int(code/panelSize), int(code%panelSize), s.pairs.dist2[n]
				if dist2 <= a.limits[i] {
					s.add(a, i, dist2, b.first+j)
				}
				if b.lists != nil && dist2 <= b.limits[j] {
					s.add(b, j, dist2, a.first+i)
				}
			}
		}
	}
}

func (s *screener) add(a *panel, i int, dist2 float32, index int) {
	list := &a.lists[i]
	list.dist2[list.n], list.index[list.n] = dist2, int32(index)
	if list.n++; list.n < len(list.dist2) {
		return
	}
	if list.n < s.fullSize() {
		list.reserve(1)
		return
	}
	a.limits[i] = s.tighten(list, s.want)
	a.bar[i] = a.limits[i] / 2
}
