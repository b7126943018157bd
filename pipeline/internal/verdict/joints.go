package verdict

import (
	"cmp"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/shape"
)

// checkJoints looks for places where the rows do not show which way the curve goes on: an open curve that ends on
// itself, like a 6, and a long step from one row to the next where other stretches are as near.
func (f *Finding) checkJoints(fit *curve.Fit) {
	touch := touchWidths*fit.Sigma + fit.Length()/float64(len(fit.Placements))
	if !fit.Closed && (rivalWithin(fit, 0, touch) || rivalWithin(fit, 1, touch)) {
		f.Object(Doubtful, "The curve ends on another stretch of itself, so the rows may branch there.")
	}
	positions := slices.DeleteFunc(fit.Reached(), math.IsNaN)
	slices.Sort(positions)
	if fit.Closed && len(positions) > 0 {
		positions = append(positions, positions[0]+1)
	}
	length := fit.Length()
	shortest := touchWidths * fit.Sigma / length
	var links [][2]float64
	for k := 1; k < len(positions); k++ {
		if positions[k]-positions[k-1] > shortest {
			links = append(links, [2]float64{positions[k-1], positions[k]})
		}
	}
	slices.SortFunc(links, func(a, b [2]float64) int { return cmp.Compare(b[1]-b[0], a[1]-a[0]) })
	for _, link := range links[:min(shape.Bandwidth(len(positions)), len(links))] {
		if reach := (link[1]-link[0])*length + fit.Sigma; f.Level == Curve && rivalWithin(fit, link[0], reach) && rivalWithin(fit, link[1], reach) {
			f.Object(Doubtful, "In places the rows lie as far apart along the curve as it does from its other stretches, so the "+
				"order may jump between them. More rows would settle it.")
		}
	}
}

// rivalWithin reports whether the curve, having gone well away from a position, comes back within reach of it.
func rivalWithin(fit *curve.Fit, position, reach float64) bool {
	m := fit.Nodes.Rows
	at, apart := min(max(int(position*float64(m)), 0), m-1), 2*tearRatio*reach/fit.Length()*float64(m)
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
