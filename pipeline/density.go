package pipeline

import "github.com/spectral-seriation/seriate/pipeline/internal/model"

// Density returns the density of rows at t that the model expects when it places one, per unit of t. T and SD are
// the mean and standard deviation of a posterior with this as its prior. It is 0 for an empty model, and
// for a t that is NaN or infinite.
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
