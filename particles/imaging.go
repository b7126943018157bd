package particles

import (
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/robust"
)

// mostImaging is the share of the strongest component's variance that imaging may explain. Chance gives 2% at the
// fewest particles that are taken.
const mostImaging = 0.1

// followsImaging returns the share of the first latent coordinate's variance that a regression explains, on the
// quadratics of the viewing direction and of the defocus. A conformation depends on neither, but what the CTF or the
// poses get wrong does, and both half sets would agree on it.
func followsImaging(r *Result, poses []formats.Pose) float64 {
	const sampleRows, terms = 5000, 11
	var features, latent []float64
	for _, row := range robust.Evenly(r.Rows, sampleRows) {
		if p := &poses[row]; !r.Outlier[row] {
			x, y, z, microns := float64(p.Rotation[6]), float64(p.Rotation[7]), float64(p.Rotation[8]), float64(p.DefocusU+p.DefocusV)/2e4
			features = append(features, 1, x, y, z, x*x, y*y, x*y, x*z, y*z, microns, microns*microns)
			latent = append(latent, float64(r.Latent[row*r.Rank]))
		}
	}
	var svd mat.SVD
	if len(latent) <= terms || !svd.Factorize(mat.NewDense(len(latent), terms, features), mat.SVDThin) {
		return 0
	}
	var coefficients, fitted mat.VecDense
	svd.SolveVecTo(&coefficients, mat.NewVecDense(len(latent), latent), svd.Rank(1e-6))
	fitted.MulVec(mat.NewDense(len(latent), terms, features), &coefficients)
	return stat.RSquaredFrom(fitted.RawVector().Data, latent, nil)
}
