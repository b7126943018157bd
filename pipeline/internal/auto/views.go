package auto

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/knn"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
)

const (
	pursuedDirections, pursuitSteps = 8, 60
	// crowdedShare of the rows are kept when the loneliest are set aside, judged by their lonelyRank-th neighbour.
	crowdedShare, lonelyRank = 0.7, 8
)

// structured returns the map onto the directions in which the sample is least like a Gaussian, each at variance 1.
// A coordinate of a curve is bounded, so its kurtosis is low, and this finds it under noise of any shape and size.
func structured(s *curve.Sample) kernels.Matrix {
	n, dims := s.Len(), s.X.Cols
	scale := make([]float32, dims)
	for d, variance := range s.Variances {
		scale[d] = float32(1 / math.Sqrt(variance))
	}
	sphered := kernels.NewMatrix(n, dims)
	kernels.Center(sphered, s.X, make([]float32, dims), scale, make([]float32, n))
	directions, kurtosis := pursue(sphered, min(dims, pursuedDirections))
	flattest := orderBy(kurtosis)
	// A search in this many dimensions finds some flatness in mere noise.
	count, limit := 2, 3-0.8*math.Sqrt(24/float64(n))*(math.Sqrt(float64(dims))+2)
	for count < len(flattest) && kurtosis[flattest[count]] < limit {
		count++
	}
	view := kernels.NewMatrix(dims, count)
	for k, found := range flattest[:count] {
		for d, v := range directions.Row(found) {
			view.Row(d)[k] = v * scale[d]
		}
	}
	return view
}

// pursue turns orthonormal directions, starting from the leading axes, down the slope of their kurtosis.
func pursue(x kernels.Matrix, count int) (directions kernels.Matrix, kurtosis []float64) {
	const inertia, clip = 3.6, 3.5 // a Gaussian's kurtosis and some damping; and where a row's pull stops growing
	directions, kurtosis = kernels.NewMatrix(count, x.Cols), make([]float64, count)
	for k := range count {
		directions.Row(k)[k] = 1
	}
	scores, slope := kernels.NewMatrix(count, x.Rows), kernels.NewMatrix(count, x.Cols)
	for range pursuitSteps {
		kernels.MulTransB(scores, directions, x)
		for k := range count {
			var second, fourth float32
			for i, v := range scores.Row(k) {
				if v*v > clip*clip {
					v = clip * clip / v
				}
				scores.Row(k)[i], second, fourth = v*v*v, second+v*v, fourth+v*v*v*v
			}
			kurtosis[k] = float64(x.Rows) * float64(fourth) / (float64(second)*float64(second) + 1e-30)
		}
		kernels.Mul(slope, scores, x)
		flattest := orderBy(kurtosis) // the best directions keep their place, and the others give way
		for at, k := range flattest {
			w := directions.Row(k)
			kernels.Scale(w, inertia)
			kernels.Axpy(w, -1/float32(x.Rows), slope.Row(k))
			for _, earlier := range flattest[:at] {
				kernels.Axpy(w, -float32(kernels.Dot(w, directions.Row(earlier))), directions.Row(earlier))
			}
			kernels.Scale(w, float32(1/math.Sqrt(kernels.Dot(w, w)+1e-30)))
		}
	}
	return directions, kurtosis
}

// crowded returns the rows less the loneliest. Junk and the far tails of noise build bridges between stretches that
// the curve itself keeps apart.
func crowded(ctx context.Context, s *curve.Sample, threads int) ([]int, error) {
	rows := robust.Evenly(s.Len(), 3*landmarkRows)
	x := s.Pick(rows).X
	found, err := knn.Search(ctx, x.Data, x.Cols, knn.Options{K: lonelyRank, Threads: threads})
	if err != nil {
		return nil, err
	}
	entries := robust.Evenly(len(rows), len(rows))
	slices.SortStableFunc(entries, func(a, b int) int {
		return cmp.Compare(found.Dist2[found.Offsets[a+1]-1], found.Dist2[found.Offsets[b+1]-1])
	})
	entries = entries[:int(math.Ceil(crowdedShare*float64(len(rows))))]
	slices.Sort(entries)
	for k, entry := range entries {
		entries[k] = rows[entry]
	}
	return entries, nil
}
