package model

import (
	"math"
	"math/cmplx"
	"slices"
	"sort"
)

// relabelKnots is the number of quantiles at which another method's t is matched to the curve's.
const relabelKnots = 64

// Align returns the reflection and, on a loop, the rotation that bring another method's t to the track's direction
// and origin. It is given some rows' positions on the curve and their t by that method.
func (k *Track) Align(positions, theirs []float64) func(t float64) float64 {
	var same, opposite complex128
	trend := 0.0
	for i, position := range positions {
		ours, _ := k.Label(position)
		same += cmplx.Rect(1, ours-theirs[i])
		opposite += cmplx.Rect(1, ours+theirs[i])
		trend += math.Abs(Turn-theirs[i]-ours) - math.Abs(theirs[i]-ours)
	}
	switch {
	case k.Curve.Closed && cmplx.Abs(same) >= cmplx.Abs(opposite):
		return func(t float64) float64 { return Wrap(cmplx.Phase(same) + t) }
	case k.Curve.Closed:
		return func(t float64) float64 { return Wrap(cmplx.Phase(opposite) - t) }
	case trend < 0:
		return func(t float64) float64 { return Turn - t }
	}
	return func(t float64) float64 { return t }
}

// Relabel bends the labels so that rows at these positions get the same distribution of t as an aligned method
// gave them. New rows then land on that method's scale, which need not be arc length.
func (k *Track) Relabel(positions, theirs []float64) {
	ours := make([]float64, len(positions))
	for i, position := range positions {
		ours[i], _ = k.Label(position)
	}
	slices.Sort(ours)
	theirs = slices.Sorted(slices.Values(theirs))
	from, to := []float64{0}, []float64{0}
	for knot, knots := 0, min(relabelKnots, len(ours)); knot < knots; knot++ {
		i := (2*knot + 1) * len(ours) / (2 * knots)
		if ours[i] > from[len(from)-1] && theirs[i] > to[len(to)-1]+1e-6 && ours[i] < Turn && theirs[i] < Turn-1e-6 {
			from, to = append(from, ours[i]), append(to, theirs[i])
		}
	}
	from, to = append(from, Turn), append(to, Turn)
	for j, label := range k.Labels {
		turns := Turn * math.Floor(label/Turn)
		at := min(max(sort.SearchFloat64s(from, label-turns), 1), len(from)-1)
		k.Labels[j] = turns + to[at-1] + (label-turns-from[at-1])*(to[at]-to[at-1])/(from[at]-from[at-1])
	}
}
