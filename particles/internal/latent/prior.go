package latent

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/kernels"
)

// Prior puts each particle at a point of a manifold, plus any Gaussian scatter: whatever else moves at random, such as a
// domain on a tether.
type Prior struct {
	Manifold
	// Scatter is nil, or holds a row for each independent direction of it, as long as its standard deviation.
	Scatter *mat.Dense
}

// Without returns the evidence for the rest of the coordinates, once a scatter has been integrated out, and the
// log-likelihood of each particle under that scatter alone.
func (e *Evidence) Without(ctx context.Context, scatter *mat.Dense) (*Evidence, []float64, error) {
	likelihoods := make([]float64, e.Rows)
	if scatter == nil {
		return e, likelihoods, nil
	}
	rest := *e
	rest.Matrix = kernels.NewMatrix(e.Rows, e.Cols)
	return &rest, likelihoods, e.rewrite(ctx, rest.Matrix, func(i int, g *gaussian) {
		determinant := 1.0
		for k := range scatter.RawMatrix().Rows {
			exponent, total := g.integrate(scatter.RawRowView(k))
			likelihoods[i], determinant = likelihoods[i]+exponent, determinant*total
		}
		likelihoods[i] -= math.Log(determinant) / 2
	})
}

// gaussian is one particle's evidence, with H in full.
type gaussian struct{ b, h, pull, spare []float64 }

// integrate takes out a normal variable times a vector. The likelihood of that alone is exp(exponent)/√total.
func (g *gaussian) integrate(along []float64) (exponent, total float64) {
	dims := len(g.b)
	for j := range g.pull {
		g.pull[j] = floats.Dot(g.h[j*dims:][:dims], along)
	}
	total, seen := 1+floats.Dot(along, g.pull), floats.Dot(along, g.b)
	floats.AddScaled(g.b, -seen/total, g.pull)
	for j, p := range g.pull {
		floats.AddScaled(g.h[j*dims:][:dims], -p/total, g.pull)
	}
	return seen * seen / total / 2, total
}

// rewrite sets each row of dst, which may be the evidence's own, to the particle's evidence after a change.
func (e *Evidence) rewrite(ctx context.Context, dst kernels.Matrix, change func(i int, g *gaussian)) error {
	dims := e.Dims
	return parallel.Ranges(ctx, e.Comm.Threads, e.Rows, perTask, func(_, lo, hi int) error {
		g := &gaussian{make([]float64, dims), make([]float64, dims*dims), make([]float64, dims), make([]float64, dims)}
		for i := lo; i < hi; i++ {
			precision(g.h, e.Row(i), dims)
			clear(g.b)
			kernels.Accumulate(g.b, e.Row(i)[:dims])
			change(i, g)
			for j, row := 0, dst.Row(i); j < dims; j++ {
				row[j] = float32(g.b[j])
				for k := j; k < dims; k++ {
					row[e.at(j, k)] = float32(g.h[j*dims+k])
				}
			}
		}
		return nil
	})
}

// ScatterOf returns that of independent coordinates with these variances.
func ScatterOf(variances []float64) *mat.Dense {
	scatter := mat.NewDense(len(variances), len(variances), nil)
	for k, v := range variances {
		scatter.Set(k, k, math.Sqrt(v))
	}
	return scatter
}

// scatterBeside returns what a curve leaves of the variances. It has none along the curve's main direction, where it could
// not be told from the curve's own length.
func scatterBeside(c *Curve, variances []float64) *mat.Dense {
	dims := len(variances)
	values, axes := c.leaves(mat.NewDiagDense(dims, variances))
	_, directions := Eigen(c.covariance().RawMatrix().Data, dims)
	scatter, along := mat.DenseCopyOf(axes.T()), mat.Col(nil, 0, directions)
	for k, v := range values {
		row := scatter.RawRowView(k)
		floats.Scale(math.Sqrt(max(v, 0)), row)
		floats.AddScaled(row, -floats.Dot(row, along), along)
	}
	return scatter
}

// CloudLikelihoods returns the logarithm of each particle's under equal parts of Gaussians, whose variances are the given
// ones times each of the scales.
func (e *Evidence) CloudLikelihoods(ctx context.Context, variances []float64, scales ...float64) ([]float64, error) {
	total := slices.Repeat([]float64{math.Inf(-1)}, e.Rows)
	for _, scale := range scales {
		_, own, err := e.Without(ctx, ScatterOf(floats.ScaleTo(make([]float64, len(variances)), scale, variances)))
		if err != nil {
			return nil, err
		}
		for i, l := range own {
			total[i] = floats.LogSumExp([]float64{total[i], l - math.Log(float64(len(scales)))})
		}
	}
	return total, nil
}

// Likelihoods returns the logarithm of each particle's.
func (p Prior) Likelihoods(ctx context.Context, e *Evidence) ([]float64, error) {
	e, likelihoods, err := e.Without(ctx, p.Scatter)
	if err != nil {
		return likelihoods, err
	}
	own := *e
	own.likelihoods = likelihoods
	_, err = p.posteriors(ctx, &own, 0, func(int, int, kernels.Matrix, []float64) {})
	return likelihoods, err
}

// Carry moves the prior to the principal coordinates of new maps, which have the given variances, and fits it there.
func (p *Prior) Carry(ctx context.Context, from, to *Evidence, variances []float64, steps int) error {
	from, _, err := from.Without(ctx, p.Scatter)
	if err != nil {
		return err
	}
	// The old evidence gives the posteriors for one step.
	sums, _, err := p.expect(ctx, from, to.counted())
	if err != nil {
		return err
	}
	p.maximise(sums, mat.NewDense(p.nodes(), to.Dims, nil))
	if p.Scatter != nil {
		p.Scatter = scatterBeside(p.Manifold[0], variances)
	}
	if to, _, err = to.Without(ctx, p.Scatter); err == nil {
		_, err = p.Fit(ctx, to, steps)
	}
	return err
}

// Regressors returns the posterior means of the curves' functions, and of as many principal coordinates as there is room
// for if there is scatter, which maps of the curve alone would lose.
func (p Prior) Regressors(ctx context.Context, e *Evidence, variances []float64) (*Regressors, error) {
	beside, _, err := e.Without(ctx, p.Scatter)
	if err != nil {
		return nil, err
	}
	values, response, err := p.means(ctx, beside)
	if err != nil {
		return nil, err
	}
	if p.Scatter == nil {
		return e.regressors(ctx, values, response)
	}
	more, moreResponse, err := e.gaussianMeans(ctx, variances)
	if err != nil {
		return nil, err
	}
	// Integrating the scatter out multiplies b by (I + H·S)⁻¹, where H is I on average.
	var shrinking, both mat.Dense
	shrinking.Mul(p.Scatter.T(), p.Scatter)
	for k := range e.Dims {
		shrinking.Set(k, k, 1+shrinking.At(k, k))
	}
	Invert(shrinking.RawMatrix().Data, e.Dims)
	response.Mul(&shrinking, mat.DenseCopyOf(response))
	both.Augment(response, moreResponse)
	all := kernels.NewMatrix(e.Rows, min(values.Cols+more.Cols, MostDims))
	for i := range e.Rows {
		copy(all.Row(i)[copy(all.Row(i), values.Row(i)):], more.Row(i))
	}
	return e.regressors(ctx, all, mat.DenseCopyOf(both.Slice(0, e.Dims, 0, all.Cols)))
}
