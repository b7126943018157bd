package landscape

import (
	"cmp"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
)

const (
	// Kernels start at the nodes' spacing, and each is kernelStep times as wide as the last, up to widestKernel of the terrain.
	kernelStep, widestKernel = 1.5, 1.0 / 8
	// Nodes are neighbours within this many spacings, which takes in the diagonals of a grid.
	neighbourReach = 1.6
	// Among M independent places, chance makes a second peak that stands about 2·√(ln M) standard errors above its pass
	// on a line, and half as many on a surface, where the passes are higher. These are added, for 1% of false wells.
	lineAllowance, surfaceAllowance = 0.8, 1.9
	// A well that stands this many times as high as it must can be measured with a narrower kernel.
	ample = 3
)

// Barrier is the rise in free energy, in kT, from the bottom of one part to the lowest pass into another.
type Barrier struct {
	From, To int
	Height   float64
}

// Terrain is a set of nodes that lie evenly over a connected shape, with the rows that are nearest to each.
type Terrain struct {
	Counts []float32
	// Apart returns the distance between two nodes over the shape.
	Apart func(a, b int) float64
	// Shallowest is the barrier, in kT, that a well must exceed beyond chance. It allows for a fit that stretches some places more than others.
	Shallowest float64
}

// Wells divides a terrain between the peaks of its density.
type Wells struct {
	// Of numbers each node's well, from the deepest. Peaks holds each well's node.
	Of, Peaks []int
	// Energy is the free energy at each node, in kT above the lowest. It counts at least half a row there.
	Energy []float64

	neighbours [][]int
	standing   float64 // of the least sure well, over what it needs
}

// Wells returns the peaks that persist beyond chance, which may be just one. The density is smoothed at every scale, and
// the scale that shows most is taken: the finest at which they are all sure, or else the one at which they are surest.
func (t Terrain) Wells() (best Wells) {
	n := len(t.Counts)
	squared, nearest := kernels.NewMatrix(n, n), slices.Repeat([]float32{math.MaxFloat32}, n)
	for a := range n {
		for b := range a {
			d := float32(t.Apart(a, b))
			squared.Data[a*n+b], squared.Data[b*n+a] = d*d, d*d
			nearest[a], nearest[b] = min(nearest[a], d*d), min(nearest[b], d*d)
		}
	}
	spacing, neighbours, edges := robust.Median(nearest)+math.SmallestNonzeroFloat32, make([][]int, n), 0
	for a := range n {
		for b, d := range squared.Row(a) {
			if b != a && float64(d) <= neighbourReach*neighbourReach*spacing {
				neighbours[a], edges = append(neighbours[a], b), edges+1
			}
		}
	}
	t.Counts = slices.Clone(t.Counts)
	for a, next := range neighbours {
		if len(next) == 1 { // an end also collects the rows beyond it
			t.Counts[a] = min(t.Counts[a], t.Counts[next[0]])
		}
	}
	isLine, widest := edges < 3*n, widestKernel*widestKernel*float64(slices.Max(squared.Data))
	weights := kernels.NewMatrix(n, n)
	for variance := spacing / 2; best.Of == nil || variance <= widest; variance *= kernelStep * kernelStep {
		copy(weights.Data, squared.Data)
		kernels.Scale(weights.Data, float32(-1/(2*variance)))
		kernels.Exp(weights.Data, weights.Data)
		next := t.wellsUnder(weights, neighbours, isLine)
		if len(next.Peaks) > len(best.Peaks) || len(next.Peaks) == len(best.Peaks) && best.standing < min(next.standing, ample) {
			best = next
		}
	}
	return best
}

