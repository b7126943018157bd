package verdict

import (
	"cmp"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
)

const (
	// An end within touchWidths noise widths of another stretch lies on it.
	touchWidths = 3.5
	// A link between two rows is weak if it is longer than linkWidths noise widths, and another stretch lies within
	// rivalReach times its length of both.
	linkWidths, rivalReach = 4, 1.1
)

// checkEnds looks for an open curve that ends on itself, like a 6. Its loop could be followed either way round.
func (f *Finding) checkEnds(fit *curve.Fit) {
	touch := touchWidths*fit.Sigma + fit.Length()/float64(len(fit.Placements))
	if !fit.Closed && (rivalWithin(fit, 0, touch) || rivalWithin(fit, 1, touch)) {
		f.Object(Doubtful, "The curve ends on another stretch of itself, so the rows may branch there.")
	}
}

// checkLinks looks at the longest steps from one row to the next. Where other stretches are as near, the rows do not
// show which way the curve goes on.
func (f *Finding) checkLinks(fit *curve.Fit) {
	const looked = 8
	positions := slices.DeleteFunc(fit.Reached(), math.IsNaN)
	slices.Sort(positions)
	if fit.Closed && len(positions) > 0 {
		positions = append(positions, positions[0]+1)
	}
	length := fit.Length()
	shortest := linkWidths * fit.Sigma / length
	var links [][2]float64
	for k := 1; k < len(positions); k++ {
		if positions[k]-positions[k-1] > shortest {
			links = append(links, [2]float64{positions[k-1], positions[k]})
		}
	}
	slices.SortFunc(links, func(a, b [2]float64) int { return cmp.Compare(b[1]-b[0], a[1]-a[0]) })
	for _, link := range links[:min(looked, len(links))] {
		if reach := rivalReach * (link[1] - link[0]) * length; f.Level == Curve && rivalWithin(fit, link[0], reach) && rivalWithin(fit, link[1], reach) {
			f.Object(Doubtful, "In places the rows lie as far apart along the curve as it does from its other stretches, so the "+
				"order may jump between them. More rows would settle it.")
		}
	}
}

// rivalWithin reports whether the curve, having gone well away from a position, comes back within reach of it.
func rivalWithin(fit *curve.Fit, position, reach float64) bool {
	const away = 5 // times the reach, along the curve
	m := fit.Nodes.Rows
	at, apart := min(max(int(position*float64(m)), 0), m-1), away*reach/fit.Length()*float64(m)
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
