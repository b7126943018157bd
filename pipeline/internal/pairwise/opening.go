package pairwise

import (
	"math"

	"github.com/spectral-seriation/seriate/internal/robust"
)

// Opens reports whether a loop through the items has a place that few entries lead across. Similarities that fall
// slowly, as one over the distance, give an open curve nearly equal eigenvalues, so only this shows that it has ends.
func (m *Matrix) Opens(order []int) bool {
	// Items within a twentieth of the loop count, and a cut is held against those within an eighth.
	const reachShare, aroundShare, weak = 20, 8, 0.5
	g, n := m.weights(), len(order)
	degrees, place, cuts := g.Degrees(), make([]int, n), make([]float64, n)
	for at, i := range order {
		place[i] = at
	}
	for i := range n {
		columns, weights := g.Row(i)
		for e, j := range columns {
			if lag := (place[j] - place[i] + n) % n; lag > 0 && lag <= n/reachShare+2 {
				w := float64(weights[e]) / math.Sqrt(degrees[i]*degrees[j])
				cuts[place[i]], cuts[place[j]] = cuts[place[i]]+w, cuts[place[j]]-w
				if place[j] < place[i] {
					cuts[0] += w
				}
			}
		}
	}
	weakest := 0
	for at := 1; at < n; at++ {
		if cuts[at] += cuts[at-1]; cuts[at] < cuts[weakest] {
			weakest = at
		}
	}
	var around []float64
	for step := -n / aroundShare; step <= n/aroundShare; step++ {
		around = append(around, cuts[(weakest+step+n)%n])
	}
	return cuts[weakest] < weak*robust.Median(around)
}
