package particlesim

import (
	"context"
	"math"
	"math/rand/v2"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/particles"
)

const (
	// One motion is imaged in so many steps, and each of two in fewer.
	steps, pairSteps = 36, 12
	contrastSD       = 0.15
	// ice is the weight of a blurred copy of the noise, which triples its power at the lowest frequencies.
	ice = 0.75
)

// Draw is one stack of a case. Its images are made on demand.
type Draw struct {
	Case
	Poses []formats.Pose
	// Truth holds each arm's t, which is NaN for junk and for an arm that does not move.
	Truth    [2][]float64
	Contrast []float64

	seed     uint64
	molecule molecule
	angles   [][3]float64
	state    [][2]int
	steps    int
	unit     float32 // scales the signal
}

// Draw chooses the particles. The case must be valid.
func (c Case) Draw(seed uint64) *Draw {
	rows := c.Rows + int(c.Junk*float64(c.Rows))
	d := &Draw{Case: c, seed: seed, molecule: newMolecule(c.Molecule), steps: steps, state: make([][2]int, rows)}
	if c.Motions[1].moves() {
		d.steps = pairSteps
	}
	random := rand.New(rand.NewPCG(seed, math.MaxUint64))
	// Values are rounded as the STAR file has them.
	uniform := func(lo, hi float64) float64 { return rounded(lo + (hi-lo)*random.Float64()) }
	for row := range rows {
		angles := [3]float64{uniform(-180, 180), rounded(math.Acos(1-2*random.Float64()) * 180 / math.Pi), uniform(-180, 180)}
		if random.Float64() < c.Preferred {
			angles[1] = rounded(15 * math.Hypot(random.NormFloat64(), random.NormFloat64()))
		}
		defocus := math.Round(uniform(8e3, 25e3))
		d.angles, d.Poses = append(d.angles, angles), append(d.Poses, formats.Pose{
			Rotation: formats.Euler(angles[0], angles[1], angles[2]), Origin: [2]float32{float32(uniform(-8, 8)), float32(uniform(-8, 8))},
			DefocusU: float32(defocus), DefocusV: float32(defocus - math.Round(uniform(0, 1e3))), DefocusAngle: float32(uniform(0, 180)),
			Voltage: 300, SphericalAberration: 2.7, AmplitudeContrast: 0.1, Half: int32(1 + row%2),
		})
		if d.Contrast = append(d.Contrast, 1+contrastSD*random.NormFloat64()); row >= c.Rows {
			d.Contrast[row] = 0
		}
	}
	for k, motion := range c.Motions {
		below := make([]float64, d.steps)
		for step := range below {
			below[step] = math.Exp(-motion.Barrier * math.Pow(math.Cos(d.t(float64(step)+0.5)), 2))
		}
		floats.CumSum(below, below)
		for row := range rows {
			t := math.NaN()
			if motion.moves() && row < c.Rows {
				d.state[row][k] = sort.SearchFloat64s(below, random.Float64()*below[d.steps-1])
				t = d.t(float64(d.state[row][k]) + random.Float64())
			}
			d.Truth[k] = append(d.Truth[k], t)
		}
	}
	return d
}

func rounded(x float64) float64 { return math.Round(x*1e3) / 1e3 }

func (d *Draw) t(step float64) float64 { return 2 * math.Pi * step / float64(d.steps) }

// PixelSize is in ångströms.
func (d *Draw) PixelSize() float64 { return Width / float64(d.Box) }

// Map returns the molecule's, bright, with each arm at its t.
func (d *Draw) Map(t [2]float64) []float32 { return d.molecule.density(d.Box, d.Motions, t) }

// calibrate finds the scale at which the signal has the case's share of the variance.
func (d *Draw) calibrate(ctx context.Context, threads int) error {
	images, err := particles.Project(ctx, d.Map([2]float64{math.Pi, math.Pi}), d.PixelSize(), d.Poses[:min(len(d.Poses), 100)], threads)
	if err != nil {
		return err
	}
	mean := 0.0
	for _, v := range images {
		mean += float64(v) / float64(len(images))
	}
	if d.unit = float32(64 / float64(d.Box) * math.Sqrt(d.SNR/(kernels.Dot(images, images)/float64(len(images))-mean*mean))); d.Dark {
		d.unit = -d.unit
	}
	return nil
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
	byState := make([][]int, d.steps*d.steps)
	for row := first; row < first+len(dst)/area; row++ {
		at := d.state[row][0]*d.steps + d.state[row][1]
		byState[at] = append(byState[at], row)
	}
	return parallel.For(ctx, threads, len(byState), func(_, at int) error {
		rows := byState[at]
		if len(rows) == 0 {
			return nil
		}
		poses := make([]formats.Pose, len(rows))
		for i, row := range rows {
			poses[i] = d.Poses[row]
		}
		images, err := particles.Project(ctx, d.Map([2]float64{d.t(float64(at/d.steps) + 0.5), d.t(float64(at%d.steps) + 0.5)}), d.PixelSize(), poses, 1)
		white := make([]float32, area)
		for i := 0; i < len(rows) && err == nil; i++ {
			image := dst[(rows[i]-first)*area:][:area]
			d.noise(image, white, rows[i])
			kernels.Axpy(image, d.unit*float32(d.Contrast[rows[i]]), images[i*area:][:area])
		}
		return err
	})
}

// noise sets an image to white noise plus a copy that is averaged over five pixels.
func (d *Draw) noise(image, white []float32, row int) {
	const side = ice / 5
	random, box := rand.New(rand.NewPCG(d.seed, uint64(row))), d.Box
	for i := range white {
		white[i] = float32(random.NormFloat64() / math.Sqrt((1+side)*(1+side)+4*side*side))
	}
	clear(image)
	kernels.Axpy(image, 1+side, white)
	for _, shift := range []int{1, box, len(white) - 1, len(white) - box} {
		kernels.Axpy(image[shift:], side, white[:len(white)-shift])
		kernels.Axpy(image[:shift], side, white[len(white)-shift:])
	}
}

// Stack makes all the images, in memory.
func (d *Draw) Stack(ctx context.Context) (formats.Stack, error) {
	images := Images{make([]float32, len(d.Poses)*d.Box*d.Box), d.Box * d.Box}
	return formats.Stack{Images: images, PixelSize: d.PixelSize(), Poses: d.Poses}, d.Fill(ctx, images.Values, 0, 0)
}

// Images is a formats.Rows in memory.
type Images struct {
	Values []float32
	Area   int
}

// Dims returns the number of images, and of pixels in each.
func (m Images) Dims() (rows, cols int) { return len(m.Values) / m.Area, m.Area }

// ReadRows fills dst with the images from first on.
func (m Images) ReadRows(dst []float32, first int) error {
	copy(dst, m.Values[first*m.Area:])
	return nil
}
