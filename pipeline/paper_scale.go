package pipeline

import (
	"math"

	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/pipeline/internal/model"
	"github.com/spectral-seriation/seriate/pipeline/internal/verdict"
)

// matchScales turns the paper's t to the model's direction and origin, and puts the model on the paper's scale.
// It objects if the two disagree by more than the noise explains.
func (o *ordering) matchScales() {
	const leeway = 0.15 // radians, beyond the noise
	s := o.solution
	positions := s.Fit.Positions()
	align := o.model.Align(positions, o.sampleT())
	for node, t := range o.whole.T {
		o.whole.T[node] = align(t)
	}
	theirs := o.sampleT()
	o.model.Relabel(positions, theirs)
	excess := make([]float64, len(positions))
	for k, p := range s.Fit.Placements {
		ours, slope := o.model.Label(p.Position)
		if !p.Off {
			excess[k] = o.apart(ours, theirs[k]) - 2*math.Abs(slope)*math.Sqrt(float64(p.Variance))
		}
	}
	if s.Level != verdict.None && robust.Quantile(excess, 0.9) > leeway+model.Turn/float64(len(excess)) {
		s.Object(verdict.Doubtful, "The positions from {Method=%s} stray from the curve that the rows follow by more than "+
			"their noise explains. Try to order again with {Method=auto}, or with another {Sigma}.", o.opt.Method)
	}
}

// apart returns the distance between two values of t.
func (o *ordering) apart(a, b float64) float64 {
	d := math.Abs(a - b)
	if o.model.Curve.Closed {
		return min(d, model.Turn-d)
	}
	return d
}

// keepPapersT replaces the curve's t by the paper's, and widens each deviation by how far they differ.
func (o *ordering) keepPapersT(placed model.Placed) {
	for row, ours := range placed.T {
		if node := o.whole.nodeOf(row); node >= 0 {
			d := o.apart(ours, o.whole.T[node])
			placed.T[row], placed.SD[row] = o.whole.T[node], math.Sqrt(placed.SD[row]*placed.SD[row]+d*d)
		}
	}
}
