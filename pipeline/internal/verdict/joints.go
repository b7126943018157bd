package verdict

import (
	"math"

	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
)

// checkJoints looks for places where the rows do not show which way the curve goes on: an open curve that ends on
// itself, like a 6, and stretches that lie closer to each other than the noise or the longest step between rows. Of n rows at random
// places, that is about ln n times their spacing.
func (f *Finding) checkJoints(fit *curve.Fit) {
	n, length := float64(len(fit.Placements)), fit.Length()
	step := length * math.Log(n) / n
	if touch := math.Hypot(touchWidths*fit.Sigma, step); !fit.Closed && (rivalWithin(fit, 0, touch) || rivalWithin(fit, 1, touch)) {
		f.Object(Doubtful, "The curve ends on another stretch of itself, so the rows may branch there.")
		return
	}
	for along := 0.0; along < length; along += max(step/2, length/bandRows) {
		if rivalWithin(fit, along/length, max(step, lumpWidth*fit.Sigma)) {
			f.Object(Doubtful, "In places the curve lies no further from its other stretches than the noise or the steps between "+
				"rows reach, so the order may jump between them.")
			return
		}
	}
}

// rivalWithin reports whether the curve, having gone well away from a position, comes back within reach of it.
func rivalWithin(fit *curve.Fit, position, reach float64) bool {
	m := fit.Nodes.Rows
	at, apart := min(max(int(position*float64(m)), 0), m-1), tearRatio*reach/fit.Length()*float64(m)
	for j := range m {
		steps := max(j-at, at-j)
		if fit.Closed {
			steps = min(steps, m-steps)
		}
		if float64(steps) > apart && curve.SquaredDistance(fit.Nodes.Row(at), fit.Nodes.Row(j)) < reach*reach {
			return true
		}
	}
	return false
}
