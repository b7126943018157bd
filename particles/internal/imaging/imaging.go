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

// Plane returns the slice that an image sees: its sample (kx, ky) is the map's at Aᵀ(kx, ky, 0).
func Plane(pose *formats.Pose) (plane vector.Plane) {
	for i := range plane {
		plane[i] = fourier.Oversampling * pose.Rotation[i]
	}
	return plane
}

// Slice is one worker's transform of one centred image, with the CTF at each sample. Both are 0 in the padding.
type Slice struct {
	*fourier.Planar
	Re, Im, CTF []float32

	width    float64 // of the box, in ångströms
	sin, cos []float32
	block    vector.Block
}

// NewSlice returns a slice for images with the given pixel size.
func NewSlice(disc *fourier.Disc, pixelSize float64) *Slice {
	samples := func() []float32 { return make([]float32, disc.Size()) }
	return &Slice{
		Planar: disc.NewPlanar(), width: pixelSize * float64(disc.Box),
		Re: samples(), Im: samples(), CTF: samples(), sin: samples(), cos: samples(),
	}
}

// Read takes in an image, and reports whether all its pixels are finite.
func (s *Slice) Read(image []float32, pose *formats.Pose) bool {
	s.Forward(s.Re, s.Im, image)
	s.shift(pose, -1)
	s.transfer(pose)
	return s.Re[0]-s.Re[0] == 0
}

// Project makes the image of a map, given as its transform.
func (s *Slice) Project(image, grid []float32, ball *fourier.Ball, pose *formats.Pose) {
	s.transfer(pose)
	plane := Plane(pose)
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
	unit := float32(2 * sign / s.width)
	phase := [7]float32{1: unit * pose.Origin[0], 2: unit * pose.Origin[1]}
	vector.Sine(s.sin, s.KX, s.KY, &phase)
	phase[0] = 0.5
	vector.Sine(s.cos, s.KX, s.KY, &phase)
	res, ims, cosines := s.Re[:len(s.sin)], s.Im[:len(s.sin)], s.cos[:len(s.sin)]
	for i, sin := range s.sin {
		re, im, cos := res[i], ims[i], cosines[i]
		res[i], ims[i] = re*cos-im*sin, im*cos+re*sin
	}
}

// transfer sets the CTF. At the frequency s, in the direction θ, with the wavelength λ and amplitude contrast w:
//
//	d   = (U + V)/2 + (U − V)/2 · cos 2(θ − angle)
//	CTF = exp(−B s²/4) · sin(π λ d s² − π/2 · Cs λ³ s⁴ + phase + asin w)
func (s *Slice) transfer(pose *formats.Pose) {
	angle := [7]float32{0.5}
	step := 1 / (s.width * s.width)
	if volts := 1e3 * float64(pose.Voltage); volts > 0 {
		wave := 12.2643247 / math.Sqrt(volts*(1+0.978466e-6*volts))
		mean, spread := wave*step*float64(pose.DefocusU+pose.DefocusV)/2, wave*step*float64(pose.DefocusU-pose.DefocusV)/2
		sin, cos := math.Sincos(float64(pose.DefocusAngle) * math.Pi / 90)
		angle[0] = float32(float64(pose.PhaseShift)/180 + math.Asin(float64(pose.AmplitudeContrast))/math.Pi)
		angle[3], angle[4], angle[5] = float32(mean+spread*cos), float32(2*spread*sin), float32(mean-spread*cos)
		angle[6] = float32(-0.5e7 * float64(pose.SphericalAberration) * wave * wave * wave * step * step)
	}
	vector.Sine(s.CTF, s.KX, s.KY, &angle)
	if pose.BFactor != 0 {
		envelope, decay := s.sin, -pose.BFactor*float32(step)/4
		for i, x := range s.KX {
			envelope[i] = decay * (x*x + s.KY[i]*s.KY[i])
		}
		kernels.Exp(envelope, envelope)
		for i, e := range envelope {
			s.CTF[i] *= e
		}
	}
	clear(s.CTF[s.Count:])
}
