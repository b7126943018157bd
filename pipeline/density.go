package pipeline

import (
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/pipeline/internal/model"
)

// DensityAt returns the density of rows at t, in [0, 2π], that the model expects when it places one, per unit of t. T and
// SD are the mean and standard deviation of a posterior with this as its prior.
func (m *Model) DensityAt(t float64) (float64, error) {
	if m.Columns() == 0 {
		return 0, errNoModel
	} else if !(t >= 0 && t <= model.Turn) {
		return 0, fault.Input("t runs from 0 to 2π, and cannot be %v", t)
	}
	return densityAt(&m.fitted.Track, t), nil
}

// Density is DensityAt for any finite t. It is 0 for an empty model, and for a t that is NaN or infinite.
//
// Deprecated: Use DensityAt, whose errors cannot pass for a density.
func (m *Model) Density(t float64) float64 {
	if m.Columns() == 0 || t-t != 0 {
		return 0
	}
	return densityAt(&m.fitted.Track, t)
}

func densityAt(track *model.Track, t float64) float64 {
	position, shares := track.Position(t), track.Curve.Density
	_, slope := track.Label(position)
	return float64(shares[min(int(position*float64(len(shares))), len(shares)-1)]) * float64(len(shares)) / max(slope, -slope)
}
