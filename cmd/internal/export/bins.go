package export

import (
	"math"
	"sort"

	"github.com/spectral-seriation/seriate/pipeline"
)

// line is the rows that are to be exported, by increasing t.
type line struct {
	rows  []int64
	t     []float64 // by row number
	loop  bool
	ruler ruler
}

// bin is a stretch of a line. On a loop, lo and hi may pass either end and wrap, and from is then above to.
type bin struct {
	lo, hi        int
	from, mid, to float64 // values of t
}

func (b bin) count() int { return b.hi - b.lo }

func newLine(run *pipeline.Result, ruler ruler, noOutliers bool) line {
	l := line{rows: make([]int64, 0, len(run.Order)), t: run.T, loop: run.Topology == pipeline.Loop, ruler: ruler}
	for _, row := range run.Order {
		if left := math.IsNaN(run.T[row]) || noOutliers && run.Outlier[row]; !left {
			l.rows = append(l.rows, row)
		}
	}
	return l
}

// cut divides the line into bins of equal arc length or count, each widened by a share of its size.
func (l line) cut(count int, equalCount bool, overlap float64) []bin {
	locate := l.byArc
	if equalCount {
		locate = l.byCount
	}
	// Edges are counted in bins, so that two bins that meet compute the very same place.
	edge := func(at float64) (index int, t float64) {
		whole, laps := float64(count), 0
		switch {
		case !l.loop:
			at = min(max(at, 0), whole)
		case at < 0:
			at, laps = at+whole, -1
		case at > whole:
			at, laps = at-whole, 1
		}
		index, t = locate(at / whole)
		return index + laps*len(l.rows), t
	}
	bins := make([]bin, count)
	for k := range bins {
		b := &bins[k]
		b.lo, b.from = edge(float64(k) - overlap/2)
		b.hi, b.to = edge(float64(k+1) + overlap/2)
		b.hi = min(b.hi, b.lo+len(l.rows))
		_, b.mid = edge(float64(k) + 0.5)
	}
	return bins
}

// byArc returns the number of rows before a share of the curve's length, and the t there.
func (l line) byArc(share float64) (int, float64) {
	if share >= 1 {
		return len(l.rows), turn
	}
	t := l.ruler.at(share)
	return sort.Search(len(l.rows), func(i int) bool { return l.t[l.rows[i]] >= t }), t
}

// byCount returns a share of the number of rows, and the t of the row there.
func (l line) byCount(share float64) (int, float64) {
	// Rounding down, with room for the error in share, makes bins differ by one row at most.
	index := int(share*float64(len(l.rows)) + 1e-6)
	return index, l.t[l.rows[min(index, len(l.rows)-1)]]
}

// members returns a new list of a bin's rows.
func (l line) members(b bin) []int {
	rows := make([]int, b.count())
	for i := range rows {
		rows[i] = int(l.rows[(b.lo+i+len(l.rows))%len(l.rows)])
	}
	return rows
}
