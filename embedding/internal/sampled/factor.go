package sampled

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
)

// link is one end of an edge, or an entry of the factor.
type link struct {
	to     int32
	weight float64
}

// column is one eliminated row.
type column struct {
	row   int32
	end   int     // of its entries
	scale float64 // the reciprocal of its pivot
}

// eliminator holds the graph that is left. Links to eliminated rows are dropped only when they are next met.
type eliminator struct {
	links  [][]link
	excess []float64 // what each row's diagonal has beyond its edges
	degree []int32   // its live links, or -1 once it is eliminated
	// waiting lists rows by their degrees, with stale entries.
	waiting [][]int32
	least   int
	place   []int32 // of a row among the neighbours, from 1
}

func (e *eliminator) join(a, b int32, weight float64) {
	e.links[a], e.links[b] = append(e.links[a], link{b, weight}), append(e.links[b], link{a, weight})
	e.degree[a]++
	e.degree[b]++
}

func (e *eliminator) enqueue(row int32) {
	degree := min(int(e.degree[row]), len(e.waiting)-1)
	e.waiting[degree], e.least = append(e.waiting[degree], row), min(e.least, degree)
}

// next returns a row of the least degree.
func (e *eliminator) next() int32 {
	for {
		for len(e.waiting[e.least]) == 0 {
			e.least++
		}
		list := e.waiting[e.least]
		row := list[len(list)-1]
		if e.waiting[e.least] = list[:len(list)-1]; min(int(e.degree[row]), len(e.waiting)-1) == e.least {
			return row
		}
	}
}

// remove takes a row out, and returns its neighbours by increasing weight.
func (e *eliminator) remove(row int32) []link {
	neighbors := e.links[row][:0]
	for _, l := range e.links[row] {
		if e.degree[l.to] < 0 {
			continue
		}
		if e.degree[l.to]--; e.place[l.to] > 0 {
			neighbors[e.place[l.to]-1].weight += l.weight
		} else {
			neighbors = append(neighbors, l)
			e.place[l.to] = int32(len(neighbors))
		}
	}
	for _, l := range neighbors {
		e.place[l.to] = 0
	}
	e.links[row], e.degree[row] = nil, -1
	slices.SortFunc(neighbors, func(a, b link) int { return cmp.Compare(a.weight, b.weight) })
	return neighbors
}

// factorize eliminates the rows one by one. Each would leave a clique among its neighbours; in its place comes a random
// tree that has the same weights on average. Nothing is ever subtracted, so weights of any range keep their digits.
func (s *Solver) factorize(ctx context.Context, seed uint64) error {
	const degrees = 1 << 12 // that are told apart
	n, random := len(s.root), rand.New(rand.NewPCG(seed, 2))
	e := &eliminator{links: make([][]link, n), excess: make([]float64, n), degree: make([]int32, n), waiting: make([][]int32, degrees), place: make([]int32, n)}
	for _, edge := range s.edges {
		e.join(edge.a, edge.b, edge.weight)
	}
	for i, u := range s.root {
		e.excess[i] = s.shift * u * u
		e.enqueue(int32(i))
	}
	var heavier []float64 // the weight of the neighbours from each on, negated so that it increases
	for step := range n {
		if step%4096 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		row := e.next()
		neighbors := e.remove(row)
		heavier = slices.Grow(heavier[:0], len(neighbors)+1)[:len(neighbors)+1]
		heavier[len(neighbors)] = 0
		for i, l := range slices.Backward(neighbors) {
			heavier[i] = heavier[i+1] - l.weight
		}
		scale := 1 / (e.excess[row] - heavier[0])
		for i, l := range neighbors {
			share := l.weight * scale
			if e.excess[l.to] += share * e.excess[row]; i+1 < len(neighbors) {
				chosen, _ := slices.BinarySearch(heavier[i+2:], heavier[i+1]*random.Float64())
				e.join(l.to, neighbors[i+1+chosen].to, -share*heavier[i+1])
			}
			s.entries = append(s.entries, link{l.to, share})
		}
		for _, l := range neighbors {
			e.enqueue(l.to)
		}
		s.columns = append(s.columns, column{row, len(s.entries), scale})
	}
	return nil
}

// precondition solves with the factor, in place.
func (s *Solver) precondition(x []Lanes) {
	start := 0
	for _, c := range s.columns {
		own := &x[c.row]
		a, b, d, e := own[0], own[1], own[2], own[3]
		for _, l := range s.entries[start:c.end] {
			other := &x[l.to]
			other[0], other[1], other[2], other[3] = other[0]+l.weight*a, other[1]+l.weight*b, other[2]+l.weight*d, other[3]+l.weight*e
		}
		own[0], own[1], own[2], own[3], start = c.scale*a, c.scale*b, c.scale*d, c.scale*e, c.end
	}
	for at, c := range slices.Backward(s.columns) {
		if start = 0; at > 0 {
			start = s.columns[at-1].end
		}
		own := &x[c.row]
		a, b, d, e := own[0], own[1], own[2], own[3]
		for _, l := range s.entries[start:c.end] {
			other := &x[l.to]
			a, b, d, e = a+l.weight*other[0], b+l.weight*other[1], d+l.weight*other[2], e+l.weight*other[3]
		}
		own[0], own[1], own[2], own[3] = a, b, d, e
	}
}
