package main

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

// writeArc writes named rows of an arc, whose columns a, b and c have the given headings and come in the given order.
func writeArc(d desk, file, headings string, order [3]int) {
	var table strings.Builder
	fmt.Fprintln(&table, "name,"+headings)
	for i := range 600 {
		u := float64(i*7%600) / 300
		values := [3]float64{math.Cos(u), 2 * math.Sin(u), 0.01 * math.Sin(float64(i*i))}
		fmt.Fprintf(&table, "cell%d,%g,%g,%g\n", i*7%600, values[order[0]], values[order[1]], values[order[2]])
	}
	d.write(file, []byte(table.String()))
}

func TestPlaceMatchesColumnsByHeading(t *testing.T) {
	d := newDesk(t)
	writeArc(d, "x.csv", "a,b,c", [3]int{0, 1, 2})
	writeArc(d, "turned.csv", "c,a,b", [3]int{2, 0, 1})
	writeArc(d, "renamed.csv", "a,B,c", [3]int{0, 1, 2})
	writeArc(d, "both.csv", "c,a,B", [3]int{2, 0, 1})
	d.succeeds("order x.csv -o run")
	d.mentions(d.succeeds("place run/model.npz turned.csv -o turned").stderr, "matched by their headings")
	d.mentions(d.succeeds("place run renamed.csv -o renamed").stderr, "by their position")
	d.sameFiles("run", "turned", "t.npy")
	d.sameFiles("run", "renamed", "t.npy")
	d.fails(exitFailure, "place run both.csv -o both", `"b" is missing`)
}

func TestStartAndEndTakeNames(t *testing.T) {
	d := newDesk(t)
	writeArc(d, "x.csv", "a,b,c", [3]int{0, 1, 2})
	d.succeeds("order x.csv -o run --start cell595 --end cell7")
	if s := d.summary("run"); *s.Start != 85 || *s.End != 1 {
		t.Errorf("the route is from %d to %d", *s.Start, *s.End)
	}
	d.fails(exitFailure, "order x.csv -o none --start cell600", "--start", `no row is named "cell600"`)
	save(d, "x.npy", make([]float32, 30), 10, 3)
	d.fails(exitUsage, "order x.npy -o none --start first", "--start", "no names")
}

func TestPlaceInAnEmbeddingMatchesColumnsByHeading(t *testing.T) {
	d := newDesk(t)
	writeArc(d, "x.csv", "a,b,c", [3]int{0, 1, 2})
	writeArc(d, "turned.csv", "c,a,b", [3]int{2, 0, 1})
	writeArc(d, "both.csv", "c,a,B", [3]int{2, 0, 1})
	d.succeeds("embed x.csv -o embedded")
	d.succeeds("place embedded x.csv -o same")
	d.mentions(d.succeeds("place embedded turned.csv -o turned").stderr, "matched by their headings")
	d.sameFiles("same", "turned", embeddingFile)
	d.fails(exitFailure, "place embedded both.csv -o both", `"b" is missing`)
	d.fails(exitFailure, "place embedded x.csv -o two --columns a,b", "pick those with --columns")
}
