// Package latent works in the few coordinates that some maps give each particle. All that an image says of its
// coordinates z is a vector b and a matrix H, with the log-likelihood b·z − z·H·z/2. H differs between particles,
// since some views hide a motion.
//
// Two kinds of prior are fitted to that: a Gaussian, and a Manifold of states or of one or two curves. Under several processes,
// each holds its own particles, and all of them arrive at the same prior.
package latent

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/spectral-seriation/seriate/internal/comm"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/particles/internal/samples"
)

const perTask = 512

// Evidence holds a row for each particle: b, and then the upper triangle of H by rows.
type Evidence struct {
	kernels.Matrix
	Dims int
	// Weight is each particle's squared contrast, or 0 for junk, which no fit counts.
	Weight []float32
	// ContrastError is the relative standard error of each contrast. Some leaves it out.
	ContrastError []float32
	Comm          comm.Communicator
	// First is the place of the first particle among the Total of all processes.
	First, Total int
	// Places holds each particle's place among those that Some chose it from.
	Places []int

	// likelihoods, if it is not nil, has each particle's added to it as the posteriors are found.
	likelihoods []float64
}

// Width returns the length of a row of evidence.
func Width(dims int) int { return dims + dims*(dims+1)/2 }

// NewEvidence returns blank evidence for the particles of a store.
func NewEvidence(s *samples.Store, dims int) *Evidence {
	e := &Evidence{
		Matrix: kernels.NewMatrix(len(s.Particles), Width(dims)), Dims: dims, Weight: make([]float32, len(s.Particles)), Comm: s.Comm, First: s.First, Total: s.Total,
	}
	for i, p := range s.Particles {
		if e.ContrastError = append(e.ContrastError, p.ContrastError); !p.LeftOut {
			e.Weight[i] = p.Contrast * p.Contrast
		}
	}
	return e
}

// at returns the place of H[j][k] in a row.
func (e *Evidence) at(j, k int) int {
	j, k = min(j, k), max(j, k)
	return e.Dims + j*e.Dims - j*(j-1)/2 + k - j
}

// precision fills h with the H of a row, or of a sum of rows.
func precision[T float32 | float64](h []float64, row []T, dims int) {
	row = row[dims:]
	for j := range dims {
		for k := j; k < dims; k++ {
			h[j*dims+k], h[k*dims+j] = float64(row[k-j]), float64(row[k-j])
		}
		row = row[dims-j:]
	}
}

// Some returns the particles that are wanted, by their places among those of all processes.
func (e *Evidence) Some(wanted func(place int) bool) *Evidence {
	some := *e
	some.Data, some.Weight, some.ContrastError, some.Places, some.First, some.Total = nil, nil, nil, nil, 0, 0
	for place := range e.Total {
		if !wanted(place) {
			continue
		}
		some.Total++
		if i := place - e.First; i < 0 {
			some.First++
		} else if i < e.Rows {
			some.Places, some.Data, some.Weight = append(some.Places, place), append(some.Data, e.Row(i)...), append(some.Weight, e.Weight[i])
		}
	}
	some.Rows = len(some.Places)
	return &some
}

// About returns about so many of the particles.
func (e *Evidence) About(count int) *Evidence {
	return e.Some(func(place int) bool { return samples.Among(place, e.Total, count) })
}

// Axes returns the matrix for In that keeps some of so many coordinates.
func Axes(dims int, kept []int) *mat.Dense {
	axes := mat.NewDense(dims, len(kept), nil)
	for to, from := range kept {
		axes.Set(from, to, 1)
	}
	return axes
}

// mean returns the average of what add adds for each particle that is not junk, and their number.
func (e *Evidence) mean(ctx context.Context, width int, add func(i int, sum []float64)) ([]float64, float64, error) {
	sum, err := samples.Sum(ctx, e.Comm, e.Rows, perTask, width+1, func(_, lo, hi int, sum []float64) {
		for i := lo; i < hi; i++ {
			if e.Weight[i] > 0 {
				add(i, sum)
				sum[width]++
			}
		}
	})
	if err != nil {
		return nil, 0, err
	}
	for j := range width {
		sum[j] /= max(sum[width], 1)
	}
	return sum[:width], sum[width], nil
}

