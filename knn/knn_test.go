package knn

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
)

func TestBadInputIsNamed(t *testing.T) {
	nan, good, one := float32(math.NaN()), []float32{0, 0, 1, 1}, Options{K: 1}
	for _, c := range []struct {
		points, queries []float32
		dims            int
		opt             Options
		want            string
	}{
		{good, nil, 0, one, "at least 1 dimension"},
		{good, nil, 3, one, "4 values do not divide into rows of 3"},
		{good, nil, 2, Options{}, "set K, Radius or both"},
		{good, nil, 2, Options{K: -1}, "K is -1"},
		{good, nil, 2, Options{Radius: -2}, "Radius is -2"},
		{good, nil, 2, Options{Radius: math.NaN()}, "Radius is NaN"},
		{[]float32{0, 0, 1, nan}, nil, 2, one, "point 1 has NaN in dimension 1"},
		{[]float32{infinity, 0, 1, 1}, nil, 2, one, "point 0 has +Inf in dimension 0"},
		{[]float32{0, 1e20}, nil, 1, one, "scale the data down"},
		{[]float32{0, 1e-24}, nil, 1, one, "scale them up"},
		{good, []float32{1}, 2, one, "the size of a query"},
		{good, []float32{1, 1, nan, 1}, 2, one, "query 1 has NaN in dimension 0"},
		{good, []float32{1e20, 1}, 2, one, "query 0 is over"},
		{good, good, 2, Options{}, "set K, Radius or both"},
	} {
		_, err := Search(t.Context(), c.points, c.dims, c.opt)
		if c.queries != nil {
			_, err = mustIndex(t, c.points, c.dims).Search(t.Context(), c.queries, c.opt)
		}
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
	if _, err := new(Index).Search(t.Context(), good, one); err == nil {
		t.Error("the zero Index gave no error")
	}
}

func mustIndex(tb testing.TB, points []float32, dims int) *Index {
	tb.Helper()
	x, err := NewIndex(tb.Context(), points, dims, 0)
	if err != nil {
		tb.Fatal(err)
	}
	return x
}

func TestNothingToFind(t *testing.T) {
	for _, c := range []struct{ points, queries []float32 }{{nil, nil}, {nil, []float32{1, 2}}, {[]float32{1}, nil}} {
		got, err := mustIndex(t, c.points, 1).Search(t.Context(), c.queries, Options{K: 3})
		if err != nil || !slices.Equal(got.Offsets, make([]int64, len(c.queries)+1)) {
			t.Errorf("%v: got %v, %v", c, got, err)
		}
	}
	if got, err := Search(t.Context(), nil, 2, Options{K: 3}); err != nil || len(got.Offsets) != 1 {
		t.Errorf("no points: got %v, %v", got, err)
	}
}

func TestCancellationStopsASearchUnderWay(t *testing.T) {
	for _, dims := range []int{3, 70} {
		points := gaussian.draw(1, 1000, dims)
		x := mustIndex(t, points, dims)
		for _, self := range []bool{true, false} {
			ctx, cancel := context.WithCancel(t.Context())
			emitted := 0
			r := request{want: 3, limit: math.MaxFloat32, threads: 1, emit: func(int, int, []uint64) { emitted++; cancel() }}
			var err error
			if self {
				err = x.engine.searchSelf(ctx, r)
			} else {
				err = x.engine.search(ctx, points, r)
			}
			if !errors.Is(err, context.Canceled) || emitted > walkBatch {
				t.Errorf("%d dimensions: %v after %d rows", dims, err, emitted)
			}
			if got, err := Search(ctx, points, dims, Options{K: 3}); got != nil || !errors.Is(err, context.Canceled) {
				t.Errorf("a cancelled Search gave %v", err)
			}
		}
	}
}

func TestEngineFollowsTheDimensionThatPointsSpan(t *testing.T) {
	const n, dims = 20_000, 24
	if _, ok := mustIndex(t, loop.draw(1, n, dims), dims).engine.(*tree); !ok {
		t.Error("a loop is not searched by the tree")
	}
	if _, ok := mustIndex(t, gaussian.draw(1, n, dims), dims).engine.(*cells); !ok {
		t.Error("a full cloud is not searched by cells")
	}
}

func TestCopiesAreSearchedOnce(t *testing.T) {
	points := make([]float32, 10_000)
	for i := range points {
		points[i] = float32(i % 50)
	}
	if got := mustIndex(t, points, 1).engine.(*tree).size; got != 50 {
		t.Errorf("the tree holds %d points, want the 50 distinct ones", got)
	}
}
