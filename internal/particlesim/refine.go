package particlesim

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/particles"
)

const (
	// A refinement takes so many steps of Gauss–Newton, on images of so many pixels at a time.
	refinements, refinedPixels = 2, 1 << 23
	// Its priors have these standard deviations, in radians and ångströms. A derivative is taken over a tenth of one.
	turnPrior, shiftPrior, nudge = 0.12, 5, 0.1
	poseNumbers                  = 5
)

// moved returns a pose after a step, in standard deviations of the prior.
func moved(pose formats.Pose, step []float64) formats.Pose {
	pose = turned(pose, r3.Scale(turnPrior, r3.Vec{X: step[0], Y: step[1], Z: step[2]}))
	pose.Origin[0], pose.Origin[1] = pose.Origin[0]+float32(shiftPrior*step[3]), pose.Origin[1]+float32(shiftPrior*step[4])
	return pose
}

// Refine fits the poses to the mean map, if the case asks for that and it has not been done. Stack calls it.
func (d *Draw) Refine(ctx context.Context, threads int) error {
	if !d.Refined || d.refined {
		return nil
	}
	d.refined, d.Poses = true, slices.Clone(d.drawn)
	const conformations = 8
	area, mean := d.Box*d.Box, make([]float32, d.Box*d.Box*d.Box)
	for k := range conformations {
		t := 2 * math.Pi * (float64(k) + 0.5) / conformations
		kernels.Axpy(mean, 1.0/conformations, d.Map([2]float64{t, t}))
	}
	for first := 0; first < len(d.Poses); first += refinedPixels / area {
		poses := d.Poses[first:min(first+refinedPixels/area, len(d.Poses))]
		images := make([]float32, len(poses)*area)
		err := d.Fill(ctx, images, first, threads)
		for round := 0; round < refinements && err == nil; round++ {
			err = d.improve(ctx, poses, images, mean, threads)
		}
		if err != nil {
			return err
		}
	}
	for row := range d.Poses {
		pose := &d.Poses[row]
		for k, angle := range formats.Angles(pose.Rotation) {
			d.angles[row][k] = rounded(angle)
		}
		pose.Rotation = formats.Euler(d.angles[row][0], d.angles[row][1], d.angles[row][2])
	}
	return nil
}

// improve takes one step for each pose.
func (d *Draw) improve(ctx context.Context, poses []formats.Pose, images, mean []float32, threads int) error {
	var tried []formats.Pose
	for _, pose := range poses {
		pose.PhaseFlipped = d.Flipped
		for k := range poseNumbers + 1 {
			var step [poseNumbers + 1]float64
			step[k] = nudge
			tried = append(tried, moved(pose, step[:]))
		}
	}
	projections, err := particles.Project(ctx, mean, d.PixelSize(), tried, threads)
	if err != nil {
		return err
	}
	kernels.Scale(projections, d.unit/nudge)
	area, products := d.Box*d.Box, kernels.NewMatrix(poseNumbers, poseNumbers+1)
	for i := range poses {
		own := kernels.Matrix{Rows: poseNumbers + 1, Cols: area, Stride: area, Data: projections[i*(poseNumbers+1)*area:][:(poseNumbers+1)*area]}
		residual := own.Row(poseNumbers)
		for k := range poseNumbers {
			kernels.Axpy(own.Row(k), -1, residual)
		}
		kernels.Scale(residual, -nudge)
		kernels.Axpy(residual, 1, images[i*area:][:area])
		kernels.MulTransB(products, own.Slice(0, poseNumbers, 0, area), own)
		// The noise is louder where the signal is, at about twice its mean power.
		const noise = 2
		system := mat.NewDense(poseNumbers, poseNumbers+1, nil)
		system.Apply(func(j, k int, _ float64) float64 { return float64(products.Row(j)[k]) / noise }, system)
		for k := range poseNumbers {
			system.Set(k, k, system.At(k, k)+1)
		}
		var step mat.VecDense
		if err := step.SolveVec(system.Slice(0, poseNumbers, 0, poseNumbers), system.ColView(poseNumbers)); err != nil {
			return err
		}
		poses[i] = moved(poses[i], step.RawVector().Data)
	}
	return nil
}
