// Package imaging is how a map becomes an image: a central slice of its transform, times the contrast transfer
// function (CTF), shifted. The conventions are RELION's.
package imaging

import (
	"math"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/particles/internal/fourier"
	"github.com/spectral-seriation/seriate/particles/internal/vector"
)

// farthestFocus, in ångströms, is ten times what any microscope is set to.
const farthestFocus = 1e6

// zoom returns the map's pixel size over the image's, which is at most 1.
func zoom(pose *formats.Pose, pixelSize float64) float32 {
	if pose.PixelSize == 0 {
		return 1
	}
	return min(float32(pixelSize)/pose.PixelSize, 1)
}

// Plane returns the slice that an image sees of a map with the given pixel size: its sample (kx, ky) is the map's at
// Aᵀ(kx, ky, 0).
func Plane(pose *formats.Pose, pixelSize float64) (plane vector.Plane) {
	for i := range plane {
		plane[i] = fourier.Oversampling * zoom(pose, pixelSize) * pose.Rotation[i]
	}
	return plane
}

// Possible reports whether a microscope could have had the pose's CTF.
func Possible(pose *formats.Pose) bool {
	const mostAberration, mostBFactor, mostScale = 1e3, 1e5, 1e3
	within := func(v, most float32) bool { return max(v, -v) <= most }
	return within(pose.DefocusU, farthestFocus) && within(pose.DefocusV, farthestFocus) && within(pose.SphericalAberration, mostAberration) &&
		within(pose.BFactor, mostBFactor) && within(pose.Scale, mostScale) && (pose.Voltage == 0 || pose.Voltage >= 1)
}

// Slice is one worker's transform of one centred image, with the CTF at each sample. Both are 0 in the padding.
type Slice struct {
	*fourier.Planar
	Re, Im, CTF []float32

	pixel    float64 // the map's, in ångströms
	sin, cos []float32
	block    vector.Block
}

// NewSlice returns a slice for images with the given pixel size.
func NewSlice(disc *fourier.Disc, pixelSize float64) *Slice {
	samples := func() []float32 { return make([]float32, disc.Size()) }
	return &Slice{
		Planar: disc.NewPlanar(), pixel: pixelSize,
		Re: samples(), Im: samples(), CTF: samples(), sin: samples(), cos: samples(),
	}
}

// Read takes in an image, and reports whether all its pixels are finite.
func (s *Slice) Read(image []float32, pose *formats.Pose) bool {
	s.Forward(s.Re, s.Im, image)
	s.shift(pose, -1)
	s.Transfer(pose)
	return s.Re[0]-s.Re[0] == 0
}

// Project makes the image of a map, given as its transform.
func (s *Slice) Project(image, grid []float32, ball *fourier.Ball, pose *formats.Pose) {
	s.Transfer(pose)
	plane := Plane(pose, s.pixel)
	for lo := 0; lo < s.Size(); lo += vector.BlockSize {
		hi := lo + copy(s.block.Weight[:], s.CTF[lo:])
		s.block.Corners(s.KX[lo:hi], s.KY[lo:hi], &plane, &ball.Layout)
		s.block.Interpolate(s.Re[lo:], s.Im[lo:], grid)
	}
	s.shift(pose, 1)
	s.Inverse(image, s.Re, s.Im)
}

// shift multiplies the samples by exp(sign · 2πi k·origin).
func (s *Slice) shift(pose *formats.Pose, sign float64) {
	unit := float32(sign / s.width(pose))
	s.Move(unit*pose.Origin[0], unit*pose.Origin[1])
}

// width returns that of an image, in ångströms.
func (s *Slice) width(pose *formats.Pose) float64 {
	return s.pixel * float64(s.Box) / float64(zoom(pose, s.pixel))
}

// Move multiplies the samples by exp(2πi (kx·x + ky·y)), for x and y in boxes.
func (s *Slice) Move(x, y float32) {
	phase := [7]float32{1: 2 * x, 2: 2 * y}
	vector.Sine(s.sin, s.KX, s.KY, &phase)
	phase[0] = 0.5
	vector.Sine(s.cos, s.KX, s.KY, &phase)
	vector.Rotate(s.Re, s.Im, s.cos, s.sin)
}

// Transfer sets the CTF. At the frequency s, in the direction θ, with the wavelength λ and amplitude contrast w:
//
//	d   = (U + V)/2 + (U − V)/2 · cos 2(θ − angle)
//	CTF = scale · exp(−B s²/4) · sin(π λ d s² − π/2 · Cs λ³ s⁴ + phase + asin w)
//
// An image whose phases were flipped has the sine's magnitude.
func (s *Slice) Transfer(pose *formats.Pose) { s.TransferAt(s.CTF, pose, 0) }

// TransferAt sets dst to the CTF at a defocus that is greater by so many ångströms.
func (s *Slice) TransferAt(dst []float32, pose *formats.Pose, further float32) {
	angle := [7]float32{0.5}
	step := 1 / (s.width(pose) * s.width(pose))
	if volts := 1e3 * float64(pose.Voltage); volts > 0 {
		wave := 12.2643247 / math.Sqrt(volts*(1+0.978466e-6*volts))
		mean, spread := wave*step*float64(pose.DefocusU+pose.DefocusV+2*further)/2, wave*step*float64(pose.DefocusU-pose.DefocusV)/2
		sin, cos := math.Sincos(float64(pose.DefocusAngle) * math.Pi / 90)
		angle[0] = float32(float64(pose.PhaseShift)/180 + math.Asin(float64(pose.AmplitudeContrast))/math.Pi)
		angle[3], angle[4], angle[5] = float32(mean+spread*cos), float32(2*spread*sin), float32(mean-spread*cos)
		angle[6] = float32(-0.5e7 * float64(pose.SphericalAberration) * wave * wave * wave * step * step)
	}
	vector.Sine(dst, s.KX, s.KY, &angle)
	if pose.PhaseFlipped {
		for i, c := range dst {
			dst[i] = max(c, -c)
		}
	}
	if pose.BFactor != 0 {
		envelope, decay := s.sin, -pose.BFactor*float32(step)/4
		for i, x := range s.KX {
			envelope[i] = decay * (x*x + s.KY[i]*s.KY[i])
		}
		kernels.Exp(envelope, envelope)
		vector.Multiply(dst, dst, envelope)
	}
	if pose.Scale != 0 {
		kernels.Scale(dst, pose.Scale)
	}
	clear(dst[s.Count:])
}
