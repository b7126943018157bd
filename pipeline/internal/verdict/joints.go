package verdict

import (
	"math"

	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/fit"
)

// checkJoints looks for places where the rows do not show which way the curve goes on: an open curve that ends on
// itself, like a 6, and stretches that lie closer to each other than the noise or the longest step between rows. Of n rows at random
// places, that is about ln n times their spacing.
func (f *Finding) checkJoints(c *curve.Fit) {
	n, length := float64(len(c.Placements)), c.Length()
	step := length * math.Log(n) / n
	if touch := math.Hypot(touchWidths*c.Sigma, step); !c.Closed && (rivalWithin(c, length, 0, touch) || rivalWithin(c, length, length, touch)) {
		f.Object(Doubtful, "The curve ends on another stretch of itself, so the rows may branch there.")
		return
	}
	// One place where it comes within the noise of itself is a kink, and several are a way out and back.
	overlap, beside, stride := 0.0, 0.0, max(step/2, length/bandRows)
	for along := 0.0; along < length; along += stride {
		if step > c.Sigma && rivalWithin(c, length, along, step) {
			overlap = 1
		} else if rivalWithin(c, length, along, lumpWidth*c.Sigma) {
			overlap += stride / length
		} else if rivalWithin(c, length, along, strandWidths*c.Sigma) {
			beside += stride / length
		}
	}
	// A curve through a tree touches itself at each fork, and one through two strands runs back beside itself.
	f.contest(overlap > 0 || n <= forkRows, fit.Tree)
	f.contest(beside > 0.5, fit.Strands, fit.Pieces)
	if overlap > mostOverlap {
		f.Object(Doubtful, "In places the curve lies no further from its other stretches than the noise or the steps between "+
			"rows reach, so the order may jump between them.")
	}
}

// rivalWithin reports whether a curve of some length, having gone well away from the point so far along it, comes back
// within reach of that point.
func rivalWithin(c *curve.Fit, length, along, reach float64) bool {
	m := c.Nodes.Rows
	at, apart := min(max(int(along/length*float64(m)), 0), m-1), mostDilation*reach/length*float64(m)
	for j := range m {
		steps := max(j-at, at-j)
		if c.Closed {
			steps = min(steps, m-steps)
		}
		if float64(steps) > apart && curve.SquaredDistance(c.Nodes.Row(at), c.Nodes.Row(j)) < reach*reach {
			return true
		}
	}
	return false
}
