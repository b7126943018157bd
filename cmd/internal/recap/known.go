// Package recap prepares a run's summary for the terminal, the report and JSON, so that all of them agree on what was
// measured.
package recap

import (
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/pipeline"
)

// NoRow stands for the central row of a part that has none on record.
const NoRow = -1

// sureSupport is the least support of a shape that can be relied on.
const sureSupport = 0.8

// Known returns a copy of a summary with NaN, or NoRow, for each zero that was never measured. Runs and models of
// earlier releases have such zeros too.
func Known(s pipeline.Summary) pipeline.Summary {
	if s.Samples == 0 && s.Support == 0 {
		s.Support = math.NaN()
	}
	if s.Samples == 0 && s.Repeatability == 0 {
		s.Repeatability = math.NaN()
	}
	// A run without samples may still describe its parts, which then cannot all have the same zero.
	rows, hasRow, hasEnergy := 0, s.Samples > 0, s.Samples > 0
	for _, part := range s.Parts {
		rows, hasRow, hasEnergy = rows+part.Rows, hasRow || part.Row != 0, hasEnergy || part.FreeEnergy != 0
	}
	s.Parts = slices.Clone(s.Parts)
	for k := range s.Parts {
		part := &s.Parts[k]
		if part.Share == 0 && part.Rows > 0 {
			part.Share = float64(part.Rows) / float64(rows)
		}
		if !hasRow {
			part.Row = NoRow
		}
		if !hasEnergy {
			part.FreeEnergy = math.NaN()
		}
	}
	return s
}

// HasRow reports whether a part that has been through Known has a central row.
func HasRow(part pipeline.Part) bool { return part.Row != NoRow }

// IsUnsure reports whether the support was measured, and other samples of the rows often give another shape.
func IsUnsure(s pipeline.Summary) bool { return Known(s).Support < sureSupport }

// Count returns the number of parts of a kind.
func Count(parts []pipeline.Part, kind pipeline.PartKind) (n int) {
	for _, part := range parts {
		if part.Kind == kind {
			n++
		}
	}
	return n
}

// OnlyWells reports whether there are parts, and all are wells. Those divide a shape without breaking it up.
func OnlyWells(parts []pipeline.Part) bool {
	return len(parts) > 0 && Count(parts, pipeline.PartWell) == len(parts)
}
