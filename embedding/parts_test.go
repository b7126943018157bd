package embedding

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/sparsegraph"
)

func TestPartsHaveTheWholeGraphsSpectrum(t *testing.T) {
	order := shuffled(77)
	e := chain(order[:2], 1, false)
	for _, more := range []*edges{chain(order[2:42], 3, true), chain(order[42:], 2, false)} {
		e.from, e.to, e.weights = append(e.from, more.from...), append(e.to, more.to...), append(e.weights, more.weights...)
	}
	e.add(order[0], order[50], 0)
	g := e.graph(t, 77)
	for _, kind := range []sparsegraph.Laplacian{sparsegraph.Symmetric, sparsegraph.RandomWalk, sparsegraph.Density} {
		want := solveDense(g, kind)
		for _, count := range []int{2, 3, 4, 9, 45} {
			t.Run(fmt.Sprint(kind, "/", count), func(t *testing.T) {
				got := routes["chosen"].on(t, g, Options{Laplacian: kind, Count: count})
				want.check(t, got, count, 1e-7)
				if parts := []int32{got.Part[order[2]], got.Part[order[76]], got.Part[order[0]]}; !slices.Equal(parts, []int32{0, 1, 2}) {
					t.Errorf("the parts of 40, 35 and 2 rows have the numbers %d", parts)
				}
				if v := got.Vectors[1]; v[order[2]]*v[order[76]] >= 0 || v[order[0]] != 0 {
					t.Error("vector 1 does not set the two largest parts against each other")
				}
			})
		}
	}
	if _, err := Solve(t.Context(), g, Options{Laplacian: sparsegraph.Averaged, Count: 3}); err == nil || !strings.Contains(err.Error(), "3 parts") {
		t.Errorf("the averaged Laplacian gave %v", err)
	}
}

func TestARowWithoutEdgesTakesNoEigenvector(t *testing.T) {
	e, opt := chain(shuffled(30), 2, false), Options{Laplacian: sparsegraph.RandomWalk, Count: 3}
	want, got := routes["chosen"].on(t, e.graph(t, 30), opt), routes["chosen"].on(t, e.graph(t, 31), opt)
	for j, v := range got.Vectors {
		if d := got.Values[j] - want.Values[j]; v[30] != 0 || d*d > 1e-14 || got.Part[30] != 1 || !slices.Equal(got.Parts, got.Part) {
			t.Errorf("value %d is %g, want %g; the lone row has %g and is in part %d", j, got.Values[j], want.Values[j], v[30], got.Part[30])
		}
	}
}
