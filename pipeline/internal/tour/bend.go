package tour

import (
	"math"
	"slices"
)

// leastRun is the fewest points, or a tenth of all, on each side of a reversal that counts as a far one.
const leastRun = 6

// mostReversals bounds the work on an order that is beyond repair.
const mostReversals = 16

// bend returns the length of the second difference a − 2b + c, from distances alone. It is 0 at a path's end.
func (p *Problem) bend(a, b, c int) float64 {
	if max(a, b, c) >= p.points {
		return 0
	}
	ab, bc, ac := p.between(a, b), p.between(b, c), p.between(a, c)
	return math.Sqrt(max(2*ab*ab+2*bc*bc-ac*ac, 0))
}

// cyclic returns an order as a round trip, through the extra point if it is a path.
func (p *Problem) cyclic(order []int) []int {
	if p.size > p.points {
		return append(slices.Clone(order), p.points)
	}
	return slices.Clone(order)
}

// plain undoes cyclic.
func (p *Problem) plain(trip []int) []int {
	if at := slices.Index(trip, p.points); at >= 0 {
		return slices.Concat(trip[at+1:], trip[:at])
	}
	return trip
}

// Straighten reverses long stretches while that makes the order bend less. Where two stretches look alike, as the
// opposite sides of an object do, the shortest trip may change from one to the other, but it has to turn sharply
// to do so.
//
// It also returns the total bending, and how near a call the best reversal left was: its bending over the present.
func (p *Problem) Straighten(order []int) (straight []int, bending, margin float64) {
	trip := p.cyclic(order)
	for range mostReversals {
		var from, to int
		if from, to, margin = p.bestReversal(trip); margin >= 1-leastGain {
			break
		}
		slices.Reverse(trip[from+1 : to+1])
	}
	for at, b := range trip {
		bending += p.bend(trip[(at+p.size-1)%p.size], b, trip[(at+1)%p.size])
	}
	return p.plain(trip), bending, margin
}

// Margin is Straighten's margin for an order as it stands. It is below 1 if a reversal would bend less.
func (p *Problem) Margin(order []int) float64 {
	_, _, margin := p.bestReversal(p.cyclic(order))
	return margin
}

// bestReversal finds the far reversal of trip[from+1 : to+1] that bends least relative to what it replaces.
func (p *Problem) bestReversal(trip []int) (from, to int, ratio float64) {
	n, run, place := p.size, max(leastRun, p.size/10), make([]int, p.size)
	for at, point := range trip {
		place[point] = at
	}
	at := func(k int) int { return trip[(k+n)%n] }
	ratio = math.Inf(1)
	for point, neighbours := range p.near[:p.points] {
		for _, near := range neighbours {
			for shift := range 2 { // the neighbours are joined by the first new edge, or by the second
				i, j := (place[point]+n-shift)%n, (place[near]+n-shift)%n
				if i, j = min(i, j), max(i, j); j-i < run || n-(j-i) < run || max(at(i), at(i+1), at(j), at(j+1)) >= p.points {
					continue
				}
				a, b, c, d := at(i), at(i+1), at(j), at(j+1)
				now := p.bend(at(i-1), a, b) + p.bend(a, b, at(i+2)) + p.bend(at(j-1), c, d) + p.bend(c, d, at(j+2))
				then := p.bend(at(i-1), a, c) + p.bend(a, c, at(j-1)) + p.bend(at(i+2), b, d) + p.bend(b, d, at(j+2))
				if then < ratio*now {
					from, to, ratio = i, j, then/now
				}
			}
		}
	}
	return from, to, ratio
}
