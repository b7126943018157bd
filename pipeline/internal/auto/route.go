package auto

import (
	"context"
	"slices"

	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/atlas"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/table"
	"github.com/spectral-seriation/seriate/pipeline/internal/verdict"
)

// Route returns a solution whose order follows the likeliest route between two points, in place of the one that it has.
// The shape and the parts stay those of all the rows.
func (s *Solution) Route(ctx context.Context, points curve.Points, ends kernels.Matrix, opt Options) (*Solution, error) {
	sample := curve.NewSample(points)
	rows, more := ordinaryRows(sample, Options{})
	route, err := routeThrough(ctx, sample.Pick(rows).X, more, ends, opt)
	if err != nil {
		return nil, err
	}
	routed := &Solution{Kind: s.Kind, Finding: verdict.OfRoute(s.Kind, s.Finding), Atlas: *route, Parts: s.Parts, Rank: s.Rank, Source: ByRoute, Chosen: s.Chosen}
	routed.ends = ends
	return routed, nil
}

func routeThrough(ctx context.Context, x, more, ends kernels.Matrix, opt Options) (*atlas.Atlas, error) {
	return opt.reader().Route(ctx, table.Dense(slices.Concat(ends.Row(0), x.Data, ends.Row(1)), x.Cols), more)
}
