package tour

import (
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/internal/robust"
)

// ordinary is the share of the points or steps that set the standard for the rest, which allows for some junk.
const ordinary = 0.85

// mostNearer points between the ends of a step make it a jump in any order that is at all like a chain.
const mostNearer = 128

// Chain says how well an order agrees with the distances. Any cloud has a short tour, but only in a chain do the
// distances keep growing along it.
type Chain struct {
	// Growth is the share of points that are nearer to the second point along than to the fourth.
	Growth float64
	// Coherence is the share of each point's four nearest that lie within four steps of it, beyond chance.
	Coherence float64
	// Adjacency is the share of each point's two nearest that are next to it. It shows a chain whose points are so far
	// apart that distances have stopped growing by the second.
	Adjacency float64
}

// Reaches reports whether the chain is at least the given share as clear as another.
func (c Chain) Reaches(other Chain, share float64) bool {
	return (c.Growth >= share*other.Growth && c.Coherence >= share*other.Coherence) || c.Adjacency >= share*other.Adjacency
}

// Measure looks at an order of all the points.
func (p *Problem) Measure(order []int) (c Chain) {
	const reach = 4
	n, closed := len(order), p.size == p.points
	place := make([]int, p.points)
	for at, point := range order {
		place[point] = at
	}
	var pairs, neighbours float64
	for at, point := range order {
		if closed || at+reach < n {
			if pairs++; p.between(point, order[(at+reach/2)%n]) < p.between(point, order[(at+reach)%n]) {
				c.Growth++
			}
		}
		near := p.nearest(point)
		for k, other := range near[:min(reach, len(near))] {
			lag := max(place[other]-at, at-place[other])
			if neighbours++; lag <= reach || (closed && n-lag <= reach) {
				c.Coherence++
			}
			if k < 2 && (lag == 1 || (closed && lag == n-1)) {
				c.Adjacency++
			}
		}
	}
	chance := min(2*reach/float64(n-1), 1-leastGain)
	return Chain{c.Growth / max(pairs, 1), (c.Coherence/neighbours - chance) / (1 - chance), c.Adjacency / float64(2*n)}
}

// Inliers returns the points less those that are far from every other: junk, which a tour would use as a bridge
// between any two places.
func (p Points) Inliers() (points []int) {
	const isolated = 2
	second := make([]float64, p.x.Rows)
	for point := range second {
		second[point] = p.toNearest(point, 1)
	}
	limit := isolated * robust.Quantile(second, ordinary)
	for point := range second {
		if p.toNearest(point, 0) <= limit {
			points = append(points, point)
		}
	}
	return points
}

// Steps returns the length of each step of an order; the last leads back to its start.
func (p *Problem) Steps(order []int) []float64 {
	steps := make([]float64, len(order))
	for at, point := range order {
		steps[at] = p.between(point, order[(at+1)%len(order)])
	}
	return steps
}

// Jumps returns the places in an order after which it steps to a stranger. A step is judged by how many points are
// nearer, not by its length, because in many dimensions all strangers are about equally far. The step from the last
// point back to the first is among those judged.
func (p *Problem) Jumps(order []int) (places []int) {
	n, nearer := len(order), p.counter(order)
	ranks := make([]float64, n)
	for at, a := range order {
		b := order[(at+1)%n]
		ranks[at] = float64(max(nearer(a, b), nearer(b, a)))
	}
	// Among points placed at random, each further neighbour halves the chance that all lie on one side. The odds
	// against a false jump anywhere grow with the order, which can then afford them.
	odds := max(32, float64(n)/2)
	limit := max(min(math.Log2(odds*float64(n)), 0.7*float64(n)), 3*robust.Quantile(ranks, ordinary))
	return pick.Where(n, func(at int) bool { return ranks[at] > limit })
}

// counter returns a function that counts the points of an order that are no further from a than b is, up to about
// mostNearer. It spreads from a through neighbours and along the order, as far as they stay that near.
func (p *Problem) counter(order []int) func(a, b int) int {
	place, seenIn, call := slices.Repeat([]int{-1}, p.points), make([]int, p.points), 0
	for at, point := range order {
		place[point] = at
	}
	var within []int
	return func(a, b int) (count int) {
		call++
		radius := p.between(a, b)
		within, seenIn[a] = append(within[:0], a), call
		visit := func(point int) {
			if seenIn[point] != call && p.between(a, point) <= radius {
				if within = append(within, point); place[point] >= 0 {
					count++
				}
			}
			seenIn[point] = call
		}
		for k := 0; k < len(within) && count < mostNearer; k++ {
			for _, point := range p.nearest(within[k]) {
				visit(int(point))
			}
			if at := place[within[k]]; at >= 0 {
				visit(order[(at+1)%len(order)])
				visit(order[(at+len(order)-1)%len(order)])
			}
			if radius < p.toNearest(a, candidates) {
				break // a's own neighbours hold them all
			}
		}
		return count
	}
}

// WithoutDetours drops the short runs of an order that lie far out of its way: junk, which a tour must visit too.
func (p *Problem) WithoutDetours(order []int) []int {
	const detour = 2.5
	usual, spare := robust.Quantile(p.Steps(order), ordinary), (1-ordinary*ordinary)*float64(len(order))
	for run := 1; run <= longestRun; run++ {
		n := len(order)
		kept, before := make([]int, 0, n), order[n-1]
		for at := 0; at < n; at++ {
			first, last, after := order[at], order[(at+run-1)%n], order[(at+run)%n]
			if spare > 0 && at+run <= n && min(p.between(before, first), p.between(last, after)) > detour*max(p.between(before, after), usual) {
				at, spare = at+run-1, spare-float64(run)
			} else {
				kept, before = append(kept, first), first
			}
		}
		order = kept
	}
	return order
}

// Sideways returns how far each inner point of an order lies from the segment between its neighbours.
func (p *Problem) Sideways(order []int) []float64 {
	distances := make([]float64, len(order)-2)
	for at := range distances {
		ab, bc, ac := p.between(order[at], order[at+1]), p.between(order[at+1], order[at+2]), p.between(order[at], order[at+2])
		along := min(max((ab*ab+ac*ac-bc*bc)/(2*ac+math.SmallestNonzeroFloat32), 0), ac)
		distances[at] = math.Sqrt(max(ab*ab+along*along-along*(ab*ab+ac*ac-bc*bc)/(ac+math.SmallestNonzeroFloat32), 0))
	}
	return distances
}
