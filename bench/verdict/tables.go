package main

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/spectral-seriation/seriate/pipeline"
)

// bands are the upper limits of the columns by number of rows.
var bands = []int{100, 500, 1 << 30}

func printRates(out io.Writer, outcomes []outcome) {
	fmt.Fprint(out, "| Rate | All | Under 100 rows | 100 to 499 | 500 or more |\n|---|---|---|---|---|\n")
	called := func(o outcome) bool { return o.verdict == pipeline.Curve }
	nonCurve := func(o outcome) bool { return !o.isCurve }
	repeated := func(o outcome) bool { return o.changed != nil }
	for _, rate := range []struct {
		name         string
		among, count func(outcome) bool
	}{
		{"`curve` for a non-curve", nonCurve, called},
		{"The same under `--topology loop`", nonCurve, func(o outcome) bool { return o.asLoop == pipeline.Curve }},
		{"`curve` for a wrong order", outcome.wrong, called},
		{"A wrong order among curves called `curve`", func(o outcome) bool { return o.isCurve && called(o) }, outcome.wrong},
		{"`curve` for a clear curve", func(o outcome) bool { return o.clear }, called},
		{"`branches` for a tree", func(o outcome) bool { return o.isTree }, func(o outcome) bool { return o.shape == pipeline.ShapeBranches }},
		{"A well where there is none", func(o outcome) bool { return o.even }, func(o outcome) bool { return o.wells }},
		{"Verdict changed by the seed", repeated, func(o outcome) bool { return o.changed[0] }},
		{"By the order of the rows", repeated, func(o outcome) bool { return o.changed[1] }},
		{"By float32", repeated, func(o outcome) bool { return o.changed[2] }},
	} {
		cell := func(lo, hi int) string {
			var of, count int
			for _, o := range outcomes {
				if o.rows >= lo && o.rows < hi && rate.among(o) {
					if of++; rate.count(o) {
						count++
					}
				}
			}
			return fmt.Sprintf("%d of %d (%.1f%%)", count, of, 100*float64(count)/float64(max(of, 1)))
		}
		fmt.Fprintf(out, "| %s | %s | %s | %s | %s |\n", rate.name, cell(0, bands[2]), cell(0, bands[0]), cell(bands[0], bands[1]), cell(bands[1], bands[2]))
	}
}

// printShapes counts the shapes that were read from the draws with enough rows to show one.
func printShapes(out io.Writer, chosen []family, outcomes []outcome) {
	fmt.Fprintf(out, "\n| Family | Is | Read as, from %d rows on |\n|---|---|---|\n", bands[1])
	for _, f := range chosen {
		var read []string
		for _, shape := range []pipeline.Shape{pipeline.ShapeCurve, pipeline.ShapeMotions, pipeline.ShapeStates, pipeline.ShapeBranches, pipeline.ShapeCloud} {
			count := 0
			for _, o := range outcomes {
				if o.family == f.name && o.rows >= bands[1] && o.shape == shape {
					count++
				}
			}
			if count > 0 {
				read = append(read, fmt.Sprintf("%s %d", shape, count))
			}
		}
		fmt.Fprintf(out, "| %s | %s | %s |\n", f.name, cmp.Or(f.shape, pipeline.ShapeCurve), strings.Join(read, ", "))
	}
}
