package pipeline

import (
	"context"
	"math"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/pipeline/internal/auto"
	"github.com/spectral-seriation/seriate/pipeline/internal/denoise"
	"github.com/spectral-seriation/seriate/pipeline/internal/fit"
	"github.com/spectral-seriation/seriate/pipeline/internal/model"
	"github.com/spectral-seriation/seriate/pipeline/internal/table"
)

// paperRank is the most components that the paper's simulations keep.
const paperRank = 50

// Order finds each row's position along the loop or open curve that the rows lie near. Rows that lie on no curve
// get positions too, and a Verdict that says so.
func Order(ctx context.Context, rows formats.Rows, opt Options) (*Result, error) {
	return guarded(rows, opt, func(r *run) (*Result, error) { return (&ordering{run: r}).order(ctx) })
}

// ordering is a run of Order. Only the root has a solution, and t from a graph of every row.
type ordering struct {
	*run
	space    *denoise.Space
	solution *auto.Solution
	model    model.Model
	whole    *wholeGraph
	surveyed fit.Survey
}

// order calls the stages in turn.
func (o *ordering) order(ctx context.Context) (*Result, error) {
	find := o.fitAuto
	switch {
	case o.whole != nil:
		find = o.fitGiven
	case o.opt.Method != Auto:
		find = o.fitPaper
	}
	keepsGraphsT := o.whole != nil || o.opt.Method != Auto
	for _, stage := range []func(context.Context) error{o.denoise, find, o.route, o.survey} {
		if err := stage(ctx); err != nil {
			return nil, err
		}
	}
	placed, err := o.place(ctx, &o.model.Track, o.space.Fetch)
	if err != nil || !o.comm.IsRoot() {
		return nil, err
	}
	o.space.Release()
	if keepsGraphsT {
		o.keepPapersT(placed)
	}
	o.checkRoute(placed)
	o.describeParts(o.model.NumberPartsBySize(placed))
	if err := o.weigh(ctx, &o.model, placed, true); err != nil {
		return nil, err
	}
	if err := o.restart(placed.T); err != nil {
		return nil, err
	}
	o.finished("place")
	if keepsGraphsT && o.solution.Samples == 0 {
		if err := o.solution.Repeat(ctx, o.autoOptions()); err != nil {
			return nil, err
		}
	}
	o.finished("repeat")
	o.describe()
	result, err := o.result(ctx, &o.model.Track, placed)
	if err != nil {
		return nil, err
	}
	result.Diagnostics = o.diagnostics()
	result.Model, err = newModel(o.model, result.Summary)
	return result, err
}

func (o *ordering) denoise(ctx context.Context) (err error) {
	switch rows, start := o.table.Rows, o.opt.Start; {
	case rows < denoise.FewestRows:
		return fault.Input("too few rows: the input has %d, and at least %d are needed; the first axis must count the rows", rows, denoise.FewestRows)
	case start != nil && *start >= rows:
		return fault.Option("{Start=%d} is not a row: they count from 0 to %d", *start, rows-1)
	case o.opt.End != nil && *o.opt.End >= rows:
		return fault.Option("{End=%d} is not a row: they count from 0 to %d", *o.opt.End, rows-1)
	}
	opt := denoise.Options{
		Standardisation: table.Standardisation{Columns: o.opt.Scale == ScaleColumns, Rows: o.opt.Scale == ScaleRows, Mask: o.opt.Mask},
		Seed:            o.opt.Seed, Reserved: o.reserved(),
	}
	switch rank := o.opt.Rank; {
	case rank > 0:
		opt.Rule, opt.Rank, o.summary.RankRule = denoise.Given, rank, "given"
	case rank == RankNone:
		opt.Rule, o.summary.RankRule = denoise.All, "none"
	case rank == RankRange:
		opt.Rule, o.summary.RankRule = denoise.Range, "range"
	case rank == 0 && o.opt.Method != Auto:
		opt.Rule, opt.Rank, o.summary.RankRule = denoise.Given, paperRank, "paper"
	default:
		o.summary.RankRule = "auto"
	}
	o.space, err = denoise.Reduce(ctx, o.table, opt)
	o.finished("denoise")
	return err
}

// shareTrack gives every process the root's track.
func (o *ordering) shareTrack() error {
	if !o.comm.IsRoot() {
		o.model.Track = model.Track{}
	}
	return o.comm.Share(&o.model.Track)
}

// restart moves t to the origin or direction that Options.Start asks for.
func (o *ordering) restart(t []float64) error {
	if o.opt.Start == nil || o.opt.End != nil {
		return nil
	}
	start := t[*o.opt.Start]
	switch {
	case math.IsNaN(start):
		return fault.Option("{Start=%d} is a row that holds NaN or Inf: choose another", *o.opt.Start)
	case o.model.Curve.Closed:
		o.model.Origin = start
	default:
		o.model.Reversed = start > math.Pi
		if math.Abs(start-math.Pi) < math.Pi/2 {
			o.warn("{Start=%d} lies in the middle half of an open curve, so it only chose the end that is nearer to it", *o.opt.Start)
		}
	}
	for i := range t {
		t[i] = o.model.Restart(t[i])
	}
	return nil
}
