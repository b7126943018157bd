package particles

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/particles/internal/latent"
)

// A component is left out if imaging explains mostImaging of its variance, and is suspect from someImaging. What is
// left of it when the faults are free is less well known, so mostGone of it must go.
const mostImaging, someImaging, mostGone = 0.5, 0.15, 0.8

// A conformation depends on none of these, but what the CTF or the poses get wrong does, and both half sets agree on it.
var imagingCauses = []struct {
	name  string
	terms func(p *formats.Pose) []float64
}{
	{"the viewing direction", func(p *formats.Pose) []float64 { return quadratics(p.Rotation[6:]) }},
	{"the defocus", func(p *formats.Pose) []float64 {
		microns := float64(p.DefocusU+p.DefocusV)/2e4 - 1.5
		return []float64{1, microns, microns * microns, microns * microns * microns}
	}},
	{"the direction of the detector's axes, as with beam tilt or anisotropic magnification,", func(p *formats.Pose) []float64 {
		x, y := p.Rotation[:3], p.Rotation[3:6]
		terms := quadratics(x)
		floats.Sub(terms[4:], quadratics(y)[4:])
		for j := range x {
			for k := range j + 1 {
				terms = append(terms, float64(x[j]*y[k]+x[k]*y[j]))
			}
			terms = append(terms, float64(y[j]))
		}
		return terms
	}},
}

func quadratics(v []float32) []float64 {
	x, y, z := float64(v[0]), float64(v[1]), float64(v[2])
	return []float64{1, x, y, z, x * x, y * y, x * y, x * z, y * z}
}

// followsImaging returns the share of a component's variance that imaging explains, and the cause that explains most.
func (o *ordering) followsImaging(ctx context.Context, p *principal, component int) (share float64, cause string, err error) {
	most := math.Inf(-1)
	for _, c := range imagingCauses {
		variance, err := p.Explained(ctx, component, len(c.terms(new(formats.Pose))), func(i int) []float64 { return c.terms(o.store.Pose(i)) })
		if err != nil {
			return 0, "", err
		}
		if share += variance / p.variances[component]; variance > most {
			most, cause = variance, c.name
		}
	}
	return min(max(share, 0), 1), cause, nil
}

const faultsOfPose = "an error of pose, magnification or B-factor"

func (o *ordering) noteLeftOut(variance float64, cause string, share float64) {
	o.notes = append(o.notes, fmt.Sprintf("A component with %.2g times the noise's variance was left out, since %s explains %.0f%% of it.",
		variance, cause, 100*min(share, 1)))
}

// withoutImaging leaves out the components that imaging explains, and returns how many real ones remain. It also takes the
// maps' evidence with every fault free, in which a motion is as large as before, and a fault is gone.
func (o *ordering) withoutImaging(ctx context.Context, p *principal, free *latent.Evidence) (*principal, int, error) {
	free, err := free.In(ctx, p.forth)
	if err != nil {
		return nil, 0, err
	}
	remaining, err := free.Covariance(ctx)
	if err != nil {
		return nil, 0, err
	}
	const vague = 1e3
	var kept []int
	real, leftOut := o.countReal(p.measured), mat.NewDense(p.Dims, p.Dims, nil)
	for k := range p.Dims {
		if k < real {
			share, cause, err := o.followsImaging(ctx, p, k)
			if err != nil {
				return nil, 0, err
			}
			if gone := 1 - remaining.At(k, k)/p.measured[k]; gone > max(share, mostGone) {
				share, cause = gone, faultsOfPose
			}
			if share > mostImaging {
				o.noteLeftOut(p.measured[k], cause, share)
				leftOut.Set(k, k, math.Sqrt(vague))
				continue
			}
		}
		kept = append(kept, k)
	}
	if real -= p.Dims - len(kept); real == 0 || len(kept) == p.Dims {
		return p, real, nil
	}
	rest, _, err := p.Without(ctx, leftOut)
	if err != nil {
		return nil, 0, err
	}
	axes := latent.Axes(p.Dims, kept)
	next := &principal{forth: new(mat.Dense)}
	for _, k := range kept {
		next.measured, next.variances = append(next.measured, p.measured[k]), append(next.variances, p.variances[k])
	}
	next.forth.Mul(p.forth, axes)
	next.Evidence, err = rest.In(ctx, axes)
	return next, real, err
}

// Imaging is what was found of the faults of imaging, and corrected.
type Imaging struct {
	// AngleError, in degrees, and ShiftError and DefocusError, in ångströms, are the root mean squares of the errors in
	// what was given. They are 0 where the images show none, as after a refinement that has converged.
	AngleError   float64 `json:"angle_error"`
	ShiftError   float64 `json:"shift_error"`
	DefocusError float64 `json:"defocus_error"`
	// JunkShare is the estimated share of the images that do not show the molecule in their pose.
	JunkShare float64 `json:"junk_share"`
	// Magnifications holds the least and the greatest of the optics groups', if there are several.
	Magnifications []float64 `json:"magnifications,omitempty"`
	// PhaseFlipped says that the images were found to be so, although their poses did not say it.
	PhaseFlipped bool `json:"phase_flipped"`
	// Repeats counts the images that are a further pick of another's particle.
	Repeats int `json:"repeats"`
}

// recordImaging fills in the findings from the consensus.
func (m *Model) recordImaging() {
	c, found := m.consensus, &m.findings.Imaging
	found.AngleError, found.ShiftError = math.Sqrt(3*c.Faults.Errors.Turn)*180/math.Pi, math.Sqrt(2*c.Faults.Errors.Shift)*m.width
	found.DefocusError, found.JunkShare = math.Sqrt(c.Faults.Errors.Focus), c.Mixture.Share
	var all []float64
	for _, g := range c.Optics {
		all = append(all, float64(g.Magnification))
	}
	if all != nil {
		found.Magnifications = []float64{slices.Min(all), slices.Max(all)}
	}
}
