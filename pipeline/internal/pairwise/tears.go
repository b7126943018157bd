package pairwise

import "github.com/spectral-seriation/seriate/internal/robust"

const (
	// tearReach is how many places apart two items may be and still hold an order together, as a share of the items.
	tearReach = 0.02
	// tearStrength is the share of the usual hold below which an order is torn.
	tearStrength = 0.5
)

// Tears counts the places at which an order steps between stretches that have little in common. A curve fitted to a
// graph's coordinates can do that unnoticed, because there all unrelated items are equally, and not very, far apart.
func (m *Matrix) Tears(order []int64, closed bool) int {
	n := len(order)
	reach, places := max(5, int(tearReach*float64(n))), make([]int, n)
	for place, i := range order {
		places[i] = place
	}
	// holds[p] is the heaviest short edge across the step from place p to the next.
	holds, heaviest := make([]float64, n), make([]float64, reach+1)
	for place, i := range order {
		clear(heaviest)
		columns, weights := m.weights().Row(int(i))
		for p, j := range columns {
			if ahead := (places[j] - place + n) % n; ahead <= reach && (closed || places[j] > place) {
				heaviest[ahead] = float64(weights[p])
			}
		}
		for ahead, across := reach, 0.0; ahead > 0; ahead-- {
			step := (place + ahead - 1) % n
			across = max(across, heaviest[ahead])
			holds[step] = max(holds[step], across)
		}
	}
	limit := tearStrength * robust.Median(holds)
	if !closed {
		holds = holds[min(reach, n/2):max(n-1-reach, n/2)] // stray items gather at the ends
	}
	tears := 0
	for step, hold := range holds {
		if hold < limit && (step == 0 || holds[step-1] >= limit) {
			tears++
		}
	}
	return tears
}
