package latent

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spectral-seriation/seriate/kernels"
)

const (
	// mostStates leaves a map for each but one.
	mostStates = MostDims + 1
	// A state is split in two along each of splitsTried directions in turn, with splitSteps for each.
	splitsTried, splitSteps = 3, 12
)

// newStates returns a motion that has only these points.
func newStates(points *mat.Dense, shares []float64) *Curve {
	degree := len(shares) - 1
	return &Curve{States: true, Points: points, Share: shares, degree: degree, penalty: mat.NewDense(max(degree, 1), max(degree, 1), nil)}
}

// twoStates returns a pair on either side of the origin, along the first coordinate.
func (c *fitter) twoStates() *Curve {
	points := mat.NewDense(2, c.Dims, nil)
	points.Set(0, 0, -math.Sqrt(c.variances[0]))
	points.Set(1, 0, math.Sqrt(c.variances[0]))
	return newStates(points, []float64{0.5, 0.5})
}

// halves returns a state for each half of a curve, as its mean less that of the whole.
func (c *Curve) halves() *Curve {
	points, shares := mat.NewDense(2, c.Points.RawMatrix().Cols, nil), make([]float64, 2)
	for node, share := range c.Share {
		half := 2 * node / len(c.Share)
		floats.AddScaled(points.RawRowView(half), share, c.Points.RawRowView(node))
		shares[half] += share
	}
	for half, share := range shares {
		floats.Scale(1/share, points.RawRowView(half))
		floats.Sub(points.RawRowView(half), c.centre())
	}
	return newStates(points, shares)
}

// grow splits one state after another, for as long as that gains more than chance would, and up to so many.
func (c *fitter) grow(best candidate, most int) candidate {
	for len(best.Manifold[0].Share) < most && c.err == nil {
		var next candidate
		for _, split := range c.splits(best.Manifold) {
			if tried := c.fit(Manifold{split}, splitSteps); next.Manifold == nil || tried.likelihood > next.likelihood {
				next = tried
			}
		}
		if next.Manifold == nil {
			break
		}
		// This is Schwarz's criterion for a point and its share.
		price := float64(c.Dims+1) * math.Log(float64(c.Total)) / 2 / float64(c.Total)
		if next = c.fit(next.Manifold, finalSteps); !(next.likelihood > best.likelihood+price) {
			break
		}
		best = next
	}
	best.Manifold[0].sortStates()
	return best
}

// splits returns the states with one of them split, for those whose particles scatter most beyond their noise. With
// g = b − H·z, splitting a state along u gains in proportion to u·Σ(g·gᵀ − H)·u.
func (c *fitter) splits(m Manifold) []*Curve {
	states, dims := m[0], c.Dims
	count := len(states.Share)
	sums, err := m.posteriors(c.ctx, c.Evidence, count*dims*dims, func(_, lo int, weights kernels.Matrix, sum []float64) {
		h, g := make([]float64, dims*dims), make([]float64, dims)
		for i := range weights.Rows {
			row := c.Row(lo + i)
			precision(h, row, dims)
			for state, w := range weights.Row(i) {
				if w < 0.02 || c.Weight[lo+i] == 0 {
					continue
				}
				for j := range g {
					g[j] = float64(row[j]) - floats.Dot(h[j*dims:][:dims], states.Points.RawRowView(state))
				}
				own := sum[state*dims*dims:][:dims*dims]
				floats.AddScaled(own, -float64(w), h)
				for j, v := range g {
					floats.AddScaled(own[j*dims:][:dims], float64(w)*v, g)
				}
			}
		}
	})
	if c.err = err; err != nil {
		return nil
	}
	var splits []*Curve
	promise := make([]float64, count)
	for state, share := range states.Share {
		values, axes := Eigen(sums[state*dims*dims:][:dims*dims], dims)
		excess := max(values[0]/(share*float64(c.Total)), 0)
		promise[state] = -share * excess * excess
		points, step := mat.NewDense(count+1, dims, nil), max(math.Sqrt(excess), 0.7)
		points.Copy(states.Points)
		floats.AddScaledTo(points.RawRowView(count), points.RawRowView(state), step, mat.Col(nil, 0, axes))
		floats.AddScaled(points.RawRowView(state), -step, mat.Col(nil, 0, axes))
		shares := append(slices.Clone(states.Share), share/2)
		shares[state] /= 2
		splits = append(splits, newStates(points, shares))
	}
	order, chosen := make([]int, count), []*Curve{}
	floats.ArgsortStable(promise, order)
	for _, state := range order[:min(count, splitsTried)] {
		chosen = append(chosen, splits[state])
	}
	return chosen
}

// sortStates puts them along a short path, by reversing any stretch that shortens it.
func (c *Curve) sortStates() {
	count := len(c.Share)
	apart := func(i, j int) float64 {
		if i < 0 || j == count {
			return 0
		}
		return floats.Distance(c.Points.RawRowView(i), c.Points.RawRowView(j), 2)
	}
	for shortened := true; shortened; {
		shortened = false
		for first := range count {
			for last := first + 1; last < count; last++ {
				if !(apart(first-1, last)+apart(first, last+1) < apart(first-1, first)+apart(last, last+1)-1e-9) {
					continue
				}
				c.reverse(first, last)
				shortened = true
			}
		}
	}
	c.orient()
}
