package pipeline

import (
	"context"
	"slices"

	"github.com/spectral-seriation/seriate/internal/comm"
	"github.com/spectral-seriation/seriate/pipeline/internal/auto"
	"github.com/spectral-seriation/seriate/pipeline/internal/denoise"
	"github.com/spectral-seriation/seriate/pipeline/internal/model"
	"github.com/spectral-seriation/seriate/pipeline/internal/verdict"
)

// leastRegressionGain is the share of the curve's direction that must be at stake for two more passes to pay.
const leastRegressionGain = 0.02

// regress finds the components again, by regression on the rows' positions, when some are so weak that noise has
// turned them aside. It keeps them if the curve then comes out longer against its noise.
func (o *ordering) regress(ctx context.Context) error {
	var worth bool
	if s := o.solution; o.comm.IsRoot() && o.summary.RankRule == "auto" && s.Level == verdict.Curve && s.Source == auto.BySpectrum && !s.HasIslands() {
		worth = s.Rank < denoise.MaxRank && o.space.RegressionGain(s.Fit.Directions()) > leastRegressionGain
	}
	if err := o.comm.Share(&worth); err != nil || !worth {
		return err
	}
	defer o.finished("focus") // the stage's key in the summary
	nodes, err := o.nodesOfRows(ctx)
	if err != nil {
		return err
	}
	c := &o.model.Curve
	features := c.Features(min(3*o.model.Rank/2+4, c.Nodes.Rows/2))
	regressed, err := o.space.Regress(ctx, features.Cols, func(row int) []float32 {
		if node := nodes[row-o.table.First]; node >= 0 {
			return features.Row(node)
		}
		return nil
	}, c.Sigma*c.Sigma, o.reserved())
	if err != nil || regressed == nil {
		return err
	}
	var refitted *auto.Solution
	if o.comm.IsRoot() {
		if refitted, err = o.refit(ctx, regressed); err != nil {
			return err
		}
	}
	better := refitted != nil
	if err := o.comm.Share(&better); err != nil || !better {
		return err
	}
	o.space = regressed
	return o.onRoot(func() error { o.adopt(refitted); return nil })
}

// nodesOfRows returns the closest node of each of this process's rows, or −1 for one that should not count: a row
// off the curve, or a repeat.
func (o *ordering) nodesOfRows(ctx context.Context) ([]int, error) {
	if !o.space.Complete {
		return o.model.Nodes(ctx, o.table, o.space.Fetch)
	}
	var nodes []int
	if o.comm.IsRoot() {
		nodes = slices.Repeat([]int{-1}, o.table.Rows)
		for k, row := range o.space.Sample.Rows {
			nodes[row] = o.model.Node(o.solution.Fit.Placements[k])
		}
	}
	nodes, err := comm.Broadcast(o.comm, nodes)
	if err != nil {
		return nil, err
	}
	return nodes[o.table.First:o.table.End], nil
}

// refit follows the solution's order in another space. It returns nil unless that resolves positions better.
func (o *ordering) refit(ctx context.Context, space *denoise.Space) (*auto.Solution, error) {
	first, opt := o.solution.Fit, o.autoOptions()
	opt.Closed = &first.Closed
	s, err := auto.Follow(ctx, model.Points(space.Sample, space.Rank, space.Rest(space.Rank)), first.Positions(), first.Anisotropy > 0, opt)
	if err != nil || s.Level != verdict.Curve || s.Fit.Length()/s.Fit.Sigma < first.Length()/first.Sigma {
		return nil, err
	}
	s.Rank = space.Rank
	s.Succeed(o.solution)
	return s, nil
}
