package variances

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
)

// jitter is added to a matrix, as a share of its diagonal, so that one that is singular but for rounding passes.
const jitter = 1e-6

var errNotVariance = errors.New("is NaN or negative, or a matrix that is not symmetric and positive")

// noise is one row's covariance over the columns in use, ready to measure distances by.
type noise struct {
	// factor has the inverse of each standard deviation or, if full, the lower Cholesky factor with its diagonal inverted.
	factor []float64
	full   bool
	// added is the variance λ that blunt last put on every direction.
	added   float64
	scratch []float64
}

// set takes a row's stated uncertainty.
func (n *noise) set(in *Input, stated []float64, excess float64) error {
	cols, used := in.cols, in.Columns
	if n.full = len(stated) > cols; !n.full {
		n.factor = n.factor[:0]
		for _, j := range used {
			v := stated[j%len(stated)]
			if !(v >= 0) {
				return errNotVariance
			} else if in.Precisions {
				v = 1 / v
			}
			n.factor = append(n.factor, 1/math.Sqrt(min(v, in.boundless)+excess))
		}
		return nil
	}
	for a, i := range used {
		for _, j := range used[:a] {
			if math.Abs(stated[i*cols+j]-stated[j*cols+i]) > 1e-3*(stated[i*cols+i]+stated[j*cols+j]) {
				return errNotVariance
			}
		}
	}
	if in.Precisions {
		if stated = n.invert(stated, cols, 1/in.boundless); stated == nil {
			return errNotVariance
		}
	}
	d := len(used)
	n.factor = append(n.factor[:0], make([]float64, d*d)...)
	for a, i := range used {
		for b, j := range used[:a] {
			n.factor[a*d+b] = stated[i*cols+j]
		}
		n.factor[a*d+a] = stated[i*cols+i] + excess
		if !in.Precisions {
			n.factor[a*d+a] += jitter * stated[i*cols+i]
		}
	}
	if !cholesky(n.factor, d) {
		return errNotVariance
	}
	return nil
}

// blunt adds the geometric mean of the variances to every direction, so that none is trusted far beyond the others.
// Where a curve runs nearly square to a quiet direction, the least error in its slope moves a sharp reading a long way.
func (n *noise) blunt() {
	if !n.full {
		n.added = geometricMean(n.factor, 1)
		for j, f := range n.factor {
			n.factor[j] = 1 / math.Sqrt(1/(f*f)+n.added)
		}
		return
	}
	d := int(math.Sqrt(float64(len(n.factor))))
	n.added, n.scratch = geometricMean(n.factor, d+1), append(n.scratch[:0], n.factor...)
	l := n.scratch
	for i := range d {
		l[i*d+i] = 1 / l[i*d+i]
		for j := range i + 1 {
			n.factor[i*d+j] = dot(l[j*d:][:j+1], l[i*d:])
		}
		n.factor[i*d+i] += n.added
	}
	cholesky(n.factor, d)
}

// geometricMean returns that of the variances whose inverse roots are every stride-th value.
func geometricMean(factor []float64, stride int) float64 {
	var sum, count float64
	for j := 0; j < len(factor); j += stride {
		sum, count = sum+math.Log(factor[j]), count+1
	}
	return math.Exp(-2 * sum / count)
}

// invert returns the lower half of (P + least·I)⁻¹, or nil if that is not positive.
func (n *noise) invert(precision []float64, d int, least float64) []float64 {
	n.scratch = append(append(n.scratch[:0], precision...), make([]float64, d*d)...)
	l, columns := n.scratch[:d*d], n.scratch[d*d:]
	for i := range d {
		l[i*d+i] += jitter*l[i*d+i] + least
	}
	if !cholesky(l, d) {
		return nil
	}
	for i := range d {
		columns[i*d+i] = 1
		solve(l, columns[i*d:][:d], i)
	}
	for i := range d {
		for j := range i + 1 {
			l[i*d+j] = dot(columns[i*d+i:][:d-i], columns[j*d+i:])
		}
	}
	return l
}

// cholesky factors the lower half of a in place, leaving the diagonal inverted, and reports whether a is positive.
func cholesky(a []float64, d int) bool {
	for i := range d {
		row := a[i*d:][:i+1]
		for j := range i {
			row[j] = (row[j] - dot(row[:j], a[j*d:])) * a[j*d+j]
		}
		pivot := row[i] - dot(row[:i], row)
		if !(pivot > 0 && pivot <= math.MaxFloat64) {
			return false
		}
		row[i] = 1 / math.Sqrt(pivot)
	}
	return true
}

// solve replaces r, which is zero before first, by L⁻¹r.
func solve(l, r []float64, first int) {
	d := len(r)
	for i := first; i < d; i++ {
		r[i] = (r[i] - dot(r[first:i], l[i*d+first:])) * l[i*d+i]
	}
}

// dot is for vectors too short to be worth a call to assembly.
func dot(a, b []float64) (sum float64) {
	for i, v := range b[:len(a)] {
		sum += a[i] * v
	}
	return sum
}

// whiten replaces r by a vector whose squared length is rᵀΣ⁻¹r.
func (n *noise) whiten(r []float64) {
	if n.full {
		solve(n.factor, r, 0)
		return
	}
	for j, f := range n.factor {
		r[j] *= f
	}
}

// whitenTransposed follows whiten to give Σ⁻¹r.
func (n *noise) whitenTransposed(r []float64) {
	if !n.full {
		n.whiten(r)
		return
	}
	for d, i := len(r), len(r)-1; i >= 0; i-- {
		r[i] *= n.factor[i*d+i]
		floats.AddScaled(r[:i], -r[i], n.factor[i*d:][:i])
	}
}

// along returns the variance of the noise's product with a vector.
func (n *noise) along(v []float64) (variance float64) {
	d := len(v)
	for j := range v {
		var sum float64
		if !n.full {
			sum = v[j] / n.factor[j]
		} else {
			sum = v[j] / n.factor[j*d+j]
			for i := j + 1; i < d; i++ {
				sum += v[i] * n.factor[i*d+j]
			}
		}
		variance += sum * sum
	}
	return variance
}
