package shape

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spectral-seriation/seriate/internal/argsort"
	"github.com/spectral-seriation/seriate/internal/landscape"
	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
)

// Lead is an order that a spectrum gives its rows.
type Lead struct {
	Order []int
	// Thin says that the slow eigenvectors all follow it, as they do along a curve.
	Thin bool
}

// Keys returns the angle of the first two eigenvectors on a loop, and the Fiedler vector on an open curve.
func (s *Spectrum) Keys(closed bool) []float64 {
	if closed {
		return angles(s.standard[1], s.standard[2])
	}
	return s.standard[1]
}

// Lead reads the rows as a loop or as an open curve.
func (s *Spectrum) Lead(closed bool) Lead {
	keys := s.Keys(closed)
	lead := Lead{Order: argsort.Of(keys), Thin: true}
	if closed { // a loop starts after its widest gap, so that it can also be taken for an open curve
		angles, n := pick.Of(keys, lead.Order), len(lead.Order)
		first, widest := 0, angles[0]+2*math.Pi-angles[n-1]
		for at := 1; at < n; at++ {
			if step := angles[at] - angles[at-1]; step > widest {
				first, widest = at, step
			}
		}
		lead.Order = slices.Concat(lead.Order[first:], lead.Order[:first])
		lead.Thin = s.isRing(s.standard[1], s.standard[2])
	}
	for k := 1; k < len(s.Values) && s.Values[k] < thinRatio*s.Values[1]; k++ {
		lead.Thin = lead.Thin && roughness(s.standard[k], lead.Order) < leastUnexplained
	}
	return lead
}

// roughness returns the variance of some values that an order leaves unexplained: half the mean squared step.
func roughness(values []float64, order []int) (variance float64) {
	for at, i := range order[1:] {
		step := values[i] - values[order[at]]
		variance += step * step / float64(2*len(order))
	}
	return variance
}

func angles(cosine, sine []float64) []float64 {
	keys := make([]float64, len(cosine))
	for i := range keys {
		keys[i] = math.Atan2(sine[i], cosine[i])
	}
	return keys
}

// isRound reports whether the first two eigenvectors are alike and go round a hole, as on a ring that may have an opening.
func (s *Spectrum) isRound() bool {
	return s.Values[2] < thinRatio*s.Values[1] && s.isAnnulus(s.standard[1], s.standard[2])
}

// isRing reports whether two coordinates of variance 1 lie on a ring that edges lead all the way round.
func (s *Spectrum) isRing(a, b []float64) bool {
	return s.isAnnulus(a, b) && s.opening(angles(a, b)) < 0
}

// opening returns the place, in the order of some angles, after which hardly an edge leads on round the ring, or −1.
func (s *Spectrum) opening(angles []float64) int {
	cuts, _ := s.cuts(angles, true)
	if weakest := floats.MinIdx(cuts); cuts[weakest] <= weakLink*robust.Median(cuts) {
		return weakest
	}
	return -1
}

// isAnnulus reports whether two coordinates of variance 1 go round a hole. The graph evens out density, so it fills a hole
// that has a few rows in it. The hole is therefore also looked for in the plane of the rows that the coordinates follow,
// where a filled disc has an eighth of them within half its radius.
func (s *Spectrum) isAnnulus(a, b []float64) bool {
	const filled = 1.0 / 8
	n := float64(len(a))
	return isHollow(a, b) || innerShare(s.followed(a), s.followed(b)) < min(mostInAnnulus, filled-landscape.StandardErrors*math.Sqrt(filled/n))
}

// isHollow reports whether hardly a point lies near the origin. A bent sheet can look so in a plane of the rows, but not in
// its eigenvectors.
func isHollow(a, b []float64) bool { return innerShare(a, b) < LeastPart/2+1/float64(len(a)) }

// innerShare returns the share of some points that lie within half their median distance from the origin.
func innerShare(a, b []float64) float64 {
	radii := make([]float64, len(a))
	for i := range radii {
		radii[i] = math.Hypot(a[i], b[i])
	}
	half := robust.Median(radii) / 2
	return float64(len(pick.Where(len(a), func(i int) bool { return radii[i] < half }))) / float64(len(a))
}

// followed returns the rows' coordinate, at variance 1, in the direction that covaries most with some centred values.
func (s *Spectrum) followed(values []float64) []float64 {
	x := s.Graph.X
	direction, scores := kernels.NewMatrix(1, x.Cols), kernels.NewMatrix(1, x.Rows)
	for i, v := range values {
		kernels.Axpy(direction.Data, float32(v), x.Row(i))
	}
	kernels.MulTransB(scores, direction, x)
	return standardised(scores.Data)
}

// cuts sorts the rows by a key, and returns the weight of the edges that cross the cut after each place, with each
// row's place. On a loop an edge goes the short way round.
func (s *Spectrum) cuts(keys []float64, closed bool) (cuts []float64, place []int) {
	n := len(keys)
	cuts, place = make([]float64, n), make([]int, n)
	for at, i := range argsort.Of(keys) {
		place[i] = at
	}
	for _, l := range s.links {
		weight := float64(l.weight)
		if closed && math.Abs(keys[l.from]-keys[l.to]) > math.Pi {
			cuts[0], weight = cuts[0]+weight, -weight
		}
		from, to := place[l.from], place[l.to]
		weight *= float64((to-from)>>63 | 1) // the sign, without a branch that would be guessed wrongly half the time
		cuts[from] += weight
		cuts[to] -= weight
	}
	for at := 1; at < n; at++ {
		cuts[at] += cuts[at-1]
	}
	return cuts, place
}

// Share returns the share of the edges between neighbours, by weight, that pass a test. It looks at a few thousand.
func (s *Spectrum) Share(pass func(from, to int) bool) float64 {
	sum, total := 0.0, tiny
	for e := 0; e < len(s.links); e += len(s.links)/countedLinks | 1 {
		l := s.links[e]
		if total += float64(l.weight); pass(int(l.from), int(l.to)) {
			sum += float64(l.weight)
		}
	}
	return sum / total
}

// Stretch returns the root mean square difference in rank, over the number of rows, between neighbours that are put at
// the given positions. It counts round a circle, or a loop would always beat an open curve.
func (s *Spectrum) Stretch(positions []float64) float64 {
	ranks, sum, total := argsort.Ranks(positions), 0.0, tiny
	for _, l := range s.links {
		apart := math.Abs(ranks[l.from] - ranks[l.to])
		apart = min(apart, 1-apart)
		sum, total = sum+float64(l.weight)*apart*apart, total+float64(l.weight)
	}
	return math.Sqrt(sum / total)
}
