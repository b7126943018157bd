package embedding

import (
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/embedding/internal/nearest"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/knn"
)

// leastDecay bounds what 1 − λ divides by. A vector with less changes from row to row, and says little of a new one.
const leastDecay = 0.5

// Place extends the vectors to new rows, given their nearest neighbours among the rows that were solved for, as from
// knn.Index. Sigma is the bandwidth that was used, or LocalSigma if the rows had their own.
//
// An eigenvector at a row is the weighted mean over its neighbours, divided by 1 − λ, and a new row gets the same
// (Nyström's extension). A copy of a row gets that row's values. Only Values and Vectors are needed.
func (r *Result) Place(near *knn.Neighbors, sigma float64) ([][]float32, error) {
	if len(r.Vectors) == 0 || len(r.Values) != len(r.Vectors) || sigma == MedianSigma || checkSigma(sigma) != nil {
		return nil, fault.Input("placing needs the vectors with their values, and the bandwidth that was used")
	}
	if err := checkLists(near, len(r.Vectors[0])); err != nil {
		return nil, err
	}
	weights := make([]float32, len(near.Index))
	for i := range len(near.Offsets) - 1 {
		lo, hi := near.Offsets[i], near.Offsets[i+1]
		nearest.Shares(weights[lo:hi], near.Dist2[lo:hi], sigma)
	}
	placed, err := r.Extend(near.Offsets, near.Index, weights)
	for i := 0; i < len(near.Offsets)-1 && err == nil; i++ {
		if first := near.Offsets[i]; first < near.Offsets[i+1] && near.Dist2[first] == 0 {
			for j, vector := range r.Vectors {
				placed[j][i] = vector[near.Index[first]]
			}
		}
	}
	return placed, err
}

// Extend is [Result.Place] for new rows whose edges to the old ones are given, in compressed sparse rows. A row that has
// none lies at the origin.
func (r *Result) Extend(offsets []int64, columns []int32, weights []float32) (placed [][]float32, err error) {
	if len(r.Vectors) == 0 || len(r.Values) != len(r.Vectors) {
		return nil, fault.Input("placing needs the vectors with their values")
	}
	if p := slices.IndexFunc(weights, func(w float32) bool { return !(w >= 0 && w <= math.MaxFloat32) }); p >= 0 {
		return nil, fault.Input("an edge weighs %g; weights must be finite and not negative", weights[p])
	}
	if err := checkLists(&knn.Neighbors{Offsets: offsets, Index: columns, Dist2: weights}, len(r.Vectors[0])); err != nil {
		return nil, err
	}
	for j, vector := range r.Vectors {
		values, decay := make([]float32, len(offsets)-1), max(1-r.Values[j], leastDecay)
		for i := range values {
			var sum, total float64
			for p := offsets[i]; p < offsets[i+1]; p++ {
				sum, total = sum+float64(weights[p])*float64(vector[columns[p]]), total+float64(weights[p])
			}
			if total > 0 {
				values[i] = float32(sum / total / decay)
			}
		}
		placed = append(placed, values)
	}
	return placed, nil
}
