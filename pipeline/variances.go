package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/spectral-seriation/seriate/internal/deblur"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/internal/sysmem"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/model"
	"github.com/spectral-seriation/seriate/pipeline/internal/variances"
)

var errScaledVariances = fault.Option("{Variances} are in the input's units, which {Scale=rows} does not keep")

// checkVariances refuses variances that do not fit the rows, or the budget.
func (r *run) checkVariances() error {
	if r.opt.Variances == nil {
		return nil
	}
	if memory, ok := r.opt.Variances.(interface{ Check() error }); ok {
		if err := memory.Check(); err != nil {
			return fmt.Errorf("the variances: %w", err)
		}
	}
	if err := variances.Check(r.opt.Variances, r.table.Rows, r.table.Cols); err != nil {
		return err
	}
	_, width := r.opt.Variances.Dims()
	if need := r.reserved() + variances.Bytes(r.table.Cols, width, r.comm.Threads); need > r.comm.Memory {
		return fault.Memory(need-r.comm.Memory, "with {Variances} the run needs about %s, and the budget is %s: raise {Memory}", sysmem.Format(need), sysmem.Format(r.comm.Memory))
	}
	return nil
}

// weigh places the rows again, each by the uncertainty that Options.Variances states for it. With refit, the model's
// ends and density are first estimated anew, since the noisiest rows will have drawn them out. Only the root calls it.
func (r *run) weigh(ctx context.Context, m *model.Model, placed model.Placed, refit bool) error {
	if r.opt.Variances == nil {
		return nil
	}
	if m.Frame.PerRow {
		return errScaledVariances
	}
	r.finished("place")
	defer r.finished("variances")
	in := variances.Input{
		Rows: r.rows, Stated: r.opt.Variances, Precisions: r.opt.Precisions,
		Threads: r.comm.Threads, Advance: r.comm.Stage("variances", r.table.Rows),
	}
	for j, scale := range m.Frame.Scale {
		if scale != 0 {
			in.Columns = append(in.Columns, j)
		}
	}
	in.Curve = variances.Trace(func(u float64) []float64 { return m.Point(0, -1, model.Turn*u) }, in.Columns, m.Curve.Closed)
	if m.Charted() || r.opt.End != nil && refit || r.summary.End != nil {
		r.warn("the rows are not placed on one thin curve, so the variances only raise t's standard deviations, and t is as it would be without them")
		return variances.Widen(ctx, in, placed.T, placed.SD, model.Turn)
	}
	at, sd := placed.T, placed.SD
	for i := range at {
		at[i] /= model.Turn
	}
	prior := variances.Prior{Closed: m.Curve.Closed, To: 1, Shares: make([]float64, deblur.Cells)}
	if refit && !prior.Closed {
		var err error
		if prior.From, prior.To, err = variances.Ends(ctx, in, at, sd, placed.Outlier); err != nil {
			return err
		}
		in.Advance = r.comm.Stage("variances", r.table.Rows)
	}
	scatter, err := variances.Read(ctx, in, at, sd, placed.Outlier)
	if err != nil {
		return err
	}
	r.compareScatter(scatter)
	for i, part := range placed.Part {
		placed.Outlier[i] = placed.Outlier[i] || part >= 0 && m.Parts.Junk[part]
	}
	if refit {
		prior.Estimate(at, sd, placed.Outlier)
		m.Track = m.Spanning(model.Turn*prior.From, model.Turn*prior.To, prior.Shares)
	}
	// The prior is read back from the model, so that placing these rows later gives the same t.
	for j := range prior.Shares {
		prior.Shares[j] = densityAt(&m.Track, model.Turn*(float64(j)+0.5)/deblur.Cells)
	}
	doubt := curveDoubt(&m.Curve, scatter, cmp.Or(r.summary.Rows, r.table.Rows))
	return parallel.Ranges(ctx, r.comm.Threads, len(at), r.table.Chunk, func(_, lo, hi int) error {
		for i := lo; i < hi; i++ {
			if !math.IsNaN(at[i]) {
				mean, spread := prior.Posterior(at[i], sd[i])
				variance := spread*spread + doubt.At(m.Position(model.Turn*mean))
				at[i], sd[i] = model.Turn*mean, model.Turn*math.Sqrt(min(variance, 1.0/12))
			}
		}
		return nil
	})
}

// curveDoubt returns what the errors of a curve through so many rows add to the variance of a position. A quiet direction
// fixes a row's place on the curve, but not the curve's ends and arc length, which are as unsure as blunt readings leave
// them. An edge that is blurred by w is found among n rows with a variance of 1.1·w/n, and twice that with its slope unknown.
func curveDoubt(c *curve.Curve, s variances.Scatter, rows int) curve.Drift {
	doubt, anywhere := c.Drift, max(c.Slack-1, 0)*s.Width*s.Width
	if !c.Closed {
		doubt.Start, doubt.End = max(doubt.Start, 2.2*s.AtEnds[0]/float64(rows)), max(doubt.End, 2.2*s.AtEnds[1]/float64(rows))
	}
	return curve.Drift{Start: doubt.Start + anywhere, Middle: doubt.Middle + anywhere/2, End: doubt.End + anywhere}
}

// compareScatter warns of variances that are at odds with how far the rows lie from the curve.
func (r *run) compareScatter(s variances.Scatter) {
	const tolerated = 2
	check := "if they are precisions, add {Precisions=true}"
	if r.opt.Precisions {
		check = "if they are not precisions, leave out {Precisions=true}"
	}
	found := fmt.Sprintf("the rows' squared distances from the curve are %.2g times what their variances imply", s.Ratio)
	switch {
	case s.Ratio > tolerated:
		r.warn("%s, so noise of standard deviation %.3g was added to each; %s", found, s.Excess, check)
	case s.Ratio < 1.0/tolerated:
		r.warn("%s, so t's standard deviations may be too large; %s", found, check)
	}
}
