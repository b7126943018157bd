package curve

import (
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/kernels"
)

// A cubic B-spline has degree 3, so 4 of them reach each point.
const degree, support = 3, 4

// spline is a uniform cubic B-spline on [0, 1], with a row of coefficients per knot.
type spline struct {
	closed       bool
	size, dims   int
	coefficients []float64
}

// slot returns where knot i is stored. A loop's knots are interleaved from both sides, which keeps its cyclic
// matrices banded.
func (s *spline) slot(i int) int {
	if !s.closed {
		return i
	}
	if i >= s.size {
		i -= s.size
	}
	if 2*i < s.size {
		return 2 * i
	}
	return 2*(s.size-1-i) + 1
}

func (s *spline) spans() int {
	if s.closed {
		return s.size
	}
	return s.size - degree
}

// basis gives the four B-splines that reach u, and their values there. They go straight on beyond [0, 1].
func (s *spline) basis(u float64, index *[support]int, value *[support]float64) {
	x := u * float64(s.spans())
	span := min(max(int(x), 0), s.spans()-1)
	f := min(max(x-float64(span), 0), 1)
	g, beyond := 1-f, x-float64(span)-f
	value[0] = g*g*g/6 - beyond*g*g/2
	value[1] = (f*f*(3*f-6)+4)/6 + beyond*f*(1.5*f-2)
	value[2] = (g*g*(3*g-6)+4)/6 - beyond*g*(1.5*g-2)
	value[3] = f*f*f/6 + beyond*f*f/2
	for k := range index {
		index[k] = s.slot(span + k)
	}
}

func (s *spline) at(point []float32, u float64) {
	var index [support]int
	var v [support]float64
	s.basis(u, &index, &v)
	row := func(k int) []float64 { return s.coefficients[index[k]*s.dims:][:len(point)] }
	a, b, c, d := row(0), row(1), row(2), row(3)
	for k := range point {
		point[k] = float32(v[0]*a[k] + v[1]*b[k] + v[2]*c[k] + v[3]*d[k])
	}
}

// resample returns nodes at equal steps of arc length between parameters lo and hi, as many as count asks for at
// that length, and the parameter at each edge between them, ends included.
func (s *spline) resample(lo, hi float64, count func(length float64) int) (nodes kernels.Matrix, edges []float64) {
	fine := max(2*support*s.spans(), densityBlocks)
	arc := make([]float64, fine+1)
	before, after := make([]float32, s.dims), make([]float32, s.dims)
	s.at(before, lo)
	for k := 1; k <= fine; k++ {
		s.at(after, lo+(hi-lo)*float64(k)/float64(fine))
		arc[k] = arc[k-1] + math.Sqrt(SquaredDistance(before, after)) + rounding
		before, after = after, before
	}
	m := count(arc[fine])
	nodes, edges = kernels.NewMatrix(m, s.dims), make([]float64, m+1)
	k := 0
	for half := 0; half <= 2*m; half++ {
		target := arc[fine] * float64(half) / float64(2*m)
		for k < fine-1 && arc[k+1] < target {
			k++
		}
		u := lo + (hi-lo)*(float64(k)+(target-arc[k])/(arc[k+1]-arc[k]))/float64(fine)
		if half%2 == 0 {
			edges[half/2] = u
		} else {
			s.at(nodes.Row(half/2), u)
		}
	}
	return nodes, edges
}

// roughness returns the prior's precision: squared third differences, and a faint pull to zero that makes the
// prior proper, so that a coordinate which is all noise can vanish and evidence compares between curves.
func (s *spline) roughness() (penalty band, pull float64) {
	penalty = s.newBand()
	difference := [support]float64{-1, 3, -3, 1}
	for i := range s.spans() {
		penalty.addOuter(&[support]int{s.slot(i), s.slot(i + 1), s.slot(i + 2), s.slot(i + 3)}, &difference, 1)
	}
	pull = max(math.Pow(support/float64(s.spans()), 2*degree), rounding)
	for i := range s.size {
		penalty.row(i)[penalty.width] += pull
	}
	return penalty, pull
}

func (s *spline) newBand() band {
	if s.closed {
		return newBand(s.size, 2*degree)
	}
	return newBand(s.size, degree)
}

// observations are weighted means of points at known parameters.
type observations struct {
	u, weight []float64
	mean      []float64 // row-major
	dims      int
}

// smoothed is a spline fitted with the smoothness that has the most evidence, coordinate by coordinate.
type smoothed struct {
	spline
	variance float64
	// complexity is the evidence that the curve's freedom costs, in nats.
	complexity float64
	// freedom is the effective number of parameters a coordinate: the mean and the most.
	freedom, mostFreedom float64
}

