// Package poses gathers what a refinement's files say of each particle, in RELION's conventions.
package poses

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/spectral-seriation/seriate/formats"
)

// Two pixel sizes are one within the relative difference samePixel, and may be mixed up to the ratio mostMixed.
const samePixel, mostMixed = 1e-5, 1.25

// Table is the poses of a stack.
type Table struct {
	Poses []formats.Pose
	// PixelSize is the smallest of the images', in ångströms. Each pose has its own until Settle.
	PixelSize float64
	// Box is the side that the table gives the images, or 0.
	Box   int
	Notes []string

	images       map[string]int32
	largestPixel float64
}

// Add appends a particle. Rows that show the same image have the same name, unless that is empty.
func (t *Table) Add(pose formats.Pose, pixelSize float64, name string) error {
	switch {
	case !(pixelSize > 0) || math.IsInf(pixelSize, 0):
		return fmt.Errorf("the pixel size is %g Å, and the CTF needs the true one", pixelSize)
	case t.PixelSize == 0:
		t.PixelSize, t.images = pixelSize, map[string]int32{}
	}
	pose.PixelSize, t.PixelSize, t.largestPixel = float32(pixelSize), min(t.PixelSize, pixelSize), max(t.largestPixel, pixelSize)
	if t.largestPixel > mostMixed*t.PixelSize {
		return fmt.Errorf("the pixel sizes are mixed, from %.5g to %.5g Å; extract the particles again at about one size, "+
			"or take one optics group at a time", t.PixelSize, t.largestPixel)
	}
	if !(pose.Voltage > 0) {
		return fmt.Errorf("the voltage is %g kV, so there is no CTF", pose.Voltage)
	}
	if name != "" {
		if pose.Image = t.images[name]; pose.Image == 0 {
			pose.Image = int32(len(t.images) + 1)
			t.images[name] = pose.Image
		}
	}
	t.Poses = append(t.Poses, pose)
	return nil
}

// Settle fits the table to its images, which have a box and, unless it is 0, a pixel size in their header. If the table
// is of another box, only the header can say whether they were binned since. Then it leaves only the larger pixel sizes in
// the poses.
func (t *Table) Settle(box int, headerPixel float64) error {
	// Images smaller than a particle's are refused later, for that reason.
	const smallestBox, agreeing = 16, 0.01
	scale := 1.0
	if t.Box > 0 && t.Box != box && box >= smallestBox {
		binning := float64(t.Box) / float64(box)
		within := func(scale float64) bool {
			return headerPixel > (1-agreeing)*scale*t.PixelSize && headerPixel < (1+agreeing)*scale*t.largestPixel
		}
		switch {
		case within(binning):
			scale = binning
		case !within(1):
			return fmt.Errorf("the table is of images of %d pixels of %.5g Å, but they have %d, and their header gives %.5g Å; if they were "+
				"binned, their pixel size is %.5g Å; correct the table's image size and pixel size", t.Box, t.PixelSize, box, headerPixel, binning*t.PixelSize)
		}
		t.Notes = append(t.Notes, fmt.Sprintf("the table is of images of %d pixels, but they have %d; their pixel size was taken to be %.5g Å, as their header says",
			t.Box, box, scale*t.PixelSize))
	}
	for i := range t.Poses {
		own := &t.Poses[i].PixelSize
		if float64(*own) < (1+samePixel)*t.PixelSize {
			*own = 0
		}
		*own *= float32(scale)
	}
	t.PixelSize *= scale
	return nil
}

// Axis is the inverse of AxisAngle.
func Axis(rotation [9]float32) [3]float64 {
	angles := formats.Angles(rotation)
	turn := func(degrees float64, axis r3.Vec) quat.Number {
		return quat.Number(r3.NewRotation(degrees*math.Pi/180, axis))
	}
	q := quat.Mul(quat.Mul(turn(angles[0], r3.Vec{Z: 1}), turn(angles[1], r3.Vec{Y: 1})), turn(angles[2], r3.Vec{Z: 1}))
	if q.Real < 0 {
		q = quat.Scale(-1, q)
	}
	sine := math.Sqrt(q.Imag*q.Imag + q.Jmag*q.Jmag + q.Kmag*q.Kmag)
	by := 2 * math.Atan2(sine, q.Real) / max(sine, 1e-300)
	return [3]float64{by * q.Imag, by * q.Jmag, by * q.Kmag}
}

// AxisAngle returns the rotation for cryoSPARC's pose, an axis times an angle in radians: the transpose of
// Rodrigues' matrix.
func AxisAngle(x, y, z float64) [9]float32 {
	angle := math.Sqrt(x*x + y*y + z*z)
	if angle != 0 {
		x, y, z = x/angle, y/angle, z/angle
	}
	s, c := math.Sincos(angle)
	d := 1 - c
	var m [9]float32
	for i, v := range [9]float64{
		c + x*x*d, x*y*d + z*s, x*z*d - y*s,
		x*y*d - z*s, c + y*y*d, y*z*d + x*s,
		x*z*d + y*s, y*z*d - x*s, c + z*z*d,
	} {
		m[i] = float32(v)
	}
	return m
}
