// Package poses gathers what a refinement's files say of each particle, in RELION's conventions.
package poses

import (
	"fmt"
	"math"

	"github.com/spectral-seriation/seriate/formats"
)

// samePixel is the relative difference up to which two pixel sizes are one: a tenth of a pixel at the edge of a box
// of 200.
const samePixel = 1e-3

// Table is the poses of a stack.
type Table struct {
	Poses []formats.Pose
	// PixelSize is the images', in ångströms.
	PixelSize float64
	Notes     []string

	images map[string]int32
}

// Add appends a particle. Rows that show the same image have the same name, unless that is empty.
func (t *Table) Add(pose formats.Pose, pixelSize float64, name string) error {
	switch {
	case !(pixelSize > 0) || math.IsInf(pixelSize, 0):
		return fmt.Errorf("the pixel size is %g Å, and the CTF needs the true one", pixelSize)
	case t.PixelSize == 0:
		t.PixelSize, t.images = pixelSize, map[string]int32{}
	case math.Abs(pixelSize/t.PixelSize-1) > samePixel:
		return fmt.Errorf("the pixel sizes are mixed: %.5g Å here, and %.5g Å before; extract the particles again at one size, "+
			"or take one optics group at a time", pixelSize, t.PixelSize)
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
