package embedding

import (
	"math"

	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/knn"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

// divideByDensity divides each weight by the degrees at its two ends, each to the power alpha. It leaves a graph that is not
// valid for sparsegraph.Normalize to name.
func divideByDensity(g *sparsegraph.CSR, alpha float64) error {
	if checkLists(&knn.Neighbors{Offsets: g.Offsets, Index: g.Columns, Dist2: g.Weights}, g.Size()) != nil {
		return nil
	}
	factors := g.Degrees()
	for i, degree := range factors {
		factors[i] = math.Pow(degree, -alpha)
	}
	for i, own := range factors {
		columns, weights := g.Row(i)
		for p, j := range columns {
			if weights[p] == 0 {
				continue
			}
			if weights[p] = float32(float64(weights[p]) * (own * factors[j])); !(weights[p] > 0 && weights[p] <= math.MaxFloat32) {
				return fault.Option("{Alpha=%g} takes the weight between rows %d and %d out of the range of float32; "+
					"use a smaller one, or scale the weights", alpha, i, j)
			}
		}
	}
	return nil
}
