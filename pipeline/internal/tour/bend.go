package tour

import "math"

// farShare of the points lie on each side of a reversal that joins the order's stretches in another way.
const farShare = 0.1

// turnWeight is what a right angle counts for, in steps. Half as much lets an order change to a side that looks alike, and
// twice as much lets noise steer it.
const turnWeight = 0.8

// turn is what point b adds to an order in which it lies between a and c, at the distances ab and bc: 1 − cos of the turn.
// The end of a path counts as a right angle, which is what strangers make.
func (p *Problem) turn(a, b, c int, ab, bc float64) float64 {
	switch p.points {
	case b:
		return 0
	case a, c:
		return turnWeight
	}
	ac := p.between(a, c)
	return turnWeight * (1 + (ab*ab+bc*bc-ac*ac)/(2*ab*bc+math.SmallestNonzeroFloat32))
}

// bend describes the steps to and from a point, in no particular order, so that it outlasts a reversal around it.
type bend struct {
	beside  [2]int
	lengths [2]float64
	turn    float64
}

// bent starts a trip whose turns count.
func (p *Problem) bent(order []int) *trip {
	t := p.trip(order)
	t.bends = make([]bend, t.size)
	for _, point := range t.order {
		t.rebend(point)
	}
	return t
}

// rebend measures a point whose steps have changed.
func (t *trip) rebend(b int) {
	a, c := t.step(b, -1), t.step(b, 1)
	ab, bc := t.between(a, b), t.between(b, c)
	turn := t.turn(a, b, c, ab, bc)
	t.added += turn - t.bends[b].turn
	t.bends[b] = bend{[2]int{a, c}, [2]float64{ab, bc}, turn}
}

// unbend makes the reversal at a point that lessens the strain most, if any does.
func (t *trip) unbend(a int) {
	const shortest = 2
	if c, direction, _ := t.bestReversal(a, shortest, 1-leastGain); direction != 0 {
		t.exchange(a, t.step(a, direction), c, t.step(c, direction))
	}
}

// Margin says how near a call an order is: the strain that the best far reversal adds, over what it removes.
func (p *Problem) Margin(order []int) float64 {
	t, margin := p.bent(order), math.Inf(1)
	for a := range p.points {
		_, _, margin = t.bestReversal(a, max(int(farShare*float64(p.size)), candidates/2), margin)
	}
	return margin
}

// bestReversal looks among those that join a to a neighbour c and leave at least run points on each side. The steps that
// go are those from a and c in the direction, which is 0 if none brings the ratio of new strain to old below limit.
func (t *trip) bestReversal(a, run int, limit float64) (c, direction int, ratio float64) {
	for _, l := range t.links[a] {
		if apart := t.wrap(t.place[l.to] - t.place[a]); apart < run || t.size-apart < run {
			continue
		}
		for _, way := range [2]int{1, -1} {
			// A reversal below the limit is so at one of its new steps, and is found from there.
			then, now := t.rejoined(a, l.to, way)
			if then >= limit*now {
				continue
			}
			if more, was := t.rejoined(t.step(a, way), t.step(l.to, way), -way); then+more < limit*(now+was) {
				c, direction, limit = l.to, way, (then+more)/(now+was)
			}
		}
	}
	return c, direction, limit
}

// rejoined returns the strain of two points if a step between them replaced their steps in a direction, and as it is now.
// A point's strain is its turn and half of each of its steps.
func (t *trip) rejoined(a, c, direction int) (then, now float64) {
	length := t.between(a, c)
	then = length * t.unit[a] * t.unit[c]
	for _, pair := range [2][2]int{{a, c}, {c, a}} {
		point, side := pair[0], 0
		b, kept := &t.bends[point], t.paid(point, -direction)
		if b.beside[0] == t.step(point, direction) {
			side = 1
		}
		then += kept/2 + t.turn(b.beside[side], point, pair[1], b.lengths[side], length)
		now += (kept+t.paid(point, direction))/2 + b.turn
	}
	return then, now
}
