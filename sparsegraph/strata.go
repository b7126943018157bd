package sparsegraph

import (
	"math"

	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/sparsegraph/internal/balltree"
)

// far is a squared distance beyond any cut-off.
const far = math.MaxFloat32

// stratum is a run of rows that a block treats as one point of their combined mass.
type stratum struct {
	lo, count int32
	// row stands for the run: its only member, or one taken at random. It is tight if the run is small beside σ,
	// so that its centre stands for it.
	row  int32
	node int32
}

const tight = -1

// strata is a worker's view of all rows from one block: runs that are fine where the kernel is large and changes
// quickly, and coarse elsewhere. A few hundred of them give kernel sums to a fraction of a percent when the rows
// span few dimensions, and an unbiased stratified sample when they span many. Where a row has few neighbours,
// each is a stratum, and sums are exact.
type strata struct {
	k     *Kernel
	block block
	list  []stratum
	mass  []float32
	// places holds a column for each stratum.
	places kernels.Matrix

	queue heap[float32]
	state []nodeState
	// degree is a low estimate of the kernel sums of the block's rows, and size the number of strata so far.
	degree float32
	size   int
	// ignore, if set, drops nodes. Every stratum is then stood for by a row, and refined as far as the budget goes.
	ignore func(n *balltree.Node) bool

	tile                    kernels.Matrix
	sharpness, least, total []float32
}

type nodeState uint8

const (
	whole nodeState = iota
	opened
	dropped
)

const (
	// tolerance is the share of a row's degree by which one stratum may be wrong.
	tolerance = 0.002
	// faint is the kernel value above which a run must be tight, however light: dividing by degrees can give a
	// thin region as much weight as a dense one.
	faint = 0.003
)

// strataBudget bounds the strata of a block. Small sets can afford every row.
func (k *Kernel) strataBudget() int {
	return max(1024, 8*k.opt.SampledEdges, 200_000_000/k.Size())
}

// choose opens nodes from the root down, the largest likely error first, until the budget is spent or no error
// matters.
func (s *strata) choose(k *Kernel, b block, budget int) {
	if s.state == nil {
		s.state = make([]nodeState, len(k.tree.Nodes))
	}
	s.k, s.block, s.degree, s.size, s.queue = k, b, 0, 0, s.queue[:0]
	s.offer(0)
	for len(s.queue) > 0 && s.size < budget {
		key, node := s.queue.pop()
		n := &k.tree.Nodes[node]
		if s.ignore == nil && -key < tolerance*(s.degree-1) && k.isTight(n) {
			continue
		}
		most, least := s.bounds(node, k.tree.Distance(b.node, node))
		if s.ignore == nil && -key < tolerance*(s.degree-1) && most < faint {
			continue
		}
		if n.Left != 0 {
			s.degree -= least * float32(n.Len())
		}
		s.size--
		s.open(node)
	}
	s.list, s.mass = s.list[:0], s.mass[:0]
	s.emit(0)
	s.places = reshapeColumns(s.places, k.tree.Points.Cols, len(s.list))
	for c, run := range s.list {
		if run.row == tight {
			setColumn(s.places, c, k.tree.Centres.Row(int(run.node)))
		} else {
			setColumn(s.places, c, k.tree.Points.Row(int(run.row)))
		}
	}
}

func (s *strata) open(node int32) {
	s.state[node] = opened
	if n := &s.k.tree.Nodes[node]; n.Left == 0 {
		s.size += n.Len()
	} else {
		s.offer(n.Left)
		s.offer(n.Left + 1)
	}
}

// offer makes a node a stratum, and queues it to be opened.
func (s *strata) offer(node int32) {
	k := s.k
	n, from := &k.tree.Nodes[node], &k.tree.Nodes[s.block.node]
	distance := k.tree.Distance(s.block.node, node)
	if k.outOfReach(s.block.node, node, distance) || s.ignore != nil && s.ignore(n) {
		s.state[node] = dropped
		return
	}
	isTight, large := k.isTight(n), n.Len() > balltree.LeafSize
	// A row must be able to leave itself out of its sum: exactly, or as a small part of a tight run.
	if n.Lo < from.Hi && from.Lo < n.Hi && (!isTight || !large) {
		s.open(node)
		return
	}
	most, least := s.bounds(node, distance)
	s.degree += least * float32(n.Len())
	s.size++
	if n.Left == 0 && large {
		return // equal points
	}
	likelyError := most * float32(n.Len())
	if isTight {
		likelyError *= n.Widest * k.sharpness
	}
	s.queue.push(-likelyError, node)
}

