package formats

import "math"

// Pose is what a refinement knows of one particle's image: where the particle lies, and the contrast transfer function
// (CTF). The conventions are RELION's.
type Pose struct {
	// Rotation, by rows, takes the map's x, y and z to the image's. Its third row is the viewing direction.
	Rotation [9]float32
	// Origin is the shift in x and y, in ångströms, that centres the particle.
	Origin [2]float32

	// DefocusU and DefocusV are in ångströms, positive for underfocus, and DefocusAngle is U's direction in degrees.
	DefocusU, DefocusV, DefocusAngle float32
	// Voltage is in kilovolts. If it is 0, the image has no CTF.
	Voltage float32
	// SphericalAberration is in millimetres, AmplitudeContrast from 0 to 1, PhaseShift in degrees and BFactor in Å².
	SphericalAberration, AmplitudeContrast, PhaseShift, BFactor float32

	// Half is the half set, 1 or 2, or 0 if there are none.
	Half int32
	// Image is the same positive number for rows that show the same image, as after symmetry expansion. A row with 0
	// shares its image with none.
	Image int32

	// Group numbers the optics group, whose images share a spectrum and a magnification.
	Group int32
	// PixelSize is this image's, in ångströms, if it is larger than the stack's. Scale multiplies the CTF, and may be
	// negative. For either, 0 changes nothing.
	PixelSize, Scale float32
	// PhaseFlipped says that the image has been multiplied by the sign of its CTF.
	PhaseFlipped bool
}

// Euler returns the Rotation for RELION's angles, in degrees: Z(psi)·Y(tilt)·Z(rot).
func Euler(rot, tilt, psi float64) (rotation [9]float32) {
	sa, ca := math.Sincos(rot * math.Pi / 180)
	sb, cb := math.Sincos(tilt * math.Pi / 180)
	sc, cc := math.Sincos(psi * math.Pi / 180)
	for i, v := range [9]float64{
		cc*cb*ca - sc*sa, cc*cb*sa + sc*ca, -cc * sb,
		-sc*cb*ca - cc*sa, -sc*cb*sa + cc*ca, sc * sb,
		sb * ca, sb * sa, cb,
	} {
		rotation[i] = float32(v)
	}
	return rotation
}

// Angles is the inverse of Euler.
func Angles(rotation [9]float32) [3]float64 {
	angle := func(y, x float32) float64 { return math.Atan2(float64(y), float64(x)) * 180 / math.Pi }
	a := &rotation
	tilt := angle(float32(math.Hypot(float64(a[6]), float64(a[7]))), a[8])
	// Near a pole only the sum or the difference of the other two is well known, so psi is taken from that.
	rot := angle(a[7], a[6])
	psi := angle(a[1]-a[3], a[0]+a[4]) - rot
	if a[8] < 0 {
		psi = rot + angle(a[1]+a[3], a[4]-a[0])
	}
	return [3]float64{rot, tilt, math.Remainder(psi, 360)}
}

// Stack is the square images of particles, with their poses.
type Stack struct {
	// Images has a row for each pose, with x varying fastest.
	Images Rows
	// PixelSize is in ångströms. Where optics groups differ, it is the smallest.
	PixelSize float64
	Poses     []Pose
}
