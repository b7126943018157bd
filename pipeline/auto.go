package pipeline

import (
	"context"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/comm"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/sysmem"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/auto"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/denoise"
	"github.com/spectral-seriation/seriate/pipeline/internal/model"
	"github.com/spectral-seriation/seriate/pipeline/internal/shape"
	"github.com/spectral-seriation/seriate/pipeline/internal/table"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

const (
	// Keeping a narrow table's coordinates saves a reading, which pays if they are a small part of it and of memory.
	keepShare, keepBytes = 4, 128 << 20
	// It takes fewestUnseen rows to look again, and a sample with enough of their kind needs no more.
	fewestUnseen, enoughStrays, enoughThin = 16, 60, 150
)

// fitAuto reads the shape of the sample by the default method. A curve is then refined on all rows.
func (o *ordering) fitAuto(ctx context.Context) error {
	if err := o.onRoot(func() error { return o.solveSample(ctx) }); err != nil {
		return err
	}
	o.finished("graph")
	if err := o.regress(ctx); err != nil {
		return err
	}
	if !o.space.Complete && o.model.Charted() {
		if err := o.mendDraft(ctx); err != nil {
			return err
		}
	}
	if o.space.Complete || o.model.Charted() {
		return nil
	}
	if rank := o.model.Rank; o.table.Cols >= keepShare*(rank+1) && 4*(rank+1)*o.table.Own() <= keepBytes {
		if err := o.space.Keep(ctx, rank, o.reserved()); err != nil {
			return err
		}
		o.finished("project")
	}
	islands := o.comm.IsRoot() && o.solution.HasIslands()
	if err := o.comm.Share(&islands); err != nil {
		return err
	}
	if o.opt.AllRows && !islands {
		if err := o.solveAllRows(ctx); err != nil {
			return err
		}
		o.finished("graph")
	}
	defer o.finished("refine")
	return o.refine(ctx)
}

// onRoot has the root change the track, and then shares it.
func (o *ordering) onRoot(change func() error) error {
	if o.comm.IsRoot() {
		if err := change(); err != nil {
			return err
		}
	}
	return o.shareTrack()
}

func (o *ordering) solveSample(ctx context.Context) error {
	o.comm.Stage("graph", 0)
	s, err := o.find(ctx, o.space.Sample)
	if err == nil {
		o.adopt(s)
	}
	return err
}

// find reads a sample, with the one graph that the options ask for if they do.
func (o *ordering) find(ctx context.Context, sample table.Batch) (s *auto.Solution, err error) {
	opt := o.autoOptions()
	opt.Neighbors, opt.Untruncated = max(o.opt.Neighbors, 0), o.opt.Neighbors == AllNeighbors
	opt.Cutoff, opt.AllRows = o.opt.Cutoff, o.opt.AllRows && o.space.Complete
	if o.opt.Laplacian != "" {
		opt.Laplacian = laplacians[o.opt.Laplacian]
	}
	if o.opt.Sigma > 0 || o.opt.SigmaRule != "" {
		if opt.Sigma, err = o.bandwidth(ctx, o.points(sample, o.space.Rank).X); err != nil {
			return nil, err
		}
	}
	rows := len(sample.Rows)
	if need := o.reserved() + opt.Bytes(rows, o.space.Rank); need > o.comm.Memory {
		return nil, fault.Memory(need-o.comm.Memory, "the graphs of %d rows with %d coordinates need about %s, and the budget is %s: raise {Memory}, or ask "+
			"for less: fewer {Neighbors}, a lower {Rank}, no {AllRows=true}", rows, o.space.Rank, sysmem.Format(need), sysmem.Format(o.comm.Memory))
	}
	return auto.Find(ctx, o.problem(sample), opt)
}

func (o *ordering) autoOptions() auto.Options {
	opt := auto.Options{Kernel: shape.Kernel{Laplacian: sparsegraph.RandomWalk, Seed: o.opt.Seed}, Partial: !o.space.Complete, Threads: o.comm.Threads}
	if o.opt.Topology != "" {
		opt.Closed = new(o.opt.Topology == Loop)
	}
	return opt
}

func (o *ordering) problem(sample table.Batch) auto.Problem {
	return auto.Problem{
		Zero: o.zero(), Rank: o.space.Rank, Width: o.space.Width(), Weights: sample.Weights(),
		Points: func(rank int) curve.Points { return o.points(sample, rank) },
	}
}

// zero returns the row of zeros on the components, and then its distance from them. Rows that have been standardised
// have no size of their own, and give nil.
func (o *ordering) zero() []float32 {
	if o.opt.Scale != noScale || o.space.Vectors.Rows == 0 {
		return nil
	}
	frame, scores := o.table.Frame(), make([]float64, o.space.Rank)
	row, zero := make([]float32, len(frame.Centre)), make([]float32, 0, len(scores)+1)
	for j := range row {
		row[j] = float32(-frame.Centre[j] * frame.Scale[j])
	}
	kernels.MultiDot(scores, o.space.Basis(len(scores)), row)
	for _, score := range scores {
		zero = append(zero, float32(score))
	}
	return append(zero, float32(math.Sqrt(max(kernels.Dot(row, row)-kernels.Dot(zero, zero), 0))))
}

func (o *ordering) points(sample table.Batch, rank int) curve.Points {
	return model.Points(sample, rank, o.space.Rest(rank))
}

// adopt makes a solution the model.
func (o *ordering) adopt(s *auto.Solution) {
	o.solution = s
	o.model = model.Model{
		Frame: o.table.Frame(), Basis: o.space.Basis(s.Rank),
		Track: model.Track{Rank: s.Rank, Rest: o.space.Rest(s.Rank)},
	}
	if s.Fit == nil {
		o.model.Chart(s.Atlas, s.Source == auto.ByRoute)
		return
	}
	o.model.Curve = s.Fit.Curve
	o.model.LabelByArcLength()
}

// checkAgainstAll passes over all rows with the sample's curve, and starts again if the sample lacked some kind of them.
func (o *ordering) checkAgainstAll(ctx context.Context) (pass model.Expectation, replaced bool, err error) {
	if pass, err = o.model.Expectation(ctx, o.table, o.space.Fetch); err != nil {
		return pass, false, err
	}
	var unseen []int
	if o.comm.IsRoot() && !o.opt.AllRows && !o.solution.HasIslands() {
		unseen = o.unseen(pass)
	}
	if unseen, err = comm.Broadcast(o.comm, unseen); err == nil && len(unseen) > 0 {
		replaced, err = o.refitAugmented(ctx, unseen)
	}
	return pass, replaced, err
}

// mendDraft checks a thin curve that lost to a smooth one, as it does if the sample has too few rows on some stretch.
func (o *ordering) mendDraft(ctx context.Context) error {
	chosen := o.solution
	drafted := o.comm.IsRoot() && chosen.Draft != nil
	if err := o.comm.Share(&drafted); err != nil || !drafted {
		return err
	}
	if err := o.onRoot(func() error { o.adopt(chosen.Draft); return nil }); err != nil {
		return err
	}
	if _, replaced, err := o.checkAgainstAll(ctx); err != nil || replaced {
		return err
	}
	return o.onRoot(func() error { o.adopt(chosen); return nil })
}

// refine takes a step of EM on all rows, in the same pass that checks the curve against them.
func (o *ordering) refine(ctx context.Context) error {
	pass, replaced, err := o.checkAgainstAll(ctx)
	if err == nil && replaced {
		pass, err = o.model.Expectation(ctx, o.table, o.space.Fetch)
	}
	if err != nil {
		return err
	}
	return o.onRoot(func() error {
		o.model.Curve = *o.solution.Fit.Refined(pass.Sums)
		o.model.LabelByArcLength()
		return nil
	})
}

// unseen returns the rows of a kind that the sample had too few of: those far off the curve, which may be a
// stretch that it has missed, and those in its thin stretches.
func (o *ordering) unseen(pass model.Expectation) (rows []int) {
	sampled, thin, limit := float64(len(o.space.Sample.Rows)), 0.0, o.solution.Fit.ThinBelow()
	for _, density := range o.solution.Fit.Density {
		if density < limit {
			thin += float64(density)
		}
	}
	if len(pass.Strays) >= fewestUnseen && o.solution.Fit.StrayShare()*sampled < enoughStrays {
		rows = pass.Strays
	}
	if len(pass.Thin) >= fewestUnseen && thin*sampled < enoughThin {
		rows = slices.Concat(rows, pass.Thin)
	}
	slices.Sort(rows)
	return rows
}

// refitAugmented adds some rows to the sample and starts again. It keeps the new curve unless the old one explains them
// better, and reports whether it did.
func (o *ordering) refitAugmented(ctx context.Context, rows []int) (replaced bool, err error) {
	more, err := o.table.Collect(ctx, rows, o.space.Width(), o.space.Fetch)
	if err != nil {
		return false, err
	}
	err = o.onRoot(func() error {
		sample := denoise.Canonical(o.space.Sample.Join(more))
		s, err := o.find(ctx, sample)
		if err != nil {
			return err
		}
		if replaced, err = s.Outdoes(ctx, o.solution, o.comm.Threads); replaced {
			o.adopt(s)
			o.space.Sample = sample
		}
		return err
	})
	if err == nil {
		err = o.comm.Share(&replaced)
	}
	return replaced, err
}
