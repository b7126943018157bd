package consensus

import (
	"math"

	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/particles/internal/samples"
)

const (
	// A particle is junk if its contrast is this many standard deviations from the usual, or its residual power this
	// many above it. Residual power has the longer tail in real stacks.
	contrastDeviations, residualDeviations = 3.5, 5
	// suspect is the chance of being junk from which a particle takes no part in the fits. Losing a good particle costs
	// a fit less than keeping a bad one.
	suspect = 0.15
	// faintest is the least contrast that a particle is credited with.
	faintest = 0.05
	// mostContrastError is as far as an error of contrast can be taken for Gaussian.
	mostContrastError = 0.4
)

// Population is how much of the mean map the particles hold.
type Population struct {
	// Contrast describes their least-squares scales against the mean, and Residual the logarithm of the power that it
	// leaves of them.
	Contrast Spread `json:"contrast"`
	Residual Spread `json:"residual"`
	// Reliability is the share of the scales' variance that is not noise.
	Reliability float64 `json:"reliability"`
	Mixture     Mixture `json:"mixture"`
}

// match is what a particle's survey says of it.
type match struct {
	scale, signal, residual float64
	// oriented is the scale of what the mean has beyond its spherical average, which any lump would match. Noise gives it
	// the variance orientedNoise.
	oriented, orientedNoise float64
}

func (v survey) match(i int) match {
	all := total(v.of(i))
	var along, power float64
	for _, o := range v.of(i) {
		round := float64(o.mo) / (float64(o.oo) + tiny)
		along, power = along+float64(o.mr)-round*float64(o.or), power+float64(o.mm)-round*float64(o.mo)
	}
	power = max(power, 1e-6*float64(all.mm)) + tiny
	return match{v.scale[i] + float64(all.mr)/(float64(all.mm)+tiny), float64(all.mm), math.Log(float64(all.rr) + tiny), v.scale[i] + along/power, 1 / power}
}

func (c *Consensus) fitPopulation(s *samples.Store, v survey) error {
	const fields = 5
	var own []float64
	for i := range s.Particles {
		if m := v.match(i); !s.Particles[i].Spoiled {
			own = append(own, m.scale, m.signal, m.residual, m.oriented, m.orientedNoise)
		}
	}
	all, err := samples.Everywhere(s.Comm, own)
	if err != nil {
		return err
	}
	var columns, good [fields][]float64
	for at, value := range all {
		columns[at%fields] = append(columns[at%fields], value)
	}
	c.Mixture = fitMixture(columns[3], columns[4])
	chance := c.Mixture.chances()
	for row := range columns[0] {
		if chance(columns[3][row], columns[4][row]) < 0.5 {
			for k := range good {
				good[k] = append(good[k], columns[k][row])
			}
		}
	}
	c.Contrast, c.Signal, c.Residual = spreadOf(good[0]), robust.Median(good[1]), spreadOf(good[2])
	c.Reliability = max(0, 1-1/(c.Signal*c.Contrast.SD*c.Contrast.SD))
	if !(c.Contrast.Centre > 0) {
		return ErrBlank
	}
	return nil
}

// judge marks junk, and shrinks each particle's scale towards the usual one by the share that is noise, and towards 0
// by the chance that it is junk.
func (c *Consensus) judge(s *samples.Store, v survey) {
	chanceOf := c.Mixture.chances()
	for i := range s.Particles {
		p, m := &s.Particles[i], v.match(i)
		off, chance := m.scale-c.Contrast.Centre, chanceOf(m.oriented, m.orientedNoise)
		// Contrast is a product of factors, so its upper tail is the longer.
		reach := contrastDeviations * c.Contrast.SD / c.Contrast.Centre
		usual := off > -reach*c.Contrast.Centre && m.scale < c.Contrast.Centre*math.Exp(reach) && m.residual < c.Residual.Centre+residualDeviations*c.Residual.SD
		p.Junk = p.Spoiled || !usual || chance > 0.5
		p.LeftOut = p.Junk || chance > suspect
		if p.Contrast = faintest; m.scale-m.scale == 0 {
			p.Contrast = float32(min(max((1-chance)*(1+c.Reliability*off/c.Contrast.Centre), faintest), 1/faintest))
			p.ContrastError = min(float32(math.Sqrt(c.Reliability/(m.signal+tiny))/c.Contrast.Centre)/p.Contrast, mostContrastError)
		}
	}
}
