package metrics

import (
	"errors"
	"fmt"
)

// AdjustedRandIndex returns how well two divisions of the rows into parts agree: 1 if they differ only in how the parts
// are numbered, and 0 on average by chance. A row whose label is negative in either is left out, as a skipped row's is.
func AdjustedRandIndex(a, b []int64) (float64, error) {
	if len(a) != len(b) {
		return 0, fmt.Errorf("one labelling has %d rows and the other %d; both need one per row", len(a), len(b))
	}
	rowsA, rowsB, rowsBoth := map[int64]float64{}, map[int64]float64{}, map[[2]int64]float64{}
	// Each row makes a pair with every earlier row of its part, so the sums need no pass over a map, whose order varies.
	var rows, pairs, pairsA, pairsB, pairsBoth float64
	for i := range a {
		if a[i] < 0 || b[i] < 0 {
			continue
		}
		both := [2]int64{a[i], b[i]}
		pairs += rows
		pairsA += rowsA[a[i]]
		pairsB += rowsB[b[i]]
		pairsBoth += rowsBoth[both]
		rows++
		rowsA[a[i]]++
		rowsB[b[i]]++
		rowsBoth[both]++
	}
	if rows == 0 {
		return 0, errors.New("no row has a label in both labellings")
	}
	// This includes one part on both sides, and a part for each row, where the formula gives 0/0.
	if pairsA == pairsBoth && pairsB == pairsBoth {
		return 1, nil
	}
	chance := pairsA * (pairsB / pairs)
	return (pairsBoth - chance) / ((pairsA+pairsB)/2 - chance), nil
}
