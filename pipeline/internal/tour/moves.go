package tour

import "slices"

// leastGain is the share of an edge that a move must save, so that rounding cannot make moves go round in circles.
const leastGain = 1e-6

// trip is a round trip under local search.
type trip struct {
	*Problem
	order, place []int
	// prices holds that of the step after each place.
	prices []float64
	// queue lists the points whose edges have changed since they were last looked at.
	queue   []int
	waiting []bool
	// reversed lists the changes that can still be undone, and added is what they have added to the cost.
	reversed []stretch
	added    float64
	// bends holds each point's, if turning counts towards the cost.
	bends []bend
	// looks counts the points that have left the queue.
	looks int
}

type stretch struct{ from, count int }

// trip starts from an order, and goes through the extra point if that is a path.
func (p *Problem) trip(order []int) *trip {
	t := &trip{Problem: p, order: make([]int, p.size), place: make([]int, p.size), prices: make([]float64, p.size), waiting: make([]bool, p.size)}
	t.order[p.size-1] = p.points
	copy(t.order, order)
	for at, point := range t.order {
		t.place[point], t.prices[at] = at, p.price(point, t.order[p.wrap(at+1)])
	}
	return t
}

// plain returns the order without the extra point.
func (t *trip) plain() []int {
	if t.size == t.points {
		return t.order
	}
	at := t.place[t.points]
	return slices.Concat(t.order[at+1:], t.order[:at])
}

// paid returns the price of the step from a in a direction.
func (t *trip) paid(a, direction int) float64 {
	return t.prices[t.wrap(t.place[a]+min(direction, 0))]
}

// step returns the point after a, or before it for a direction of −1.
func (t *trip) step(a, direction int) int {
	return t.order[t.wrap(t.place[a]+direction)]
}

// wrap returns a place modulo the size, if it is at most one size out. A division would take longer than a whole move.
func (p *Problem) wrap(at int) int {
	switch {
	case at < 0:
		return at + p.size
	case at >= p.size:
		return at - p.size
	}
	return at
}

func (t *trip) wake(points ...int) {
	for _, point := range points {
		if !t.waiting[point] {
			t.waiting[point], t.queue = true, append(t.queue, point)
		}
	}
}

func (t *trip) descend() {
	for len(t.queue) > 0 {
		a := t.queue[len(t.queue)-1]
		t.queue, t.waiting[a] = t.queue[:len(t.queue)-1], false
		if t.looks++; t.bends != nil {
			t.unbend(a)
		} else {
			_ = t.twoOpt(a, 1) || t.twoOpt(a, -1) || t.orOpt(a, 1) || t.orOpt(a, -1)
		}
	}
}

// exchange replaces the edges a–b and c–d, which run the same way, by a–c and b–d.
func (t *trip) exchange(a, b, c, d int) {
	t.wake(a, b, c, d)
	if t.step(a, 1) != b {
		b, c = a, d
	}
	s := stretch{t.place[b], t.wrap(t.place[c]-t.place[b]) + 1}
	if 2*s.count > t.size { // reversing the rest gives the same trip
		s = stretch{t.wrap(s.from + s.count), t.size - s.count}
	}
	t.reverse(s)
	t.reversed = append(t.reversed, s)
}

func (t *trip) reverse(s stretch) {
	for k := range s.count / 2 {
		i, j := t.wrap(s.from+k), t.wrap(s.from+s.count-1-k)
		t.order[i], t.order[j] = t.order[j], t.order[i]
		t.place[t.order[i]], t.place[t.order[j]] = i, j
		j = t.wrap(j - 1)
		t.prices[i], t.prices[j] = t.prices[j], t.prices[i]
	}
	for _, at := range [2]int{t.wrap(s.from - 1), t.wrap(s.from + s.count - 1)} {
		price := t.price(t.order[at], t.order[t.wrap(at+1)])
		t.added, t.prices[at] = t.added+price-t.prices[at], price
	}
	if t.bends != nil {
		for _, at := range [4]int{s.from - 1, s.from, s.from + s.count - 1, s.from + s.count} {
			t.rebend(t.order[t.wrap(at)])
		}
	}
}

// twoOpt tries only the links that are cheaper than the step they replace: a move that gains has one at some end.
func (t *trip) twoOpt(a, direction int) bool {
	b, ab := t.step(a, direction), t.paid(a, direction)
	for _, l := range t.links[a] {
		if c := l.to; l.price < ab && c != b {
			if d := t.step(c, direction); d != a && l.price+t.price(b, d) < (ab+t.paid(c, direction))*(1-leastGain) {
				t.exchange(a, b, c, d)
				return true
			}
		}
	}
	return false
}

// orOpt moves a short run that starts at first to beside a neighbour that is cheaper than the point before it.
func (t *trip) orOpt(first, direction int) bool {
	before, paid := t.step(first, -direction), t.paid(first, -direction)
	for _, l := range t.links[first] {
		if l.price >= paid || l.to == before {
			continue
		}
		for _, side := range [2]int{direction, -direction} {
			near, other := l.to, t.step(l.to, side)
			c, d := near, other
			if side != direction {
				c, d = other, near
			}
			// The run must end before c. With d at before, this is the move of that point, which is tried from there.
			room, removed := t.wrap((t.place[c]-t.place[first])*direction), paid+t.paid(near, side)
			if d == before || d == first {
				continue
			}
			for count, last := 1, first; count <= min(longestRun, t.size-4, room); count++ {
				after := t.step(last, direction)
				if added := l.price + t.price(last, other); added < removed && added+t.price(before, after) < (removed+t.paid(last, direction))*(1-leastGain) {
					t.exchange(before, first, c, d)
					t.exchange(before, c, after, last)
					if side == direction {
						t.exchange(c, last, first, d)
					}
					return true
				}
				last = after
			}
		}
	}
	return false
}
