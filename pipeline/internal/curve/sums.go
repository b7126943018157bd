package curve

import (
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/posterior"
)

// sumSteps is the number of steps into which Sums cuts a weight of 1, and a noise width.
const sumSteps = 1 << 14

// Sums holds the pull of placed points on a curve's nodes: for each node, the weighted sum of the points'
// displacements from it, and then the sum of the weights.
type Sums struct {
	// Values are whole numbers, so they add up exactly, in any order, over threads and processes.
	Values []float64
	step   float64 // of displacement
}

// NewSums returns empty sums for the locator's curve.
func (l *Locator) NewSums() *Sums {
	nodes := l.curve.Nodes
	return &Sums{make([]float64, nodes.Rows*(nodes.Cols+1)), max(l.curve.Sigma, l.blur()) / sumSteps}
}

// Add adds other sums for the same curve, if there are any.
func (s *Sums) Add(other *Sums) {
	if other == nil {
		return
	}
	for i, v := range other.Values {
		s.Values[i] += v
	}
}

// add takes in a tile that has been weighed against the window.
func (s *Sums) add(t *posterior.Tile, window []posterior.Node) {
	pull := t.Pull(float32(1/s.step), sumSteps)
	for j, node := range window {
		if steps := pull.Data[j*pull.Stride:][:pull.Cols]; steps[len(steps)-1] != 0 {
			kernels.Accumulate(s.Values[int(node.Index)*len(steps):][:len(steps)], steps)
		}
	}
}

// observations returns the mean of the points at each node.
func (s *Sums) observations(nodes kernels.Matrix) observations {
	m, dims := nodes.Rows, nodes.Cols
	obs := observations{make([]float64, m), make([]float64, m), make([]float64, m*dims), dims}
	for j := range m {
		values := s.Values[j*(dims+1):][:dims+1]
		obs.u[j], obs.weight[j] = (float64(j)+0.5)/float64(m), values[dims]/sumSteps
		if obs.weight[j] == 0 {
			continue
		}
		for d, v := range nodes.Row(j) {
			obs.mean[j*dims+d] = float64(v) + values[d]*s.step/obs.weight[j]
		}
	}
	return obs
}
