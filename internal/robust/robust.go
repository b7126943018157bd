// Package robust has the order statistics that keep junk rows from steering a fit.
package robust

import (
	"math"
	"slices"
)

type number interface{ ~float32 | ~float64 | ~int }

// Quantile returns the value that the share q of the values lie below, or 0 if there are none. The values must
// not be NaN, and are left as they are.
func Quantile[T number](values []T, q float64) float64 {
	if len(values) == 0 {
		return 0
	}
	return float64(nth(slices.Clone(values), min(int(q*float64(len(values))), len(values)-1)))
}

// Median returns the middle value, the upper one of an even count.
func Median[T number](values []T) float64 { return Quantile(values, 0.5) }

// nth reorders v so that v[k] is in its sorted place, by Hoare's selection.
func nth[T number](v []T, k int) T {
	for lo, hi := 0, len(v)-1; lo < hi; {
		pivot := max(min(v[lo], v[hi]), min(max(v[lo], v[hi]), v[(lo+hi)/2]))
		i, j := lo, hi
		for i <= j {
			for v[i] < pivot {
				i++
			}
			for v[j] > pivot {
				j--
			}
			if i <= j {
				v[i], v[j] = v[j], v[i]
				i, j = i+1, j-1
			}
		}
		if j < k {
			lo = i
		}
		if k < i {
			hi = j
		}
	}
	return v[k]
}

// Ceiling returns the largest of these positive values that still belongs with the bulk of them: at least twice
// their median, and more where they are widely spread.
func Ceiling[T number](values []T) float64 {
	median := Median(values)
	if median <= 0 {
		return math.MaxFloat32
	}
	// The lower quartile cannot be moved by large junk. It lies 0.67 standard deviations down.
	spread := median / max(Quantile(values, 0.25), 1e-3*median)
	return median * max(2, math.Pow(spread, 4/0.67))
}

// Reach returns a squared radius that rows of the given squared norms are pulled in to, so that a few wild ones
// cannot outweigh the rest.
func Reach[T number](squaredNorms []T) float64 {
	for _, q := range []float64{0.75, 0.9, 0.99} {
		if v := Quantile(squaredNorms, q); v > 0 {
			return 25 * v
		}
	}
	return math.MaxFloat32
}

// Evenly returns at most count of the numbers below n, evenly spread.
func Evenly(n, count int) []int {
	count = min(count, n)
	rows := make([]int, count)
	for k := range rows {
		rows[k] = (2*k + 1) * n / (2 * count)
	}
	return rows
}
