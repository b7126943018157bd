package star

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/formats/internal/poses"
)

var (
	poseLabels = []string{"rlnAngleRot", "rlnAngleTilt", "rlnAnglePsi"}
	ctfLabels  = []string{"rlnDefocusU", "rlnVoltage", "rlnSphericalAberration", "rlnAmplitudeContrast"}
	tiltLabels = []string{"rlnTomoName", "rlnTomoParticleName", "rlnTomoVisibleFrames"}
	// aberrationLabels matter only at resolutions beyond those at which motions are sought.
	aberrationLabels = []string{"rlnBeamTiltX", "rlnOddZernike", "rlnEvenZernike", "rlnMagMat00"}
)

// nothing stands for a scale of 0, which in a pose would mean 1.
const nothing = 1e-12

// refinement looks values up in a particle's row, and then in its optics group.
type refinement struct {
	particles, optics *table
	groups            map[float64][]float64

	// The row in hand.
	row   row
	group []float64
}

func (r *refinement) has(label string) bool {
	return r.particles.column(label) >= 0 || r.optics.column(label) >= 0
}

// field returns a function that reads a label for the row in hand, or gives absent if no table has it.
func (r *refinement) field(label string, absent float64) func() float64 {
	if column := r.particles.column(label); column >= 0 {
		return func() float64 { return r.row.number(column) }
	}
	if column := r.optics.column(label); column >= 0 {
		return func() float64 { return r.group[column] }
	}
	return func() float64 { return absent }
}

func (f *File) refinement(ctx context.Context) (*refinement, error) {
	r := &refinement{particles: f.chosen, optics: &table{}, groups: map[float64][]float64{}}
	at := slices.IndexFunc(f.tables, func(t *table) bool {
		return t != f.chosen && t.column("rlnOpticsGroup") >= 0 && t.column(imageLabel) < 0
	})
	if at < 0 {
		return r, nil
	}
	r.optics = f.tables[at]
	return r, f.eachRow(ctx, r.optics, func(words row) error {
		values := make([]float64, len(words))
		for column := range values {
			values[column] = words.number(column)
		}
		r.groups[values[r.optics.column("rlnOpticsGroup")]] = values
		return nil
	})
}

// check refuses a table that is not a refinement of single particles.
func (r *refinement) check() error {
	if at := slices.IndexFunc(tiltLabels, r.has); at >= 0 {
		return fmt.Errorf("it has _%s, so it holds tilt series or subtomograms, which are not modelled", tiltLabels[at])
	}
	if missing := slices.DeleteFunc(slices.Clone(poseLabels), r.has); len(missing) > 0 {
		return fmt.Errorf("it has no poses (_%s); give the run_data.star of a 3-D refinement", strings.Join(missing, ", _"))
	}
	if missing := slices.DeleteFunc(slices.Clone(ctfLabels), r.has); len(missing) > 0 {
		return fmt.Errorf("its CTF lacks _%s; give the run_data.star of a 3-D refinement, with its optics table", strings.Join(missing, ", _"))
	}
	if !r.has("rlnImagePixelSize") && !r.has("rlnPixelSize") && (!r.has("rlnDetectorPixelSize") || !r.has("rlnMagnification")) {
		return errors.New("it has no pixel size: neither _rlnImagePixelSize, nor _rlnDetectorPixelSize with _rlnMagnification")
	}
	return nil
}

func (r *refinement) pixelSize() func() float64 {
	for _, label := range []string{"rlnImagePixelSize", "rlnPixelSize"} {
		if r.has(label) {
			return r.field(label, 0)
		}
	}
	detector, magnification := r.field("rlnDetectorPixelSize", 0), r.field("rlnMagnification", 0)
	return func() float64 { return 1e4 * detector() / magnification() }
}

// tiltCount tells Warp's tilt series from single particles that have been regrouped. In both, a row may have the same
// group as the row before and another scale. Only in a tilt series are the two a turn apart about an axis in the image.
type tiltCount struct {
	pairs, tilted int
	last          formats.Pose
	group         string
}

func (c *tiltCount) add(pose *formats.Pose, group string) {
	// Alignment turns the images of a series in their plane by less than this many radians.
	const mostTwist = 0.05
	if group != "" && group == c.group && pose.Scale != c.last.Scale {
		along := func(i, j int) (sum float64) {
			for k := range 3 {
				sum += float64(pose.Rotation[3*i+k] * c.last.Rotation[3*j+k])
			}
			return sum
		}
		if c.pairs++; along(2, 2) < 1-1e-5 && math.Abs(math.Atan2(along(0, 1)-along(1, 0), along(0, 0)+along(1, 1))) < mostTwist {
			c.tilted++
		}
	}
	c.last, c.group = *pose, group
}

