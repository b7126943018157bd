// Package verdict says whether a fitted curve is really there. A curve can be drawn through anything, so each test
// looks for the trace that one kind of non-curve leaves in the fit.
package verdict

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spectral-seriation/seriate/internal/landscape"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/fit"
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
	// Tangled says that the curve does not follow the rows, so that its order is worse than a smooth one.
	Tangled bool
	// Rivals lists the other models that could give the same fit, which no test of the curve alone rules out.
	Rivals []fit.Method
}

// contest adds rivals if there is ground for them.
func (f *Finding) contest(ground bool, rivals ...fit.Method) {
	if ground {
		f.Rivals = append(f.Rivals, rivals...)
	}
}

// Object lowers the verdict to at least the given level, for a reason.
func (f *Finding) Object(level Level, format string, args ...any) {
	if f.Level == Curve {
		f.Reasons = nil
	}
	f.Level, f.Reasons = max(f.Level, level), append(f.Reasons, fmt.Sprintf(format, args...))
}

// Temper lowers the verdict of a shape or an order that other samples of the rows do not bear out.
func (f *Finding) Temper(support, repeatability float64) {
	if support < landscape.Steady {
		f.Object(Doubtful, "Only %s of the samples of these rows gave this shape, so it is unsure. t is the order that most of them agree on.", percent(support))
	} else if f.Level == Curve && repeatability < leastRepeatability {
		f.Object(Doubtful, "Samples of these rows give orders that differ widely.")
	}
}

// Judge puts a thorough fit through every test. Those that look at how rows lie about the curve use rows that it was
// not fitted to. Those that look for gaps along it use all.
func Judge(ctx context.Context, c *curve.Fit, threads int) (Finding, error) {
	f := Finding{Groups: 1, Reasons: []string{fmt.Sprintf("The rows lie along one %s, which is %s times as long as the noise is wide.",
		shapeName(c.Closed), roughly(c.Length()/c.Sigma))}}
	if c.Diverged {
		f.Tangled = true
		f.Object(Doubtful, "A curve that is fitted to the rows winds about among them instead of settling.")
		return f, nil
	}
	held, err := c.HeldOut(ctx, threads)
	if err != nil {
		return f, err
	}
	if f.checkGain(held); f.Level == None {
		return f, nil
	}
	near, err := newNeighbours(ctx, held)
	if err != nil {
		return f, err
	}
	f.checkContinuity(near)
	width := f.checkBand(held)
	f.checkStrays(near)
	f.checkGroups(c, width)
	f.checkJoints(c)
	return f, nil
}

// checkGain requires that the curve explain the rows better than a cloud does, and be long against its noise. The gain
// is the log-likelihood ratio per row, on held-out rows.
func (f *Finding) checkGain(held *curve.Fit) {
	cloud, n := held.Sample.OnAxes(), float64(len(held.Placements))
	variances, gain, widths := slices.Sorted(slices.Values(cloud.Variances)), held.Gain(cloud), held.Length()/held.Sigma
	line := variances[len(variances)-1] > leastLength*leastLength*variances[len(variances)-2]
	plainTurn := math.Pi
	if held.Closed {
		plainTurn *= 2
	}
	turning := floats.Sum(held.Turns())
	f.contest(line, fit.Mixture, fit.Surface)
	f.contest(gain < clearGain, fit.Surface)
	f.contest(turning > weaving*widths, fit.Strands, fit.Pieces)
	switch {
	case !line && gain < leastGain:
		f.Tangled = true
		f.Object(None, "A shapeless cloud explains the rows about as well as any curve does: they look like noise, or vary in "+
			"many ways at once.")
	case widths < leastLength:
		f.Object(Doubtful, "The curve is only %.1f times as long as the noise is wide, which is too short to tell from a blob.", widths)
	case !line && gain < min(sureRows/n, ampleGain):
		f.Object(Doubtful, "A curve explains the rows hardly better than a shapeless cloud does, so it could be chance.")
	case turning > plainTurn+mostTurningPerRow*n:
		f.Object(Doubtful, "There are too few rows to follow so many bends: another curve could pass through them as well.")
	}
}

func percent(share float64) string { return fmt.Sprintf("%.0f%%", 100*share) }

func roughly(ratio float64) string {
	if ratio > 1000 {
		return "over 1,000"
	}
	return fmt.Sprintf("%.0f", ratio)
}
