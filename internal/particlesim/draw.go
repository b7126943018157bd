package particlesim

import (
	"context"
	"math"
	"math/rand/v2"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/spectral-seriation/seriate/formats"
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

	// drawn holds the poses before any refinement. The truth differs from those by the errors.
	drawn    []formats.Pose
	refined  bool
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
	d := &Draw{Case: c, seed: seed, molecule: newMolecule(c.Molecule, c.Fold), steps: steps, state: make([][2]int, rows)}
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
		contrast := 1 + contrastSD*random.NormFloat64()
		if c.Contrast {
			contrast = math.Exp(2 * (contrast - 1))
		}
		if d.Contrast = append(d.Contrast, contrast); d.kind(row) == empty {
			d.Contrast[row] = 0
		}
		if c.Groups {
			d.Poses[row].Group = int32(1 + row/perMicrograph%2)
		}
		if first := d.original(row); first != row {
			d.angles[row], d.Poses[row] = d.angles[first], d.Poses[first]
			d.Poses[row].Half = int32(1 + row%2)
		}
	}
	d.drawn = d.Poses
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
			d.Truth[k][row] = d.Truth[k][d.original(row)]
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
	images, err := particles.Project(ctx, d.Map([2]float64{math.Pi, math.Pi}), d.PixelSize(), d.drawn[:min(len(d.drawn), 100)], threads)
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

// Stack makes all the images, in memory.
func (d *Draw) Stack(ctx context.Context) (formats.Stack, error) {
	if err := d.Refine(ctx, 0); err != nil {
		return formats.Stack{}, err
	}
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
