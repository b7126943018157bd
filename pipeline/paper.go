package pipeline

import (
	"context"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/sysmem"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/auto"
	"github.com/spectral-seriation/seriate/pipeline/internal/model"
	"github.com/spectral-seriation/seriate/pipeline/internal/paper"
	"github.com/spectral-seriation/seriate/pipeline/internal/table"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

var laplacians = map[Laplacian]sparsegraph.Laplacian{
	"": paper.Own, Symmetric: sparsegraph.Symmetric, Averaged: sparsegraph.Averaged,
	RandomWalk: sparsegraph.RandomWalk, Density: sparsegraph.Density,
}

// wholeGraph is one of the paper's algorithms run on every usable row.
type wholeGraph struct {
	*paper.Result
	options paper.Options
	closed  bool
	// node gives each row's number in the graph, or −1. It is nil if all rows are there.
	node []int32
}

func (g *wholeGraph) nodeOf(row int) int {
	if g.node == nil {
		return row
	}
	return int(g.node[row])
}

// fitPaper runs one of the paper's algorithms. A curve through its order then supplies what the paper has not:
// the verdict, the uncertainty, and a model for new rows.
func (o *ordering) fitPaper(ctx context.Context) error {
	rank := o.space.Rank
	if err := o.comm.Share(&rank); err != nil {
		return err
	}
	if need := o.reserved() + 8*int64(o.table.Rows)*int64(rank+1); need > o.comm.Memory {
		return fault.Memory(need-o.comm.Memory, "a graph of %d rows with %d coordinates each would not fit in memory (%s, with %s available): "+
			"lower {Rank}, or use {Method=auto}", o.table.Rows, rank, sysmem.Format(need), sysmem.Format(o.comm.Memory))
	}
	all, err := o.space.Everything(ctx, rank)
	if err != nil {
		return err
	}
	o.finished("project")
	return o.onRoot(func() error {
		opt := o.paperOptions(len(all.Energy))
		if opt.Graph.Sigma, err = o.bandwidth(ctx, usable(all).X); err != nil {
			return err
		}
		o.finished("bandwidth")
		if o.whole, err = solveWhole(ctx, all, o.opt.Method, o.opt.Topology, opt); err != nil {
			return err
		}
		o.finished("graph")
		return o.fitGiven(ctx)
	})
}

// fitGiven has the root fit a curve through the order of a graph that is solved already.
func (o *ordering) fitGiven(ctx context.Context) error {
	defer o.finished("curve")
	s, err := o.follow(ctx, o.space.Rank)
	if err == nil {
		o.adopt(s)
		o.matchScales()
	}
	return err
}

func (o *ordering) paperOptions(rows int) paper.Options {
	opt := paper.Options{
		Graph: sparsegraph.Options{
			Cutoff: o.opt.Cutoff, SampledEdges: max(o.opt.SampledEdges, 0), SelfLoops: !o.opt.NoSelfLoops,
			Seed: o.opt.Seed, Threads: o.comm.Threads, Memory: max(o.comm.Memory-o.reserved(), 1),
		},
		Laplacian: laplacians[o.opt.Laplacian], Delta: o.opt.Delta, Unit: o.table.Frame().Unit, Progress: o.opt.Progress,
	}
	if o.opt.SampledEdges == 0 {
		opt.Graph.SampledEdges = paper.DefaultNeighbors(rows)
	}
	return opt
}

// bandwidth returns σ in the points' units: as given, or by one of the paper's rules.
func (o *ordering) bandwidth(ctx context.Context, points kernels.Matrix) (float64, error) {
	unit := o.table.Frame().Unit
	switch {
	case o.opt.Sigma > 0:
		if sigma := o.opt.Sigma / unit; sigma > 1e-12 && sigma < 1e12 {
			return sigma, nil
		}
		return 0, fault.Option("{Sigma=%g} is out of all proportion to rows that spread over about %.3g: it is in the input's units", o.opt.Sigma, unit)
	case o.opt.SigmaRule != Theory:
		return sparsegraph.ScanBandwidth(ctx, points.Data, points.Cols, unit, o.opt.Seed, o.comm.Threads)
	}
	// The theory speaks of a curve 2π long and a bound on the noise, and it takes a fit to know either.
	s, err := auto.Find(ctx, o.problem(o.space.Sample), o.autoOptions())
	if err != nil {
		return 0, err
	}
	length, noise := s.Extent()
	perRadian := length / model.Turn
	bound := noise * (math.Sqrt(float64(points.Cols)) + math.Sqrt(2*math.Log(float64(points.Rows))))
	return perRadian * sparsegraph.TheoryBandwidth(points.Rows, bound/perRadian, s.Closed() && o.opt.Method != Hybrid), nil
}

// usable returns the rows that can go into a graph, numbered, or the batch itself if all can.
func usable(all table.Batch) table.Batch {
	if !slices.ContainsFunc(all.Energy, table.Unusable) {
		return all
	}
	var kept []int
	all.Rows = make([]int, len(all.Energy))
	for i, energy := range all.Energy {
		if all.Rows[i] = i; !table.Unusable(energy) {
			kept = append(kept, i)
		}
	}
	return all.Pick(kept)
}

func solveWhole(ctx context.Context, all table.Batch, method Method, topology Topology, opt paper.Options) (g *wholeGraph, err error) {
	kept := usable(all)
	g = &wholeGraph{options: opt, closed: topology == Loop}
	if kept.Rows != nil {
		g.node = slices.Repeat([]int32{-1}, len(all.Energy))
		for node, row := range kept.Rows {
			g.node[row] = int32(node)
		}
	}
	switch {
	case method == Hybrid:
		g.Result, err = paper.Hybrid(ctx, kept.X, opt)
	case topology == Loop:
		g.Result, err = paper.Loop(ctx, kept.X, opt)
	case topology == Open:
		g.Result, err = paper.Open(ctx, kept.X, opt)
	default:
		g.Result, g.closed, err = paper.Either(ctx, kept.X, opt)
	}
	return g, err
}

// sampleT returns the graph's t for the rows of the sample.
func (o *ordering) sampleT() []float64 {
	t := make([]float64, len(o.space.Sample.Rows))
	for k, row := range o.space.Sample.Rows {
		t[k] = o.whole.T[max(o.whole.nodeOf(row), 0)]
	}
	return t
}

// follow fits a curve to the sample in the graph's order.
func (o *ordering) follow(ctx context.Context, rank int) (*auto.Solution, error) {
	o.comm.Stage("curve", 0)
	opt := o.autoOptions()
	opt.Closed = &o.whole.closed
	s, err := auto.Follow(ctx, o.points(o.space.Sample, rank), o.sampleT(), false, opt)
	if err == nil {
		s.Rank = rank
	}
	return s, err
}
