package particles

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/argsort"
	"github.com/spectral-seriation/seriate/internal/comm"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/message"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/particles/internal/components"
	"github.com/spectral-seriation/seriate/particles/internal/fourier"
	"github.com/spectral-seriation/seriate/particles/internal/latent"
	"github.com/spectral-seriation/seriate/particles/internal/samples"
	"github.com/spectral-seriation/seriate/pipeline"
)

const (
	// batchParticles are placed at a time by each process.
	batchParticles = 4096
	// mostJunk is the share of placed particles that can be junk before they count as another kind.
	mostJunk = 0.3
)

// Place finds where more particles lie on the model's motion, each by itself. They must have been refined against
// the same map, and prepared in the same way. Of the options, Mask, Symmetry, Resolution, Topology and Seed do not apply.
func (m *Model) Place(ctx context.Context, stack formats.Stack, opt Options) (result *Result, err error) {
	if m == nil || m.consensus == nil {
		return nil, errNoModel
	}
	opt.Symmetry = m.findings.Symmetry
	err = guarded(stack, opt, func(r *run) error {
		if m.findings.Imaging.PhaseFlipped {
			r.flip()
		}
		// Pixels may be as much larger than the model's as those of one stack's optics groups may differ.
		const same, mostLarger = 1e-3, 1.25
		if box, ratio := r.source.Box, r.width()/m.width; box != m.box || ratio < 1-same || ratio > mostLarger {
			return fault.Input("the particles have a box of %d pixels of %.4g Å, but the model was fitted to %d of %.4g Å",
				box, stack.PixelSize, m.box, m.width/float64(m.box))
		}
		r.source.Restate(m.width / float64(m.box))
		rows, _ := r.source.Split(len(r.source.Poses))
		batch := min(len(rows), batchParticles*r.comm.Size())
		if r.room(m.shells) < batch {
			return r.tooLarge(r.need(m.shells, batch), message.Text{})
		}
		placed := r.newPlacement(m)
		store := &samples.Store{Disc: fourier.NewDisc(m.box, m.shells), Comm: r.comm, Whitening: m.whitening}
		if err := placed.stream(ctx, store, rows, batch); err != nil || !r.comm.IsRoot() {
			return err
		}
		if result, err = placed.result(ctx); err == nil {
			result.judgePlaced()
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}

// judgePlaced keeps the fit's verdict unless the new particles do not belong with it.
func (r *Result) judgePlaced() {
	if valid := r.Rows - r.Skipped; float64(r.Outliers) > mostJunk*float64(valid) {
		r.Reasons = append(r.Reasons, fmt.Sprintf("Only %d of the %d particles placed match the model's map and noise. The others may have been "+
			"refined against another map, or normalised in another way.", valid-r.Outliers, valid))
		if r.Verdict == pipeline.Curve {
			r.Verdict = pipeline.Doubtful
		}
	}
}

// placement collects the particles' places on the leading process.
type placement struct {
	*run
	Result
}

func (r *run) newPlacement(m *Model) *placement {
	p := &placement{r, Result{Result: &pipeline.Result{Summary: m.summary}, Findings: m.findings, Model: m}}
	if rows := len(r.source.Poses); r.comm.IsRoot() {
		p.SD, p.Outlier = make([]float64, rows), make([]bool, rows)
		p.Latent, p.Precision = make([]float32, rows*p.Rank), make([]float32, rows*p.Rank*p.Rank)
		if m.parts != nil {
			p.Part = make([]int64, rows)
		}
		for range m.prior.Manifold {
			p.Motions = append(p.Motions, make([]float64, rows))
		}
	}
	return p
}

// stream places rows that had no part in the model, so many at a time.
func (p *placement) stream(ctx context.Context, store *samples.Store, rows []int, batch int) error {
	if len(rows) == 0 {
		return nil
	}
	m, advance := p.Model, p.comm.Stage("place", len(rows))
	scorer, err := components.NewScorer(ctx, store, m.consensus.Mean, m.leeway(), m.basis)
	if err != nil {
		return err
	}
	for some := range slices.Chunk(rows, batch) {
		runtime.GC()
		if err := store.Load(ctx, p.source, some, advance); err != nil {
			return err
		}
		if err := m.consensus.Subtract(ctx, store); err != nil {
			return err
		}
		evidence, err := scorer.Score(ctx)
		if err == nil {
			evidence, err = evidence.In(ctx, m.forth)
		}
		if err == nil {
			err = evidence.Allow(ctx, m.response)
		}
		if err == nil {
			err = p.add(ctx, store, evidence)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// add places the particles of a store.
func (p *placement) add(ctx context.Context, store *samples.Store, evidence *latent.Evidence) error {
	beside, _, err := evidence.Without(ctx, p.Model.prior.Scatter)
	if err != nil {
		return err
	}
	t, sd, err := p.Model.prior.Locate(ctx, beside)
	if err != nil {
		return err
	}
	coordinates, precisions, err := latents(ctx, evidence, p.Rank)
	if err != nil {
		return err
	}
	rows, junk := make([]int, evidence.Rows), make([]bool, evidence.Rows)
	for i, particle := range store.Particles {
		if rows[i], junk[i] = particle.Row, particle.Junk; particle.Skipped {
			sd[0][i] = math.NaN()
			kernels.Scale(coordinates[i*p.Rank:][:p.Rank], float32(math.NaN()))
			for _, motion := range t {
				motion[i] = math.NaN()
			}
		}
	}
	c := &collector{comm: p.comm}
	c.rows, c.err = comm.Gather(p.comm, rows)
	if m := p.Model; m.parts != nil && c.err == nil {
		var parts []int64
		parts, c.err = m.prior.Classify(ctx, beside, m.parts)
		collect(c, p.Part, parts, 1)
	}
	collect(c, p.SD, sd[0], 1)
	collect(c, p.Outlier, junk, 1)
	collect(c, p.Latent, coordinates, p.Rank)
	collect(c, p.Precision, precisions, p.Rank*p.Rank)
	for k, own := range t {
		var all []float64
		if p.comm.IsRoot() {
			all = p.Motions[k]
		}
		collect(c, all, own, 1)
	}
	return c.err
}

// collector gathers arrays for the same rows, until one fails.
type collector struct {
	comm comm.Communicator
	rows []int
	err  error
}

func collect[T float32 | float64 | int64 | bool](c *collector, dst, own []T, width int) {
	if c.err == nil {
		own, c.err = comm.Gather(c.comm, own)
	}
	for i := 0; i < len(c.rows) && c.err == nil; i++ {
		copy(dst[c.rows[i]*width:][:width], own[i*width:])
	}
}

// result sorts the particles and completes the summary.
func (p *placement) result(ctx context.Context) (r *Result, err error) {
	r = &p.Result
	if r.T = r.Motions[0]; r.Shape != pipeline.ShapeMotions {
		r.Motions = nil
	}
	if r.Order, err = argsort.Floats(ctx, r.T, p.comm.Threads); err != nil {
		return nil, err
	}
	for row, t := range r.T {
		if math.IsNaN(t) {
			r.Skipped++
		} else if r.Outlier[row] {
			r.Outliers++
		}
	}
	if r.Skipped > 0 {
		p.warn("%d images hold NaN or Inf, or have a CTF that no microscope has, and were skipped: their t is NaN, and they come last in the order", r.Skipped)
	}
	if r.Part != nil {
		r.countParts()
	}
	p.finished("place")
	r.Format, r.Rows, r.Columns = 1, len(r.T), p.source.Box*p.source.Box
	r.Kernel, r.Threads, r.Ranks = kernels.Name(), p.comm.Threads, p.comm.Size()
	r.Reasons, r.Warnings, r.Seconds = slices.Clone(r.Reasons), p.warnings, p.seconds
	return r, nil
}
