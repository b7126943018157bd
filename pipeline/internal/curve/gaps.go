package curve

import (
	"cmp"
	"math"
	"slices"
)

// Gap is a stretch with no rows in it.
type Gap struct {
	// From is the position of the last row before it, and Length is a share of the curve's.
	From, Length float64
	// Closing marks the gap between the ends of an open curve.
	Closing bool
}

// Gaps returns the empty stretches that chance does not explain, longest first.
func (f *Fit) Gaps() []Gap {
	positions := slices.DeleteFunc(f.Reached(), math.IsNaN)
	slices.Sort(positions)
	n := len(positions)
	if n <= degree {
		return nil
	}
	steps := make([]float64, n)
	for i := range n - 1 {
		steps[i] = positions[i+1] - positions[i]
	}
	if steps[n-1] = positions[0] + 1 - positions[n-1]; !f.Closed {
		steps[n-1] = max(steps[n-1], 0) + f.opening()
	}
	// The longest of n random steps is about ln n of their mean. Evenly spaced rows leave less room for chance.
	side := max(min(localRows, n/3), 1)
	limit := 1 + irregularity(steps[:n-1])*alike*float64(side)*math.Expm1((math.Log(float64(n))+sureNats)/float64(alike*side))
	var gaps []Gap
	for i, step := range steps {
		if step < leastGap {
			continue
		}
		var before, after float64
		for k := 1; k <= side; k++ {
			before, after = before+steps[wrap(i-k, n)]/float64(side), after+steps[wrap(i+k, n)]/float64(side)
		}
		if step > max(limit, 2)*max(before, after) {
			gaps = append(gaps, Gap{positions[i], step, !f.Closed && i == n-1})
		}
	}
	slices.SortStableFunc(gaps, func(a, b Gap) int { return cmp.Compare(b.Length, a.Length) })
	return gaps
}

// opening returns how far an open curve is from closing, as a share of its length: the least distance from either
// end to the other's last stretch, since ends that meet may overlap.
func (f *Fit) opening() float64 {
	m, least := f.Nodes.Rows, math.Inf(1)
	for j := range int(thinShare * float64(m)) {
		least = min(least, SquaredDistance(f.Nodes.Row(0), f.Nodes.Row(m-1-j)), SquaredDistance(f.Nodes.Row(m-1), f.Nodes.Row(j)))
	}
	// Each end is uncertain sideways too.
	least -= f.Sigma * f.Sigma * float64(f.Nodes.Cols-1) * min(4*f.Freedom/float64(len(f.Placements)), 1)
	return max(math.Sqrt(max(least, 0))/f.Length()-1/float64(m), 0)
}

// irregularity compares neighbouring steps: it is 1 for rows placed at random and 0 for evenly spaced ones.
func irregularity(steps []float64) float64 {
	sum := 0.0
	for i := 1; i < len(steps); i++ {
		sum += math.Abs(steps[i]-steps[i-1]) / (steps[i] + steps[i-1] + tiny)
	}
	count := float64(len(steps) - 1)
	return min(2*sum/count*(1+2/math.Sqrt(count)), 1) // on the high side, where few steps tell
}

// Ordered returns the rows on the curve, in order from a position and round to it again.
func (f *Fit) Ordered(from float64) Points { return f.orderedWithin(from, 1) }

// orderedWithin is Ordered for just a share of the curve.
func (f *Fit) orderedWithin(from, share float64) Points {
	key := func(i int) float64 { return math.Mod(f.Placements[i].Position-from+2, 1) }
	var rows []int
	for i, p := range f.Placements {
		if !p.Off && key(i) <= share {
			rows = append(rows, i)
		}
	}
	slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(key(a), key(b)) })
	return f.Sample.Pick(rows)
}
