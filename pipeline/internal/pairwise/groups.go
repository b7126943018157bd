package pairwise

import (
	"cmp"
	"context"
	"slices"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/pipeline/internal/paper"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

// Groups lists the rows of each set of items that no entry relates to the others, the largest first.
func (m *Matrix) Groups() [][]int {
	labels, count := make([]int32, m.Size()), 1
	if m.IsGraph() {
		labels, count = m.weights().Components()
	}
	groups := make([][]int, count)
	for i, label := range labels {
		groups[label] = append(groups[label], i)
	}
	slices.SortStableFunc(groups, func(a, b []int) int { return cmp.Compare(len(b), len(a)) })
	return groups
}

// Group returns the matrix of one of the groups.
func (m *Matrix) Group(rows []int) *Matrix {
	if len(rows) == m.Size() {
		return m
	}
	part := &Matrix{Kind: m.Kind, opt: m.opt, budget: m.budget, unit: m.unit}
	for _, i := range rows {
		part.Items = append(part.Items, m.Items[i])
	}
	g, within := m.graph, &sparsegraph.CSR{Offsets: []int64{0}}
	if m.dense != nil {
		g = m.weights()
	}
	for _, i := range rows {
		columns, weights := g.Row(i)
		for p, column := range columns {
			if j, found := slices.BinarySearch(rows, int(column)); found {
				within.Columns, within.Weights = append(within.Columns, int32(j)), append(within.Weights, weights[p])
			}
		}
		within.Offsets = append(within.Offsets, int64(len(within.Columns)))
	}
	if m.dense == nil {
		part.graph = within
	} else {
		part.dense, part.affinity = subset(&formats.Pairwise{Size: m.Size(), Values: m.dense}, rows).Values, within
	}
	return part
}

// IsFlat reports whether all pairs have the same entry, as within a clique.
func (m *Matrix) IsFlat() bool {
	if m.dense != nil {
		least, most := m.span()
		return least >= most
	}
	weights := m.graph.Weights
	return len(weights) == 0 || len(weights) == m.Size()*(m.Size()-1) && slices.Min(weights) == slices.Max(weights)
}

// RoughPositions places the items of a connected matrix in [0, 2π] by a single vector, for groups that are not
// worth a fit.
func (m *Matrix) RoughPositions(ctx context.Context) ([]float64, error) {
	if m.IsFlat() {
		return make([]float64, m.Size()), nil
	}
	spectrum, err := m.Spectrum(ctx, sparsegraph.RandomWalk)
	if err != nil {
		return nil, err
	}
	return paper.Arccosines(spectrum.Vectors[1]), nil
}
