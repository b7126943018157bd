package knn

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/internal/fault"
)

// counts has columns from full to rare, and some copies.
var counts = cloud{"counts", false, func(rng *rand.Rand, i, k int) float64 {
	if i%50 < 3 {
		return float64(k % 3 / 2)
	} else if k > 0 && rng.IntN(1+k*k/20) > 0 {
		return 0
	}
	return float64(1+rng.IntN(9)) + 0.01*rng.Float64()
}}

func compress(points []float32, dims int) *Sparse {
	s := &Sparse{Dims: dims, Offsets: []int64{0}}
	for row := range slices.Chunk(points, dims) {
		for k, x := range row {
			if x != 0 {
				s.Columns, s.Values = append(s.Columns, int32(k)), append(s.Values, x)
			}
		}
		s.Offsets = append(s.Offsets, int64(len(s.Columns)))
	}
	return s
}

func TestSparseRowsMatchDenseOnes(t *testing.T) {
	const dims = 60
	for _, metric := range []Metric{Euclidean, Cosine, Correlation} {
		points, queries := counts.draw(1, 700, dims), counts.draw(2, 45, dims)
		sparse, asking := compress(points, dims), compress(queries, dims)
		if err := errors.Join(Normalize(metric, points, dims, 0), Normalize(metric, queries, dims, 0)); err != nil {
			t.Fatal(err)
		}
		own, other := bruteForce(counts, points, points, dims, true), bruteForce(counts, points, queries, dims, false)
		eachSet(t, func(t *testing.T) {
			for _, opt := range append(own.options(699), Options{K: 5000}) {
				got, err := SearchSparse(t.Context(), sparse, nil, metric, opt)
				if err == nil {
					err = own.check(got, opt)
				}
				if err == nil {
					got, err = SearchSparse(t.Context(), sparse, asking, metric, opt)
				}
				if err == nil {
					err = other.check(got, opt)
				}
				if err != nil {
					t.Errorf("%v, %+v: %v", metric, opt, err)
				}
			}
		})
	}
}

func TestMetricsHaveTheirTextbookValues(t *testing.T) {
	for metric, want := range map[Metric]float64{Euclidean: math.Sqrt(29), Cosine: 1 - 18/math.Sqrt(14*51), Correlation: 1 + 4/math.Sqrt(2*(51-121.0/3))} {
		points := []float32{1, 2, 3, 5, 5, 1}
		err := Normalize(metric, points, 3, 0)
		got, err2 := Search(t.Context(), points, 3, Options{K: 1})
		if err != nil || err2 != nil || math.Abs(metric.Distance(got.Dist2[0])-want) > 1e-6 {
			t.Errorf("%v: got %v, want %g: %v, %v", metric, got, want, err, err2)
		}
	}
}

func TestBadSparseRowsAreNamed(t *testing.T) {
	for want, s := range map[string]*Sparse{
		"row 1 is all zeros":  compress([]float32{1, 2, 0, 0}, 2),
		"row 1 is constant":   compress([]float32{1, 2, 3, 3}, 2),
		"row 0 holds NaN":     compress([]float32{1, float32(math.NaN())}, 2),
		"row 0 must increase": {2, []int64{0, 2}, []int32{1, 1}, []float32{1, 2}},
		"do not make":         {2, []int64{0, 3}, []int32{0, 1}, []float32{1, 2}},
	} {
		if _, err := SearchSparse(t.Context(), s, nil, Correlation, Options{K: 1}); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
