package auto

import (
	"context"
	"slices"

	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/atlas"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/shape"
	"github.com/spectral-seriation/seriate/pipeline/internal/table"
	"github.com/spectral-seriation/seriate/pipeline/internal/verdict"
)

// Route returns a solution whose order follows the likeliest route between two points, in place of the one that it has.
// The shape, its support and the parts stay those of all the rows.
func (s *Solution) Route(ctx context.Context, points curve.Points, ends kernels.Matrix, opt Options) (*Solution, error) {
	more := pick.Rows(points.X, ordinaryRows(curve.NewSample(points)))
	x := pick.Rows(more, robust.Evenly(more.Rows, 2*landmarkRows))
	through := func(x, more kernels.Matrix, threads int) (*atlas.Atlas, error) {
		return shape.Reader{Threads: threads}.Route(ctx, table.Dense(slices.Concat(ends.Row(0), x.Data, ends.Row(1)), x.Cols), more)
	}
	route, err := through(x, more, opt.Threads)
	if err != nil {
		return nil, err
	}
	routed := &Solution{
		Kind: s.Kind, Finding: verdict.OfRoute(s.Kind, s.Finding), Atlas: *route, Rank: s.Rank, Source: ByRoute, Chosen: s.Chosen,
		Samples: s.Samples, Support: s.Support, regions: s.Regions(),
	}
	return routed, routed.repeatOnHalves(ctx, x, opt, func(half kernels.Matrix) ([]float64, error) {
		route, err := through(half, half, 1)
		if err != nil {
			return nil, err
		}
		return route.Coordinates(x)[0].Positions, nil
	})
}
