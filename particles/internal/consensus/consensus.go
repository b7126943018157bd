package consensus

import (
	"context"
	"math"

	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/particles/internal/samples"
	"github.com/spectral-seriation/seriate/particles/internal/tangent"
	"github.com/spectral-seriation/seriate/particles/internal/vector"
)

const (
	// leastSpread keeps a stack without noise from having junk.
	leastSpread = 0.02
	// The poses are corrected against a new mean, at most mostRounds times, for as long as their errors are over
	// linearExcess times the variance that noise gives them and the estimate of that still grows.
	mostRounds, linearExcess, settled = 4, 1, 1.25
	// probedParticles show an error of a tenth of the variance that noise gives a pose.
	probedParticles = 4000
)

// Consensus is what the particles have in common.
type Consensus struct {
	// Mean is the mean map, in the images' polarity, as a cube of fourier.SideFor the store's shells.
	Mean []float32 `json:"-"`
	Population
	Faults   Faults   `json:"faults"`
	Optics   Optics   `json:"optics,omitempty"`
	Loudness Loudness `json:"loudness"`
	// Signal is the power of the mean map in a usual image, over the noise of one number.
	Signal float64 `json:"-"`
}

// Spread is a median, and a standard deviation that outliers do not move.
type Spread struct {
	Centre float64 `json:"centre"`
	SD     float64 `json:"sd"`
}

func spreadOf(values []float64) Spread {
	const sdPerMAD = 1.4826
	centre, distances := robust.Median(values), make([]float64, len(values))
	for i, v := range values {
		distances[i] = math.Abs(v - centre)
	}
	return Spread{centre, max(sdPerMAD*robust.Median(distances), leastSpread)}
}

// Fit finds the consensus and the store's whitening. It leaves in the store the residuals, at corrected poses and with
// noise that is alike in all.
func Fit(ctx context.Context, s *samples.Store) (*Consensus, error) {
	if err := markExtremePower(ctx, s); err != nil {
		return nil, err
	}
	c, p, scratch := &Consensus{Optics: newOptics(s)}, newProjector(s), NewHalves(s.Shells)
	if err := p.reconstruct(ctx, scratch, nil); err != nil {
		return nil, err
	}
	var v survey
	for before := 0.0; c.Faults.Rounds < mostRounds; {
		var worst float64
		var err error
		if v, worst, err = c.improve(ctx, p, scratch); err != nil {
			return nil, err
		}
		if worst < max(linearExcess, settled*before) {
			break
		}
		before = worst
	}
	if err := p.correct(ctx, scratch, v); err != nil {
		return nil, err
	}
	c.Mean = p.mean
	if err := c.subtract(ctx, p, true); err != nil {
		return nil, err
	}
	variances, err := power(ctx, s, nil)
	if err == nil {
		whiten(s, variances)
	}
	return c, err
}

// improve measures the faults of imaging against the mean, corrects the particles, and makes their mean again. It
// returns the largest kind of error, over its noise.
func (c *Consensus) improve(ctx context.Context, p *projector, scratch Halves) (v survey, worst float64, err error) {
	s := p.store
	// A sample shows whether there are errors, and only then does every particle need its slope.
	var slopes []slope
	for _, count := range []int{probedParticles, s.Total} {
		if count < s.Total && c.Faults.Rounds > 0 && c.Faults.Errors != (tangent.Errors{}) {
			continue
		}
		if v, slopes, err = c.slopes(ctx, p, count, true); err == nil {
			worst, err = c.Faults.estimate(s, slopes)
		}
		if err != nil {
			return v, 0, err
		}
		if worst == 0 || 2*count > s.Total {
			break
		}
	}
	regrouped, err := c.Optics.fitSignal(s, v, slopes)
	if err != nil {
		return v, 0, err
	}
	if worst = max(worst, regrouped); worst > 0 || c.Faults.Rounds > 0 {
		c.Faults.Rounds++
		err = c.adjust(ctx, p, slopes)
	}
	if err == nil && (c.Faults.Rounds > 0 || c.Mixture.Share > 0) {
		err = p.reconstruct(ctx, scratch, v.scale)
	}
	return v, worst, err
}

// sort levels the noise of a survey, and marks the junk. With fit it first learns how. It returns what levels the store.
func (c *Consensus) sort(s *samples.Store, v survey, fit bool) (func(context.Context) error, error) {
	if fit {
		if err := c.fitNoise(s, v); err != nil {
			return nil, err
		}
	}
	levelStore := c.level(s, v)
	if fit {
		if err := c.fitPopulation(s, v); err != nil {
			return nil, err
		}
	}
	c.judge(s, v)
	return levelStore, nil
}

// subtract takes the mean out of each particle, at the scale that fits best, since contrast would otherwise be the
// strongest motion.
func (c *Consensus) subtract(ctx context.Context, p *projector, fit bool) error {
	s, colouring := p.store, make([]float32, p.store.Size())
	for j, w := range s.Whitening {
		if w > 0 {
			colouring[j] = 1 / w
		}
	}
	v, err := p.survey(ctx, func(_, i int, _ *vector.Block, w *workspace) {
		vector.Multiply(w.re, w.re, colouring)
		vector.Multiply(w.im, w.im, colouring)
		s.Set(i, w.re, w.im)
	})
	if err != nil {
		return err
	}
	levelStore, err := c.sort(s, v, fit)
	if err != nil {
		return err
	}
	return levelStore(ctx)
}

// Subtract does to particles that were not fitted what Fit did to its own. The store's whitening must be set.
func (c *Consensus) Subtract(ctx context.Context, s *samples.Store) error {
	p := newProjector(s)
	err := p.setMean(ctx, c.Mean)
	if err == nil && c.Optics != nil {
		err = c.adjust(ctx, p, nil)
	}
	for round := 0; round < c.Faults.Rounds && c.Faults.Errors != (tangent.Errors{}) && err == nil; round++ {
		var slopes []slope
		if _, slopes, err = c.slopes(ctx, p, s.Total, false); err == nil {
			err = c.adjust(ctx, p, slopes)
		}
	}
	if err != nil {
		return err
	}
	return c.subtract(ctx, p, false)
}

// slopes measures about so many particles, once all have been sorted.
func (c *Consensus) slopes(ctx context.Context, p *projector, count int, fit bool) (survey, []slope, error) {
	v, slopes, err := p.measure(ctx, count)
	if err == nil {
		_, err = c.sort(p.store, v, fit)
	}
	for i := range slopes {
		slopes[i].complete(&p.store.Particles[i])
	}
	return v, slopes, err
}

// Valid reports whether a consensus that was read from a file can be used with so many shells.
func (c *Consensus) Valid(shells int) bool {
	for _, g := range c.Optics {
		if g == nil || len(g.Signal) != shells+1 || len(g.Noise) != shells+1 || !(g.Magnification > 0 && g.Magnification <= 1) {
			return false
		}
	}
	errors := c.Faults.Errors
	return c.Contrast.Centre > 0 && c.Reliability >= 0 && c.Faults.Rounds <= mostRounds && min(errors.Turn, errors.Shift, errors.Focus) >= 0
}
