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
	if touch := math.Hypot(touchWidths*fit.Sigma, step); !fit.Closed && (rivalWithin(fit, length, 0, touch) || rivalWithin(fit, length, length, touch)) {
		f.Object(Doubtful, "The curve ends on another stretch of itself, so the rows may branch there.")
		return
	}
	// One place where it comes within the noise of itself is a kink, and several are a way out and back.
	overlap, beside, stride := 0.0, 0.0, max(step/2, length/bandRows)
	for along := 0.0; along < length; along += stride {
		if step > fit.Sigma && rivalWithin(fit, length, along, step) {
			overlap = 1
		} else if rivalWithin(fit, length, along, lumpWidth*fit.Sigma) {
			overlap += stride / length
		} else if rivalWithin(fit, length, along, strandWidths*fit.Sigma) {
			beside += stride / length
		}
	}
	// A curve through a tree touches itself at each fork, and one through two strands runs back beside itself.
	if overlap > 0 || beside > 0.5 || n <= forkRows {
		f.Contested = true
	}
	if overlap > mostOverlap {
		f.Object(Doubtful, "In places the curve lies no further from its other stretches than the noise or the steps between "+
			"rows reach, so the order may jump between them.")
	}
}

// rivalWithin reports whether a curve of some length, having gone well away from the point so far along it, comes back
// within reach of that point.
func rivalWithin(fit *curve.Fit, length, along, reach float64) bool {
	m := fit.Nodes.Rows
	at, apart := min(max(int(along/length*float64(m)), 0), m-1), mostDilation*reach/length*float64(m)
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
