package latent

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/particles/internal/samples"
)

// Variances returns the principal variances of the coordinates without their noise, largest first, and their axes as
// columns.
func (e *Evidence) Variances(ctx context.Context) ([]float64, *mat.Dense, error) {
	covariance, err := e.Covariance(ctx)
	if err != nil {
		return nil, nil, err
	}
	values, axes := Eigen(covariance.RawMatrix().Data, e.Dims)
	return values, axes, nil
}

// Covariance returns that of the coordinates without their noise: the Λ that solves the moment equations
// Σ H·Λ·H = Σ (b·bᵀ − H).
func (e *Evidence) Covariance(ctx context.Context) (*mat.Dense, error) {
	width := e.Cols + 1
	sums, err := samples.Sum(ctx, e.Comm, e.Rows, perTask, width*width, func(_, lo, hi int, sum []float64) {
		rows, products := kernels.NewMatrix(hi-lo, width), kernels.NewMatrix(width, width)
		for i := lo; i < hi; i++ {
			if row := rows.Row(i - lo); e.Weight[i] > 0 {
				row[copy(row, e.Row(i))] = 1
			}
		}
		kernels.MulTransA(products, rows, rows)
		kernels.Accumulate(sum, products.Data)
	})
	if err != nil {
		return nil, err
	}
	dims, pairs := e.Dims, e.Cols-e.Dims
	left, right := mat.NewDense(pairs, pairs, nil), mat.NewVecDense(pairs, nil)
	for j := range dims {
		for k := j; k < dims; k++ {
			equation := left.RawRowView(e.at(j, k) - dims)
			right.SetVec(e.at(j, k)-dims, sums[j*width+k]-sums[e.at(j, k)*width+e.Cols])
			for p := range dims {
				for q := range dims {
					equation[e.at(p, q)-dims] += sums[e.at(j, p)*width+e.at(k, q)]
				}
			}
		}
	}
	var packed mat.VecDense
	covariance := make([]float64, dims*dims)
	if packed.SolveVec(left, right) == nil { // evidence that says nothing leaves no variance
		precision(covariance, append(make([]float64, dims), packed.RawVector().Data...), dims)
	}
	return mat.NewDense(dims, dims, covariance), nil
}

// solve gives visit each particle's posterior under independent Gaussian priors with the given variances.
func (e *Evidence) solve(lo, hi int, variances []float64, visit func(i int, mean, covariance []float64)) {
	dims := e.Dims
	mean, covariance := make([]float64, dims), make([]float64, dims*dims)
	for i := lo; i < hi; i++ {
		row := e.Row(i)
		precision(covariance, row, dims)
		for k := range dims {
			covariance[k*dims+k] += 1 / variances[k]
		}
		Invert(covariance, dims)
		for j := range mean {
			mean[j] = 0
			for k, c := range covariance[j*dims:][:dims] {
				mean[j] += c * float64(row[k])
			}
		}
		visit(i, mean, covariance)
	}
}

// Gaussian returns the posterior means, each over its prior's standard deviation, as regressors.
func (e *Evidence) Gaussian(ctx context.Context, variances []float64) (*Regressors, error) {
	values, response, err := e.gaussianMeans(ctx, variances)
	if err != nil {
		return nil, err
	}
	return e.regressors(ctx, values, response)
}

// gaussianMeans also returns the weighted sum of their responses.
func (e *Evidence) gaussianMeans(ctx context.Context, variances []float64) (kernels.Matrix, *mat.Dense, error) {
	dims, values := e.Dims, kernels.NewMatrix(e.Rows, e.Dims)
	response, err := samples.Sum(ctx, e.Comm, e.Rows, perTask, dims*dims, func(_, lo, hi int, sum []float64) {
		e.solve(lo, hi, variances, func(i int, mean, covariance []float64) {
			for k, z := range mean {
				unit := 1 / math.Sqrt(variances[k])
				values.Row(i)[k] = float32(z * unit)
				for j := range dims {
					sum[j*dims+k] += float64(e.Weight[i]) * covariance[j*dims+k] * unit
				}
			}
		})
	})
	if err != nil {
		return values, nil, err
	}
	return values, mat.NewDense(dims, dims, response), nil
}

// Estimates returns each particle's coordinates under Gaussian priors, row after row, and their precision matrices.
func (e *Evidence) Estimates(ctx context.Context, variances []float64) (coordinates, precisions []float32, err error) {
	dims := e.Dims
	coordinates, precisions = make([]float32, e.Rows*dims), make([]float32, e.Rows*dims*dims)
	return coordinates, precisions, parallel.Ranges(ctx, e.Comm.Threads, e.Rows, perTask, func(_, lo, hi int) error {
		e.solve(lo, hi, variances, func(i int, mean, _ []float64) {
			for j, z := range mean {
				coordinates[i*dims+j] = float32(z)
				row := precisions[(i*dims+j)*dims:][:dims]
				for k := range row {
					row[k] = e.Row(i)[e.at(j, k)]
				}
				row[j] += float32(1 / variances[j])
			}
		})
		return nil
	})
}

// Explained returns the variance of a coordinate that a regression on some terms explains, beyond what chance would. The
// first term is a constant.
func (e *Evidence) Explained(ctx context.Context, coordinate, count int, terms func(i int) []float64) (float64, error) {
	const enough = 5000
	some := e.About(enough)
	sums, particles, err := some.mean(ctx, count*(count+1)+1, func(i int, sum []float64) {
		x, b, h := terms(some.Places[i]-e.First), float64(some.Row(i)[coordinate]), float64(some.Row(i)[e.at(coordinate, coordinate)])
		for j, v := range x {
			floats.AddScaled(sum[j*count:][:count], h*v, x)
		}
		floats.AddScaled(sum[count*count:][:count], b, x)
		sum[count*(count+1)] += b * b
	})
	if err != nil || !(sums[0] > 0) {
		return 0, err
	}
	var white mat.VecDense
	pulls := sums[count*count:][:count]
	white.MulVec(InverseRoot(sums[:count*count], count), mat.NewVecDense(count, pulls))
	chance := float64(count-1) * sums[count*(count+1)] / sums[0] / particles
	return (mat.Dot(&white, &white) - pulls[0]*pulls[0]/sums[0] - chance) / sums[0], nil
}
