package shape

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/spectral-seriation/seriate/kernels"
)

// Order returns the indices that sort the keys, ties by index.
func Order(keys []float64) []int {
	order := make([]int, len(keys))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int {
		if keys[a] == keys[b] {
			return a - b
		}
		return cmp.Compare(keys[a], keys[b])
	})
	return order
}

// Ranks returns each key's rank, as a position between 0 and 1.
func Ranks(keys []float64) []float64 {
	ranks := make([]float64, len(keys))
	for at, i := range Order(keys) {
		ranks[i] = (float64(at) + 0.5) / float64(len(keys))
	}
	return ranks
}

// Pick returns the listed values.
func Pick[T any](values []T, entries []int) []T {
	picked := make([]T, len(entries))
	for k, i := range entries {
		picked[k] = values[i]
	}
	return picked
}

// Where lists the numbers below n that pass a test.
func Where(n int, pass func(i int) bool) (entries []int) {
	for i := range n {
		if pass(i) {
			entries = append(entries, i)
		}
	}
	return entries
}

func pickRows(x kernels.Matrix, rows []int) kernels.Matrix {
	picked := kernels.NewMatrix(len(rows), x.Cols)
	for k, i := range rows {
		copy(picked.Row(k), x.Row(i))
	}
	return picked
}

func widened(vector []float32) []float64 {
	values := make([]float64, len(vector))
	kernels.Accumulate(values, vector)
	return values
}

// standardised returns a vector at mean 0 and variance 1.
func standardised(vector []float32) []float64 { return standardise(widened(vector)) }

func standardise(values []float64) []float64 {
	mean, sd := stat.PopMeanStdDev(values, nil)
	for i, v := range values {
		values[i] = (v - mean) / (sd + tiny)
	}
	return values
}

// Kurtosis returns the fourth central moment over the square of the second.
func Kurtosis(values []float64) float64 {
	mean, second, fourth := stat.Mean(values, nil), 0.0, 0.0
	for _, v := range values {
		square := (v - mean) * (v - mean)
		second, fourth = second+square, fourth+square*square
	}
	return float64(len(values)) * fourth / (second*second + math.SmallestNonzeroFloat64)
}

// KurtosisError is the standard error, √(24/n), of the kurtosis of n Gaussian values.
func KurtosisError(n float64) float64 { return math.Sqrt(24 / n) }

// IsFlat reports whether n values of a kurtosis have ends, as a motion has, and do not thin out as noise does.
func IsFlat(kurtosis float64, n int) bool {
	return kurtosis < min(FlatKurtosis, gaussianKurtosis-2*KurtosisError(float64(n)))
}
