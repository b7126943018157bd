// Package verdict says whether a fitted curve is really there. A curve can be drawn through anything, so each check
// looks for the trace that one kind of non-curve leaves in the fit.
package verdict

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
)

// Level ranks verdicts, from the best.
type Level int

// The levels.
const (
	Curve Level = iota
	Doubtful
	None
)

// Finding is a verdict with its reasons, in plain words.
type Finding struct {
	Level   Level
	Reasons []string
	// Groups counts the separate groups of rows.
	Groups int
}

// Object lowers the verdict to at least the given level, for a reason.
func (f *Finding) Object(level Level, format string, args ...any) {
	if f.Level == Curve {
		f.Reasons = nil
	}
	f.Level, f.Reasons = max(f.Level, level), append(f.Reasons, fmt.Sprintf(format, args...))
}

const (
	// A curve must beat a cloud by leastGain nats a row, unless the cloud is itself a line: thinner than 1 in
	// leastElongation.
	leastGain, leastElongation = 0.06, 6
	// leastLength is the shortest curve, in noise widths, that orders anything.
	leastLength = 7
	// The other checks have little power on fewer than fewRows, so a curve must then be this long or gain this much.
	fewRows, fewRowsLength, fewRowsGain = 120, 40, 0.7
	// sureNats is the gain, over all rows, that a curve needs beyond leastGain to be more than doubtful.
	sureNats = 30
	// A curve that turns through more than simpleTurning radians must gain windingGain.
	simpleTurning, windingGain = 3.2 * math.Pi, 0.3
	mostTurningPerRow          = 0.45
	// The share of the rows that can be off the curve, and of those that are not plainly noisier than the rest.
	mostOff, mostStray = 0.35, 0.2
)

// Judge looks at a thorough fit.
func Judge(ctx context.Context, fit *curve.Fit) (Finding, error) {
	widths := fit.Length() / fit.Sigma
	f, gain := Finding{Groups: 1}, fit.Gain()
	off := 0.0
	for _, p := range fit.Placements {
		if p.Off {
			off++
		}
	}
	n := float64(len(fit.Placements))
	f.Reasons = []string{fmt.Sprintf("%s of the rows lie along one %s, which is %s times as long as the noise is wide.",
		percent(1-off/n), shapeName(fit.Closed), roughly(widths))}

	blob := elongation(fit.Sample.Variances) < leastElongation
	if blob && gain < leastGain+3/n {
		f.Object(None, "A shapeless cloud explains the rows about as well as any curve does: they look like noise, or vary in "+
			"many ways at once, as raw particle images from all viewing directions do.")
		return f, nil
	}
	if widths < leastLength {
		f.Object(Doubtful, "The curve is only %.1f times as long as the noise is wide, which is too short to tell from a blob.", widths)
	}
	if (n < fewRows && widths < fewRowsLength && gain < fewRowsGain) || (blob && gain < min(leastGain+sureNats/n, windingGain)) {
		f.Object(Doubtful, "There are too few rows to tell so thick a curve from a band or a surface.")
	}
	if turning := floats.Sum(fit.Turns()); turning > mostTurningPerRow*n {
		f.Object(Doubtful, "There are too few rows to follow so many bends: another curve could pass through them as well.")
	} else if gain < windingGain && turning > simpleTurning {
		f.Object(Doubtful, "The curve winds about, yet explains the rows little better than a shapeless cloud: it may only be "+
			"filling the space that they cover.")
	}
	if off > mostOff*n || fit.StrayShare() > mostStray+2/n {
		f.Object(Doubtful, "%s of the rows are off the curve.", percent(off/n))
	}
	f.checkGroups(fit)
	f.checkBand(fit)
	f.checkEnds(fit)
	f.checkLinks(fit)
	if err := f.checkTears(ctx, fit); err != nil {
		return f, err
	}
	return f, f.checkBranches(ctx, fit)
}

// elongation is the ratio of the largest standard deviation to the next.
func elongation(variances []float64) float64 {
	sorted := slices.Sorted(slices.Values(variances))
	return math.Sqrt(sorted[len(sorted)-1] / sorted[len(sorted)-2])
}

func percent(share float64) string { return fmt.Sprintf("%.0f%%", 100*share) }

func roughly(ratio float64) string {
	if ratio > 1000 {
		return "over 1,000"
	}
	return fmt.Sprintf("%.0f", ratio)
}
