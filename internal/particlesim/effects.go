package particlesim

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/spectral-seriation/seriate/formats"
)

// Effects are the faults of a real refinement. The zero value has none.
type Effects struct {
	// Degrees, Slip in pixels of 64², and Focus in ångströms are the root mean squares of the errors in what the file says.
	Degrees, Slip, Focus float64
	// Refined fits each pose to the mean map, so that it absorbs some of the noise and of the motion.
	Refined bool
	// Ice varies the noise's level and colour between micrographs, and Contrast doubles the spread of the particles' scales.
	Ice, Contrast bool
	// Neighbours puts up to three other particles at the edge of each image.
	Neighbours bool
	// MixedJunk gives three quarters of the junk a wrong pose, a crystal of ice or another protein.
	MixedJunk bool
	// Groups gives a second optics group a B-factor and a magnification that the file does not have.
	Groups bool
	// Repeats makes every tenth image a second pick of the one before, in the other half set.
	Repeats bool
	// Flipped multiplies the images by the sign of their CTF.
	Flipped bool
}

const (
	perMicrograph = 100
	// The second optics group's faults.
	groupBFactor, groupZoom = 600, 1.02
	repeatEvery             = 10
	// wander is the standard deviation of a tethered domain's place along each axis, in ångströms.
	wander = 12
)

// effects holds what each name switches on, with the values of a refinement that has not converged.
var effects = map[string]func(*Case){
	"preferred":  func(c *Case) { c.Preferred = 0.9 },
	"poses":      func(c *Case) { c.Degrees, c.Slip = 3, 1 },
	"defocus":    func(c *Case) { c.Focus = 1000 },
	"refined":    func(c *Case) { c.Refined = true },
	"noise":      func(c *Case) { c.Ice = true },
	"contrast":   func(c *Case) { c.Contrast = true },
	"neighbours": func(c *Case) { c.Neighbours = true },
	"junk":       func(c *Case) { c.MixedJunk, c.Junk = true, max(c.Junk, 0.25) },
	"groups":     func(c *Case) { c.Groups = true },
	"repeats":    func(c *Case) { c.Repeats = true },
	"flipped":    func(c *Case) { c.Flipped = true },
}

// imagingEffects are those that nearly every data set has.
var imagingEffects = []string{"preferred", "poses", "refined", "noise", "contrast", "neighbours", "junk"}

// EffectNames lists the effects, without imaging, which stands for the first seven.
func EffectNames() []string {
	return slices.Concat(imagingEffects, []string{"defocus", "groups", "repeats", "flipped"})
}

// Add switches effects on by name.
func (c *Case) Add(names ...string) error {
	for _, name := range names {
		switch add := effects[name]; {
		case name == "imaging":
			_ = c.Add(imagingEffects...)
		case add == nil:
			return fmt.Errorf("there is no effect %q; choose from imaging, %s", name, strings.Join(EffectNames(), ", "))
		default:
			add(c)
		}
	}
	return nil
}

// The random streams, so that two stacks of one seed differ only by the effects that they name.
const (
	poseStream = iota + 1
	focusStream
	iceStream
	neighbourStream
	junkStream
	partStream
	tetherStream
	copyStream
)

func (d *Draw) random(stream uint64, row int) *rand.Rand {
	return rand.New(rand.NewPCG(d.seed+stream*0x9e3779b97f4a7c15, uint64(row)))
}

func gaussian(random *rand.Rand, sd float64) r3.Vec {
	return r3.Vec{X: sd * random.NormFloat64(), Y: sd * random.NormFloat64(), Z: sd * random.NormFloat64()}
}

// turned returns a pose after a turn of the map about an axis, by its length in radians.
func turned(pose formats.Pose, axis r3.Vec) formats.Pose {
	for i := 0; i < 9 && r3.Norm(axis) > 0; i += 3 {
		a := pose.Rotation[i:]
		v := r3.Rotate(r3.Vec{X: float64(a[0]), Y: float64(a[1]), Z: float64(a[2])}, r3.Norm(axis), axis)
		a[0], a[1], a[2] = float32(v.X), float32(v.Y), float32(v.Z)
	}
	return pose
}

// original returns the row whose particle a row shows.
func (d *Draw) original(row int) int {
	if d.Repeats && row%repeatEvery == 1 {
		return row - 1
	}
	return row
}

// The kinds of row.
const (
	empty = iota
	wrongPose
	crystal
	otherProtein
	particle
)

func (d *Draw) kind(row int) int {
	switch {
	case d.original(row) < d.Rows:
		return particle
	case d.MixedJunk:
		return d.original(row) % particle
	}
	return empty
}

// truePose returns how a row was really imaged.
func (d *Draw) truePose(row int) formats.Pose {
	row = d.original(row)
	pose, random := d.drawn[row], d.random(poseStream, row)
	pose = turned(pose, gaussian(random, d.Degrees*math.Pi/180/math.Sqrt(3)))
	slip := gaussian(random, d.Slip*Width/64/math.Sqrt2)
	pose.Origin[0], pose.Origin[1] = pose.Origin[0]+float32(slip.X), pose.Origin[1]+float32(slip.Y)
	further := float32(d.Focus * d.random(focusStream, row).NormFloat64())
	pose.DefocusU, pose.DefocusV, pose.PhaseFlipped = pose.DefocusU+further, pose.DefocusV+further, d.Flipped
	if d.kind(row) != particle {
		pose = turned(pose, gaussian(d.random(junkStream, row), 100))
	}
	if d.Fold > 1 {
		pose = turned(pose, r3.Vec{Z: 2 * math.Pi * float64(d.Moving(row)) / float64(d.Fold)})
	}
	if pose.Group == 2 {
		pose.BFactor, pose.PixelSize = groupBFactor, float32(groupZoom*d.PixelSize())
	}
	return pose
}

// Moving returns which copy of a symmetric molecule moves in a row, as its expansion numbers them.
func (d *Draw) Moving(row int) int { return d.random(copyStream, d.original(row)).IntN(d.Fold) }

// State returns which of its loose parts a row's molecule has, as bits.
func (d *Draw) State(row int) (bits int) {
	const bound = 0.6
	random := d.random(partStream, d.original(row))
	for part := range d.Parts {
		if random.Float64() < bound {
			bits |= 1 << part
		}
	}
	return bits
}

// ice returns the level of a row's noise, and the weight of its blurred copy.
func (d *Draw) ice(row int) (level, blurred float64) {
	if !d.Ice {
		return 1, ice
	}
	random := d.random(iceStream, row/perMicrograph)
	return math.Exp(0.2 * random.NormFloat64()), ice * math.Exp(0.55*random.NormFloat64())
}
