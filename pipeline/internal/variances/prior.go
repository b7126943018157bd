package variances

import (
	"math"

	"github.com/spectral-seriation/seriate/internal/deblur"
)

const (
	// A posterior is summed over reach standard deviations on either side, in at least fewestSteps.
	reach, fewestSteps = 5, 24
	// leastShare of the rows is spread evenly, so that the prior rules no place out.
	leastShare = 1e-3
)

// Prior is where the rows lie along the curve.
type Prior struct {
	Closed bool
	// From and To are the positions of the ends, and Shares the probability of equal cells between them.
	From, To float64
	Shares   []float64
}

// Estimate finds the shares from the readings of the rows that are not off the curve.
func (p *Prior) Estimate(at, sd []float64, off []bool) {
	p.Shares = make([]float64, deblur.Cells)
	var tally deblur.Tally
	for i := range at {
		if y, width := p.rescale(at[i], sd[i]); !off[i] {
			tally.Add(y, width)
		}
	}
	if density := tally.Fit(p.Closed, nil); density != nil {
		copy(p.Shares, density.Shares)
	}
	for j := range p.Shares {
		p.Shares[j] = (1-leastShare)*p.Shares[j] + leastShare/deblur.Cells
	}
}

func (p *Prior) rescale(at, sd float64) (float64, float64) {
	if p.Closed {
		return at - math.Floor(at), sd
	}
	return (at - p.From) / (p.To - p.From), sd / (p.To - p.From)
}

// Posterior returns the mean and standard deviation of a row's position, from 0 at From to 1 at To, given its reading.
func (p *Prior) Posterior(at, sd float64) (mean, spread float64) {
	at, sd = p.rescale(at, sd)
	lo, hi := at-min(reach*sd, 0.5), at+min(reach*sd, 0.5)
	if !p.Closed {
		// Seen from beyond an end, the likelihood falls away faster.
		inside := min(max(at, 0), 1)
		beyond := math.Abs(at - inside)
		span := max(math.Hypot(reach*sd, beyond)-beyond, finest)
		lo, hi = max(inside-span, 0), min(inside+span, 1)
	}
	cells := len(p.Shares)
	steps := min(max(int((hi-lo)*float64(cells)), fewestSteps), deblur.Cells)
	step, sharpness := (hi-lo)/float64(steps), 1/(2*sd*sd)
	nearest := min(max(at, lo), hi) - at
	var mass, sum, squares float64
	for k := range steps {
		x := (float64(k) + 0.5) * step
		cell := int((lo+x+1)*float64(cells)) % cells
		weight := p.Shares[cell] * math.Exp(sharpness*(nearest*nearest-(lo+x-at)*(lo+x-at)))
		mass, sum, squares = mass+weight, sum+weight*x, squares+weight*x*x
	}
	if !(mass > 0) {
		return (lo + hi) / 2, step
	}
	if mean = lo + sum/mass; p.Closed {
		mean -= math.Floor(mean)
	}
	return mean, math.Sqrt(max(squares/mass-sum*sum/(mass*mass), step*step/12))
}
