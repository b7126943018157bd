package nearest

import (
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/knn"
)

// The values of Kernel.Sigma that stand for a rule: the median distance to the last neighbour, and each row's own
// distance to its middle one.
const MedianSigma, LocalSigma = -1, -2

// The Gaussian's exponent stops at a floor. Below 10⁻⁶, float32 could not resolve the eigenvalue of a few stray points.
// A bandwidth that was chosen for the typical point needs 10⁻², or such strays would take the lowest eigenvectors.
const leastExponent, leastAutomaticExponent = -6 * math.Ln10, -2 * math.Ln10

// Kernel weighs edges by a Gaussian, unless it is the zero value.
type Kernel struct {
	Sigma float64
	// Own, if not nil, holds each row's bandwidth.
	Own   []float64
	floor float64
}

// settle replaces a rule by its bandwidths, and makes Sigma the median of the rows' own.
func (k Kernel) settle(near *knn.Neighbors) Kernel {
	if k.floor = leastExponent; k.Own != nil {
		k.Sigma = robust.Median(k.Own)
	}
	if k.Sigma >= 0 {
		return k
	}
	local, widths := k.Sigma == LocalSigma, make([]float64, len(near.Offsets)-1)
	for i := range widths {
		if dist2 := near.Dist2[near.Offsets[i]:near.Offsets[i+1]]; local {
			widths[i] = localWidth(dist2)
		} else if len(dist2) > 0 {
			widths[i] = math.Sqrt(float64(dist2[len(dist2)-1]))
		}
	}
	k.floor, k.Sigma = leastAutomaticExponent, robust.Median(slices.DeleteFunc(slices.Clone(widths), func(w float64) bool { return w == 0 }))
	if local && k.Sigma > 0 {
		for i, width := range widths {
			if width == 0 {
				widths[i] = k.Sigma
			}
		}
		k.Own = widths
	}
	return k
}

// localWidth is the distance to the middle one of the neighbours that are not copies, or 0.
func localWidth(dist2 []float32) float64 {
	for len(dist2) > 0 && dist2[0] == 0 {
		dist2 = dist2[1:]
	}
	if len(dist2) == 0 {
		return 0
	}
	return math.Sqrt(float64(dist2[len(dist2)/2]))
}

// weigh sets the weights of row i's edges. The signs of the squared distances are ignored.
func (k *Kernel) weigh(weights []float32, i int, index []int32, dist2 []float32) {
	if k.Sigma == 0 {
		for c := range weights {
			weights[c] = 1
		}
		return
	}
	sharpness := min(0.5/k.Sigma/k.Sigma, math.MaxFloat64)
	for c := range weights {
		if k.Own != nil {
			sharpness = min(1/(float64(k.Own[i]*k.Own[i])+float64(k.Own[index[c]]*k.Own[index[c]])), math.MaxFloat64)
		}
		weights[c] = float32(max(-sharpness*math.Abs(float64(dist2[c])), k.floor))
	}
	kernels.Exp(weights, weights)
}

// Shares sets the weights of a new row's edges, relative to that of the nearest.
func Shares(weights, dist2 []float32, sigma float64) {
	if sigma == LocalSigma {
		sigma = localWidth(dist2)
	}
	for c, d := range dist2 {
		weights[c] = d - dist2[0]
	}
	(&Kernel{Sigma: sigma, floor: leastExponent}).weigh(weights, 0, nil, weights)
}
