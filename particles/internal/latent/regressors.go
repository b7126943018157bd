package latent

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/particles/internal/samples"
	"github.com/spectral-seriation/seriate/particles/internal/vector"
)

const (
	// MostDims is the number of maps that a wide grid has room for, beside the mean map's tangent and the image.
	MostDims = vector.Lanes - 2
	// ridge is added to the variance of each regressor, whose prior variance is 1, before it is scaled up. One with
	// under half of that says nothing of any particle, and is dropped.
	ridge = 0.01
)

// Regressors are the posterior means û of some functions u of a particle's state, on which the next maps are
// regressed. They are centred, and about white.
type Regressors struct {
	// Values has a row of vector.Lanes for each particle, of which Dims are used.
	Values kernels.Matrix
	Dims   int
	// Response is the mean of ∂û/∂b, which is the posterior covariance of z and u. Through it, the noise of an image
	// puts the maps that scored it back into the regression.
	Response *mat.Dense
}

// regressors centres and whitens the posterior means, given the weighted sum of their responses.
func (e *Evidence) regressors(ctx context.Context, values kernels.Matrix, response *mat.Dense) (*Regressors, error) {
	n := values.Cols
	sums, err := samples.Sum(ctx, e.Comm, e.Rows, perTask, (n+1)*(n+1), func(_, lo, hi int, sum []float64) {
		rows, products := kernels.NewMatrix(hi-lo, n+1), kernels.NewMatrix(n+1, n+1)
		for i := lo; i < hi; i++ {
			row := rows.Row(i - lo)
			row[copy(row, values.Row(i))] = 1
			kernels.Scale(row, float32(math.Sqrt(float64(e.Weight[i]))))
		}
		kernels.MulTransA(products, rows, rows)
		kernels.Accumulate(sum, products.Data)
	})
	if err != nil {
		return nil, err
	}
	r := &Regressors{Values: kernels.NewMatrix(e.Rows, vector.Lanes), Dims: n, Response: new(mat.Dense)}
	total, centre, covariance := sums[len(sums)-1], make([]float64, n), make([]float64, n*n)
	for j := range n {
		centre[j] = sums[n*(n+1)+j] / total
		for k := range n {
			covariance[j*n+k] = sums[j*(n+1)+k]/total - centre[j]*sums[n*(n+1)+k]/total
		}
	}
	variances, axes := Eigen(covariance, n)
	for r.Dims > 1 && variances[r.Dims-1] < ridge/2 {
		r.Dims--
	}
	axes = mat.DenseCopyOf(axes.Slice(0, n, 0, r.Dims))
	axes.Apply(func(_, k int, v float64) float64 { return v / math.Sqrt(max(variances[k], 0)+ridge) }, axes)
	r.Response.Mul(response, axes)
	r.Response.Scale(1/total, r.Response)
	for i := range e.Rows {
		for j, c := range centre {
			values.Row(i)[j] -= float32(c)
		}
	}
	kernels.Mul(r.Values, values, Narrow(axes, n, vector.Lanes))
	return r, nil
}

// From restates the response for the old coordinates, which are forth times those of the evidence.
func (r *Regressors) From(forth mat.Matrix) *Regressors {
	var response mat.Dense
	response.Mul(forth, r.Response)
	r.Response = &response
	return r
}
