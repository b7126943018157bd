package pipeline

import (
	"context"
	"errors"
	"math"

	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/sysmem"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/table"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

// solveAllRows repeats the chosen bandwidth on a graph of every row, and fits the curve through that order instead.
func (o *ordering) solveAllRows(ctx context.Context) error {
	if need := o.reserved() + 8*int64(o.table.Rows)*int64(o.model.Rank+1); need > o.comm.Memory {
		return fault.Memory(need-o.comm.Memory, "the coordinates of all %d rows need about %s, and the budget is %s: raise {Memory}, or leave out {AllRows=true}",
			o.table.Rows, sysmem.Format(need), sysmem.Format(o.comm.Memory))
	}
	all, err := o.space.Everything(ctx, o.model.Rank)
	if err != nil {
		return err
	}
	return o.onRoot(func() error {
		first := o.solution
		whole, err := o.graphOfAll(ctx, all)
		if errors.Is(err, ErrDisconnected) {
			o.warn("all rows together make a graph in separate pieces, so the order comes from the sample's graph after all")
			return nil
		}
		if err != nil {
			return err
		}
		o.whole = whole
		s, err := o.follow(ctx, first.Rank)
		if err == nil {
			s.Succeed(first)
			o.adopt(s)
		}
		return err
	})
}

// graphOfAll leaves out the rows off the sample's curve only if the graph does not hold together with them.
func (o *ordering) graphOfAll(ctx context.Context, all table.Batch) (*wholeGraph, error) {
	first, opt := o.solution, o.paperOptions(len(all.Energy))
	opt.Graph.Sigma, opt.Graph.SelfLoops = first.Chosen.Sigma, false
	if o.opt.Sigma == 0 {
		// The gap between the eigenvalues, and so the solver's work, is set by the bandwidth's share of the length.
		opt.Graph.Sigma = max(first.Chosen.Sigma, 2*first.Fit.Sigma, first.Fit.Length()/400)
	}
	if o.opt.Laplacian == "" {
		opt.Laplacian = sparsegraph.RandomWalk
	}
	whole, err := solveWhole(ctx, all, Spectral, topologyOf(first.Closed()), opt)
	if !errors.Is(err, ErrDisconnected) {
		return whole, err
	}
	placements := make([]curve.Placement, len(all.Energy))
	curve.NewLocator(&first.Fit.Curve).Place(placements, o.points(all, first.Rank), nil, new(curve.Workspace))
	for row, p := range placements {
		if p.Off {
			all.Energy[row] = float32(math.Inf(1))
		}
	}
	if whole, err = solveWhole(ctx, all, Spectral, topologyOf(first.Closed()), opt); err == nil {
		o.warn("%d rows that are off the curve or invalid were left out of the graph, which they broke into pieces", len(all.Energy)-len(whole.T))
	}
	return whole, err
}
