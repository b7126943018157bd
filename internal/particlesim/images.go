package particlesim

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/particles"
)

// layer is one map's part in some images.
type layer struct {
	density func() []float32
	rows    []int
	// move, if it is set, changes a row's pose.
	move func(row int, pose *formats.Pose)
	// add, if it is set, replaces adding the projection where it is.
	add func(row int, image, projection []float32)
}

// Fill makes the images from first on, with noise of variance 1. Each call transforms every state's map, so few large
// calls are quickest.
func (d *Draw) Fill(ctx context.Context, dst []float32, first, threads int) error {
	if d.unit == 0 {
		if err := d.calibrate(ctx, threads); err != nil {
			return err
		}
	}
	area := d.Box * d.Box
	imageOf, last := func(row int) []float32 { return dst[(row-first)*area:][:area] }, first+len(dst)/area
	err := parallel.Ranges(ctx, threads, last-first, 256, func(_, lo, hi int) error {
		white := make([]float32, area)
		for row := first + lo; row < first+hi; row++ {
			d.noise(imageOf(row), white, d.original(row))
		}
		return nil
	})
	if err != nil {
		return err
	}
	// No image is in two of the bodies, so those can be added at once.
	bodies := d.bodies(first, last)
	err = parallel.For(ctx, threads, len(bodies), func(_, k int) error { return d.paint(ctx, bodies[k], imageOf, 1) })
	for _, extra := range d.extras(first, last) {
		if err == nil {
			err = d.paint(ctx, extra, imageOf, threads)
		}
	}
	return err
}

// bodies returns a layer for each conformation, and for each kind of lump among the junk.
func (d *Draw) bodies(first, last int) []layer {
	layers := make([]layer, d.steps*d.steps+2)
	for at := range d.steps * d.steps {
		layers[at].density = func() []float32 {
			return d.Map([2]float64{d.t(float64(at/d.steps) + 0.5), d.t(float64(at%d.steps) + 0.5)})
		}
	}
	lumps := layers[d.steps*d.steps:]
	lumps[0].density = func() []float32 { return densityOf(d.Box, d.molecule.crystal) }
	lumps[1].density = func() []float32 { return newMolecule(d.Case.Molecule+1, 0).density(d.Box, d.Motions, [2]float64{}) }
	for row := first; row < last; row++ {
		state := d.state[d.original(row)]
		to := &layers[state[0]*d.steps+state[1]]
		if kind := d.kind(row); kind == crystal || kind == otherProtein {
			to = &lumps[kind-crystal]
		}
		to.rows = append(to.rows, row)
	}
	return layers
}

// extras returns the layers of the loose parts, the tethered domain and the neighbours.
func (d *Draw) extras(first, last int) (layers []layer) {
	where := func(wanted func(row int) bool) (rows []int) {
		for row := first; row < last; row++ {
			if wanted(row) {
				rows = append(rows, row)
			}
		}
		return rows
	}
	for part := range d.Parts {
		layers = append(layers, layer{
			density: func() []float32 { return densityOf(d.Box, d.molecule.loose[part]) },
			rows:    where(func(row int) bool { return d.kind(row) == particle && d.State(row)>>part&1 == 1 }),
		})
	}
	if d.Tethered {
		layers = append(layers, layer{
			density: func() []float32 { return densityOf(d.Box, d.molecule.tethered) },
			rows:    where(func(row int) bool { return d.kind(row) == particle }),
			move: func(row int, pose *formats.Pose) {
				off := gaussian(d.random(tetherStream, d.original(row)), wander)
				pose.Origin[0], pose.Origin[1] = pose.Origin[0]+float32(off.X), pose.Origin[1]+float32(off.Y)
			},
		})
	}
	if d.Neighbours {
		layers = append(layers, layer{
			density: func() []float32 { return d.Map([2]float64{math.Pi, math.Pi}) },
			rows:    where(func(int) bool { return true }),
			move: func(row int, pose *formats.Pose) {
				*pose = turned(*pose, gaussian(d.random(neighbourStream, -1-d.original(row)), 100))
			},
			add: d.addNeighbours,
		})
	}
	return layers
}

func (d *Draw) paint(ctx context.Context, l layer, imageOf func(row int) []float32, threads int) error {
	if len(l.rows) == 0 {
		return nil
	}
	poses, area := make([]formats.Pose, len(l.rows)), d.Box*d.Box
	for i, row := range l.rows {
		if poses[i] = d.truePose(row); l.move != nil {
			l.move(row, &poses[i])
		}
	}
	images, err := particles.Project(ctx, l.density(), d.PixelSize(), poses, threads)
	for i := 0; i < len(l.rows) && err == nil; i++ {
		if row, projection := l.rows[i], images[i*area:][:area]; l.add != nil {
			l.add(row, imageOf(row), projection)
		} else {
			kernels.Axpy(imageOf(row), d.unit*float32(d.Contrast[d.original(row)]), projection)
		}
	}
	return err
}

// addNeighbours adds up to three copies of a projection, from 0.6 to 0.75 boxes away.
func (d *Draw) addNeighbours(row int, image, projection []float32) {
	random, box := d.random(neighbourStream, d.original(row)), d.Box
	for range random.IntN(4) {
		sin, cos := math.Sincos(2 * math.Pi * random.Float64())
		away := float64(box) * (0.6 + 0.15*random.Float64())
		dx, dy := int(away*cos), int(away*sin)
		for y := max(dy, 0); y < min(box+dy, box); y++ {
			kernels.Axpy(image[y*box:][max(dx, 0):min(box+dx, box)], d.unit, projection[(y-dy)*box:][max(-dx, 0):min(box-dx, box)])
		}
	}
}

// noise sets an image to white noise plus a copy that is averaged over five pixels.
func (d *Draw) noise(image, white []float32, row int) {
	level, blurred := d.ice(row)
	random, box, side := rand.New(rand.NewPCG(d.seed, uint64(row))), d.Box, blurred/5
	for i, sd := 0, math.Sqrt((1+side)*(1+side)+4*side*side)/level; i < len(white); i++ {
		white[i] = float32(random.NormFloat64() / sd)
	}
	clear(image)
	kernels.Axpy(image, float32(1+side), white)
	for _, shift := range []int{1, box, len(white) - 1, len(white) - box} {
		kernels.Axpy(image[shift:], float32(side), white[:len(white)-shift])
		kernels.Axpy(image[:shift], float32(side), white[len(white)-shift:])
	}
}
