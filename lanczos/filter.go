package lanczos

import (
	"math"

	"github.com/spectral-seriation/seriate/internal/hugepage"
	"github.com/spectral-seriation/seriate/kernels"
)

// chebyshev is the polynomial T((x − centre)/radius). It stays within ±1 on the unwanted part of the spectrum and
// rises steeply above it, so a step on it gains nearly as much as degree plain steps, for one orthogonalisation.
//
// The degree is odd, which keeps the eigenvalues in order on both sides: one that lies below the interval can slow
// the search, but never pass for a wanted one. The zero value is no filter.
type chebyshev struct {
	degree         int
	centre, radius float64
}

// invert returns the eigenvalue that the filter maps to the given one, or the nearer end of the interval.
func (c chebyshev) invert(value float64) float64 {
	if c.degree == 0 {
		return value
	}
	return c.centre + math.Copysign(c.radius*math.Cosh(math.Acosh(max(math.Abs(value), 1))/float64(c.degree)), value)
}

// gain is the ratio of a residual under the filter to that under the operator, if the error is spread over the
// interval.
func (c chebyshev) gain(value float64) float64 {
	if c.degree == 0 {
		return 1
	}
	return max(value, 1) / c.radius
}

// multiply returns the iterated operator times the packed block, as a block and the sign that it still needs.
func (s *solver) multiply() (block []float32, sign float32) {
	s.apply(s.blocks[1], s.blocks[0])
	if s.filter.degree == 0 {
		return s.blocks[1], s.sign
	}
	// The recurrence Tⱼ₊₁ = 2x·Tⱼ − Tⱼ₋₁ runs on ±Tⱼ, with signs + + − − …, so that it only ever adds to Tⱼ₋₁.
	older, newer, product := s.blocks[0], s.blocks[1], s.blocks[2]
	slope, shift := s.sign*float32(1/s.filter.radius), -float32(s.filter.centre/s.filter.radius)
	s.run(func(lo, hi int) {
		lo, hi = lo*s.width, hi*s.width
		kernels.Scale(newer[lo:hi], slope)
		kernels.Axpy(newer[lo:hi], shift, older[lo:hi])
	})
	factor := float32(-2)
	recur := func(lo, hi int) {
		lo, hi = lo*s.width, hi*s.width
		kernels.Axpy(older[lo:hi], factor*slope, product[lo:hi])
		kernels.Axpy(older[lo:hi], factor*shift, newer[lo:hi])
	}
	for range s.filter.degree - 1 {
		s.apply(product, newer)
		s.run(recur)
		older, newer, factor = newer, older, -factor
	}
	return newer, float32(1 - s.filter.degree&2)
}

// A filter multiplies an eigenvector by about half the exponential of its reach. The last wanted one needs enough
// to stand out. The first, and the known ones, must not be raised so far that their rounding drowns the rest.
const (
	lastReach  = 1.5
	firstReach = 5
	knownReach = 10
	// maxGrowth keeps an eigenvalue that was too faint to see under one filter from overflowing under the next.
	maxGrowth = 15
	// Below minDegree, the few plain steps that remain are cheaper than starting again. But for many pairs the time goes
	// on the basis and its dense eigenproblems, and any filter pays by taking fewer steps.
	minDegree, fewPairs = 9, 4
	// maxDegree is where the wanted eigenvalues come within float32 rounding of the end of the interval.
	maxDegree = 2001
)

// sharpenFilter chooses a filter from the current pairs, and adopts it if it is worth starting again for.
func (s *solver) sharpenFilter(pairs *ritzPairs, shortfall float64) bool {
	s.learnBottom(pairs)
	// Ritz values lie below the eigenvalues of the same rank, so the wanted ones are all above this cut.
	cut := s.filter.invert(pairs.values[s.k+1])
	if s.filter.degree > 0 {
		cut = max(cut, s.filter.invert(1))
	}
	next := chebyshev{centre: (cut + s.bottom) / 2, radius: (cut - s.bottom) / 2}
	if shortfall < 100 || !(next.radius > rounding*s.norm) {
		return false
	}
	current := max(s.filter.degree, 1)
	degree := float64(min(maxGrowth*current, maxDegree, (s.opt.MaxProducts-s.products)/s.capacity))
	limit := func(value, reach float64) {
		degree = min(degree, reach/math.Acosh(max(math.Abs(value-next.centre)/next.radius, 1)))
	}
	last := s.filter.invert(pairs.values[s.k-1])
	limit(last, lastReach)
	limit(s.filter.invert(pairs.values[0]), firstReach)
	worthwhile := 3 * current
	if s.k <= fewPairs {
		worthwhile = max(worthwhile, minDegree)
	}
	if int(degree)|1 >= worthwhile {
		s.learnKnown()
	}
	for _, value := range s.known {
		limit(value, knownReach)
	}
	if next.degree = int(degree) | 1; next.degree < worthwhile {
		return false
	}
	// With a degree that was held down, a lower cut lifts the wanted eigenvalues clear of the ripples.
	cut = min(cut, s.bottom+2*(last-s.bottom)/(1+math.Cosh(1/float64(next.degree))))
	next.centre, next.radius = (cut+s.bottom)/2, (cut-s.bottom)/2
	if s.filter = next; s.blocks[2] == nil {
		s.blocks[2] = hugepage.Make[float32](len(s.blocks[0]))
	}
	return true
}

// learnBottom places the lower end of the interval, and moves it when a filter shows an eigenvalue beyond it.
func (s *solver) learnBottom(pairs *ritzPairs) {
	least := len(pairs.values) - 1
	bottom := s.filter.invert(pairs.values[least])
	margin := (s.filter.invert(pairs.values[0]) - bottom) / 100
	if s.filter.degree == 0 {
		s.bottom = min(s.bottom, bottom-pairs.estimates[least]-margin)
	} else if pairs.values[least] < -1.1 {
		s.bottom = bottom - margin
	}
}