// Standardised returns the evidence in coordinates whose noise has, on average, unit variance. It drops those whose H
// is below least, but never the last. The old coordinates are forth·new.
func (e *Evidence) Standardised(ctx context.Context, least float64) (standard *Evidence, forth *mat.Dense, err error) {
	mean, _, err := e.mean(ctx, e.Cols, func(i int, sum []float64) { kernels.Accumulate(sum, e.Row(i)) })
	if err != nil {
		return nil, nil, err
	}
	h := make([]float64, e.Dims*e.Dims)
	precision(h, mean, e.Dims)
	values, vectors := Eigen(h, e.Dims)
	dims := 1
	for dims < e.Dims && values[dims] > max(least, 1e-6*values[0]) {
		dims++
	}
	forth = mat.NewDense(e.Dims, dims, nil)
	for k := range dims {
		root := math.Sqrt(max(values[k], 1e-20))
		for j := range e.Dims {
			forth.Set(j, k, vectors.At(j, k)/root)
		}
	}
	standard, err = e.In(ctx, forth)
	return standard, forth, err
}

// In returns the evidence for the coordinates y, where z = t·y.
func (e *Evidence) In(ctx context.Context, t mat.Matrix) (*Evidence, error) {
	next := *e
	_, next.Dims = t.Dims()
	next.Matrix = kernels.NewMatrix(e.Rows, Width(next.Dims))
	linear := kernels.NewMatrix(e.Cols, next.Cols)
	for j := range e.Dims {
		for p := range next.Dims {
			linear.Row(j)[p] = float32(t.At(j, p))
			for k := range e.Dims {
				for q := p; q < next.Dims; q++ {
					linear.Row(e.at(j, k))[next.at(p, q)] += float32(t.At(j, p) * t.At(k, q))
				}
			}
		}
	}
	return &next, parallel.Ranges(ctx, e.Comm.Threads, e.Rows, perTask, func(_, lo, hi int) error {
		kernels.Mul(band(next.Matrix, lo, hi), band(e.Matrix, lo, hi), linear)
		return nil
	})
}

func band(m kernels.Matrix, lo, hi int) kernels.Matrix { return m.Slice(lo, hi, 0, m.Cols) }

// Narrow returns a matrix in float32, with zeros added up to a size.
func Narrow(m mat.Matrix, rows, cols int) kernels.Matrix {
	narrow := kernels.NewMatrix(rows, cols)
	rows, cols = m.Dims()
	for i := range rows {
		for j := range cols {
			narrow.Row(i)[j] = float32(m.At(i, j))
		}
	}
	return narrow
}

// Eigen returns the eigenvalues of a symmetric matrix, largest first, and its eigenvectors as columns. Each vector's
// largest entry is positive, so that rounding cannot turn it over.
func Eigen(a []float64, n int) ([]float64, *mat.Dense) {
	values, vectors := make([]float64, n), mat.NewDense(n, n, nil)
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(n, a), true) {
		return values, vectors
	}
	rising, columns := eigen.Values(nil), new(mat.Dense)
	eigen.VectorsTo(columns)
	for k := range n {
		column, largest := mat.Col(nil, n-1-k, columns), 0.0
		for _, v := range column {
			if math.Abs(v) > math.Abs(largest) {
				largest = v
			}
		}
		for j, v := range column {
			vectors.Set(j, k, v*math.Copysign(1, largest))
		}
		values[k] = rising[n-1-k]
	}
	return values, vectors
}

// Invert replaces a positive definite matrix by its inverse, by Gauss–Jordan elimination. A call to a library would
// cost more than this arithmetic, once for each particle.
func Invert(a []float64, n int) {
	for p := range n {
		pivot := a[p*n:][:n]
		by := 1 / pivot[p]
		pivot[p] = 1
		for k := range pivot {
			pivot[k] *= by
		}
		for j := range n {
			if row := a[j*n:][:n]; j != p {
				factor := row[p]
				row[p] = 0
				for k, v := range pivot {
					row[k] -= factor * v
				}
			}
		}
	}
}

// InverseRoot returns the symmetric one of a positive semidefinite matrix. Of all the matrices that whiten it, that turns
// vectors least, and so does not depend on rounding.
func InverseRoot(a []float64, n int) *mat.Dense {
	values, vectors := Eigen(a, n)
	least := max(1e-7*values[0], 1e-30)
	for k, v := range values {
		values[k] = 1 / math.Sqrt(max(v, least))
	}
	var root mat.Dense
	root.Product(vectors, mat.NewDiagDense(n, values), vectors.T())
	return &root
}
