package landscape

import (
	"cmp"
	"math"
	"slices"
)

// StandardErrors is the number beyond which one difference is not put down to chance.
const StandardErrors = 3

const (
	// The line between two centres has valleyBins, and as many again beyond each.
	valleyBins = 12
	// A valley holds under this share of the rows at the lower peak. The outline of a group alone can make a shallower one.
	shallowestValley = 0.85
)

// Line holds the numbers of rows in the bins along the line through two centres.
type Line [3 * valleyBins]float64

// LineOf counts rows by their positions, which are 0 and 1 at the centres.
func LineOf(positions []float64) (l Line) {
	for _, u := range positions {
		if bin := (u + 1) * valleyBins; bin >= 0 && bin < 3*valleyBins {
			l[int(bin)]++
		}
	}
	return l
}

// window is a weighted count of rows, with its variance.
type window struct{ rows, variance float64 }

// above returns by how many standard errors one window exceeds another.
func (w window) above(other window) float64 {
	return (w.rows - other.rows) / math.Sqrt(w.variance+other.variance+1)
}

func byRows(a, b window) int { return cmp.Compare(a.rows, b.rows) }

// valley holds windows of one width: at a low place, at the highest near each centre, and at the ends of the line.
type valley struct{ start, before, low, after, end window }

func (v valley) standing() float64 { return min(v.before.above(v.low), v.after.above(v.low)) }

func (v valley) isReal() bool {
	return v.standing() > StandardErrors && v.low.rows < shallowestValley*min(v.before.rows, v.after.rows)
}

// valley returns the narrowest that is amply clear, or else the clearest, between the centres, once a row at position u has been given the weight exp(tilt·(u − ½)).
func (l Line) valley(tilt float64) (clearest valley) {
	best := math.Inf(-1)
	for width := 2; width <= valleyBins/2 && best < ample*StandardErrors; width += 2 {
		windows := make([]window, len(l)+1-width)
		for bin, rows := range l {
			weight := math.Exp(tilt * (float64(bin) + 0.5 - 1.5*valleyBins) / valleyBins)
			for at := max(bin+1-width, 0); at <= bin && at < len(windows); at++ {
				windows[at].rows, windows[at].variance = windows[at].rows+weight*rows, windows[at].variance+weight*weight*rows
			}
		}
		for at := valleyBins; at+width <= 2*valleyBins; at++ {
			before, after := windows[valleyBins/2:at-width+1], windows[at+width:5*valleyBins/2+1-width]
			v := valley{windows[0], slices.MaxFunc(before, byRows), windows[at], slices.MaxFunc(after, byRows), windows[len(windows)-1]}
			if v.standing() > best {
				clearest, best = v, v.standing()
			}
		}
	}
	return clearest
}

// Parted reports whether the centres are two states, beyond chance. A small state may show only as a shoulder on a
// large one, so the valley may also open once the density is tilted to make them equal. A heavy tail then keeps
// rising, while a state has a far side.
func (l Line) Parted() bool {
	about := func(bin int) float64 { return l[bin-2] + l[bin-1] + l[bin] + l[bin+1] + 1 }
	tilted := l.valley(math.Log(about(valleyBins) / about(2*valleyBins)))
	return l.valley(0).isReal() ||
		tilted.isReal() && min(tilted.before.above(tilted.start), tilted.after.above(tilted.end)) > StandardErrors
}

// Barriers returns those between the states at the start and the end of the line.
func (l Line) Barriers(start, end int) []Barrier {
	v := l.valley(0)
	height := func(peak window) float64 { return max(math.Log(max(peak.rows, 1)/max(v.low.rows, 1)), 0) }
	return []Barrier{{start, end, height(v.before)}, {end, start, height(v.after)}}
}
