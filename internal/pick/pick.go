// Package pick selects entries of slices and rows of matrices by their numbers.
package pick

import "github.com/spectral-seriation/seriate/kernels"

// Of returns the listed values.
func Of[T any](values []T, entries []int) []T {
	picked := make([]T, len(entries))
	for k, i := range entries {
		picked[k] = values[i]
	}
	return picked
}

// Rows returns a copy of the listed rows.
func Rows(x kernels.Matrix, rows []int) kernels.Matrix {
	picked := kernels.NewMatrix(len(rows), x.Cols)
	for k, i := range rows {
		copy(picked.Row(k), x.Row(i))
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

// Groups lists the entries that have each label below count. Those with a negative one are in none.
func Groups(labels []int, count int) [][]int {
	groups := make([][]int, count)
	for i, label := range labels {
		if label >= 0 {
			groups[label] = append(groups[label], i)
		}
	}
	return groups
}

// InProportion returns count of the entries, in their order, each about as often as its weight calls for.
func InProportion(entries, weights []int, count int) []int {
	total, listed := 0, make([]int, 0, count)
	for _, i := range entries {
		total += weights[i]
	}
	owed := total / 2
	for _, i := range entries {
		for owed += weights[i] * count; owed >= total; owed -= total {
			listed = append(listed, i)
		}
	}
	return listed
}
