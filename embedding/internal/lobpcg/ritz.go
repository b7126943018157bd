package lobpcg

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/lanczos"
)

// independent is the share of its squared length that a vector must have outside the span of those before it.
// Below that, float32 overlaps no longer tell its direction.
const independent = 1e-4

// ritzPairs are the lowest eigenpairs within the span of [X P W].
type ritzPairs struct {
	values []float64
	// weights takes [null X P W] to the next [X P].
	weights kernels.Matrix
	// quotients is [null X]ᵀ·L·X for the next X. But for rounding it would be the values, on a diagonal. The
	// preconditioner would magnify what they leave of a residual along a vector of tiny eigenvalue.
	quotients kernels.Matrix
	// angles holds the length of each W outside the span of null and X.
	angles []float64
}

// solveSmall works from the inner products of [null X P W], by rows, with [null X P W LX LP LW].
func solveSmall(overlaps []float64, width int) (*ritzPairs, error) {
	size := 3 * width
	row := func(i int) []float64 { return overlaps[(1+i)*(1+2*size):][:1+2*size] }
	gram := func(i, j int) float64 { return row(i)[1+j] - row(i)[0]*row(j)[0] } // with null projected out
	pairs := &ritzPairs{weights: kernels.NewMatrix(1+size, 2*width), angles: make([]float64, width)}
	for j := range width {
		w := blockW*width + j
		square := gram(w, w)
		for x := range width {
			square -= gram(w, x) * gram(w, x)
		}
		pairs.angles[j] = math.Sqrt(max(square, independent*row(w)[1+w]))
	}

	// Gram–Schmidt on the coefficients. Each image is the Gram matrix times its vector.
	var basis, images [][]float64
	fromX := 0
	for i := range size {
		v, image := make([]float64, size), make([]float64, size)
		v[i] = 1
		for j := range image {
			image[j] = gram(i, j)
		}
		for e, earlier := range basis {
			floats.AddScaled(v[:i], -images[e][i], earlier[:i])
			floats.AddScaled(image[i:], -images[e][i], images[e][i:])
		}
		if left := image[i]; left > independent*row(i)[1+i] {
			floats.Scale(1/math.Sqrt(left), v)
			floats.Scale(1/math.Sqrt(left), image)
			if basis, images = append(basis, v), append(images, image); i < width {
				fromX++
			}
		}
	}
	count := len(basis)
	projected, image := make([]float64, count*count), make([]float64, size)
	energies := make([]float64, size*size)
	for i := range size {
		for j := range i + 1 { // the earlier vector is the smoother, so its product has the less rounding
			energies[i*size+j], energies[j*size+i] = row(i)[1+size+j], row(i)[1+size+j]
		}
	}
	for a, v := range basis {
		for i := range image {
			image[i] = floats.Dot(energies[i*size:][:size], v)
		}
		for b, other := range basis[:a+1] {
			projected[b*count+a] = floats.Dot(image, other)
		}
	}
	var eigen mat.EigenSym
	if count < width || math.IsNaN(0*floats.Sum(projected)) || !eigen.Factorize(mat.NewSymDense(count, projected), true) {
		return nil, fmt.Errorf("%w: the preconditioned vectors are not independent", lanczos.ErrNotConverged)
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	pairs.values = eigen.Values(nil)[:width]
	for j := range width {
		// P is the part of the new X that is orthogonal to the old.
		clear(image)
		for a := count - 1; a >= 0; a-- {
			floats.AddScaled(image, vectors.At(a, j), basis[a])
			if a == fromX && fromX > 0 {
				pairs.set(width+j, image, row)
			}
		}
		pairs.set(j, image, row)
	}
	pairs.setQuotients(mat.NewDense(1+size, 1+2*size, overlaps).Slice(0, 1+size, 1+size, 1+2*size), width)
	return pairs, nil
}

// set stores a combination of [X P W] as a column of weights, with the multiple of null that makes it orthogonal to that.
func (p *ritzPairs) set(column int, coefficients []float64, overlaps func(i int) []float64) {
	var along float64
	for i, c := range coefficients {
		p.weights.Row(1 + i)[column] = float32(c)
		along += c * overlaps(i)[0]
	}
	p.weights.Row(0)[column] = float32(-along)
}

// setQuotients works from [null X P W]ᵀ·L·[X P W].
func (p *ritzPairs) setQuotients(energies mat.Matrix, width int) {
	next := mat.NewDense(p.weights.Rows, 1+width, nil)
	next.Set(0, 0, 1)
	for i := range p.weights.Rows {
		for j, weight := range p.weights.Row(i)[:width] {
			next.Set(i, 1+j, float64(weight))
		}
	}
	var quotients mat.Dense
	quotients.Product(next.T(), energies, next.Slice(1, p.weights.Rows, 1, 1+width))
	p.quotients = kernels.NewMatrix(1+width, width)
	for at := range p.quotients.Data {
		p.quotients.Data[at] = float32(quotients.At(at/width, at%width))
	}
}
