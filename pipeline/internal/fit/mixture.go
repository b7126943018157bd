package fit

import (
	"context"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/landscape"
	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/atlas"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/shape"
)

// mixture looks for states that overlap, so that no cut parts them. It divides the rows into more cells than there can
// be states, merges the nearest that have no valley between them until all have one, and fits a point to each group.
// It returns nil if one group is left.
func (s *Sample) mixture(ctx context.Context) ([]*Model, error) {
	count := min(s.X.Rows/rowsPerCell, mostCells)
	if count < 2 {
		return nil, nil
	}
	cells := points(atlas.Cover(s.X, count), count)
	nearest, _ := atlas.Nearest(s.X, cells.Nodes)
	whiten := s.scorer.fit(cells, nearest, 0, false).whiten
	white := atlas.Project(s.More, whiten)
	centres := atlas.Means(s.More, divided(white, merged(white, groupsAbout(s.More, cells.Nodes))))
	if centres.Rows < 2 {
		return nil, nil
	}
	nearest, _ = atlas.Nearest(atlas.Project(s.X, whiten), atlas.Project(centres, whiten))
	fitted, posterior := s.scorer.fit(points(centres, centres.Rows), nearest, mixtureSteps, true), kernels.NewMatrix(s.X.Rows, centres.Rows)
	fitted.weigh(posterior, s.X, 1, make([]float32, s.X.Rows))
	state := make([]int, s.X.Rows)
	for i := range state {
		state[i] = max(slices.Index(posterior.Row(i), slices.Max(posterior.Row(i))), 0)
	}
	groups := slices.DeleteFunc(pick.Groups(state, centres.Rows), func(rows []int) bool { return float64(len(rows)) < shape.LeastPart*float64(s.X.Rows) })
	if len(groups) < 2 {
		return nil, nil
	}
	m := newModel(landscape.States, Mixture, atlas.Atlas{}, Skeleton{})
	m.Groups, m.Gain = groups, s.scorer.likelihood(fitted)-s.scorer.cloud
	curves, err := s.curves(ctx)
	if err != nil {
		return nil, err
	}
	if k := Rule.Best(Candidates(curves), landscape.Curve); k >= 0 && curves[k].Gain > m.Gain-alongCurve {
		m.Atlas = curves[k].Atlas
	} else {
		m.Atlas, err = s.through(ctx, groups, make([]*Model, len(groups)))
	}
	return []*Model{m}, err
}

// groupsAbout lists the rows that are nearest to each centre that has any.
func groupsAbout(x, centres kernels.Matrix) [][]int {
	index, _ := atlas.Nearest(x, centres)
	groups := make([][]int, centres.Rows)
	for i, j := range index {
		groups[j] = append(groups[j], i)
	}
	return slices.DeleteFunc(groups, func(rows []int) bool { return rows == nil })
}

// merged joins groups, the nearest first, until there is a valley between every two.
func merged(x kernels.Matrix, groups [][]int) [][]int {
	means, parted := atlas.Means(x, groups), kernels.NewMatrix(len(groups), len(groups))
	for {
		a, b, least := -1, -1, math.Inf(1)
		for i := range groups {
			for j := range i {
				if d := curve.SquaredDistance(means.Row(i), means.Row(j)); d < least && groups[i] != nil && groups[j] != nil && parted.Row(i)[j] == 0 {
					a, b, least = i, j, d
				}
			}
		}
		if a < 0 {
			return slices.DeleteFunc(groups, func(rows []int) bool { return rows == nil })
		}
		both := slices.Concat(groups[a], groups[b])
		if lineBetween(x, both, means.Row(a), means.Row(b)).Parted() {
			parted.Row(a)[b] = 1
			continue
		}
		share := float32(len(groups[a])) / float32(len(both))
		kernels.Scale(means.Row(b), 1-share)
		kernels.Axpy(means.Row(b), share, means.Row(a))
		groups[a], groups[b] = nil, both
		for other := range groups {
			parted.Row(other)[b], parted.Row(b)[other] = 0, 0
		}
	}
}

// divided halves groups for as long as there is a valley between the halves. A broad one is hidden from small cells.
func divided(x kernels.Matrix, groups [][]int) [][]int {
	for g := 0; g < len(groups) && len(groups) < mostCells; {
		own := pick.Rows(x, groups[g])
		centres := atlas.Halves(own)
		halves := groupsAbout(own, centres)
		if len(halves) == 2 && lineBetween(x, groups[g], centres.Row(0), centres.Row(1)).Parted() {
			groups = append(groups, pick.Of(groups[g], halves[1]))
			groups[g] = pick.Of(groups[g], halves[0])
		} else {
			g++
		}
	}
	return groups
}

// lineBetween looks at some rows along the line from one point to another.
func lineBetween(x kernels.Matrix, rows []int, from, to []float32) landscape.Line {
	along, squared := make([]float64, len(rows)), float32(curve.SquaredDistance(from, to))+tiny
	for k, i := range rows {
		var product float32
		for d, v := range x.Row(i) {
			product += (v - from[d]) * (to[d] - from[d])
		}
		along[k] = float64(product / squared)
	}
	return landscape.LineOf(along)
}
