package curve

import "math"

// band is the lower half of a symmetric band matrix. Row i holds columns i−width to i.
type band struct {
	size, width int
	data        []float64
}

func newBand(size, width int) band {
	return band{size, width, make([]float64, size*(width+1))}
}

// row returns row i, in which column j is at j − i + width.
func (b band) row(i int) []float64 { return b.data[i*(b.width+1) : (i+1)*(b.width+1)] }

// addOuter adds weight·v·vᵀ, where v has the given entries.
func (b band) addOuter(index *[support]int, v *[support]float64, weight float64) {
	for p, i := range index {
		row, scaled := b.row(i), weight*v[p]
		for q, j := range index {
			if j <= i {
				row[j-i+b.width] += scaled * v[q]
			}
		}
	}
}

// factor sets b to the Cholesky factor of g + λ·p, with its diagonal inverted, and returns the log determinant.
func (b band) factor(g, p band, lambda float64) (logDet float64) {
	w, product := b.width, 1.0
	for i := range b.size {
		row, gi, pi := b.row(i), g.row(i), p.row(i)
		first := max(w-i, 0)
		for k := first; k < w; k++ {
			other := b.row(i - w + k)
			sum := gi[k] + lambda*pi[k]
			for q := first; q < k; q++ {
				sum -= row[q] * other[q+w-k]
			}
			row[k] = sum * other[w]
		}
		diagonal := gi[w] + lambda*pi[w]
		pivot := diagonal
		for _, v := range row[first:w] {
			pivot -= v * v
		}
		pivot = max(pivot, 1e-15*diagonal) // rounding can eat a pivot when λ is huge
		row[w] = 1 / math.Sqrt(pivot)
		if product *= pivot; product > 1e100 || product < 1e-100 {
			logDet, product = logDet+math.Log(product), 1
		}
	}
	return logDet + math.Log(product)
}

// forward solves L·x = x in place, for the factor L and a row-major x of the given number of columns.
func (b band) forward(x []float64, cols int) {
	for i := range b.size {
		row, xi := b.row(i), x[i*cols:(i+1)*cols]
		for k := max(b.width-i, 0); k < b.width; k++ {
			l := row[k]
			for c, v := range x[(i-b.width+k)*cols:][:len(xi)] {
				xi[c] -= l * v
			}
		}
		for c := range xi {
			xi[c] *= row[b.width]
		}
	}
}

// backward solves Lᵀ·x = x in place for one column of x.
func (b band) backward(x []float64, cols, column int) {
	for i := b.size - 1; i >= 0; i-- {
		row := b.row(i)
		v := x[i*cols+column] * row[b.width]
		x[i*cols+column] = v
		for k := max(b.width-i, 0); k < b.width; k++ {
			x[(i-b.width+k)*cols+column] -= row[k] * v
		}
	}
}