// bounds gives rough upper and lower values of the kernel between the block's rows and a node's.
func (s *strata) bounds(node int32, distance float32) (most, least float32) {
	n, from := &s.k.tree.Nodes[node], &s.k.tree.Nodes[s.block.node]
	extent := func(n *balltree.Node) float32 { return min(n.Radius, 3*sqrt(n.Widest)) }
	nearest, farthest := max(0, distance-extent(n)-extent(from)), distance+extent(from)
	return roughDecay(nearest * nearest * s.k.sharpness),
		roughDecay((farthest*farthest + n.Variance + from.Variance) * s.k.sharpness)
}

// roughDecay is within 7% of exp(−x), for x ≥ 0, by writing x into a float's exponent.
func roughDecay(x float32) float32 {
	if x > 80 {
		x = 80
	}
	return math.Float32frombits(uint32(127<<23 - int32(x*(math.Log2E*(1<<23)))))
}

func (k *Kernel) isTight(n *balltree.Node) bool {
	sigma2 := k.sigma * k.sigma
	return n.Widest <= sigma2/8 && n.Variance <= sigma2/2 && n.Radius <= 2*k.sigma
}

// emit lists the strata under node in the order of their rows, and clears the nodes' states.
func (s *strata) emit(node int32) {
	n, state := &s.k.tree.Nodes[node], s.state[node]
	s.state[node] = whole
	run, mass := stratum{lo: n.Lo, count: n.Hi - n.Lo, row: tight, node: node}, float32(n.Len())
	switch {
	case state == dropped:
		return
	case state == opened && n.Left != 0:
		s.emit(n.Left)
		s.emit(n.Left + 1)
		return
	case state == opened:
		for j := n.Lo; j < n.Hi; j++ {
			s.list, s.mass = append(s.list, stratum{lo: j, count: 1, row: j}), append(s.mass, 1)
		}
		return
	case s.ignore != nil || !s.k.isTight(n):
		run.row = n.Lo + int32(uniform(s.k.opt.Seed+uint64(s.block.node)<<32, int(node))*float64(n.Len()))
	case n.Variance > 3*n.Widest:
		// Noise in many directions puts every member farther from a row than the centre is.
		mass *= float32(math.Exp(float64((3*n.Widest - n.Variance) * s.k.sharpness)))
	}
	s.list, s.mass = append(s.list, run), append(s.mass, mass)
}

// weigh calls use on a few of the block's rows at a time. Row r of shares gives each stratum's share in the
// kernel sum of row lo+r, and sums[r] is that sum, or 0 if nothing is within reach. A row is left out of its own
// sum unless it lies in a tight stratum, which inside[r] tells.
func (s *strata) weigh(use func(lo int, shares kernels.Matrix, sums []float32, inside []bool)) {
	k, points := s.k, s.k.tree.Points
	var inside [tileRows]bool
	s.sharpness, s.least, s.total = resize(s.sharpness, tileRows), resize(s.least, tileRows), resize(s.total, tileRows)
	own := 0
	for lo := s.block.lo; lo < s.block.hi; lo += tileRows {
		rows := min(tileRows, s.block.hi-lo)
		s.tile = reshape(s.tile, rows, len(s.list))
		kernels.SquaredDistances(s.tile, points.Slice(lo, lo+rows, 0, points.Cols), s.places)
		for r := range rows {
			for int(s.list[own].lo+s.list[own].count) <= lo+r {
				own++
			}
			if inside[r] = s.list[own].row == tight; !inside[r] {
				s.tile.Row(r)[own] = far
			}
			s.sharpness[r] = k.sharpness
		}
		if k.opt.Cutoff > 100*DefaultCutoff { // what lies below a smaller one hardly counts in a sum
			for c, d2 := range s.tile.Data {
				if d2 > k.reach2 {
					s.tile.Data[c] = far
				}
			}
		}
		least, sums := s.least[:rows], s.total[:rows]
		kernels.Softmin(s.tile, s.mass, s.sharpness[:rows], least, sums)
		for r, d2 := range least {
			if d2 > k.reach2 {
				sums[r], d2 = 0, 0
			}
			least[r] = -d2 * k.sharpness
		}
		kernels.Exp(least, least)
		for r := range sums {
			sums[r] *= least[r]
		}
		use(lo, s.tile, sums, inside[:rows])
	}
}

// diagonal is what must be added to a row's sum from weigh for it to count the row itself as the options say.
func (k *Kernel) diagonal(inside bool) float32 {
	switch {
	case k.opt.SelfLoops && !inside:
		return 1
	case !k.opt.SelfLoops && inside:
		return -1
	}
	return 0
}

// uniform hashes a seed and an index to [0, 1), with the SplitMix64 finaliser.
func uniform(seed uint64, index int) float64 {
	x := seed*0xd1342543de82ef95 + uint64(index+1)*0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return float64((x^x>>31)>>11) / (1 << 53)
}
