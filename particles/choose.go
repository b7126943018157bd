package particles

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spectral-seriation/seriate/internal/landscape"
	"github.com/spectral-seriation/seriate/particles/internal/latent"
	"github.com/spectral-seriation/seriate/pipeline"
)

const (
	// Each of two groups of at most fittedParticles is fitted alone. Its models are scored on samplesOfEach random
	// halves of at most scoredParticles others.
	fittedParticles, scoredParticles, samplesOfEach = 3000, 12_000, 5
	// margin is the log-likelihood a particle that sets two shapes apart, and chanceMargin the total that chance may give.
	// A spread of variance v that a model misses costs it (v − ln(1 + v))/2, so 0.005 is v = 0.15.
	margin, chanceMargin = 0.005, 10
	// A cloud has no one long direction: its second variance is at least roundness of its first.
	roundness = 1.0 / 3
	// In an uneven cloud, half of the particles have so much more than the mean variance, and half so much less.
	unevenness = 0.6
	// mostRetraced is the share of the particles that may lie where a curve passes twice, as where it crosses itself.
	mostRetraced = 0.2
)

// contender is a prior that has been fitted to some particles, with its gain over a cloud on each sample of others.
type contender struct {
	latent.Prior
	kind landscape.Kind
	// tree is what is scored for branches, whose prior is a curve that takes them in turn.
	tree latent.Tree
	// uneven marks a cloud in which some particles vary far more than the others.
	uneven bool
	gains  [samplesOfEach]float64
}

// choose fits each shape to the particles' likelihoods, and takes the one that the shared rule prefers.
func (o *ordering) choose(ctx context.Context, p *principal) (err error) {
	m := o.model
	proposal := latent.Proposal{Variances: p.variances, Open: o.opt.Topology != pipeline.Loop, Loop: o.opt.Topology != pipeline.Open}
	rank := o.countReal(p.measured)
	if proposal.Any = proposal.Open && proposal.Loop; rank > 1 {
		if proposal.Guess, err = o.guess(ctx, p, rank); err != nil {
			return err
		}
	} else if proposal.Any {
		proposal.Loop = false
	}
	var fields [2][]contender
	var samples [][]landscape.Candidate
	for group := range fields {
		if fields[group], err = o.contend(ctx, p, proposal, group); err != nil {
			return err
		}
	}
	rule := landscape.Rule{Margin: max(margin, chanceMargin/float64(p.Total))}
	admit(&fields, rule.Margin)
	for _, field := range fields {
		for sample := range samplesOfEach {
			samples = append(samples, candidates(field, sample))
		}
	}
	o.kind, m.summary.Support = rule.Choose(samples...)
	m.summary.Samples = len(samples)
	// The two groups' models are scored on different particles, but against the same cloud.
	// States that are points win a tie with a curve that has gaps.
	var best *contender
	loops := map[bool]bool{}
	merit := func(c *contender) float64 {
		if c.Manifold[0].States {
			return c.gain() + rule.Margin
		}
		return c.gain()
	}
	for _, c := range slices.Concat(fields[:]...) {
		if c.kind == o.kind && c.isOneCurve() {
			loops[c.Manifold[0].Loop] = true
		}
		if c.kind == o.kind && (best == nil || merit(&c) > merit(best)) {
			best = &c
		}
	}
	if best.isOneCurve() && len(loops) > 1 { // the groups differ on whether it closes, so they are asked together
		proposal.Any = false
		priors, err := latent.Propose(ctx, p.About(2*fittedParticles), proposal)
		if err != nil {
			return err
		}
		best.Prior = priors[0]
	}
	o.uneven = best.uneven
	if o.kind == landscape.Branches {
		if o.branches, err = best.tree.Classify(ctx, p.Evidence, best.tree.Branch); err != nil {
			return err
		}
		o.branchCount = best.tree.Branches
	}
	m.prior, err = latent.Finish(ctx, p.Evidence, p.variances, best.Prior)
	return err
}

// admit removes the contenders that only mimic another, which the rule would prefer as the simpler. Enough points can pass
// for any spread, so states must be likelier than all else, and two that share a motion no less likely than what has no
// gaps. A tree can fill a sheet, and a curve can wind through either, so each must be likelier than those.
func admit(fields *[2][]contender, margin float64) {
	best := func(wanted func(c contender) bool) (mean float64) {
		for _, field := range fields {
			most := 0.0
			for _, c := range field {
				if wanted(c) {
					most = max(most, c.gain())
				}
			}
			mean += most / float64(len(fields))
		}
		return mean
	}
	unbroken := best(func(c contender) bool {
		return c.kind == landscape.Branches || !slices.ContainsFunc(c.Manifold, (*latent.Curve).Broken)
	})
	copies := best(func(c contender) bool { return c.kind == landscape.Copies })
	states := best(func(c contender) bool { return c.kind == landscape.States }) > max(unbroken, copies)+margin
	curves, trees := best(contender.isOneCurve), best(func(c contender) bool { return c.kind == landscape.Branches })
	richer := max(trees, best(func(c contender) bool { return len(c.Manifold) > 1 }))
	forks := trees > best(func(c contender) bool { return len(c.Manifold) > 1 || c.Scatter != nil })+margin && !states
	for k, field := range fields {
		fields[k] = nil
		for _, c := range field {
			switch {
			case c.kind == landscape.Copies && (states || copies < unbroken), c.Manifold[0].States && !states, c.kind == landscape.Branches && !forks:
				continue
			case c.isOneCurve() && (c.kind == landscape.Curve && curves < richer || c.kind == landscape.States && !states && curves < richer+margin):
				continue
			case c.kind == landscape.States && !states: // its gaps are only wells
				c.kind = landscape.Curve
			}
			fields[k] = append(fields[k], c)
		}
	}
}

