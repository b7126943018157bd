package verdict

import (
	"math"

	"github.com/spectral-seriation/seriate/internal/argsort"
	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/atlas"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/fit"
	"github.com/spectral-seriation/seriate/pipeline/internal/shape"
)

// checkBand looks at the rows' distances from the curve in its widest sideways direction. Noise thins out
// gradually, while a second motion or a pair of strands has edges. It returns how many times wider than their mean the rows
// spread that way.
func (f *Finding) checkBand(c *curve.Fit) float64 {
	rows, across := c.Residuals()
	across = c.Coloured(across)
	positions := pick.Of(c.Positions(), rows)
	// The direction turns with the curve, so it is found stretch by stretch.
	stretches, order := max(len(rows)/bandRows, 1), argsort.Of(positions)
	var kurtosis, width float64
	for s := range stretches {
		stretch := order[s*len(rows)/stretches : (s+1)*len(rows)/stretches]
		x, sideways := pick.Rows(across, stretch), make([]float64, len(stretch))
		axes, widths := atlas.Axes(x, 1)
		kernels.MultiDot(sideways, x, axes.Row(0))
		kurtosis += min(shape.Kurtosis(sideways), shape.FlatKurtosis+1) / float64(stretches) // one wild row must not hide the rest
		width += widths[0] / float64(stretches)
	}
	f.contest(width > 2*thinBand*c.PathLength(), fit.Surface) // a sheet with wells gives such a curve too
	if shape.IsFlat(kurtosis, len(rows)) && width > thinBand*min(c.PathLength(), 2*math.Pi*c.Sample.Radius) {
		f.Tangled = true
		f.Object(Doubtful, "The rows fill a band about the curve evenly instead of thinning out as noise does: "+
			"they seem to vary in a second way.")
	} else if width > thinBand*c.PathLength()*max(float64(len(rows))/sureRows, 1) {
		f.Object(Doubtful, "There are too few rows to tell so thick a curve from a band or a surface.")
	}
	if c.Whiten.Rows > 0 {
		return 1
	}
	return max(width/c.Sigma, 1)
}
