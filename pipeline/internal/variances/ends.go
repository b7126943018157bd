package variances

import (
	"cmp"
	"math"
	"slices"
)

const (
	// An end is found from the readings within endWidths of their typical noise from it, and from endRows at least.
	endWidths, endRows = 8, 64
	// The search starts amid the outermost sureRows of those that are no noisier than is typical.
	sureRows = 8
	// Readings are thinned to a few times mostEndRows.
	mostEndRows = 500
	// A share of the readings may be several times noisier than they say, as where the curve bends within their noise.
	understatedShare, understatedBy = 0.05, 4
	// strayShare of the readings may be anywhere, so that a single one cannot hold an end out.
	strayShare = 1e-4
)

// reading is a place measured from an end, inwards. It stands for count rows.
type reading struct{ at, sd, count float64 }

// ends returns both ends, from the readings that say anything.
func ends(at, sd []float64) (from, to float64) {
	if from, to = end(at, sd, 0), end(at, sd, 1); from < to {
		return from, to
	}
	return 0, 1
}

// end returns the likeliest place at which the rows stop, for the end that was thought to be at 0 or at 1.
//
// Near an end e the density is taken to be exp(βu) for u > e. A reading y with noise σ then has the density
// exp(βy + β²σ²/2) Φ((y − e)/σ + βσ), which is divided by its integral up to where the readings are cut off.
// So the rows that are sure of their place decide, and noisy ones may lie far beyond.
func end(at, sd []float64, thought float64) float64 {
	sign := 1 - 2*thought
	within := func(cut float64) (near []reading) {
		for i, y := range at {
			if y = sign * (y - thought); y <= cut && sd[i] < unknown {
				near = append(near, reading{y, sd[i], 1})
			}
		}
		slices.SortFunc(near, func(a, b reading) int { return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.sd, b.sd)) })
		return near
	}
	width := typical(sd, func(i int) bool { return sign*(at[i]-thought) < 0.5 })
	sure := []float64{1.0 / 3}
	for i, y := range at {
		if y = sign * (y - thought); y < sure[len(sure)-1] && sd[i] <= width && sd[i] < unknown {
			place, _ := slices.BinarySearch(sure, y)
			sure = slices.Insert(sure, place, y)[:min(len(sure)+1, sureRows)]
		}
	}
	edge := sure[len(sure)/2]
	for range 4 {
		zone := min(endWidths*width, 1.0/3)
		near := within(edge + zone)
		for ; len(near) < endRows && zone < 1.0/3; near = within(edge + zone) {
			zone *= 2
		}
		if len(near) < 2 {
			break
		}
		cut, before := edge+zone, edge
		near = thinned(near)
		edge = goldenSection(edge-zone, cut-zone/4, width/50, func(e float64) float64 {
			likelihood := func(slope float64) float64 { return edgeLikelihood(near, e, slope, cut) }
			return likelihood(goldenSection(-endWidths/zone, 1.1*endWidths/zone, 0.1/zone, likelihood))
		})
		if math.Abs(edge-before) < zone/4 {
			break
		}
	}
	return thought + sign*edge
}

// typical returns the median of a sample of the values that count.
func typical(values []float64, counts func(i int) bool) float64 {
	sample := []float64{unknown}
	for i := 0; i < len(values); i += len(values)/sampleRows + 1 {
		if counts(i) {
			sample = append(sample, values[i])
		}
	}
	slices.Sort(sample)
	return sample[(len(sample)-1)/2]
}

// thinned keeps the outermost of sorted readings, and lets the others stand for more and more of their like.
func thinned(all []reading) (kept []reading) {
	for i := 0; i < len(all); {
		count := min(1+i*8/mostEndRows, len(all)-i)
		middle := all[i+count/2]
		kept, i = append(kept, reading{middle.at, middle.sd, float64(count)}), i+count
	}
	return kept
}

// edgeLikelihood is the logarithm of the product of the densities that end describes, with the slope as β.
func edgeLikelihood(near []reading, edge, slope, cut float64) (sum float64) {
	normalCDF := func(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }
	atEdge := math.Exp(slope * (edge - cut))
	for _, r := range near {
		var density, total float64
		for _, noise := range [2]struct{ sd, share float64 }{{r.sd, 1 - understatedShare}, {min(understatedBy*r.sd, max(r.sd, (cut-edge)/2)), understatedShare}} {
			shift := slope * noise.sd
			lift := math.Exp(min(shift*shift/2, 100))
			density += noise.share * lift * normalCDF((r.at-edge)/noise.sd+shift)
			total += noise.share * (lift*normalCDF((cut-edge)/noise.sd+shift) - atEdge*normalCDF((cut-edge)/noise.sd)) / slope
		}
		if density *= math.Exp(slope*(r.at-cut)) / total; !(density > 0) {
			density = 0
		}
		sum += r.count * math.Log(density+strayShare)
	}
	return sum
}

// goldenSection finds where a function has its maximum between two bounds.
func goldenSection(lo, hi, tolerance float64, f func(float64) float64) float64 {
	a, b := hi-(hi-lo)/math.Phi, lo+(hi-lo)/math.Phi
	for fa, fb := f(a), f(b); hi-lo > tolerance; {
		if fa >= fb {
			hi, b, fb = b, a, fa
			a = hi - (hi-lo)/math.Phi
			fa = f(a)
		} else {
			lo, a, fa = a, b, fb
			b = lo + (hi-lo)/math.Phi
			fb = f(b)
		}
	}
	return (lo + hi) / 2
}
