package particles

import (
	"context"
	"math"

	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/particles/internal/cube"
	"github.com/spectral-seriation/seriate/particles/internal/fourier"
)

// Resize returns a map with another side, which spans the same box and has the same frequencies. Its values are per
// voxel, as a reconstruction's are, so their sum stays the same. Threads is as in Options.
func Resize(ctx context.Context, values []float32, side, threads int) ([]float32, error) {
	from := cube.Side(values)
	if from*from*from != len(values) || from < fourier.SideFor(1) || side < fourier.SideFor(1) {
		return nil, fault.Input("a map of %d values cannot be made a cube of side %d", len(values), side)
	}
	ball := fourier.NewBall(min(from/2-1, side/2))
	grid, resized := make([]float32, 2*ball.Size()), make([]float32, side*side*side)
	if err := fourier.NewSpatial(ball, from, 1, fourier.Nearest, threads).Forward(ctx, grid, values); err != nil {
		return nil, err
	}
	return resized, fourier.NewSpatial(ball, side, 1, fourier.Nearest, threads).Inverse(ctx, resized, grid)
}

// addMaps gives a result the mean and the components, with the molecule bright.
func (o *ordering) addMaps(ctx context.Context, r *Result, variances []float64) (err error) {
	m, sign := o.model, float32(1)
	if m.findings.Dark {
		sign = -1
	}
	if r.Mean, err = Resize(ctx, m.consensus.Mean, o.source.Box, o.comm.Threads); err != nil {
		return err
	}
	kernels.Scale(r.Mean, sign)
	if r.Variance = o.variance; m.findings.Components == 0 {
		return nil
	}
	r.Components, err = m.basis.Combinations(ctx, m.forth, r.Rank, o.comm.Threads)
	for k, values := range r.Components {
		kernels.Scale(values, sign*float32(math.Sqrt(variances[k])))
	}
	return err
}

// chooseMask returns where to look for motion: the given mask on the box, or else the molecule or one copy of its unit.
func (o *ordering) chooseMask() ([]float32, error) {
	given, mean := o.opt.Mask, o.model.consensus.Mean
	switch {
	case given == nil && len(o.group) > 1:
		return cube.MaskOfOneCopy(mean, o.group), nil
	case given == nil:
		return cube.Mask(mean), nil
	}
	extent := 1.0
	if width := o.opt.MaskPixelSize * float64(cube.Side(given)); width > 0 {
		if extent = width / o.width(); math.Abs(extent-1) > 0.02 {
			o.warn("the mask is %.4g Å wide and the particles' box %.4g Å, so it was cut or padded about its centre", width, o.width())
		}
	}
	mask, most := cube.ResampleOnto(given, cube.Side(mean), extent), float32(0)
	for point, v := range mask {
		mask[point], most = min(max(v, 0), 1), max(most, v)
	}
	if most < 0.01 {
		return nil, fault.OptionNamed("Mask", "the mask is empty within the particles' box, at the resolution that is used")
	}
	return mask, nil
}
