package verdict

import (
	"math"

	"github.com/spectral-seriation/seriate/internal/landscape"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
)

// checkGroups looks for rows that fall apart along the curve: across empty stretches, or into lumps that only their
// noise connects.
func (f *Finding) checkGroups(fit *curve.Fit, widest float64) {
	breaks := 0
	for _, gap := range fit.Gaps() {
		if !gap.Closing && gap.Length > leastGroup {
			breaks++
		}
	}
	if f.Groups = breaks + 1; fit.Closed {
		f.Groups = max(breaks, 1)
	}
	lumps, inLumps := lumps(fit, widest*fit.Sigma)
	if lumps > 1 && inLumps > 1-MostOff {
		f.Groups, f.Tangled = max(f.Groups, lumps), true
		f.Object(Doubtful, "The rows gather in %d separate groups, each no longer than its noise: they look like clusters, "+
			"and the order within each means little.", f.Groups)
		return
	}
	f.objectToBreaks(breaks)
}

func (f *Finding) objectToBreaks(breaks int) {
	switch {
	case f.Groups > 1:
		f.Object(Doubtful, "The rows fall into %d separate groups with nothing between them. Every row is placed, but how "+
			"the groups join is a guess.", f.Groups)
	case breaks > 0:
		f.Object(Doubtful, "The loop has a stretch with no rows in it, so it may be an open curve.")
	}
}

// lumps cuts the curve at deep valleys of density. It returns the number of pieces, and the share of the rows in
// pieces that are no longer than noise alone would make them.
func lumps(fit *curve.Fit, noise float64) (count int, share float64) {
	length := fit.Length()
	margin := 0.0
	if !fit.Closed { // noise carries rows beyond the ends
		margin = touchWidths * fit.Sigma / length
		length *= 1 + 2*margin
	}
	bins := int(min(length/fit.Sigma, curve.MaxNodes)) + 1
	counts, total := make([]float64, bins), 0.0
	for _, position := range fit.Reached() {
		if !math.IsNaN(position) {
			counts[min(max(int((position+margin)/(1+2*margin)*float64(bins)), 0), bins-1)]++
			total++
		}
	}
	if fit.Closed { // start in the deepest valley
		lowest := 0
		for b, c := range counts {
			if c < counts[lowest] {
				lowest = b
			}
		}
		counts = append(counts[lowest:], counts[:lowest]...)
	}
	width := lumpWidth * noise * float64(bins) / length
	start := 0
	for _, end := range append(valleys(counts, int(touchWidths*noise/fit.Sigma)), bins) {
		var rows, mean, square float64
		for b := start; b < end; b++ {
			rows, mean, square = rows+counts[b], mean+counts[b]*float64(b), square+counts[b]*float64(b*b)
		}
		if mean /= rows; rows >= fewestInGroup && square/rows-mean*mean < width*width {
			share += rows / total
		}
		count, start = count+1, end
	}
	return count, share
}

// valleys returns the bins at which the counts drop beyond chance below the peaks on both sides, or stay at 0 for so
// many bins.
func valleys(counts []float64, empty int) (found []int) {
	deep := func(low, high float64) bool { return high-low > landscape.StandardErrors*math.Sqrt(high+low) }
	peak, low, last := 0.0, 0, 0
	for b, c := range counts {
		switch {
		case peak > 0 && c > 0 && b-last > empty:
			found, peak, low = append(found, b), c, b
		case deep(counts[low], peak) && deep(counts[low], c):
			found, peak, low = append(found, low), c, b
		case c > peak:
			peak, low = c, b
		case c < counts[low]:
			low = b
		}
		if c > 0 {
			last = b
		}
	}
	return found
}
