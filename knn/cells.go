package knn

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/spectral-seriation/seriate/internal/argsort"
	"github.com/spectral-seriation/seriate/internal/hugepage"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
)

const (
	// cellSize is the number of points that a cell should have. Smaller cells spare pairs, and cost more to choose among.
	cellSize = 256
	// An exact search weighs every cell for every query, so it has about exactCells at most.
	exactCells = 2048
	// mostWanted is the longest list of neighbours that is worth keeping sorted.
	mostWanted = 512
	// leastRadius keeps the scale of a cell's codes within float32.
	leastRadius = 1e-15
)

// cells searches points that span many dimensions. They are cut into compact cells and coded as bytes. The queries
// of one cell go together to the cells around it, nearest first; the codes screen the pairs, and the few that pass are
// measured by differences. An exact search leaves out only what it can prove too far. An approximate one leaves out
// as much as the recall allows.
type cells struct {
	points kernels.Matrix
	// space holds the points as they are cut up and coded: as given, or projected if they are wide.
	space      kernels.Matrix
	projection *projection
	centres    kernels.Matrix // The stride is a multiple of codeWidth.
	columns    kernels.Matrix // The centres, transposed.
	list       []cell

	// These are built when a search first needs them.
	lock  sync.Mutex
	built kernels.Matrix // the fences
	tiles *tiles
}

type cell struct {
	members []int32
	radius  float32
	lines   []line // Nil if the members are all copies of one point.
}

func newCells(ctx context.Context, points kernels.Matrix, size, threads int) (*cells, error) {
	c := &cells{points: points}
	var err error
	if c.projection, err = newProjection(ctx, points, threads); err != nil {
		return nil, err
	}
	if c.space, err = c.projection.apply(ctx, points, threads); err != nil {
		return nil, err
	}
	groups, err := partition(ctx, c.space, size, threads)
	if err != nil {
		return nil, err
	}
	c.centres = kernels.NewMatrix(len(groups), roundUp(c.space.Cols, codeWidth)).Slice(0, len(groups), 0, c.space.Cols)
	c.centres.Data = c.centres.Data[:cap(c.centres.Data)]
	total := 0
	for g, group := range groups {
		copy(c.centres.Row(g), group.centre)
		total += c.lineCount(len(group.members))
	}
	c.columns = transposeInto(new([]float32), c.centres)
	lines := hugepage.Make[line](total)
	for _, group := range groups {
		count := c.lineCount(len(group.members))
		c.list, lines = append(c.list, cell{members: group.members, lines: lines[:count]}), lines[count:]
	}
	coders := make([]coder, parallel.Workers(threads))
	return c, parallel.For(ctx, threads, len(c.list), func(worker, g int) error {
		coders[worker].code(c, g)
		return nil
	})
}

// pairs is the number of lines of coordinates in a block.
func (c *cells) pairs() int { return (c.space.Cols + 1) / 2 }

func (c *cells) lineCount(points int) int {
	return (points + panelSize - 1) / panelSize * (headerLines + c.pairs())
}

// rounding bounds the relative error of a squared distance.
func (c *cells) rounding() float64 { return float64(c.points.Cols+16) * 0x1p-23 }

// padded returns a row with the zeros that fill its stride.
func padded(m kernels.Matrix, i int) []float32 { return m.Data[i*m.Stride:][:m.Stride:m.Stride] }

// transposeInto returns the transpose in a buffer that grows as need be. Its stride is a whole number of vectors.
func transposeInto(buffer *[]float32, m kernels.Matrix) kernels.Matrix {
	stride := roundUp(m.Rows, vectorSize) | vectorSize // An odd number of cache lines spreads a column over the cache.
	*buffer = slices.Grow((*buffer)[:0], m.Cols*stride)[:m.Cols*stride]
	t := kernels.Matrix{Rows: m.Cols, Cols: m.Rows, Stride: stride, Data: *buffer}
	kernels.Transpose(t, m)
	return t
}

// coder is one worker's scratch space for coding cells.
type coder struct {
	rows  kernels.Matrix
	dist2 []float32
	index []int32
	codes []uint32
}

