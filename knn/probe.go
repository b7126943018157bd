package knn

import (
	"context"
	"math"
	mathbits "math/bits"
	"slices"

	"github.com/spectral-seriation/seriate/kernels"
)

// plan says what a search of cells may leave out.
type plan struct {
	// exact leaves out only what is sure to be too far, with the help of fences if there are any.
	exact  bool
	fences kernels.Matrix
	// cells is the number of cells around its home that a query may visit.
	cells int
	// A query visits a cell if the squared distance to its centre exceeds that to its home's by at most gap times that
	// to its last neighbour so far.
	gap float64
	// shrink is the share of that neighbour's distance that is looked within, which is less than all after a projection.
	shrink float64
	// deviations is the screen's margin, in standard deviations of its error.
	deviations float64
}

// prober is one worker's search of cells. What a query finds does not depend on the others in its batch.
type prober struct {
	*cells
	plan
	sorter
	task   *task
	margin float64 // of a score
	// screened and measuredPairs count pairs.
	screened, measuredPairs int

	// These have an entry for each query of the batch, which is known by its slot.
	rows, space kernels.Matrix
	homes       []int32
	lists       []uint64  // width biased keys each, in order; zeros fill the front
	base        []float32 // the squared distance from the home's centre
	reach       []float32 // the distance in the cells' space beyond which nothing is wanted
	blur        []float32 // what rounding in the projection may add to that
	width       int

	// apart holds the squared distances to every centre from some homes, starting with firstHome.
	apart     kernels.Matrix
	firstHome int

	// The rest is scratch space.
	given, projected, members, centres kernels.Matrix
	columns, memberColumns, dist2      []float32
	near, far                          candidates
	around, slots                      []int32
	codes                              []uint32
	terms                              []term
	hits, pending                      []uint64
	measured                           []float32
}

// centreChunk is the number of centres whose distances from a batch are found at once, and homeChunk that of the homes
// whose distances from all the centres are.
const centreChunk, homeChunk = 24, 12

func newProber(c *cells, t *task, p plan) *prober {
	// Rounding to bytes errs evenly by up to ½ in each coordinate of either code.
	dims := float64(c.space.Cols)
	margin := p.deviations * codeRadius / math.Sqrt(6)
	if p.exact {
		margin = codeRadius*math.Sqrt(dims)*1.001 + dims/4 + 4 + codeRadius*codeRadius*c.rounding()
	}
	width := roundUp(t.want, 4)
	return &prober{cells: c, plan: p, task: t, margin: margin, width: width, lists: make([]uint64, batchSize*width),
		homes: make([]int32, batchSize), slots: make([]int32, batchSize+vectorSize),
		base: make([]float32, batchSize), reach: make([]float32, batchSize), blur: make([]float32, batchSize),
		apart: kernels.NewMatrix(homeChunk, len(c.list)), firstHome: -1,
		codes: make([]uint32, batchSize*c.centres.Stride/2), terms: make([]term, batchSize)}
}

func (w *prober) search(ctx context.Context, b batch, emit func(query int32, keys []uint64)) error {
	n, home := len(b.queries), b.homes[0]
	columns := w.load(b)
	for lo, hi := 0, 0; lo < n; lo = hi {
		for hi < n && w.homes[hi] == w.homes[lo] {
			hi++
		}
		w.seed(lo, hi, slices.Equal(b.queries, w.list[home].members), columns)
	}
	spread := math.Sqrt(float64(slices.Max(w.base[:n])))
	around, apart := w.shortlist(home)
	for lo := 0; lo < len(around); lo += centreChunk {
		if err := ctx.Err(); err != nil {
			return err
		}
		some := around[lo:min(lo+centreChunk, len(around))]
		dist2 := w.distances(gatherInto(&w.centres, w.cells.centres, some, w.space.Cols), columns)
		for i, j := range some {
			row := padded(dist2, i)[:roundUp(n, vectorSize)]
			w.visit(j, row, w.admit(j, row, len(b.homes) > 1, math.Sqrt(float64(keyDist2(apart[lo+i]))), spread))
		}
	}
	for slot, query := range b.queries {
		keys := w.lists[(slot+1)*w.width-w.task.want : (slot+1)*w.width]
		for len(keys) > 0 && keyIndex(keys[len(keys)-1]) < 0 {
			keys = keys[:len(keys)-1]
		}
		for i := range keys {
			keys[i] -= keyBias << 32
		}
		emit(query, keys)
	}
	return nil
}

