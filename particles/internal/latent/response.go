package latent

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// A faint image gets a worse pose, so it shows even less of a motion than its contrast implies. Left alone, that would
// draw such particles to the middle, and dig a well there. So a particle's signal is taken to go with a power of its
// strength, the mean of its H's diagonal in standardised evidence.
const (
	mostFading = 0.5
	// weakest bounds a strength from below, and its inverse from above.
	weakest = 0.05
)

func (e *Evidence) logStrength(i int) float64 {
	trace := 0.0
	for k := range e.Dims {
		trace += float64(e.Row(i)[e.at(k, k)])
	}
	return math.Log(min(max(trace/float64(e.Dims), weakest), 1/weakest))
}

// Fading returns that power: the one at which the first coordinate, which has this variance, varies as much in faint
// particles as in strong ones. It is 0 unless they differ beyond chance.
func (e *Evidence) Fading(ctx context.Context, variance float64) (float64, error) {
	const standardErrors = 3
	// This is a weighted regression of each particle's estimate of the variance, (b² − H)/H², on its log strength.
	m, count, err := e.mean(ctx, 5, func(i int, sum []float64) {
		b, h, x := float64(e.Row(i)[0]), float64(e.Row(i)[e.at(0, 0)]), e.logStrength(i)
		scale := 1 / ((1 + h*variance) * (1 + h*variance))
		w, wy := h*h*scale, (b*b-h)*scale
		sum[0], sum[1], sum[2], sum[3], sum[4] = sum[0]+w, sum[1]+w*x, sum[2]+w*x*x, sum[3]+wy, sum[4]+wy*x
	})
	if err != nil {
		return 0, err
	}
	spread := m[2] - m[1]*m[1]/m[0]
	slope := (m[4] - m[3]*m[1]/m[0]) / spread
	if !(slope > standardErrors*math.Sqrt(2/(count*spread)) && m[3] > 0) {
		return 0, nil
	}
	return min(slope*m[0]/m[3]/2, mostFading), nil
}

// Response is how truly the particles' signal follows their contrast.
type Response struct {
	// Fading is the power of a particle's strength that its signal goes with.
	Fading float64 `json:"fading"`
	// Variances are those of the coordinates. Without them the contrasts are taken to be exact.
	Variances []float64 `json:"variances,omitempty"`
}

// Allow gives each particle the signal that its strength implies. An error in its contrast then scales its coordinates,
// which is noise along the direction in which it lies, and would otherwise draw a curve's ends out.
func (e *Evidence) Allow(ctx context.Context, r Response) error {
	return e.rewrite(ctx, e.Matrix, func(i int, g *gaussian) {
		by := math.Exp(r.Fading * e.logStrength(i))
		floats.Scale(by, g.b)
		floats.Scale(by*by, g.h)
		if r.Variances == nil || e.ContrastError == nil {
			return
		}
		for k, v := range r.Variances {
			g.spare[k] = float64(e.ContrastError[i]) * g.b[k] / (g.h[k*e.Dims+k] + 1/v)
		}
		g.integrate(g.spare)
	})
}
