package particles

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/landscape"
	"github.com/spectral-seriation/seriate/internal/message"
	"github.com/spectral-seriation/seriate/particles/internal/components"
	"github.com/spectral-seriation/seriate/particles/internal/consensus"
	"github.com/spectral-seriation/seriate/particles/internal/cube"
	"github.com/spectral-seriation/seriate/particles/internal/fourier"
	"github.com/spectral-seriation/seriate/particles/internal/latent"
	"github.com/spectral-seriation/seriate/particles/internal/samples"
	"github.com/spectral-seriation/seriate/pipeline"
)

const (
	// Unless a resolution is given, the number of shells is within these bounds. Finer detail costs its square in time,
	// and a motion that shows only there is too small to order particles by.
	leastShells, mostShells = 12, 32
	// searchShare of the shells serve to discover the components, where each step is cheap.
	searchShare = 0.6
	// A component is real if its variance on the other half is at least leastVariance of the noise's, and more than
	// chanceDeviations standard errors of a variance.
	// It must also be more than the mean map's own error, which is meanError of its power.
	leastVariance, chanceDeviations, meanError = 0.15, 6, 1e-5
	// The curves take curveSteps among the last maps.
	curveSteps = 20
)

// Order finds the motion in a stack, and each particle's place along it. Particles that show no motion get places too,
// and a verdict that says so. Under a cluster, only rank 0 gets a result.
func Order(ctx context.Context, stack formats.Stack, opt Options) (result *Result, err error) {
	err = guarded(stack, opt, func(r *run) error {
		result, err = (&ordering{run: r, model: &Model{}}).order(ctx)
		return err
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}

// ordering is a run of Order, which fills in a model stage by stage.
type ordering struct {
	*run
	model          *Model
	store          *samples.Store
	mask, variance []float32
	space          *components.Space
	// kind is the shape that was chosen. If it is so many branches, each stored particle has one.
	kind        landscape.Kind
	branches    []int64
	branchCount int
	// uneven says that it is a cloud in which some particles vary far more than the others.
	uneven bool
	// notes says what imaging explained.
	notes []string
}

func (o *ordering) order(ctx context.Context) (*Result, error) {
	if side := cube.Side(o.opt.Mask); o.opt.Mask != nil && (side < 2 || side*side*side != len(o.opt.Mask)) {
		return nil, fault.OptionNamed("Mask", "the mask has %d values, which make no cube; rescale the mask to the particles' box", len(o.opt.Mask))
	}
	if halves := o.source.Distinct; min(halves[0], halves[1]) < fewestImages {
		return nil, fmt.Errorf("%w: the half sets have %d and %d images, and each needs at least %d; a motion usually takes 10,000 or more",
			ErrTooFew, halves[0], halves[1], fewestImages)
	}
	shells, err := o.chooseShells(ctx)
	if err != nil {
		return nil, err
	}
	rest, err := o.findConsensus(ctx, shells)
	if err != nil {
		return nil, err
	}
	evidence, err := o.findMotion(ctx)
	if err != nil {
		return nil, err
	}
	o.space = nil
	runtime.GC()
	return o.conclude(ctx, evidence, rest)
}

// chooseShells decides on a pilot sample, before the long work.
func (o *ordering) chooseShells(ctx context.Context) (int, error) {
	shells, err := shellsAt(o.source, o.opt.Resolution)
	if err != nil {
		return 0, err
	}
	least, enough := min(shells, leastShells), min(len(o.source.Poses), 2*pilotParticles)
	if o.opt.Resolution > 0 {
		least = shells
	} else {
		shells = min(shells, mostShells)
	}
	if o.room(least) < enough {
		return 0, o.tooLarge(o.need(least, enough), message.New(", or give a coarser {Resolution}"))
	}
	affordable := shells
	for o.room(affordable) < enough {
		affordable--
	}
	pilot, err := o.fitPilot(ctx, min(max(shells, leastShells), mostShells))
	if err != nil {
		return 0, err
	}
	found := &o.model.findings
	if found.Dark, found.Imaging.PhaseFlipped = pilot.Dark, pilot.Flipped; len(o.group) > 1 {
		found.Symmetry = strings.ToUpper(o.opt.Symmetry)
	}
	if shells = min(max(pilot.Shells(), least), shells); shells > affordable {
		o.warn("the memory budget limits the resolution to %.3g Å, where the images call for %.3g Å", o.width()/float64(affordable), o.width()/float64(shells))
	}
	return min(shells, affordable), nil
}

// findConsensus reads as many particles as fit, and takes the mean map out of them. It returns the other rows.
func (o *ordering) findConsensus(ctx context.Context, shells int) (rest []int, err error) {
	runtime.GC()
	rows, rest := o.source.Split(o.room(shells))
	if len(rest) > 0 {
		o.warn("the memory budget holds %d of the %d particles, so the maps were made from those and the others placed", len(rows), len(o.source.Poses))
	}
	o.store = &samples.Store{Disc: fourier.NewDisc(o.source.Box, shells), Comm: o.comm}
	if err := o.store.Load(ctx, o.source, rows, o.comm.Stage("read", len(rows))); err != nil {
		return nil, err
	}
	o.finished("read")
	o.comm.Stage("mean map", 0)
	m := o.model
	if m.consensus, err = consensus.Fit(ctx, o.store); err != nil {
		return nil, err
	}
	m.box, m.width, m.shells = o.source.Box, o.width(), shells
	m.recordImaging()
	m.findings.Resolution, m.findings.Fitted = m.width/float64(shells), len(rows)
	if o.mask, err = o.chooseMask(); err != nil {
		return nil, err
	}
	if m.findings.Imaging.Repeats, err = o.store.JoinRepeats(ctx); err != nil {
		return nil, err
	} else if repeats := m.findings.Imaging.Repeats; repeats > 0 {
		o.warn("further picks of another image's particle make up %d of the images, and were kept in its half set; they also inflate the FSC of any map", repeats)
	}
	o.finished("mean")
	o.variance, err = consensus.Variance(ctx, o.store, o.searchShells())
	o.finished("variance")
	return rest, err
}

func (o *ordering) searchShells() int {
	return min(o.model.shells, max(leastShells, int(searchShare*float64(o.model.shells))))
}

func (o *ordering) newSpace(ctx context.Context, shells int) (*components.Space, error) {
	return components.NewSpace(ctx, o.store, shells, o.model.consensus.Mean, o.mask, o.model.leeway())
}

// findMotion fits the model's maps and curves, and returns the stored particles' evidence under them.
func (o *ordering) findMotion(ctx context.Context) (*principal, error) {
	p, err := o.discover(ctx)
	if err != nil {
		return nil, err
	}
	m := o.model
	if m.findings.Components == 0 {
		m.basis = o.space.Discovered()
		m.prior, err = latent.Line(ctx, p.Evidence, p.variances, o.opt.Topology == pipeline.Loop)
		return p, err
	}
	advance := o.comm.Stage("refine", 2)
	fine, err := o.newSpace(ctx, m.shells)
	if err != nil {
		return nil, err
	}
	fine.Adopt(o.space)
	o.space = fine
	if p, err = o.refineComponents(ctx, p); err != nil {
		return nil, err
	}
	advance(1)
	o.finished("components")
	if err := o.choose(ctx, p); err != nil {
		return nil, err
	}
	o.finished("shape")
	p, err = o.refineCurves(ctx, p)
	advance(1)
	o.finished("refine")
	return p, err
}

// discover lets each half set find its own components, and counts those that are real.
func (o *ordering) discover(ctx context.Context) (p *principal, err error) {
	m := o.model
	if o.space, err = o.newSpace(ctx, o.searchShells()); err != nil {
		return nil, err
	}
	agreement, err := o.space.Discover(ctx, o.opt.Seed, o.comm.Stage("components", components.DiscoverySteps))
	if err != nil {
		return nil, err
	}
	evidence, err := o.space.ScoreUnder(ctx, components.Free(), m.leeway())
	if err != nil {
		return nil, err
	}
	free, err := principalAxes(ctx, evidence[0], 0)
	if err == nil {
		p, err = principalAxes(ctx, evidence[1], 0)
	}
	if err != nil {
		return nil, err
	}
	m.findings.Agreement, m.findings.Variances, m.summary.Repeatability = agreement.Maps, p.measured, agreement.Coordinates
	defer o.finished("discover")
	if !(agreement.Maps[0] >= components.Agreeing) || o.countReal(p.measured) == 0 {
		return p, nil
	}
	// A motion counts only if it is still there when every fault of imaging is free to explain it.
	if o.countReal(free.measured) == 0 {
		o.noteLeftOut(p.measured[0], faultsOfPose, 1-free.measured[0]/p.measured[0])
		return p, nil
	}
	p, m.findings.Components, err = o.withoutImaging(ctx, p, evidence[0])
	return p, err
}

// countReal returns how many of the variances noise cannot explain.
func (o *ordering) countReal(variances []float64) int {
	images := min(o.source.Distinct[0]+o.source.Distinct[1], o.store.Total) - o.model.findings.Imaging.Repeats
	least := max(leastVariance, chanceDeviations*math.Sqrt(2/float64(images)), meanError*o.model.consensus.Signal)
	return len(slices.DeleteFunc(slices.Clone(variances), func(v float64) bool { return !(v > least) }))
}

// refineComponents regresses the maps, in full detail, on the coordinates under a Gaussian prior.
func (o *ordering) refineComponents(ctx context.Context, p *principal) (*principal, error) {
	runtime.GC() // or a round's garbage could grow as large as the store
	regressors, err := p.Gaussian(ctx, p.variances)
	if err == nil {
		err = o.space.Regress(ctx, regressors.From(p.forth))
	}
	if err == nil {
		err = o.space.Rewhiten(ctx)
	}
	if err != nil {
		return nil, err
	}
	evidence, err := o.space.Score(ctx)
	if err != nil {
		return nil, err
	}
	return principalAxes(ctx, evidence, components.FaintMap)
}

// refineCurves regresses them on the places under the chosen prior, and leaves them in the model. A second such round would
// lower the error by under 2%.
func (o *ordering) refineCurves(ctx context.Context, p *principal) (*principal, error) {
	runtime.GC()
	m := o.model
	regressors, err := m.prior.Regressors(ctx, p.Evidence, p.variances)
	if err != nil {
		return nil, err
	}
	var evidence *latent.Evidence
	if evidence, m.basis, err = o.space.Conclude(ctx, regressors.From(p.forth)); err != nil {
		return nil, err
	}
	next, err := principalAxes(ctx, evidence, components.FaintMap)
	if err == nil {
		err = m.prior.Carry(ctx, p.Evidence, next.Evidence, next.variances, curveSteps)
	}
	return next, err
}