// load copies in a batch, and returns it transposed.
func (w *prober) load(b batch) kernels.Matrix {
	n := len(b.queries)
	w.space = gatherInto(&w.projected, w.task.space, b.queries, w.cells.centres.Stride)
	if w.rows = w.space; w.projection != nil {
		w.rows = gatherInto(&w.given, w.task.rows, b.queries, w.points.Cols)
	}
	empty := w.lists[:w.width]
	clear(empty)
	for i := w.width - w.task.want; i < w.width; i++ {
		empty[i] = makeKey(w.task.limit, -1) + keyBias<<32
	}
	for slot := range n {
		copy(w.lists[slot*w.width:], empty)
		if w.homes[slot] = b.homes[min(slot, len(b.homes)-1)]; w.exact {
			w.blur[slot] = w.projection.blur(w.rows.Row(slot))
		}
	}
	for slot := n; slot < roundUp(n, vectorSize); slot++ {
		w.base[slot] = float32(math.NaN()) // which no rule admits
	}
	return transposeInto(&w.columns, w.space)
}

// distances returns the squared distances between rows and columns, in scratch space.
func (w *prober) distances(rows, columns kernels.Matrix) kernels.Matrix {
	stride := roundUp(columns.Cols, vectorSize)
	w.dist2 = slices.Grow(w.dist2[:0], rows.Rows*stride)[:rows.Rows*stride]
	dist2 := kernels.Matrix{Rows: rows.Rows, Cols: columns.Cols, Stride: stride, Data: w.dist2}
	kernels.SquaredDistances(dist2, rows, columns)
	return dist2
}

// shortlist returns the cells that may be visited from a home, nearest first, and their keys.
func (w *prober) shortlist(home int32) ([]int32, []uint64) {
	w.near.n = 0
	w.near.reserve(len(w.list))
	// Batches come in the order of their homes, so one pass over all the centres serves several.
	first := int(home) / homeChunk * homeChunk
	if w.firstHome != first {
		some := w.cells.centres.Slice(first, min(first+homeChunk, len(w.list)), 0, w.space.Cols)
		kernels.SquaredDistances(w.apart.Slice(0, some.Rows, 0, len(w.list)), some, w.cells.columns)
		w.firstHome = first
	}
	copy(w.near.dist2, w.apart.Row(int(home)-first))
	for j := range w.list {
		w.near.index[j] = int32(j)
	}
	w.near.n = len(w.list)
	keys, points := w.best(&w.near, max(w.plan.cells, w.task.want)), 0
	w.around = w.around[:0]
	for _, key := range keys {
		if len(w.around) >= w.plan.cells && points >= w.task.want {
			break
		}
		w.around, points = append(w.around, keyIndex(key)), points+len(w.list[keyIndex(key)].members)
	}
	return w.around, keys
}

// seed searches the home of the slots from lo to hi. With no reach to screen by yet, it takes the points that are
// nearest in the cells' space first. If own, the batch is the home's members.
func (w *prober) seed(lo, hi int, own bool, columns kernels.Matrix) {
	const fewQueries, chunk = 8, 24
	home, want := int(w.homes[lo]), w.task.want
	copy(w.base[lo:], w.distances(w.cells.centres.Slice(home, home+1, 0, w.space.Cols), columns.Slice(0, columns.Rows, lo, hi)).Row(0))
	members := w.list[home].members
	if w.list[home].lines == nil {
		members = members[:min(len(members), want)]
	}
	if hi-lo < fewQueries || len(members) <= want {
		for slot := lo; slot < hi; slot++ {
			w.offer(slot, members)
			w.flush()
			w.refresh(slot)
		}
		return
	}
	if !own {
		columns = transposeInto(&w.memberColumns, gatherInto(&w.members, w.cells.space, members, w.space.Cols))
	}
	w.near.n, w.far.n = 0, 0
	w.near.reserve(len(members))
	w.far.reserve(len(members))
	copy(w.far.index, members)
	var cuts [chunk]float32
	for first := lo; first < hi; first += chunk {
		dist2 := w.distances(w.space.Slice(first, min(first+chunk, hi), 0, w.space.Cols), columns)
		between := func(i int, above, limit float32) {
			selectBetween(&w.near, &candidates{padded(dist2, i), w.far.index, len(members)}, above, limit)
			w.offer(first+i, w.near.index[:w.near.n])
		}
		for i := range dist2.Rows {
			cuts[i], _ = findCut(&candidates{dist2: padded(dist2, i), n: len(members)}, want)
			between(i, -1, cuts[i])
		}
		w.flush()
		for i := range dist2.Rows {
			if reach := w.refresh(first + i); reach*reach > cuts[i] {
				between(i, cuts[i], reach*reach)
			}
		}
		w.flush()
		for i := range dist2.Rows {
			w.refresh(first + i)
		}
	}
}

