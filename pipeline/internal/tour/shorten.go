package tour

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spectral-seriation/seriate/internal/argsort"
	"github.com/spectral-seriation/seriate/internal/pick"
)

// A kick starts at one of the suspectSteps dearest steps. It cuts again within kickHops neighbours, or kickReach places.
const suspectSteps, kickHops, kickReach = 96, 8, 50

// A search stops early if its kicks take more than looksPerKick on average, as they do among points that form no chain.
const looksPerKick = 16

// Shorten returns a locally shortest order near the given one, and its length. Each kick swaps two stretches at
// random and keeps the result if local moves make it shorter than before.
func (p *Problem) Shorten(order []int, kicks int, seed uint64) ([]int, float64) {
	return p.trip(order).search(kicks, seed)
}

// Straighten is Shorten for an order's strain, which counts its turns as well as its steps. Where two stretches look alike,
// as the opposite sides of an object do, the shortest trip may change from one to the other, but it has to turn sharply
// to do so.
func (p *Problem) Straighten(order []int, kicks int, seed uint64) ([]int, float64) {
	return p.bent(order).search(kicks, seed)
}

func (t *trip) search(kicks int, seed uint64) (order []int, cost float64) {
	t.wake(t.order...)
	t.descend()
	// A fault shows as a long step, and its repair lies near by in space.
	suspects := pick.Of(t.order, argsort.Of(t.prices)[max(t.size-suspectSteps, 0):])
	random, rounding := rand.New(rand.NewPCG(seed, 0x70)), leastGain*floats.Sum(t.prices)/float64(t.size)
	for most := t.looks + looksPerKick*kicks; kicks > 0 && t.looks < most; kicks-- {
		t.reversed, t.added = t.reversed[:0], 0
		t.kick(suspects[max(random.IntN(len(suspects)), random.IntN(len(suspects)))], random)
		if t.descend(); t.added >= -rounding {
			for _, s := range slices.Backward(t.reversed) {
				t.reverse(s)
			}
		}
	}
	for _, b := range t.bends {
		cost += b.turn
	}
	return t.plain(), cost + floats.Sum(t.prices)
}

// kick is the double bridge: it swaps two neighbouring stretches, a change that the local moves cannot simply undo.
func (t *trip) kick(point int, random *rand.Rand) {
	cuts := [3]int{t.place[point]} // the steps after these places
	for k := 1; k < len(cuts); k++ {
		if point == t.points || random.IntN(4) == 0 {
			point = t.order[(t.place[point]+1+random.IntN(kickReach))%t.size]
		} else {
			for range 1 + random.IntN(kickHops) {
				near := t.nearest(point)
				point = int(near[random.IntN(len(near))])
			}
		}
		cuts[k] = t.place[point]
	}
	if slices.Sort(cuts[:]); cuts[0] == cuts[1] || cuts[1] == cuts[2] {
		return
	}
	a, c, e := t.order[cuts[0]], t.order[cuts[1]], t.order[cuts[2]]
	b, d, f := t.step(a, 1), t.step(c, 1), t.step(e, 1)
	t.exchange(a, b, e, f)
	t.exchange(a, e, d, c)
	t.exchange(e, c, b, f)
}
