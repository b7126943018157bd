package particles

import (
	"fmt"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/symmetry"
	"github.com/spectral-seriation/seriate/particles/internal/samples"
	"github.com/spectral-seriation/seriate/pipeline"
)

const (
	smallestBox, fewestShells = 16, 4
	// fewestImages in each half set leave a few in every fold, and some hope of a map.
	fewestImages = 250
)

// Two cases of [pipeline.ErrInput], to test for with errors.Is. This package's other errors match pipeline's kinds too.
var (
	ErrTooFew = fault.Input("too few particles")
	ErrPoses  = fault.Input("the poses do not belong to the images")
)

// Validate reports an option that no stack could be run with.
func (o Options) Validate() error {
	// Cropping a mask's transform makes it ring by about this much.
	const overshoot = 0.15
	if _, err := symmetry.Parse(o.Symmetry); err != nil {
		return fault.OptionNamed("Symmetry", "%v", err)
	}
	switch {
	case !(o.Resolution >= 0) || math.IsInf(o.Resolution, 0):
		return fault.OptionNamed("Resolution", "the resolution must be a positive number of ångströms, not %g", o.Resolution)
	case !slices.Contains([]pipeline.Topology{"", "auto", pipeline.Loop, pipeline.Open}, o.Topology):
		return fault.OptionNamed("Topology", "the topology must be auto, loop or open, not %q", o.Topology)
	case !(o.MaskPixelSize >= 0) || math.IsInf(o.MaskPixelSize, 0):
		return fault.OptionNamed("MaskPixelSize", "the mask's pixel size must be a positive number of ångströms, not %g", o.MaskPixelSize)
	case o.Threads < 0:
		return fault.Option("{Threads} cannot be negative, and is %d", o.Threads)
	case o.Memory < 0:
		return fault.Option("{Memory} cannot be negative, and is %d", o.Memory)
	case slices.ContainsFunc(o.Mask, func(w float32) bool { return !(w >= -overshoot && w <= 1+overshoot) }):
		return fault.OptionNamed("Mask", "the mask has values outside 0 to 1, so it may be a map; make a mask of it first")
	case o.Mask != nil && !slices.ContainsFunc(o.Mask, func(w float32) bool { return w > 0.01 }):
		return fault.OptionNamed("Mask", "the mask is empty")
	}
	return nil
}

// newSource checks a stack.
func newSource(stack formats.Stack, group symmetry.Group, opt Options) (*samples.Source, error) {
	if stack.Images == nil {
		return nil, fault.Input("the stack has no images")
	}
	rows, cols := stack.Images.Dims()
	box := int(math.Sqrt(float64(cols)))
	switch {
	case box*box != cols:
		return nil, fault.Input("the images have %d pixels, so they are not square", cols)
	case rows != len(stack.Poses) || rows == 0:
		return nil, fault.Input("there are %d images and %d poses", rows, len(stack.Poses))
	}
	if err := checkImaging(box, stack.PixelSize, stack.Poses); err != nil {
		return nil, err
	}
	stack, err := expanded(stack, group)
	if err != nil {
		return nil, err
	}
	source := samples.NewSource(stack, box)
	source.SkipInvalid = opt.SkipInvalid
	return source, nil
}

func checkImaging(box int, pixelSize float64, poses []formats.Pose) error {
	switch {
	case box%2 == 1:
		return fault.Input("the box is %d pixels, and programs disagree on the centre of an odd box; extract the particles in an even one", box)
	case box < smallestBox:
		return fault.Input("the box is %d pixels, and at least %d are needed", box, smallestBox)
	case !(pixelSize > 0) || math.IsInf(pixelSize, 0):
		return fault.Input("the pixel size must be a positive number of ångströms, not %g", pixelSize)
	}
	for row := range poses {
		if err := checkPose(&poses[row], box, pixelSize); err != nil {
			return fmt.Errorf("row %d: %w", row, err)
		}
	}
	return nil
}

func checkPose(p *formats.Pose, box int, pixelSize float64) error {
	width := float64(box) * pixelSize
	// The kernels rely on this tolerance to stay inside their grids.
	const tolerance = 2e-4
	a := &p.Rotation
	for i := 0; i < 9; i += 3 {
		for j := 0; j <= i; j += 3 {
			product := a[i]*a[j] + a[i+1]*a[j+1] + a[i+2]*a[j+2]
			if i == j {
				product--
			}
			if !(max(product, -product) < tolerance) {
				return fault.Input("the pose is not a rotation: %v", *a)
			}
		}
	}
	sum := p.DefocusU + p.DefocusV + p.DefocusAngle + p.Voltage + p.SphericalAberration + p.PhaseShift + p.BFactor + p.Scale
	switch {
	case !(math.Hypot(float64(p.Origin[0]), float64(p.Origin[1])) < width):
		return fault.Input("the origin %v Å is outside the box of %.4g Å", p.Origin, width)
	case sum-sum != 0 || p.Voltage < 0:
		return fault.Input("a value of the CTF is not a number, or the voltage is negative")
	case !(p.AmplitudeContrast >= 0 && p.AmplitudeContrast <= 1):
		return fault.Input("the amplitude contrast is %g, and must be from 0 to 1", p.AmplitudeContrast)
	case p.PixelSize != 0 && !(p.PixelSize >= float32(pixelSize) && p.PixelSize <= 2*float32(pixelSize)):
		return fault.Input("its pixel size is %g Å, and must be from the stack's %g to twice that", p.PixelSize, pixelSize)
	case p.Half < 0 || p.Half > 2:
		return fault.Input("the half set is %d, and must be 1 or 2", p.Half)
	}
	return nil
}

// shellsAt returns the last shell within a resolution, which is the Nyquist shell for 0.
func shellsAt(source *samples.Source, resolution float64) (int, error) {
	width := float64(source.Box) * source.PixelSize
	shells := int(min(width/resolution+1e-6, float64(source.Box/2)))
	if shells < fewestShells {
		return 0, fault.OptionNamed("Resolution", "a resolution of %g Å leaves almost nothing of a box of %.4g Å; give at most %.4g Å", resolution, width, math.Floor(width/fewestShells))
	}
	return shells, nil
}
