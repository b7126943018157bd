package curve

import (
	"context"
	"math"

	"github.com/spectral-seriation/seriate/kernels"
)

// Polyline joins points in the given order by straight lines, for rows that are too far apart to average. The
// scatter is how far a new row would typically lie from the line, and one beyond reach is off it.
func Polyline(ctx context.Context, s *Sample, ordered Points, closed bool, scatter, reach float64) (*Fit, error) {
	n, dims := ordered.Len(), ordered.X.Cols
	corners := make([]float64, n+1) // the arc length at each
	for i := range n {
		corners[i+1] = corners[i] + math.Sqrt(SquaredDistance(ordered.X.Row(i), ordered.X.Row((i+1)%n))) + rounding
	}
	// An open line runs on a little, so that its end rows are not crowded inwards.
	lo, hi, segments := 0.0, corners[n], n
	if !closed {
		lo, hi, segments = -corners[1]/4, corners[n-1]+(corners[n-1]-corners[n-2])/4, n-1
	}
	m := min(2*localRows*n, MaxNodes)
	f := &Fit{Sample: s, white: s.Points, Freedom: float64(n), Placements: make([]Placement, s.Len())}
	f.Closed, f.Nodes, f.Density = closed, kernels.NewMatrix(m, dims), make([]float32, m)
	for j, i := 0, 0; j < m; j++ {
		arc := lo + (hi-lo)*(float64(j)+0.5)/float64(m)
		for i < segments-1 && corners[i+1] < arc {
			i++
		}
		along, to := float32((arc-corners[i])/(corners[i+1]-corners[i])), ordered.X.Row((i+1)%n)
		for d, from := range ordered.X.Row(i) {
			f.Nodes.Row(j)[d] = from + along*(to[d]-from)
		}
		f.Density[j] = 1 / float32(m)
	}
	// Weighing more broadly than the nodes do would blur rows that lie close together. The slack restores the
	// uncertainty: half the scatter, along the line.
	sigma := max(min(scatter/math.Sqrt(float64(dims-1)), (hi-lo)/float64(m)), rounding)
	f.Noise = Noise{Sigma: sigma, Cut: reach * reach, Ceiling: max(s.Bulk, varianceBand), Spread: 1, Slack: max(scatter*scatter/(4*sigma*sigma), 1)}
	NewLocator(&f.Curve).Place(f.Placements, s.Points, nil, new(Workspace))
	return f, ctx.Err()
}

// isPolyline reports whether the fit has no spline. EM leaves it alone, since smoothing would cut its corners.
func (f *Fit) isPolyline() bool { return f.knots == 0 }
