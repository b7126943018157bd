package star

import (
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
	tiltLabels = []string{"rlnTomoName", "rlnTomoParticleName", "rlnTomoVisibleFrames", "rlnCtfImage", "rlnOriginZ", "rlnOriginZAngst"}
	// aberrationLabels matter only at resolutions beyond those at which motions are sought.
	aberrationLabels = []string{"rlnBeamTiltX", "rlnOddZernike", "rlnEvenZernike", "rlnMagMat00"}
)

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

// tiltTest returns a function that is true for a row which continues a particle of Warp's: the same group as the row
// before, dimmed by another tilt.
func (r *refinement) tiltTest() func() bool {
	column, scale := r.particles.column("rlnGroupName"), r.field("rlnCtfScalefactor", 1)
	lastGroup, lastScale := "", 0.0
	return func() bool {
		group := string(r.row.text(column))
		tilted := group != "" && group == lastGroup && scale() != lastScale
		lastGroup, lastScale = group, scale()
		return tilted
	}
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
		get                    = func(label string) func() float64 { return r.field(label, 0) }
		rot, tilt, psi         = get("rlnAngleRot"), get("rlnAngleTilt"), get("rlnAnglePsi")
		x, y, inPixels         = get("rlnOriginXAngst"), get("rlnOriginYAngst"), !r.has("rlnOriginXAngst")
		u, v, angle            = get("rlnDefocusU"), get("rlnDefocusV"), get("rlnDefocusAngle")
		voltage, cs, amplitude = get("rlnVoltage"), get("rlnSphericalAberration"), get("rlnAmplitudeContrast")
		phase, b, half         = get("rlnPhaseShift"), get("rlnCtfBfactor"), get("rlnRandomSubset")
		premultiplied, flipped = get("rlnCtfDataAreCtfPremultiplied"), get("rlnCtfDataArePhaseFlipped")
		pixelSize              = r.pixelSize()
		group, image           = f.chosen.column("rlnOpticsGroup"), f.chosen.column(imageLabel)
	)
	if inPixels {
		x, y = get("rlnOriginX"), get("rlnOriginY")
	}
	if !r.has("rlnDefocusV") {
		v = u
	}
	isTilt := r.tiltTest()
	return found, f.eachRow(ctx, f.chosen, func(words row) error {
		number := 1.0
		if group >= 0 {
			number = words.number(group)
		}
		switch r.row, r.group = words, r.groups[number]; {
		case r.group == nil && len(r.optics.labels) > 0:
			return fmt.Errorf("optics group %g is not in the optics table", number)
		case isTilt():
			return errors.New("rows of one _rlnGroupName differ in _rlnCtfScalefactor, so they are a tilt series, which is not modelled")
		case premultiplied() != 0 || flipped() != 0:
			return errors.New("the images are premultiplied by the CTF, or phase-flipped; extract them again without that")
		case half() != math.Trunc(half()):
			return errors.New("_rlnRandomSubset is not a whole number")
		}
		pixel, unit := pixelSize(), 1.0
		if inPixels {
			unit = pixel
		}
		return found.Add(formats.Pose{
			Rotation: formats.Euler(rot(), tilt(), psi()), Origin: [2]float32{float32(unit * x()), float32(unit * y())},
			DefocusU: float32(u()), DefocusV: float32(v()), DefocusAngle: float32(angle()), PhaseShift: float32(phase()),
			Voltage: float32(voltage()), SphericalAberration: float32(cs()), AmplitudeContrast: float32(amplitude()),
			BFactor: float32(b()), Half: int32(half()), Group: int32(number),
		}, pixel, string(words.text(image)))
	})
}
