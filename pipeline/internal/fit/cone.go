package fit

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/spectral-seriation/seriate/internal/landscape"
	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/atlas"
	"github.com/spectral-seriation/seriate/pipeline/internal/shape"
)

// cone fits a curve to the rows' directions from zero, and gives each point on it every size. It returns nil unless
// the rows lie to one side of zero and differ widely in size, as counts and images do, and their directions follow a curve.
func (s *Sample) cone(ctx context.Context) ([]*Model, error) {
	x := s.X
	if len(s.Zero) != x.Cols+1 || float64(s.Zero[x.Cols]) > unequalSizes*math.Sqrt(kernels.Dot(s.Zero, s.Zero)) {
		return nil, nil
	}
	zero, directions, sizes := s.Zero[:x.Cols], kernels.NewMatrix(x.Rows, x.Cols), make([]float64, x.Rows)
	for i := range sizes {
		copy(directions.Row(i), x.Row(i))
		kernels.Axpy(directions.Row(i), -1, zero)
		sizes[i] = math.Sqrt(kernels.Dot(directions.Row(i), directions.Row(i))) + tiny
		kernels.Scale(directions.Row(i), float32(1/sizes[i]))
	}
	towardsZero := make([]float64, x.Rows)
	kernels.MultiDot(towardsZero, directions, zero)
	if !(robust.Quantile(towardsZero, 1-shape.LeastPart) < 0 && robust.Quantile(sizes, 3.0/4) > (1+unequalSizes)*robust.Quantile(sizes, 1.0/4)) {
		return nil, nil
	}
	own, m, err := s.alone(ctx, directions, directions, Smooth)
	if err != nil || m == nil {
		return nil, err
	}
	// Directions in one plane with zero lie on an arc whatever the rows' shape.
	spanned := kernels.NewMatrix(x.Cols, x.Cols)
	kernels.MulTransA(spanned, m.skeleton.Nodes, m.skeleton.Nodes)
	if energies, _ := atlas.Eigen(spanned); x.Cols < 3 || energies[2] < unequalSizes*unequalSizes/4*energies[1] {
		return nil, nil
	}
	order, err := atlas.Through(ctx, pick.Rows(x, own.Kept), m.Atlas.Coordinates(own.X))
	path := Path(m.skeleton.Nodes, order.Closed[0], curveNodes/2)
	rays := Skeleton{Nodes: kernels.NewMatrix(coneSizes*path.Nodes.Rows, x.Cols), Piece: make([]int, coneSizes*path.Nodes.Rows)}
	for j := range rays.Piece {
		copy(rays.Nodes.Row(j), zero)
		kernels.Axpy(rays.Nodes.Row(j), float32(robust.Quantile(sizes, (float64(j%coneSizes)+0.5)/coneSizes)), path.Nodes.Row(j/coneSizes))
	}
	typical := stat.Mean(sizes, nil)
	rays.Apart = func(a, b int) float64 { return typical * path.Apart(a/coneSizes, b/coneSizes) }
	return []*Model{newModel(landscape.Curve, Cone, order, rays)}, err
}
