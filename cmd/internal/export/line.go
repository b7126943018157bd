package export

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"strconv"
	"strings"

	"github.com/spectral-seriation/seriate/internal/argsort"
	"github.com/spectral-seriation/seriate/pipeline"
)

// Range is a stretch of t, both ends included. On a loop it passes through 0 if From is above To.
type Range struct{ From, To float64 }

var wholeCurve = Range{0, turn}

// roundedTurn is the most that 2π becomes when it is typed with a decimal or more.
const roundedTurn = 6.3

// line is the rows that are to be exported, in their order along a stretch of one motion.
type line struct {
	rows []int64
	t    []float64 // by row number
	// loop is set if the line's ends meet, which those of a stretch of a loop do not.
	loop       bool
	span       Range
	arcLengths arcLengths
}

// newLine takes the rows that the options choose, along the motion that they choose.
func newLine(ctx context.Context, run *pipeline.Result, arcLengths arcLengths, opt Options) (line, error) {
	if err := opt.checkChoice(run); err != nil {
		return line{}, err
	}
	l := line{t: run.T, loop: topologyOf(run, opt.Motion) == pipeline.Loop, span: wholeCurve, arcLengths: arcLengths}
	order := run.Order
	if opt.Motion > 0 {
		l.t = run.Motions[opt.Motion]
		var err error
		if order, err = argsort.Floats(ctx, l.t, opt.Threads); err != nil {
			return l, err
		}
	}
	order = order[:sort.Search(len(order), func(i int) bool { return math.IsNaN(l.t[order[i]]) })]
	if l.rows = order; opt.NoOutliers || opt.Part != nil || opt.ByPart {
		l.rows = slices.DeleteFunc(slices.Clone(order), func(row int64) bool { return !opt.takes(run, int(row)) })
	}
	switch {
	case len(l.rows) == 0 && opt.Part != nil:
		return l, fmt.Errorf("part %d has no rows to export, or only outliers", *opt.Part)
	case len(l.rows) == 0:
		return l, errors.New("every row of the run is an outlier, so none is left to export")
	case opt.Range != nil:
		l.narrow(*opt.Range)
	case opt.Part != nil && run.Part != nil && run.Parts[*opt.Part].Kind == pipeline.PartWell:
		l.narrow(l.occupied(0)) // a well has two ends, however much of a loop it takes
	case opt.Part != nil && run.Part != nil:
		l.narrow(l.occupied(turn / float64(opt.Bins)))
	}
	if len(l.rows) == 0 {
		return l, fmt.Errorf("no row to export has a t from %g to %g; widen --range", l.span.From, l.span.To)
	}
	return l, nil
}

// takes reports whether a row is of the kind that is exported, wherever it lies.
func (o *Options) takes(run *pipeline.Result, row int) bool {
	if o.ByPart && (run.Part[row] < 0 || run.Parts[run.Part[row]].Kind == pipeline.PartJunk) {
		return false
	}
	return (!o.NoOutliers || !run.Outlier[row]) && (o.Part == nil || run.Part == nil || run.Part[row] == int64(*o.Part))
}

func topologyOf(run *pipeline.Result, motion int) pipeline.Topology {
	if motion > 0 {
		return run.MotionTopologies[motion]
	}
	return run.Topology
}

// checkChoice refuses a motion, part or range that the run does not have.
func (o Options) checkChoice(run *pipeline.Result) error {
	switch motions, parts := max(len(run.Motions), 1), max(len(run.Parts), 1); {
	case o.ByPart:
		return checkParts(run)
	case o.Motion >= motions:
		return fmt.Errorf("the run has no motion %d: it has %d, counted from 0", o.Motion, motions)
	case o.Part != nil && *o.Part >= parts:
		return fmt.Errorf("the run has no part %d: it has %d, counted from 0", *o.Part, parts)
	case o.Range != nil && o.Range.From > o.Range.To && topologyOf(run, o.Motion) != pipeline.Loop:
		return fmt.Errorf("--range %g:%g would pass through 0, which only a loop does; give the lower t first", o.Range.From, o.Range.To)
	}
	return nil
}

// stretch returns the shortest range that holds the rows, and the gap that it leaves of a loop.
func (l line) stretch() (span Range, gap float64) {
	span = Range{l.t[l.rows[0]], l.t[l.rows[len(l.rows)-1]]}
	gap = turn - (span.To - span.From)
	for i := 1; l.loop && i < len(l.rows); i++ {
		if before, after := l.t[l.rows[i-1]], l.t[l.rows[i]]; after-before > gap {
			span, gap = Range{after, before}, after-before
		}
	}
	return span, gap
}

// occupied returns the stretch to spread bins over. A loop stays whole unless the rows leave a wide enough gap.
func (l line) occupied(leastGap float64) Range {
	span, gap := l.stretch()
	if span.From == span.To || l.loop && gap < leastGap {
		return wholeCurve
	}
	return span
}

// narrow keeps the rows of a stretch.
func (l *line) narrow(span Range) {
	if span == wholeCurve {
		return
	}
	lo := sort.Search(len(l.rows), func(i int) bool { return l.t[l.rows[i]] >= span.From })
	hi := sort.Search(len(l.rows), func(i int) bool { return l.t[l.rows[i]] > span.To })
	if l.span, l.loop = span, false; span.From <= span.To {
		l.rows = l.rows[lo:hi]
	} else {
		l.rows = slices.Concat(l.rows[lo:], l.rows[:hi])
	}
}

// isNoise reports whether the middle half of the rows spans less than twice what their noise alone would give.
func (l line) isNoise(sd []float64) bool {
	const quartilesApart = 1.35 // for a normal distribution, in standard deviations
	middle, noise := l.rows[len(l.rows)/4:len(l.rows)-len(l.rows)/4], 0.0
	for _, row := range middle {
		noise += sd[row] / float64(len(middle))
	}
	return l.unwrapped(l.t[middle[len(middle)-1]])-l.unwrapped(l.t[middle[0]]) < 2*quartilesApart*noise
}

// arc returns where the line starts, and its length, as shares of the whole curve's length.
func (l line) arc() (start, length float64) {
	start = l.arcLengths.share(l.span.From)
	if length = l.arcLengths.share(l.span.To) - start; l.span.From > l.span.To {
		length++
	}
	return start, length
}

// unwrapped returns a t that increases all along the line, even where that passes through 0.
func (l line) unwrapped(t float64) float64 {
	if l.span.From > l.span.To && t < l.span.From {
		return t + turn
	}
	return t
}

// UnmarshalText reads FROM:TO. An end that is left out is the curve's own.
func (r *Range) UnmarshalText(text []byte) error {
	*r = wholeCurve
	from, to, ok := strings.Cut(string(text), ":")
	read := func(field string, end *float64) bool {
		value, err := strconv.ParseFloat(field, 64)
		if field != "" {
			*end = min(value, turn)
		}
		return field == "" || err == nil && value >= 0 && value <= roundedTurn
	}
	if !ok || !read(from, &r.From) || !read(to, &r.To) || r.From == r.To || *r == (Range{turn, 0}) {
		return fmt.Errorf("must be FROM:TO, two different values of t from 0 to 2π (6.2832), not %q", text)
	}
	return nil
}
