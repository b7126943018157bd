package curve

import (
	"math"

	"github.com/spectral-seriation/seriate/kernels"
)

// Directions returns the share of the curve's direction, over its rows, that lies along each coordinate.
func (c *Curve) Directions() []float64 {
	path := c.Path()
	shares, point, tangent := make([]float64, path.Cols), make([]float64, path.Cols), make([]float64, path.Cols)
	for j, density := range c.Density {
		Interpolate(point, tangent, path, c.Closed, (float64(j)+0.5)/float64(path.Rows))
		for d, v := range tangent {
			shares[d] += float64(density) * v * v
		}
	}
	return shares
}

// Features returns, with a row for each node, smooth functions of position that are centred and orthonormal over
// the rows: the curve's own coordinates, and then the slowest waves, up to the given count.
func (c *Curve) Features(count int) kernels.Matrix {
	m, dims := c.Nodes.Rows, c.Nodes.Cols
	value := func(k, j int) float64 {
		u := (float64(j) + 0.5) / float64(m)
		switch wave := k - dims; {
		case k == 0:
			return 1
		case wave <= 0:
			return float64(c.Nodes.Row(j)[k-1])
		case c.Closed:
			return math.Cos(math.Pi * (2*u*float64((wave+1)/2) + float64(wave%2)/2))
		default:
			return math.Cos(math.Pi * u * float64(wave))
		}
	}
	found, kept := kernels.NewMatrix(count+1, m), 0
	overlap, correction := make([]float64, count+1), make([]float32, count+1)
	for k := 0; kept <= count && k <= dims+count; k++ {
		f, earlier := found.Row(kept), found.Slice(0, kept, 0, m)
		for j := range f {
			f[j] = float32(value(k, j) * math.Sqrt(float64(c.Density[j])))
		}
		before := kernels.Dot(f, f)
		kernels.MultiDot(overlap[:kept], earlier, f)
		for i, v := range overlap[:kept] {
			correction[i] = float32(-v)
		}
		kernels.MultiAxpy(f, correction[:kept], earlier)
		if after := kernels.Dot(f, f); after > slight*before {
			kernels.Scale(f, float32(1/math.Sqrt(after)))
			kept++
		}
	}
	features := kernels.NewMatrix(m, kept-1)
	for j := range m {
		for k := range features.Row(j) {
			features.Row(j)[k] = found.Row(k + 1)[j] / found.Row(0)[j]
		}
	}
	return features
}
