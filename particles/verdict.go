package particles

import (
	"context"
	"fmt"
	"math"

	"github.com/spectral-seriation/seriate/internal/landscape"
	"github.com/spectral-seriation/seriate/internal/message"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/particles/internal/components"
	"github.com/spectral-seriation/seriate/particles/internal/latent"
	"github.com/spectral-seriation/seriate/pipeline"
)

const (
	// clearVariance is the variance of a motion, over the noise's, from which a particle's t is better than a guess.
	clearVariance = 1
	// The sizes of the diagnostics.
	drawnRows, drawnCurve = 2000, 400
)

// conclude completes the model, places every particle, and describes the run.
func (o *ordering) conclude(ctx context.Context, p *principal, rest []int) (*Result, error) {
	m := o.model
	if length := m.prior.Manifold[0].Length(); length-length != 0 {
		return nil, message.Errorf("the fit of the curve diverged; try a {Mask} or a coarser {Resolution}")
	}
	m.whitening, m.forth, m.summary.Rank = o.store.Whitening, p.forth, max(1, o.countReal(p.measured))
	m.response = p.response
	beside, _, err := p.Without(ctx, m.prior.Scatter)
	if err != nil {
		return nil, err
	}
	o.describe(p)
	if err := o.divide(ctx, p, beside); err != nil {
		return nil, err
	}
	if err := o.doubt(ctx, p); err != nil {
		return nil, err
	}
	message.SpellingOf(ctx).ExpandAll(m.summary.Reasons)
	placed := o.newPlacement(m)
	if err := placed.add(ctx, o.store, p.Evidence); err != nil {
		return nil, err
	}
	if err := placed.stream(ctx, o.store, rest, m.findings.Fitted); err != nil || !o.comm.IsRoot() {
		return nil, err
	}
	o.store = nil
	result, err := placed.result(ctx)
	if err != nil {
		return nil, err
	}
	result.Diagnostics = diagnostics(result, p.measured)
	return result, o.addMaps(ctx, result, p.variances)
}

// describe puts the chosen shape into words. It decides nothing.
func (o *ordering) describe(p *principal) {
	m := o.model
	s, f, first := &m.summary, m.findings, m.prior.Manifold[0]
	s.Method, s.RankRule, s.SigmaRule, s.FoundBy, s.Seed = pipeline.Auto, "auto", "auto", pipeline.FoundByParticles, o.opt.Seed
	s.Topology, s.Length, s.Noise, s.Groups = topologyOf(first), first.Length(), 1, 1
	say := func(shape pipeline.Shape, verdict pipeline.Verdict, format string, args ...any) {
		s.Shape, s.Verdict, s.Reasons = shape, verdict, append(s.Reasons, fmt.Sprintf(format, args...))
	}
	defer func() { s.Reasons = append(s.Reasons, o.notes...) }()
	if f.Components == 0 {
		switch {
		case o.notes != nil:
			say(pipeline.ShapeCloud, pipeline.None, "The two half sets, each analysed alone, have nothing in common but what imaging explains.")
		case f.Agreement[0] >= components.Agreeing:
			say(pipeline.ShapeCloud, pipeline.None, "The maps that one half set found explain no more of the other's particles than noise would.")
		default:
			say(pipeline.ShapeCloud, pipeline.None, "The two half sets, each analysed alone, found no motion in common: their closest maps correlate at %.2f, "+
				"and a real one reaches %.2g.", f.Agreement[0], components.Agreeing)
		}
		return
	}
	if o.uneven {
		say(pipeline.ShapeCloud, pipeline.None, "Some particles differ from the mean map far more than others, and in %d directions with no shape among them. "+
			"Wrong poses and junk do that: let the refinement converge, or clean the stack.", f.Components)
		return
	}
	say(pipeline.ShapeCurve, pipeline.Curve, "The two half sets, each analysed alone, found the same motion: its maps correlate at %.2f, "+
		"and its variance is %.2g times the noise's.", f.Agreement[0], p.measured[0])
	switch last := m.prior.Manifold[len(m.prior.Manifold)-1]; o.kind {
	case landscape.Cloud:
		say(pipeline.ShapeCloud, pipeline.Doubtful, "No curve, and no other shape, explains the particles better than a cloud, whose length t follows. "+
			"To isolate a motion, run particles again with {Mask} around one moving part.")
	case landscape.Curve:
		if m.prior.Scatter != nil {
			say(pipeline.ShapeCurve, pipeline.Curve, "Something else varies at random beside it, which t does not follow.")
		}
	case landscape.Copies:
		say(pipeline.ShapeStates, pipeline.Doubtful, "The particles fall into two states, and t follows a motion that both have.")
	case landscape.States:
		say(pipeline.ShapeStates, pipeline.Doubtful, "The particles fall into states with almost none between them, so the path from one to the next is a guess.")
	case landscape.Branches:
		say(pipeline.ShapeBranches, pipeline.Doubtful, "The particles lie on branches, which t takes in turn.")
	case landscape.Motions:
		s.MotionTopologies = []pipeline.Topology{s.Topology, topologyOf(last)}
		say(pipeline.ShapeMotions, pipeline.Doubtful, "Two motions at once explain the particles better than one. t follows the stronger; the other has %.2g "+
			"times the noise's variance.", last.Variance())
	}
}

// doubt gives each reason not to trust a motion that has been found.
func (o *ordering) doubt(ctx context.Context, p *principal) error {
	s := &o.model.summary
	if s.Verdict == pipeline.None {
		return nil
	}
	share, cause, err := o.followsImaging(ctx, p, 0)
	for _, d := range []struct {
		applies bool
		reason  string
	}{
		{p.measured[0] < clearVariance, "The motion is so faint that a particle's t is little better than a guess. The maps of a few wide bins may still show it."},
		{s.Support < landscape.Steady, fmt.Sprintf("Only %.0f%% of the samples of the particles give this shape.", 100*s.Support)},
		{share > someImaging, fmt.Sprintf("The strongest component may be a fault of the poses or the CTF, since %s explains %.0f%% of it.", cause, 100*share)},
	} {
		if d.applies {
			s.Verdict, s.Reasons = pipeline.Doubtful, append(s.Reasons, d.reason)
		}
	}
	return err
}

func topologyOf(c *latent.Curve) pipeline.Topology {
	if c.Loop {
		return pipeline.Loop
	}
	return pipeline.Open
}

// diagnostics draws the first curve among the latents. No graph lies behind it, so there are no eigenvectors.
func diagnostics(r *Result, variances []float64) *pipeline.Diagnostics {
	d := &pipeline.Diagnostics{NoiseEdge: 1 + leastVariance}
	for _, v := range variances {
		d.Variances = append(d.Variances, 1+v)
	}
	for _, row := range robust.Evenly(r.Rows, drawnRows) {
		if math.IsNaN(r.T[row]) {
			continue
		}
		point := make([]float64, r.Rank)
		kernels.Accumulate(point, r.Latent[row*r.Rank:][:r.Rank])
		d.Rows, d.Components, d.Eigenvectors = append(d.Rows, row), append(d.Components, point), append(d.Eigenvectors, [2]float64{math.NaN(), math.NaN()})
	}
	for k := range drawnCurve + 1 {
		d.Curve = append(d.Curve, r.Model.prior.Manifold[0].Point(2 * math.Pi * float64(k) / drawnCurve)[:r.Rank])
	}
	return d
}