// wellsUnder floods the density that a kernel gives from its top. Where two peaks meet, the lower is kept apart if it
// stands above that pass beyond chance, and otherwise joins the higher.
func (t Terrain) wellsUnder(weights kernels.Matrix, neighbours [][]int, isLine bool) Wells {
	n := len(t.Counts)
	density, volume := make([]float64, n), make([]float64, n)
	kernels.MultiDot(density, weights, t.Counts)
	kernels.MultiDot(volume, weights, slices.Repeat([]float32{1}, n))
	// A fork has more nodes about it, which is allowed for. An edge has fewer, and stays low, since noise thins it out anyway.
	usual, order := robust.Median(volume), robust.Evenly(n, n)
	for j := range density {
		volume[j] = max(volume[j], usual)
		density[j] /= volume[j]
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(density[b], density[a]) })
	needed := math.Sqrt(math.Log(places(density)/usual+1)) + surfaceAllowance
	if isLine {
		needed = 2*(needed-surfaceAllowance) + lineAllowance
	}
	leeway := math.Exp(t.Shallowest)
	standing := func(peak, pass int) float64 {
		variance := 1 / (volume[peak] * volume[peak]) // one more row, so that a few alone are no well
		for j, count := range t.Counts {
			step := float64(weights.Row(peak)[j])/volume[peak] - leeway*float64(weights.Row(pass)[j])/volume[pass]
			variance += float64(count) * step * step
		}
		return (density[peak] - leeway*density[pass]) / math.Sqrt(variance) / needed
	}
	w := Wells{Of: slices.Repeat([]int{-1}, n), Energy: make([]float64, n), neighbours: neighbours, standing: math.Inf(1)}
	peakOf, sure := slices.Repeat([]int{-1}, n), make([]bool, n)
	top := func(j int) int {
		for peakOf[j] != j {
			j = peakOf[j]
		}
		return j
	}
	for _, j := range order {
		peakOf[j] = j
		uphill := j
		for _, other := range neighbours[j] {
			if peakOf[other] >= 0 && (uphill == j || density[other] > density[uphill]) {
				uphill = other
			}
		}
		peakOf[j] = top(uphill)
		for _, other := range neighbours[j] {
			if peakOf[other] < 0 {
				continue
			}
			low, high := top(j), top(other)
			if density[low] > density[high] {
				low, high = high, low
			}
			if low == high || sure[low] {
				continue
			}
			if s := standing(low, j); s > 1 {
				sure[low], w.standing = true, min(w.standing, s)
			} else {
				peakOf[low] = high
			}
		}
	}
	for _, j := range order {
		if peak := top(j); peak == j && (sure[j] || len(w.Peaks) == 0 || standing(j, order[n-1]) > 1) {
			w.Of[j], w.Peaks = len(w.Peaks), append(w.Peaks, j)
		}
	}
	for j := range w.Of {
		w.Of[j] = max(w.Of[top(j)], 0)
		w.Energy[j] = math.Log(max(density[order[0]], 0.5/usual) / max(density[j], 0.5/usual))
	}
	return w
}

// places returns the number of nodes that a density covers, as the exponential of its entropy.
func places(density []float64) float64 {
	var sum, weighted float64
	for _, v := range density {
		if v > 0 {
			sum, weighted = sum+v, weighted+v*math.Log(v)
		}
	}
	if sum == 0 {
		return 1
	}
	return sum * math.Exp(-weighted/sum)
}

// Bottoms returns the lowest node of each of some parts, which number the nodes from 0, or −1 for one that has none.
func (w Wells) Bottoms(part []int) []int {
	bottoms := slices.Repeat([]int{-1}, slices.Max(part)+1)
	for j, p := range part {
		if bottoms[p] < 0 || w.Energy[j] < w.Energy[bottoms[p]] {
			bottoms[p] = j
		}
	}
	return bottoms
}

// Barriers returns those between the parts that touch. A way out of a part starts at its bottom, and keeps within the
// two parts.
func (w Wells) Barriers(part []int) (barriers []Barrier) {
	// highest is the greatest energy on the easiest way from the bottom of a node's part to it.
	bottoms, highest := w.Bottoms(part), slices.Repeat([]float64{math.Inf(1)}, len(part))
	queue := slices.DeleteFunc(slices.Clone(bottoms), func(j int) bool { return j < 0 })
	for _, j := range queue {
		highest[j] = w.Energy[j]
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for _, next := range w.neighbours[queue[0]] {
			if level := max(highest[queue[0]], w.Energy[next]); part[next] == part[queue[0]] && level < highest[next] {
				highest[next], queue = level, append(queue, next)
			}
		}
	}
	for j, from := range part {
		for _, next := range w.neighbours[j] {
			b := Barrier{from, part[next], max(highest[j], highest[next]) - w.Energy[bottoms[from]]}
			if b.From == b.To || math.IsInf(b.Height, 1) {
				continue
			}
			if at := slices.IndexFunc(barriers, func(other Barrier) bool { return other.From == b.From && other.To == b.To }); at >= 0 {
				barriers[at].Height = min(barriers[at].Height, b.Height)
			} else {
				barriers = append(barriers, b)
			}
		}
	}
	return barriers
}

// Within divides a terrain that has parts of its own, which number its nodes from 0. A part keeps its nodes, except that
// each further peak on it takes those of its own well. It says of each new part whether it is such a well.
func (w Wells) Within(own []int) (part []int, isWell []bool) {
	part, isWell = slices.Clone(own), make([]bool, slices.Max(own)+1)
	for well, peak := range w.Peaks {
		if !slices.ContainsFunc(w.Peaks[:well], func(deeper int) bool { return own[deeper] == own[peak] }) {
			continue
		}
		for j := range part {
			if own[j] == own[peak] && w.Of[j] == well {
				part[j] = len(isWell)
			}
		}
		isWell = append(isWell, true)
	}
	return part, isWell
}