func (c contender) isOneCurve() bool {
	return c.kind != landscape.Branches && len(c.Manifold) == 1 && !c.Manifold[0].States && c.Scatter == nil
}

func (c contender) gain() (mean float64) {
	for _, gain := range c.gains {
		mean += gain / samplesOfEach
	}
	return mean
}

func candidates(field []contender, sample int) (all []landscape.Candidate) {
	for _, c := range field {
		all = append(all, landscape.Candidate{Kind: c.kind, Gain: c.gains[sample]})
	}
	return all
}

// contend fits every shape to one of two groups of the particles, and scores it on others.
func (o *ordering) contend(ctx context.Context, p *principal, proposal latent.Proposal, group int) (field []contender, err error) {
	lot := func(place int) uint64 { return rand.NewPCG(o.opt.Seed, uint64(place)).Uint64() }
	share := func(place int) float64 { return math.Abs(float64(group) - float64(lot(place)>>11)/(1<<53)) }
	fittedShare := min(0.5, fittedParticles/float64(p.Total))
	fitted := p.Some(func(place int) bool { return share(place) < fittedShare })
	others := p.Some(func(place int) bool { return share(place) > max(fittedShare, 1-scoredParticles/float64(p.Total)) })
	priors, err := latent.Propose(ctx, fitted, proposal)
	if err != nil {
		return nil, err
	}
	round := slices.Clone(p.variances)
	if len(round) > 1 {
		round[1] = max(round[1], roundness*round[0])
	}
	cloud, err := others.CloudLikelihoods(ctx, round, 1)
	if err != nil {
		return nil, err
	}
	// A cloud is ordered along its length, or by the curve that was asked for.
	field = []contender{{Prior: priors[0], kind: landscape.Cloud}}
	rivals := contenders(priors)
	// Where the maps have no second coordinate, the cloud's is one in which the particles show only noise.
	lacking := 0.0
	if second := roundness * round[0]; len(round) == 1 {
		lacking = (math.Log(1+second) - second/(1+second)) / 2
	} else if p.variances[1] > second { // or a curve could win by following the tails that wrong poses give
		rivals = append(rivals, contender{Prior: priors[0], kind: landscape.Cloud, uneven: true})
	}
	for _, c := range rivals {
		var own []float64
		switch {
		case c.uneven:
			own, err = others.CloudLikelihoods(ctx, round, 1-unevenness, 1+unevenness)
		case c.kind == landscape.Branches:
			own, err = c.tree.Likelihoods(ctx, others)
		default:
			own, err = c.Likelihoods(ctx, others)
		}
		if err != nil {
			return nil, err
		}
		var sums [2 * samplesOfEach]float64
		for i, place := range others.Places {
			for sample := range samplesOfEach {
				if lot(place)>>sample&1 == 1 && others.Weight[i] > 0 {
					sums[2*sample], sums[2*sample+1] = sums[2*sample]+own[i]-cloud[i], sums[2*sample+1]+1
				}
			}
		}
		if err := o.comm.Sum(sums[:]); err != nil {
			return nil, err
		}
		for sample := range c.gains {
			c.gains[sample] = sums[2*sample]/max(sums[2*sample+1], 1) + lacking
		}
		field = append(field, c)
	}
	return field, nil
}

// contenders gives each prior its kind, and adds the tree through any states if that forks.
func contenders(priors []latent.Prior) (all []contender) {
	var curve latent.Prior
	for _, prior := range priors {
		c := contender{Prior: prior, kind: kindOf(prior)}
		if c.isOneCurve() {
			curve = prior
		}
		if c.kind != landscape.Cloud {
			all = append(all, c)
		}
		if first := prior.Manifold[0]; first.States {
			if tree := latent.TreeThrough(first); tree.Branches > 2 {
				all = append(all, contender{Prior: curve, kind: landscape.Branches, tree: tree})
			}
		}
	}
	return all
}

// kindOf says which shape a prior stands for, or Cloud if none. A supple curve can thread states, go up and down branches,
// or wind through a cloud, and is then no curve.
func kindOf(prior latent.Prior) landscape.Kind {
	m := prior.Manifold
	if prior.Scatter != nil {
		// Scatter is a cloud too. If it has one long direction it is a second motion, which other priors stand for.
		widths := make([]float64, max(prior.Scatter.RawMatrix().Rows, 2))
		for k := range prior.Scatter.RawMatrix().Rows {
			widths[k] = -floats.Dot(prior.Scatter.RawRowView(k), prior.Scatter.RawRowView(k))
		}
		if slices.Sort(widths); widths[1] > roundness*widths[0] {
			return landscape.Cloud
		}
	}
	if len(m) > 1 {
		switch {
		case !m[1].States:
			return landscape.Motions
		case m[0].Broken():
			return landscape.Cloud
		}
		return landscape.Copies
	}
	switch {
	case m[0].Broken():
		return landscape.States
	case m[0].Retraced() > mostRetraced:
		return landscape.Cloud
	}
	return landscape.Curve
}