// Poses returns each row's pose and CTF, from RELION 3.0 on.
func (f *File) Poses(ctx context.Context) (*poses.Table, error) {
	r, err := f.refinement(ctx)
	if err == nil {
		err = r.check()
	}
	if err != nil {
		return nil, err
	}
	found := &poses.Table{Poses: make([]formats.Pose, 0, len(f.chosen.rows))}
	if at := slices.IndexFunc(aberrationLabels, r.has); at >= 0 {
		found.Notes = append(found.Notes, "beam tilt, higher aberrations and anisotropic magnification, such as _"+aberrationLabels[at]+", are ignored")
	}
	var (
		get                     = func(label string) func() float64 { return r.field(label, 0) }
		rot, tilt, psi          = get("rlnAngleRot"), get("rlnAngleTilt"), get("rlnAnglePsi")
		x, y, inPixels          = get("rlnOriginXAngst"), get("rlnOriginYAngst"), !r.has("rlnOriginXAngst")
		u, v, angle             = get("rlnDefocusU"), get("rlnDefocusV"), get("rlnDefocusAngle")
		voltage, cs, amplitude  = get("rlnVoltage"), get("rlnSphericalAberration"), get("rlnAmplitudeContrast")
		phase, b, half          = get("rlnPhaseShift"), get("rlnCtfBfactor"), get("rlnRandomSubset")
		scale, size, dimensions = r.field("rlnCtfScalefactor", 1), get("rlnImageSize"), get("rlnImageDimensionality")
		premultiplied, flipped  = get("rlnCtfDataAreCtfPremultiplied"), get("rlnCtfDataArePhaseFlipped")
		pixelSize               = r.pixelSize()
		group, image            = f.chosen.column("rlnOpticsGroup"), f.chosen.column(imageLabel)
	)
	if inPixels {
		x, y = get("rlnOriginX"), get("rlnOriginY")
	}
	if !r.has("rlnDefocusV") {
		v = u
	}
	var tilts tiltCount
	name := f.chosen.column("rlnGroupName")
	err = f.eachRow(ctx, f.chosen, func(words row) error {
		number := 1.0
		if group >= 0 {
			number = words.number(group)
		}
		switch r.row, r.group = words, r.groups[number]; {
		case r.group == nil && len(r.optics.labels) > 0:
			return fmt.Errorf("optics group %g is not in the optics table", number)
		case dimensions() == 3:
			return errors.New("its _rlnImageDimensionality is 3, so it holds tilt series or subtomograms, which are not modelled")
		case premultiplied() != 0:
			return errors.New("the images are premultiplied by the CTF; extract them again without that")
		case found.Box > 0 && float64(found.Box) != size():
			return fmt.Errorf("the optics groups are of mixed size, with %d and %g pixels; bring them to one box size", found.Box, size())
		case half() != math.Trunc(half()):
			return errors.New("_rlnRandomSubset is not a whole number")
		}
		pixel, unit := pixelSize(), 1.0
		if inPixels {
			unit = pixel
		}
		if size() > 0 && size() < math.MaxInt32 {
			found.Box = int(size())
		}
		pose := formats.Pose{
			Rotation: formats.Euler(rot(), tilt(), psi()), Origin: [2]float32{float32(unit * x()), float32(unit * y())},
			DefocusU: float32(u()), DefocusV: float32(v()), DefocusAngle: float32(angle()), PhaseShift: float32(phase()),
			Voltage: float32(voltage()), SphericalAberration: float32(cs()), AmplitudeContrast: float32(amplitude()),
			BFactor: float32(b()), Half: int32(half()), Group: int32(number), PhaseFlipped: flipped() != 0,
		}
		if scale() != 1 {
			pose.Scale = cmp.Or(float32(scale()), nothing)
		}
		tilts.add(&pose, string(words.text(name)))
		return found.Add(pose, pixel, string(words.text(image)))
	})
	if err == nil && 2*tilts.tilted > tilts.pairs {
		err = errors.New("rows of one _rlnGroupName differ by a tilt and in _rlnCtfScalefactor, so they are a tilt series, which is not modelled")
	}
	return found, err
}
