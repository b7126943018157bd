package report

import (
	"math"
	"slices"
	"sort"

	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/pipeline"
)

const (
	turn = 2 * math.Pi

	fewestBins, mostBins = 4, 60
	// sdRows is how many rows of a bin show its uncertainty.
	sdRows         = 50
	listedOutliers = 50
	// colouredParts is the length of the script's palette.
	colouredParts = 20
)

// occupancy counts rows in equal stretches of a motion. The counts are exact, and leave out skipped rows.
type occupancy struct {
	Motion   int   `json:"motion"`
	Rows     []int `json:"rows"`
	Outliers []int `json:"outliers"`
	// Parts splits Rows by part, unless the shape is whole. Those after the first colouredParts are counted as one.
	Parts [][]int `json:"parts"`
}

// along describes all the rows along t.
type along struct {
	occupancy
	// SD has a row for each bin, with the deviations of some of its rows, and then NaN.
	SD            singles `json:"sd"`
	firstOutliers []int
}

// emptyOccupancy has stretches to suit so many rows.
func emptyOccupancy(r *pipeline.Result, rows int) occupancy {
	bins := min(max(int(math.Sqrt(float64(rows))), fewestBins), mostBins)
	o := occupancy{Rows: make([]int, bins), Outliers: make([]int, bins)}
	for k := 0; k < min(len(r.Parts), colouredParts+1) && !isWhole(&r.Summary); k++ {
		o.Parts = append(o.Parts, make([]int, bins))
	}
	return o
}

func (o *occupancy) addToPart(part int64, t float64) {
	if part >= 0 && o.Parts != nil {
		o.Parts[min(int(part), len(o.Parts)-1)][binAlong(t, len(o.Rows))]++
	}
}

// occupancyOf counts some of the rows along any motion.
func occupancyOf(r *pipeline.Result, motion int, rows []int64) occupancy {
	o, t := emptyOccupancy(r, len(rows)), r.T
	if o.Motion = motion; motion > 0 {
		t = r.Motions[motion]
	}
	for _, row := range rows {
		bin := binAlong(t[row], len(o.Rows))
		if o.Rows[bin]++; r.Outlier[row] {
			o.Outliers[bin]++
		}
		if r.Part != nil {
			o.addToPart(r.Part[row], t[row])
		}
	}
	return o
}

func binAlong(t float64, bins int) int { return min(max(int(t*float64(bins)/turn), 0), bins-1) }

func alongCurve(r *pipeline.Result) along {
	a := along{occupancy: emptyOccupancy(r, len(r.T)-r.Skipped)}
	bins := len(a.Rows)
	binOf := func(t float64) int { return binAlong(t, bins) }

	// The order is sorted by t, so a bin's edge takes a search and not a pass.
	rest := r.Order
	for bin := range bins {
		n := sort.Search(len(rest), func(i int) bool { t := r.T[rest[i]]; return math.IsNaN(t) || binOf(t) > bin })
		picks := robust.Evenly(n, sdRows)
		for _, i := range picks {
			a.SD.add(r.SD[rest[i]])
		}
		for range sdRows - len(picks) {
			a.SD.add(math.NaN())
		}
		a.Rows[bin], rest = n, rest[n:]
	}

	for row, part := range r.Part {
		a.addToPart(part, r.T[row])
	}

	for row, left := 0, r.Outliers; left > 0; row++ {
		gap := slices.Index(r.Outlier[row:], true)
		if gap < 0 {
			break
		}
		if row += gap; !math.IsNaN(r.T[row]) {
			left--
			a.Outliers[binOf(r.T[row])]++
			if len(a.firstOutliers) < listedOutliers {
				a.firstOutliers = append(a.firstOutliers, row)
			}
		}
	}
	return a
}
