package auto

import (
	"context"
	"slices"

	"github.com/spectral-seriation/seriate/internal/landscape"
	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/atlas"
	"github.com/spectral-seriation/seriate/pipeline/internal/fit"
	"github.com/spectral-seriation/seriate/pipeline/internal/table"
	"github.com/spectral-seriation/seriate/pipeline/internal/verdict"
)

// solution carries an answer over to all the problem's rows and coordinates, and gives its verdict.
func (p *pool) solution(ctx context.Context, a *answer) (s *Solution, err error) {
	if a.curve != nil {
		return p.curves.onAllRows(ctx, a.curve, p.Options)
	}
	order := a.Atlas
	if x := a.from.sample.X; a.Partial {
		if order, err = atlas.Through(ctx, x, order.Coordinates(x)); err != nil {
			return nil, err
		}
	}
	s = &Solution{
		Kind: a.Kind, Atlas: order.Lifted(p.axes, pick.Rows(p.x, a.from.entries)), Rank: p.problem.Rank, Source: BySpectrum,
		Chosen: &Trial{Spectrum: a.from.sample.Spectrum, Rows: pick.Of(p.rows, a.from.entries)}, regions: a.regions(),
	}
	if s.Kind == landscape.Cloud && !s.Closed() {
		s.Source = ByComponent
	}
	if s.Kind == landscape.Copies {
		s.Kind = landscape.States
	}
	s.Finding = verdict.OfModel(a.Model, s.regions)
	return s, nil
}

// withIslands extends the solution of some rows to those on an answer's islands, which had the given support.
func (s *Solution) withIslands(a *answer, rows []int, support float64) *Solution {
	regions := s.Regions()
	for _, r := range a.regions() {
		if r.Junk {
			r.Centres, r.Mean = widened(r.Centres, regions[0].Centres.Cols), widened(table.Dense(r.Mean, len(r.Mean)), regions[0].Centres.Cols).Data
			regions = append(regions, r)
		}
	}
	if s.Support >= landscape.Steady { // or that has been said
		s.Temper(support, 1)
	}
	s.regions, s.Chosen.Rows, s.Support = regions, pick.Of(rows, s.Chosen.Rows), min(s.Support, support)
	return s
}

// widened returns points with zeros for further components.
func widened(x kernels.Matrix, cols int) kernels.Matrix {
	wide := kernels.NewMatrix(x.Rows, cols)
	for i := range x.Rows {
		copy(wide.Row(i), x.Row(i))
	}
	return wide
}

// Regions returns the connected pieces of the solution.
func (s *Solution) Regions() []fit.Region {
	if s.regions == nil {
		return []fit.Region{fit.Along(&s.Fit.Curve)}
	}
	return s.regions
}

// HasIslands reports whether some rows were set aside as junk.
func (s *Solution) HasIslands() bool {
	return slices.ContainsFunc(s.regions, func(r fit.Region) bool { return r.Junk })
}
