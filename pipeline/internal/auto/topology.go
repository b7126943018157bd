package auto

import (
	"context"

	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
)

// standsOut is how much longer than any other a gap must be to count as the curve's opening.
const standsOut = 1.6

// settleTopology closes a curve whose ends meet, and cuts a loop that has an opening. Likelihood cannot do this:
// a loop and an open curve through the same order explain the rows equally well.
func settleTopology(ctx context.Context, f *curve.Fit, effort curve.Effort) (*curve.Fit, error) {
	gaps := f.Gaps()
	open := len(gaps) == 1 || (len(gaps) > 1 && gaps[0].Length > standsOut*gaps[1].Length)
	switch {
	case f.Closed && open:
		return curve.Through(ctx, f.Sample, f.Ordered(gaps[0].From+gaps[0].Length/2), false, effort)
	case f.Closed && len(gaps) == 0:
		if opened, err := f.WithoutHollow(ctx, effort); opened != nil || err != nil {
			return opened, err
		}
	case !f.Closed && (len(gaps) == 0 || (!open && len(gaps) > 3)):
		return curve.Through(ctx, f.Sample, f.Ordered(0), true, effort)
	}
	return f, nil
}
