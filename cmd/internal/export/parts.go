package export

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/spectral-seriation/seriate/cmd/internal/recap"
	"github.com/spectral-seriation/seriate/cmd/internal/rundir"
	"github.com/spectral-seriation/seriate/pipeline"
)

// mixedShare of the rows may follow one of another well, and the wells still lie one after another along the line.
const mixedShare = 0.1

// checkParts refuses a run that cannot be exported by part.
func checkParts(run *pipeline.Result) error {
	if run.Part == nil {
		return fmt.Errorf("the run has no parts, and so no %s: it found no separate states, branches or wells; "+
			"leave out --by-part to cut it into bins", rundir.PartFile)
	}
	if recap.Count(run.Parts, pipeline.PartJunk) == len(run.Parts) {
		return errors.New("every part of the run is junk, so none is left to export")
	}
	return nil
}

// cutByPart regroups the line by part, and makes a bin of each part that has rows in it.
func (p *Plan) cutByPart() error {
	run, along := p.src.run, p.line
	grouped := make([][]int64, len(run.Parts))
	for _, row := range along.rows {
		grouped[run.Part[row]] = append(grouped[run.Part[row]], row)
	}
	p.line.rows = slices.Concat(grouped...)
	lo := 0
	for k, rows := range grouped {
		switch part := run.Parts[k]; {
		case part.Kind == pipeline.PartJunk:
			p.warn("part %d is junk, so it is left out with its %d rows; --part %[1]d --bins 1 exports it", k, part.Rows)
		case len(rows) == 0:
			p.warn("part %d has no rows to export, or only outliers, so it is left out", k)
		default:
			along.rows = rows
			b := along.whole(part.Row)
			b.lo, b.hi, lo = lo, lo+len(rows), lo+len(rows)
			p.bins, p.parts = append(p.bins, b), append(p.parts, k)
		}
	}
	if p.src.Maps != nil && len(p.bins) > MostMaps {
		return fmt.Errorf("--maps takes at most %d parts, and the run has %d; --part takes one of them", MostMaps, len(p.bins))
	}
	return nil
}

// whole returns the range of t of all the line's rows. Its middle is at a central row, or else at the median.
func (l line) whole(central int) bin {
	span, _ := l.stretch()
	if central == recap.NoRow {
		first, _ := slices.BinarySearchFunc(l.rows, span.From, func(row int64, t float64) int { return cmp.Compare(l.t[row], t) })
		central = int(l.rows[(first+len(l.rows)/2)%len(l.rows)])
	}
	return bin{from: span.From, mid: l.t[central], to: span.To}
}

// mixes reports whether rows of different parts alternate along the line.
func (l line) mixes(run *pipeline.Result) bool {
	changes := 0
	for i := 1; i < len(l.rows); i++ {
		if run.Part[l.rows[i]] != run.Part[l.rows[i-1]] {
			changes++
		}
	}
	return float64(changes-len(run.Parts)) > mixedShare*float64(len(l.rows))
}

// Parts describes the run's parts, with their central rows as numbers in the whole set.
func (p *Plan) Parts() []pipeline.Part {
	parts := slices.Clone(p.src.run.Parts)
	for k, part := range parts {
		if p.src.indices != nil && recap.HasRow(part) {
			parts[k].Row = p.src.indices[part.Row]
		}
	}
	return parts
}
