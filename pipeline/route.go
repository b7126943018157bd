package pipeline

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/pipeline/internal/model"
	"github.com/spectral-seriation/seriate/pipeline/internal/shape"
)

// route replaces the order by the likeliest route from Options.Start to Options.End, if that is asked for.
func (o *ordering) route(ctx context.Context) error {
	if o.opt.End == nil {
		return nil
	}
	defer o.finished("route")
	start, end := *o.opt.Start, *o.opt.End
	ends, err := o.table.Collect(ctx, []int{min(start, end), max(start, end)}, o.space.Width(), o.space.Fetch)
	if err != nil {
		return err
	}
	return o.onRoot(func() error {
		noRoute := fault.Option("there is no route from {Start=%d} to {End=%d}: the rows are the same, or one holds NaN or Inf", start, end)
		if len(ends.Rows) < 2 {
			return noRoute
		}
		ends = ends.Pick([]int{slices.Index(ends.Rows, start), slices.Index(ends.Rows, end)})
		rank := o.solution.Rank
		s, err := o.solution.Route(ctx, o.points(o.space.Sample, rank), o.points(ends, rank).X, o.autoOptions())
		if errors.Is(err, shape.ErrNoRoute) {
			return noRoute
		}
		if err == nil {
			o.adopt(s)
		}
		return err
	})
}

// checkRoute warns if much of the route passes hardly a row, as it does from a row of junk. The rest then share little of t.
func (o *ordering) checkRoute(placed model.Placed) {
	const stretches, emptyShare, mostEmpty = 32, 0.02, 0.25
	if o.opt.End == nil {
		return
	}
	var rows [stretches]float64
	for i, t := range placed.T {
		if !placed.Outlier[i] && !math.IsNaN(t) && i != *o.opt.Start && i != *o.opt.End {
			rows[min(int(t/model.Turn*stretches), stretches-1)]++
		}
	}
	least, empty := emptyShare*floats.Sum(rows[:])/stretches, 0.0
	for _, count := range rows {
		if count <= least {
			empty += 1.0 / stretches
		}
	}
	// Few rows leave stretches empty by chance.
	if empty > mostEmpty+math.Exp(-floats.Sum(rows[:])/stretches) {
		o.warn("%.0f%% of the route from {Start=%d} to {End=%d} passes hardly a row, so t says little about the others; one of the two may be "+
			"junk, so choose rows from crowded places", 100*empty, *o.opt.Start, *o.opt.End)
	}
}
