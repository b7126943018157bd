package report

import (
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/pipeline"
)

const (
	mostMotions = 4
	// A cell is sized to hold rowsInCell rows on average, whose count is then known to 0.2 kT.
	rowsInCell, fewestCells, mostCells = 25, 5, 48
)

// landscape counts all rows on a grid of Cells by Cells over each pair of motions.
type landscape struct {
	Cells int            `json:"cells"`
	Maps  []landscapeMap `json:"maps"`
}

// landscapeMap holds counts in which the first of its motions runs fastest.
type landscapeMap struct {
	Motions [2]int `json:"motions"`
	Rows    []int  `json:"rows"`
	// Central holds the row that is nearest to the middle of each cell, or 0 for an empty one.
	Central []int `json:"central"`
}

func newLandscape(r *pipeline.Result) *landscape {
	if len(r.Motions) < 2 {
		return nil
	}
	cells := min(max(int(math.Sqrt(float64(len(r.T))/rowsInCell)), fewestCells), mostCells)
	l := &landscape{Cells: cells}
	for b := 1; b < min(len(r.Motions), mostMotions); b++ {
		for a := range b {
			l.Maps = append(l.Maps, newLandscapeMap(r, a, b, cells))
		}
	}
	if slices.Max(l.Maps[0].Rows) == 0 {
		return nil
	}
	return l
}

func newLandscapeMap(r *pipeline.Result, a, b, cells int) landscapeMap {
	m, nearest := landscapeMap{[2]int{a, b}, make([]int, cells*cells), make([]int, cells*cells)}, make([]float64, cells*cells)
	for row, across := range r.Motions[a] {
		up := r.Motions[b][row]
		if r.Outlier[row] || math.IsNaN(across+up) { // junk has no place on the motions, and would dig a well of its own
			continue
		}
		i, j := binAlong(across, cells), binAlong(up, cells)
		cell, dx, dy := j*cells+i, across*float64(cells)/turn-float64(i)-0.5, up*float64(cells)/turn-float64(j)-0.5
		if m.Rows[cell]++; m.Rows[cell] == 1 || dx*dx+dy*dy < nearest[cell] {
			m.Central[cell], nearest[cell] = row, dx*dx+dy*dy
		}
	}
	return m
}

// countingError is the standard deviation of ln n, and so of the free energy in kT, for a Poisson count n of the mean
// size: 1/√n.
func (l *landscape) countingError() float64 {
	rows := 0
	for _, n := range l.Maps[0].Rows {
		rows += n
	}
	return float64(l.Cells) / math.Sqrt(float64(max(rows, 1)))
}
