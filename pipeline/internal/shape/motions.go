package shape

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spectral-seriation/seriate/knn"
	"github.com/spectral-seriation/seriate/pipeline/internal/atlas"
)

// coordinates returns the independent coordinates in a spectrum, the slowest first: its new eigenvectors, unmixed,
// with each pair that lies on a ring joined into one closed coordinate.
func (s *Spectrum) coordinates(ctx context.Context) (found []atlas.Coordinate, err error) {
	vectors, err := s.novel(ctx)
	if err != nil {
		return nil, err
	}
	unmix(vectors)
	for len(vectors) > 0 && len(found) < mostMotions {
		first, rest := vectors[0], vectors[1:]
		if other := slices.IndexFunc(rest, func(v []float64) bool { return s.isRing(first, v) }); other >= 0 {
			found = append(found, atlas.Coordinate{Closed: true, Positions: Ranks(angles(first, rest[other]))})
			rest = slices.Delete(rest, other, other+1)
		} else {
			found = append(found, atlas.Coordinate{Positions: Ranks(first)})
		}
		vectors = rest
	}
	return found, nil
}

// novel returns the eigenvectors that are no function of those before, by leave-one-out regression on nearest
// neighbours. The others are harmonics and products of motions that have been found.
func (s *Spectrum) novel(ctx context.Context) ([][]float64, error) {
	n, found := s.Graph.X.Rows, [][]float64{standardised(s.Vectors[1])}
	var near *knn.Neighbors
	for _, vector := range s.Vectors[2:] {
		if len(found) > mostMotions {
			break
		}
		if near == nil {
			points := make([]float32, 0, n*len(found))
			for i := range n {
				for _, v := range found {
					points = append(points, float32(v[i]))
				}
			}
			var err error
			if near, err = knn.Search(ctx, points, len(found), knn.Options{K: max(s.Neighbors/2, 2), Threads: 1}); err != nil {
				return nil, err
			}
		}
		values, unexplained := standardised(vector), 0.0
		for i, v := range values {
			others := near.Index[near.Offsets[i]:near.Offsets[i+1]]
			for _, j := range others {
				v -= values[j] / float64(len(others))
			}
			unexplained += v * v / float64(n)
		}
		if unexplained > novelShare {
			found, near = append(found, values), nil
		}
	}
	return found, nil
}

// unmix turns vectors, a pair at a time, to where their fourth moments are least. Close eigenvalues mix their vectors,
// and a motion's own cosine has lighter tails than any mixture. With z = a + ib, Σ a⁴ + b⁴ varies as the real part of
// Σ z⁴·exp(−4iθ).
func unmix(vectors [][]float64) {
	for range atlas.Rounds {
		for p, a := range vectors {
			for _, b := range vectors[p+1:] {
				var moment complex128
				for i := range a {
					z := complex(a[i], b[i])
					moment += z * z * z * z
				}
				sin, cos := math.Sincos(math.Atan2(-imag(moment), -real(moment)) / 4)
				turned := floats.ScaleTo(make([]float64, len(a)), cos, a)
				floats.AddScaled(turned, sin, b)
				floats.Scale(cos, b)
				floats.AddScaled(b, -sin, a)
				copy(a, turned)
			}
		}
	}
}
