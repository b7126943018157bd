package variances

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// A likelihood is summed over this many steps on either side of its middle, each about a standard deviation.
	sideSteps = 5
	// mostTries bounds the moves and changes of step by which that grid is fitted to a likelihood.
	mostTries = 12
	// searchPoints are compared when a row is far from the curve where it was first put.
	searchPoints = 128
	// unknown is the standard deviation of a reading that says nothing.
	unknown = 1
)

// Curve is a polyline through evenly spaced positions from 0 to 1 inclusive, in the columns that are used.
type Curve struct {
	Points [][]float64
	Closed bool
}

// segment returns the two points that a position lies between or beyond, and how far along it is.
func (c *Curve) segment(position float64) (a, b []float64, along float64) {
	if c.Closed {
		position -= math.Floor(position)
	}
	x := position * float64(len(c.Points)-1)
	j := min(max(int(x), 0), len(c.Points)-2)
	return c.Points[j], c.Points[j+1], x - float64(j)
}

// reader reads one row at a time against the curve.
type reader struct {
	*Curve
	noise
	x, residual, tangent []float64
}

// offset writes the row less the curve's point at a position.
func (r *reader) offset(dst []float64, position float64) {
	a, b, along := r.segment(position)
	for j, x := range r.x {
		dst[j] = x - a[j] - along*(b[j]-a[j])
	}
}

// distance returns q at a position, and leaves the whitened residual.
func (r *reader) distance(position float64) float64 {
	r.offset(r.residual, position)
	r.whiten(r.residual)
	return dot(r.residual, r.residual)
}

// descend takes Gauss–Newton steps towards the least q. It returns where it ends, q, and the width there.
func (r *reader) descend(position float64) (at, q, sd float64) {
	q = r.distance(position)
	for range mostTries {
		a, b, _ := r.segment(position)
		floats.SubTo(r.tangent, b, a)
		r.whiten(r.tangent)
		spans, squared := float64(len(r.Points)-1), dot(r.tangent, r.tangent)
		sd = min(1/(math.Sqrt(squared)*spans), unknown)
		step := min(max(dot(r.tangent, r.residual)/(squared*spans), -unknown), unknown)
		next := math.Inf(1)
		for ; math.Abs(step) > sd/sideSteps; step /= 2 {
			if next = r.distance(position + step); next < q {
				break
			}
		}
		if !(next < q) {
			break
		}
		position, q = position+step, next
	}
	return position, q, sd
}

// bluntWidth returns the standard deviation that a row's own noise gives its reading at a position, after blunt. With the
// tangent t and w = (V + λI)⁻¹t, that is √(wᵀVw)/wᵀt.
func (r *reader) bluntWidth(position float64) float64 {
	a, b, _ := r.segment(position)
	floats.SubTo(r.tangent, b, a)
	r.whiten(r.tangent)
	sharpness := dot(r.tangent, r.tangent)
	r.whitenTransposed(r.tangent)
	variance := max(sharpness-r.added*dot(r.tangent, r.tangent), 0)
	return min(max(math.Sqrt(variance)/(sharpness*float64(len(r.Points)-1)), finest), unknown)
}

// closest returns the least q near a first guess or, if that is above cut, anywhere.
func (r *reader) closest(guess, cut float64) (at, q, sd float64) {
	if at, q, sd = r.descend(guess); q <= cut {
		return at, q, sd
	}
	best, least := at, math.Inf(1)
	for k := range searchPoints + 1 {
		if d := r.distance(float64(k) / searchPoints); d < least {
			best, least = float64(k)/searchPoints, d
		}
	}
	if other, less, width := r.descend(best); less < q {
		return other, less, width
	}
	return at, q, sd
}

// moments returns the mean and standard deviation of the likelihood around its peak. Where the curve bends within a
// row's noise, those differ from what its tangent gives.
func (r *reader) moments(at, step float64) (mean, sd float64) {
	const widest = 1.0 / (2*sideSteps + 1) // the grid then goes round a loop once
	var weights [2*sideSteps + 1]float64
	for range mostTries {
		if r.Closed {
			step = min(step, widest)
		}
		for k := range weights {
			weights[k] = -r.distance(at+float64(k-sideSteps)*step) / 2
		}
		var mass, sum, squares float64
		top := floats.Max(weights[:])
		for k, exponent := range weights {
			weight, x := math.Exp(exponent-top), float64(k-sideSteps)
			mass, sum, squares = mass+weight, sum+weight*x, squares+weight*x*x
		}
		offset := sum / mass
		spread := math.Sqrt(max(squares/mass-offset*offset, 0))
		mean, sd = at+offset*step, max(spread, 0.5)*step
		switch {
		case r.Closed && step == widest && spread > sideSteps/2.0:
			return mean, unknown
		case spread > 0.6 && math.Abs(offset)+3*spread < sideSteps, r.Closed && step == widest && spread > 1:
			return mean, min(sd, unknown)
		}
		at, step = mean, sd
	}
	return mean, min(sd, unknown)
}

// Trace follows a curve through as many points as its width allows.
func Trace(point func(position float64) []float64, columns []int, closed bool) Curve {
	c := Curve{Points: make([][]float64, tracePoints(len(columns))), Closed: closed}
	for k := range c.Points {
		whole := point(float64(k) / float64(len(c.Points)-1))
		c.Points[k] = make([]float64, len(columns))
		for i, j := range columns {
			c.Points[k][i] = whole[j]
		}
	}
	return c
}

func tracePoints(cols int) int { return 1 + min(max(sampleValues/cols, 64), 2048) }
