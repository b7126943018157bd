package model

import (
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/comm"
	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
)

// divider gives rows their parts, and keeps track of the row nearest to each part's peak.
type divider struct {
	*Track
	// byNode holds the well at each node of a fitted curve that has wells. Its rows take theirs by position, so that a well
	// is one stretch of t.
	byNode []int
	// nearest holds each worker's least squared distance from each peak, and then that row.
	nearest [][]float64
}

func (k *Track) newDivider(workers int) *divider {
	d := &divider{Track: k, nearest: make([][]float64, workers)}
	for worker := range d.nearest {
		d.nearest[worker] = slices.Repeat([]float64{math.Inf(1), -1}, k.Parts.Count())
	}
	if !k.Charted() && slices.Contains(k.Parts.Well, true) {
		d.byNode = k.Parts.Of(k.Curve.Path())
	}
	return d
}

// divide writes the part of each row of a chunk, if there are parts, and flags those on an island of junk.
func (d *divider) divide(out Placed, first int, c *chunk) {
	if out.Part == nil {
		return
	}
	parts, nearest := &d.Parts, d.nearest[c.worker]
	byCentre := d.byNode == nil || slices.Contains(parts.Junk, true)
	if byCentre {
		kernels.Nearest(c.nearest, c.squared, c.points.X, parts.Centres)
	}
	for i, energy := range c.energy {
		part := 0
		if byCentre {
			part = int(parts.Label[c.nearest[i]])
		}
		if d.byNode != nil && (!byCentre || !parts.Junk[part]) {
			part = d.byNode[min(max(int(c.placements[i].Position*float64(len(d.byNode))), 0), len(d.byNode)-1)]
		}
		out.Outlier[first+i] = out.Outlier[first+i] || parts.Junk[part]
		if out.Part[first+i] = int64(part); math.IsNaN(float64(energy)) {
			out.Part[first+i] = -1
		} else {
			keepNearer(nearest[2*part:], curve.SquaredDistance(c.points.X.Row(i), parts.Peaks.Row(part)), float64(c.first+i))
		}
	}
}

// keepNearer replaces a distance and its row by a lesser one. The earlier row takes a tie, whoever has read it.
func keepNearer(kept []float64, squared, row float64) {
	if squared < kept[0] || row >= 0 && (kept[1] < 0 || squared == kept[0] && row < kept[1]) {
		kept[0], kept[1] = squared, row
	}
}

// central returns, on the root, the row nearest to each peak.
func (d *divider) central(c comm.Communicator) ([]int, error) {
	all, err := comm.Gather(c, slices.Concat(d.nearest...))
	rows := make([]int, d.Parts.Count())
	for part := range rows {
		kept := []float64{math.Inf(1), -1}
		for at := 2 * part; at < len(all); at += 2 * len(rows) {
			keepNearer(kept, all[at], all[at+1])
		}
		rows[part] = int(kept[1])
	}
	return rows, err
}

// NumberPartsBySize renumbers the parts, in the track and in the rows that it has placed, from the largest. It returns
// the number that each had.
func (k *Track) NumberPartsBySize(placed Placed) []int {
	sizes, order := k.PartSizes(placed), robust.Evenly(k.Parts.Count(), k.Parts.Count())
	slices.SortStableFunc(order, func(a, b int) int { return sizes[b] - sizes[a] })
	to := make([]int, len(order))
	for number, p := range order {
		to[p] = number
	}
	k.Parts.Renumber(order)
	copy(placed.Central, pick.Of(placed.Central, order))
	for i, p := range placed.Part {
		if p >= 0 {
			placed.Part[i] = int64(to[p])
		}
	}
	return order
}

// PartSizes counts the placed rows in each part.
func (k *Track) PartSizes(placed Placed) []int {
	sizes := make([]int, k.Parts.Count())
	for _, p := range placed.Part {
		if p >= 0 {
			sizes[p]++
		}
	}
	return sizes
}