func (w *coder) code(c *cells, g int) {
	own, pairs := &c.list[g], c.pairs()
	if identical(c.points, own.members) {
		copy(c.centres.Row(g), c.space.Row(int(own.members[0])))
		for k, x := range c.centres.Row(g) {
			c.columns.Row(k)[g] = x
		}
		own.lines, own.radius = nil, leastRadius
		return
	}
	n := len(own.members)
	rows := gatherInto(&w.rows, c.space, own.members, c.centres.Stride)
	w.dist2, w.index, w.codes = slices.Grow(w.dist2[:0], n)[:n], slices.Grow(w.index[:0], n)[:n], slices.Grow(w.codes[:0], rows.Stride)[:rows.Stride/2]
	kernels.Nearest(w.index, w.dist2, rows, c.centres.Slice(g, g+1, 0, rows.Cols))
	own.radius = float32(max(math.Sqrt(float64(slices.Max(w.dist2))*(1+c.rounding())), leastRadius))
	scale := codeRadius / own.radius
	for at := range n {
		block, j := own.lines[at/panelSize*(headerLines+pairs):][:headerLines+pairs], at%panelSize
		encode(w.codes, padded(w.rows, at), padded(c.centres, g), scale)
		var sum uint32
		for p, code := range w.codes[:pairs] {
			block[headerLines+p][j] = uint16(code) ^ 0x8080
			sum += code&0xff + code>>24
		}
		block[0][j], block[1][j] = uint16(-128*(int(sum)-256*pairs)), uint16(w.dist2[at]*scale*scale)
	}
}

// batch is queries that are searched together, each with the cell that it lies in.
type batch struct{ queries, homes []int32 }

// batchSize is the most queries in a batch.
const batchSize = 512

// task is the queries of a search, as given and in the cells' space.
type task struct {
	request
	self        bool
	rows, space kernels.Matrix
	batches     []batch
}

func (c *cells) searchSelf(ctx context.Context, r request) error {
	if r.want > mostWanted {
		return c.byTiles(ctx, r, true, nil)
	}
	return c.answer(ctx, c.ownTask(r))
}

func (c *cells) ownTask(r request) *task {
	t := &task{request: r, self: true, rows: c.points, space: c.space}
	for g, own := range c.list {
		t.add(own.members, g)
	}
	return t
}

func (c *cells) search(ctx context.Context, queries []float32, r request) (err error) {
	if r.want > mostWanted {
		return c.byTiles(ctx, r, false, queries)
	}
	t := &task{request: r, rows: matrixOf(queries, c.points.Cols)}
	if t.space, err = c.projection.apply(ctx, t.rows, r.threads); err != nil {
		return err
	}
	homes := make([]int32, t.rows.Rows)
	if err := parallel.Ranges(ctx, r.threads, len(homes), gatherRows, func(_, lo, hi int) error {
		var dist2 [gatherRows]float32
		kernels.Nearest(homes[lo:], dist2[:], t.space.Slice(lo, hi, 0, t.space.Cols), c.centres)
		return nil
	}); err != nil {
		return err
	}
	offsets, listed := argsort.ByGroup(homes, len(c.list))
	for g := range c.list {
		t.add(listed[offsets[g]:offsets[g+1]], g)
	}
	return c.answer(ctx, t)
}

// byTiles serves the searches that cells do not suit, such as those whose lists are too long to keep sorted.
func (c *cells) byTiles(ctx context.Context, r request, self bool, queries []float32) (err error) {
	c.lock.Lock()
	t := c.tiles
	if t == nil {
		if t, err = newTiles(ctx, c.points.Data, c.points.Cols, r.threads); err == nil {
			c.tiles = t
		}
	}
	if c.lock.Unlock(); err != nil {
		return err
	} else if self {
		return t.searchSelf(ctx, r)
	}
	return t.search(ctx, queries, r)
}

func (t *task) add(queries []int32, home int) {
	for some := range slices.Chunk(queries, batchSize) {
		t.batches = append(t.batches, batch{some, []int32{int32(home)}})
	}
}

// mixed puts every step-th query into batches that have several homes, as few queries need to keep the screen busy.
func (t *task) mixed(count int) (batches []batch) {
	const size = 128
	var all batch
	at := 0
	for _, b := range t.batches {
		for _, query := range b.queries {
			if at++; at*count/t.rows.Rows > len(all.queries) {
				all.queries, all.homes = append(all.queries, query), append(all.homes, b.homes[0])
			}
		}
	}
	for lo := 0; lo < len(all.queries); lo += size {
		hi := min(lo+size, len(all.queries))
		batches = append(batches, batch{all.queries[lo:hi], all.homes[lo:hi]})
	}
	return batches
}

