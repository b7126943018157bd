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

// along describes the rows in equal stretches of t. The counts are exact, and leave out skipped rows.
type along struct {
	Rows     []int `json:"rows"`
	Outliers []int `json:"outliers"`
	// Parts splits Rows by part, unless the shape is whole. Those after the first colouredParts are counted as one.
	Parts [][]int `json:"parts"`
	// SD has a row for each bin, with the deviations of some of its rows, and then NaN.
	SD            singles `json:"sd"`
	firstOutliers []int
}

func binAlong(t float64, bins int) int { return min(max(int(t*float64(bins)/turn), 0), bins-1) }

func alongCurve(r *pipeline.Result) along {
	bins := min(max(int(math.Sqrt(float64(len(r.T)-r.Skipped))), fewestBins), mostBins)
	binOf := func(t float64) int { return binAlong(t, bins) }
	a := along{Rows: make([]int, bins), Outliers: make([]int, bins), SD: make(singles, 0, 4*bins*sdRows)}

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

	for k := 0; k < min(len(r.Parts), colouredParts+1) && !isWhole(&r.Summary); k++ {
		a.Parts = append(a.Parts, make([]int, bins))
	}
	for row, part := range r.Part {
		if part >= 0 && a.Parts != nil {
			a.Parts[min(int(part), len(a.Parts)-1)][binOf(r.T[row])]++
		}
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