// refresh takes a slot's reach from its last neighbour.
func (w *prober) refresh(slot int) float32 {
	reach := math.Sqrt(float64(keyDist2(w.lists[(slot+1)*w.width-1] - keyBias<<32)))
	if w.exact {
		reach = reach*(1+w.projection.stretch()+2*w.rounding()) + float64(w.blur[slot]) + leastRadius
	} else if reach < math.Sqrt(unlimited) {
		reach *= w.shrink
	}
	w.reach[slot] = float32(reach)
	return w.reach[slot]
}

// admit lists the slots that are to visit cell j, given their squared distances from its centre. That centre lies apart
// from the home's, and the queries lie within spread of the home's.
func (w *prober) admit(j int32, dist2 []float32, mixed bool, apart, spread float64) []int32 {
	r := rule{square: float32(w.gap / (w.shrink * w.shrink))}
	switch radius := float64(w.list[j].radius); {
	case w.exact && (mixed || w.fences.Data == nil):
		r = rule{constant: float32(radius * radius), linear: float32(2 * radius), square: 1} // The base only loosens this.
		r.constant, r.linear, r.square = r.constant*1.01, r.linear*1.01, 1.01
	case w.exact:
		extent := apart + spread + radius
		r = rule{constant: float32(float64(w.fences.Row(int(j))[w.homes[0]]) + 4*w.rounding()*extent*extent), linear: float32(2 * apart * (1 + w.rounding()))}
	}
	return admit(w.slots, dist2, w.base, w.reach, r)
}

// visit offers the points of cell j to the slots.
func (w *prober) visit(j int32, dist2 []float32, slots []int32) {
	own, stride, n := &w.list[j], w.cells.centres.Stride/2, 0
	centre, radius, shave := padded(w.cells.centres, int(j)), float64(own.radius), 1.0
	if w.exact {
		shave -= w.rounding()
	}
	for _, slot := range slots {
		d2, reach := float64(dist2[slot])*shave, float64(w.reach[slot])
		if w.homes[slot] == j || d2 > (radius+reach)*(radius+reach) {
			continue
		}
		if slots[n], n = slot, n+1; own.lines == nil {
			w.offer(int(slot), own.members[:min(len(own.members), w.task.want)])
			continue
		}
		// In the codes' units, a point within reach has q·x − ‖x‖²/2 ≥ (‖q‖² − reach²)/2.
		ratio := 1.0
		if length := math.Sqrt(float64(dist2[slot])); length > radius {
			ratio = radius / length
		}
		scale := codeRadius / radius
		threshold := (d2-reach*reach)*scale*scale*ratio/2 - w.margin
		if threshold < -math.MaxInt16 {
			threshold = -math.MaxInt16
		}
		w.terms[n-1] = term{twice(uint16(ratio * (1 << 15))), twice(uint16(int16(threshold) - 1))}
		encode(w.codes[(n-1)*stride:], padded(w.projected, int(slot)), centre, float32(scale*ratio))
	}
	if n > 0 && own.lines != nil {
		w.screen(own, slots[:n])
	}
	w.flush()
	for _, slot := range slots[:n] {
		w.refresh(int(slot))
	}
}

func (w *prober) screen(own *cell, slots []int32) {
	terms, pairs := w.terms[:roundUp(len(slots), queryGroup)], w.pairs()
	for i := len(slots); i < len(terms); i++ {
		terms[i] = term{threshold: twice(math.MaxInt16)}
	}
	w.hits = slices.Grow(w.hits[:0], len(terms)*len(own.lines)/(headerLines+pairs)+1)
	w.screened += len(terms) * len(own.members)
	pending := w.pending
	for _, hit := range screenCodes(w.hits, w.codes, w.cells.centres.Stride/2, terms, own.lines, pairs) {
		slot, members := slots[hit>>48], own.members[int(uint16(hit>>32))*panelSize:]
		passed := uint32(hit)
		if len(members) < panelSize {
			passed &= 1<<len(members) - 1
		}
		for ; passed != 0; passed &= passed - 1 {
			pending = append(pending, makePair(slot, members[mathbits.TrailingZeros32(passed)]))
		}
	}
	w.pending = pending
}

func (w *prober) offer(slot int, points []int32) {
	pending := w.pending
	for _, i := range points {
		pending = append(pending, makePair(int32(slot), i))
	}
	w.pending = pending
}

// flush measures the pairs on offer, and puts them in their lists.
func (w *prober) flush() {
	if n := len(w.pending); n > 0 {
		w.pending, w.measured = slices.Grow(w.pending, pairsAhead), slices.Grow(w.measured[:0], n)[:n]
		measureRows(w.measured, w.pending, w.rows, w.points)
		insert(w.lists, w.width, w.pending, w.measured)
		w.pending, w.measuredPairs = w.pending[:0], w.measuredPairs+n
	}
}