// run searches this process's share of the task's batches by a plan.
func (c *cells) run(ctx context.Context, t *task, p plan) error {
	probers := make([]*prober, parallel.Workers(t.threads))
	return t.each(ctx, len(t.batches), func(r request, worker, i int) error {
		if probers[worker] == nil {
			probers[worker] = newProber(c, t, p)
		}
		return probers[worker].search(ctx, t.batches[i], func(query int32, keys []uint64) { r.emit(worker, int(query), keys) })
	})
}

// runExactly builds the fences if there are queries enough to repay them. It leaves to the tiles what they do sooner.
func (c *cells) runExactly(ctx context.Context, t *task) (err error) {
	const queriesPerCell = 16
	exact, p := *t, plan{exact: true, cells: len(c.list)}
	if t.rows.Rows < queriesPerCell*len(c.list) {
		exact.batches = t.mixed(t.rows.Rows)
		return c.run(ctx, &exact, p)
	}
	if len(c.list) <= 2*exactCells {
		if p.fences, err = c.buildFences(ctx, t.threads); err != nil {
			return err
		}
	}
	if pays, err := c.beatsTiles(ctx, t, p); err != nil {
		return err
	} else if !pays {
		return c.byTiles(ctx, t.request, t.self, t.rows.Data)
	}
	return c.run(ctx, t, p)
}

// beatsTiles tries a few queries. Where points fill many dimensions evenly no cell can be left out, and a screen that must be
// sure passes most pairs.
func (c *cells) beatsTiles(ctx context.Context, t *task, p plan) (bool, error) {
	const trials, trialSize = 8, 8
	w, queries := newProber(c, t, p), 0
	for _, i := range robust.Evenly(len(t.batches), trials) {
		b := t.batches[i]
		b.queries = b.queries[:min(len(b.queries), trialSize)]
		if err := w.search(ctx, b, func(int32, []uint64) { queries++ }); err != nil {
			return false, err
		}
	}
	// The costs are in multiplications of float32.
	dims := float64(c.points.Cols)
	own := float64(w.screened)*(float64(c.space.Cols)/4+4) + float64(w.measuredPairs)*(5*dims+300)
	tiled := float64(queries) * float64(c.points.Rows) * (dims + 16)
	if t.self {
		tiled /= 2
	}
	return own < tiled, nil
}

// buildFences finds, for each cell j and centre h, the most that ‖x − cⱼ‖² − ‖x − cₕ‖² is for a point x of the cell.
// That difference is linear in x, so it gives a plane that has all of cell j behind it as seen from cell h.
func (c *cells) buildFences(ctx context.Context, threads int) (kernels.Matrix, error) {
	c.lock.Lock()
	defer c.lock.Unlock()
	if c.built.Data != nil {
		return c.built, nil
	}
	type scratch struct {
		rows, dist2 kernels.Matrix
		columns     []float32
	}
	fences, workers := kernels.NewMatrix(len(c.list), len(c.list)), make([]scratch, parallel.Workers(threads))
	err := parallel.For(ctx, threads, len(c.list), func(worker, j int) error {
		w, fence, members := &workers[worker], fences.Row(j), c.list[j].members
		if w.dist2.Data == nil {
			w.dist2 = kernels.NewMatrix(len(c.list), gatherRows/2)
		}
		if c.list[j].lines == nil {
			members = members[:1]
		}
		for h := range fence {
			fence[h] = -infinity
		}
		for some := range slices.Chunk(members, w.dist2.Cols) {
			dist2 := w.dist2.Slice(0, len(fence), 0, len(some))
			kernels.SquaredDistances(dist2, c.centres, transposeInto(&w.columns, gatherInto(&w.rows, c.space, some, c.space.Cols)))
			own := slices.Clone(dist2.Row(j))
			for h := range fence {
				kernels.Axpy(dist2.Row(h), -1, own)
				low, _ := extremes(&candidates{dist2: dist2.Row(h), n: len(some)})
				fence[h] = max(fence[h], -low)
			}
		}
		return nil
	})
	if err == nil {
		c.built = fences
	}
	return fences, err
}