// smoothness is the fit at one value of the penalty's weight.
type smoothness struct {
	lambda    float64
	factor    band
	occam     float64   // log det(G + λP) − log det(λP)
	half      []float64 // L⁻¹·b
	explained []float64 // bᵀ·(G + λP)⁻¹·b, per coordinate
}

// smooth fits a spline of the given size. A variance of 0 is estimated along with it.
func smooth(obs observations, closed bool, size int, variance float64) smoothed {
	fit := smoothed{spline: spline{closed, size, obs.dims, make([]float64, size*obs.dims)}, variance: variance}
	gram, right := fit.newBand(), make([]float64, size*obs.dims)
	var total, energy float64
	var index [support]int
	var value [support]float64
	for i, w := range obs.weight {
		if w == 0 {
			continue
		}
		fit.basis(obs.u[i], &index, &value)
		gram.addOuter(&index, &value, w)
		total += w
		for k, y := range obs.mean[i*obs.dims : (i+1)*obs.dims] {
			energy += w * y * y
			for p, slot := range index {
				right[slot*obs.dims+k] += w * value[p] * y
			}
		}
	}
	penalty, pull := fit.roughness()
	levels := smoothnessLevels(gram, penalty, pull, right, max(total, 1)/float64(size))
	if variance == 0 {
		fit.variance = likeliestVariance(levels, energy, total*float64(obs.dims))
	}
	for k := range obs.dims {
		best := bestLevel(levels, k, fit.variance)
		level, above, below := levels[best], min(best+1, len(levels)-1), max(best-1, 0)
		for i := range size {
			fit.coefficients[i*obs.dims+k] = level.half[i*obs.dims+k]
		}
		level.factor.backward(fit.coefficients, obs.dims, k)
		fit.complexity += (level.occam + level.lambda*fit.quadratic(penalty, k)/fit.variance) / 2
		// The trace of the hat matrix is the slope of the Occam factor in −log λ.
		freedom := (levels[below].occam - levels[above].occam) / (float64(above-below) * math.Log(lambdaStep))
		fit.freedom += freedom / float64(obs.dims)
		fit.mostFreedom = max(fit.mostFreedom, freedom)
	}
	return fit
}

// smoothnessLevels solves the normal equations from nearly interpolating to nearly flat.
func smoothnessLevels(gram, penalty band, pull float64, right []float64, weightPerKnot float64) []smoothness {
	dims := len(right) / gram.size
	priorLogDet := newBand(gram.size, gram.width).factor(penalty, penalty, 0)
	var levels []smoothness
	for lambda := leastLambda * weightPerKnot; lambda*pull < mostLambda*weightPerKnot; lambda *= lambdaStep {
		level := smoothness{
			lambda: lambda, factor: newBand(gram.size, gram.width),
			half: slices.Clone(right), explained: make([]float64, dims),
		}
		level.occam = level.factor.factor(gram, penalty, lambda) - priorLogDet - float64(gram.size)*math.Log(lambda)
		level.factor.forward(level.half, dims)
		for i := range gram.size {
			for k, v := range level.half[i*dims : (i+1)*dims] {
				level.explained[k] += v * v
			}
		}
		levels = append(levels, level)
	}
	return levels
}

func bestLevel(levels []smoothness, coordinate int, variance float64) int {
	best, least := 0, math.Inf(1)
	for l := range levels {
		if cost := levels[l].occam - levels[l].explained[coordinate]/variance; cost < least {
			best, least = l, cost
		}
	}
	return best
}

// likeliestVariance alternates between the variance and the smoothness, starting from "all is noise".
func likeliestVariance(levels []smoothness, energy, count float64) float64 {
	variance := energy/count + math.SmallestNonzeroFloat32
	for range rounds * localRows {
		left := energy
		for k := range levels[0].explained {
			left -= levels[bestLevel(levels, k, variance)].explained[k]
		}
		next := max(left, rounding*energy)/count + math.SmallestNonzeroFloat32
		if next > (1-slight)*variance {
			break
		}
		variance = next
	}
	return variance
}

// quadratic returns cᵀ·m·c for one coordinate's coefficients.
func (s *spline) quadratic(m band, coordinate int) float64 {
	sum := 0.0
	for i := range s.size {
		row, ci := m.row(i), s.coefficients[i*s.dims+coordinate]
		sum += row[m.width] * ci * ci
		for k := max(m.width-i, 0); k < m.width; k++ {
			sum += 2 * row[k] * ci * s.coefficients[(i-m.width+k)*s.dims+coordinate]
		}
	}
	return max(sum, 0)
}
