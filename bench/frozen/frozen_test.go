package main

import (
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/bench/internal/figure"
	"github.com/spectral-seriation/seriate/pipeline"
)

// The tests order none of the frozen families and name none, so that running them gives nothing away.

func TestTheTableCountsEveryDraw(t *testing.T) {
	circle := family{"circle", pipeline.ShapeCurve, 200, 300, func(r *rand.Rand, rows int) sample {
		u := uniform(r, rows)
		points := figure.Each(rows, func(i int) []float64 { return figure.Circle(turn*u[i], 1) })
		return sample{rows: embedded(r, points, 0.02), position: u, loop: true}
	}}
	var out strings.Builder
	if err := run(t.Context(), &out, []family{circle}, 2, 1); err != nil {
		t.Fatal(err)
	}
	if !regexp.MustCompile(`\| circle \| curve \| 2 of 2 \| curve 2 \| [^|]+ \| 0\.00\d \| 0\.00\d \|  \| \d of 2 \|`).MatchString(out.String()) {
		t.Errorf("two clean circles gave:\n%s", &out)
	}
}

func TestEveryFamilyDrawsAWholeTable(t *testing.T) {
	for k, f := range families() {
		s := f.draw(rand.New(rand.NewPCG(1, uint64(k))), f.fewestRows)
		x, columns := slices.Concat(s.rows...), len(s.rows[0])
		if columns < 3 || columns > mostColumns || len(x) != f.fewestRows*columns || slices.ContainsFunc(x, math.IsNaN) {
			t.Errorf("family %d drew %d values in %d columns, or a NaN", k, len(x), columns)
		}
		if s.position != nil && len(s.position) != len(s.rows) || s.part != nil && len(s.part) != len(s.rows) {
			t.Errorf("family %d does not give the truth of each row", k)
		}
	}
}
