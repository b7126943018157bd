package model

import (
	"math"

	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
)

// Spanning returns the track whose t runs a whole turn from one label of this one to another, which on an open curve
// may lie beyond its ends. Shares gives the rows in equal cells of the new t. The track must not have been restarted.
func (k Track) Spanning(from, to float64, shares []float64) Track {
	old, m := k, k.Curve.Nodes.Rows
	if !k.Curve.Closed {
		lo, hi := old.reaching(from), old.reaching(to)
		k.Curve.Nodes, k.Labels = kernels.NewMatrix(m, old.Curve.Nodes.Cols), make([]float64, len(old.Labels))
		point := make([]float64, old.Curve.Nodes.Cols)
		for j := range m {
			curve.Interpolate(point, nil, old.Curve.Nodes, false, lo+(hi-lo)*(float64(j)+0.5)/float64(m))
			for d, value := range point {
				k.Curve.Nodes.Row(j)[d] = float32(value)
			}
		}
		last := len(k.Labels) - 1
		for j := 1; j < last; j++ {
			t, _ := old.Label(lo + (hi-lo)*float64(j)/float64(last))
			k.Labels[j] = Turn * (t - from) / (to - from)
		}
		k.Labels[last] = Turn
	}
	// Each node takes the mean of the cells that it covers.
	const samples = 8
	density, total := make([]float64, m), 0.0
	for j := range samples * m {
		t, slope := k.Label((float64(j) + 0.5) / float64(samples*m))
		share := shares[min(int(t/Turn*float64(len(shares))), len(shares)-1)] * math.Abs(slope)
		density[j/samples], total = density[j/samples]+share, total+share
	}
	k.Curve.Density = make([]float32, m)
	for j, share := range density {
		k.Curve.Density[j] = float32(share / total)
	}
	return k
}

// reaching is Position for an open curve that goes straight on.
func (k *Track) reaching(t float64) float64 {
	position := k.Position(t)
	label, slope := k.Label(position)
	return position + (t-label)/slope
}
