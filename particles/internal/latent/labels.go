package latent

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spectral-seriation/seriate/kernels"
)

// NodeLabels gives each node the label, below count, whose particles have most of their posterior there. Junk and
// particles with a negative label have no say.
func (m Manifold) NodeLabels(ctx context.Context, e *Evidence, labels []int64, count int) ([]int, error) {
	indicators := kernels.NewMatrix(e.Rows, count)
	for i, label := range labels {
		if label >= 0 && e.Weight[i] > 0 {
			indicators.Row(i)[label] = 1
		}
	}
	votes, _, err := m.expect(ctx, e, indicators)
	if err != nil {
		return nil, err
	}
	byNode := make([]int, m.nodes())
	for node := range byNode {
		byNode[node] = floats.MaxIdx(mat.Col(nil, node, votes))
	}
	return byNode, nil
}

// Classify gives each particle the label whose nodes hold most of its posterior. Its mean t would not do, since a curve
// that passes along a branch twice puts that between the two passes.
func (m Manifold) Classify(ctx context.Context, e *Evidence, byNode []int) ([]int64, error) {
	labels, count := make([]int64, e.Rows), slices.Max(byNode)+1
	_, err := m.posteriors(ctx, e, 0, func(_, lo int, weights kernels.Matrix, _ []float64) {
		sums := make([]float64, count)
		for i := range weights.Rows {
			clear(sums)
			for node, w := range weights.Row(i) {
				sums[byNode[node]] += float64(w)
			}
			labels[lo+i] = int64(floats.MaxIdx(sums))
		}
	})
	return labels, err
}

// Centres returns the point of the most crowded node that has each label.
func (m Manifold) Centres(byNode []int) [][]float64 {
	points, centres := m.points(), make([][]float64, slices.Max(byNode)+1)
	most := slices.Repeat([]float64{-1}, len(centres))
	for node, share := range m.Shares() {
		if label := byNode[node]; share > most[label] {
			centres[label], most[label] = points.RawRowView(node), share
		}
	}
	return centres
}

// Between returns, for each state of the last motion and the next, where their particles lie on the line from the one to
// the other, which are at 0 and 1. The states label the nodes.
func (m Manifold) Between(ctx context.Context, e *Evidence, byNode []int) ([][]float64, error) {
	labels, err := m.Classify(ctx, e, byNode)
	if err != nil {
		return nil, err
	}
	states, dims := m[len(m)-1], e.Dims
	positions, h, pull := make([][]float64, len(states.Share)-1), make([]float64, dims*dims), make([]float64, dims)
	for first := range positions {
		start, step := mat.Row(nil, first, states.Points), mat.Row(nil, first+1, states.Points)
		floats.Sub(step, start)
		if len(m) > 1 {
			floats.Add(start, m[0].centre())
		}
		for i, label := range labels {
			if int(label) != first && int(label) != first+1 || e.Weight[i] == 0 {
				continue
			}
			precision(h, e.Row(i), dims)
			along := 0.0
			for j := range pull {
				pull[j], along = floats.Dot(h[j*dims:][:dims], step), along+step[j]*float64(e.Row(i)[j])
			}
			positions[first] = append(positions[first], (along-floats.Dot(pull, start))/floats.Dot(pull, step))
		}
	}
	return positions, nil
}
