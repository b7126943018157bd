package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// resolvedFSC is the correlation between half maps at which the film is blurred, so that differences show through
// the noise.
const resolvedFSC = 0.5

// Film is the maps of a run's bins, kept only as projections along each axis.
type Film struct {
	// Parts, if set, gives the part that each map is of.
	Parts []int
	// The bins hold Rows, and are cut along Motion. Part is set if they keep to one.
	Rows   []int64
	Motion int
	Part   *int
	// Warnings are the export's.
	Warnings []string

	pictures  averages
	frames    []Frame
	side      int
	pixelSize float64
	resolved  []int // each map's last shell above resolvedFSC
}

// Insert adds the map of a bin, with the Fourier shell correlation of its halves. The bins may come in any order.
func (f *Film) Insert(frame Frame, values []float32, side int, pixelSize float64, fsc []float64) {
	a := &f.pictures
	at, _ := slices.BinarySearchFunc(f.frames, frame.Bin, func(other Frame, bin int) int { return other.Bin - bin })
	if f.side, f.pixelSize = side, pixelSize; a.Views == nil {
		a.binning = (side + volumeEdge - 1) / volumeEdge
		for axis := range 3 {
			edge := (side-1)/a.binning + 1
			a.Views = append(a.Views, &view{Axis: axis, Width: edge, Height: edge})
		}
	}
	var sums [3][]float64
	for axis := range sums {
		sums[axis] = make([]float64, side*side)
	}
	for i := range side * side {
		z, y := i/side, i%side
		for x, v := range values[i*side:][:side] {
			sums[0][y*side+x] += float64(v)
			sums[1][z*side+x] += float64(v)
			sums[2][i] += float64(v)
		}
	}
	for axis, v := range a.Views {
		flat := view{Width: v.Width, Height: v.Height}
		v.frames = slices.Insert(v.frames, at, flat.project(sums[axis], box{1, side, side}, a.binning))
	}
	shell := 1
	for shell+1 < len(fsc) && fsc[shell+1] >= resolvedFSC {
		shell++
	}
	a.T, f.frames, f.resolved = slices.Insert(a.T, at, frame.Mid), slices.Insert(f.frames, at, frame), append(f.resolved, shell)
}

// shell returns the resolution of the median map.
func (f *Film) shell() int { return slices.Sorted(slices.Values(f.resolved))[len(f.resolved)/2] }

// averages returns the projections, blurred by a Gaussian that falls to a quarter at that shell.
func (f *Film) averages() *averages {
	a := &averages{Motion: f.Motion, T: f.pictures.T, Parts: f.Parts, binning: f.pictures.binning}
	for _, sharp := range f.pictures.Views {
		v := &view{Axis: sharp.Axis, Width: sharp.Width, Height: sharp.Height}
		sigma := math.Sqrt(math.Ln2) / math.Pi * float64(v.Width) / float64(f.shell())
		for _, frame := range sharp.frames {
			v.frames = append(v.frames, blurredAndTurned(blurredAndTurned(frame, v.Width, sigma), v.Width, sigma))
		}
		v.quantize()
		a.Views = append(a.Views, v)
	}
	return a
}

// blurredAndTurned returns the transpose of a square picture that has been blurred along its rows.
func blurredAndTurned(picture []float64, edge int, sigma float64) []float64 {
	turned, weights := make([]float64, len(picture)), make([]float64, edge)
	for x := range edge {
		for i := range weights {
			weights[i] = math.Exp(-math.Pow(float64(i-x)/sigma, 2) / 2)
		}
		floats.Scale(1/floats.Sum(weights), weights)
		for y := range edge {
			turned[x*edge+y] = floats.Dot(weights, picture[y*edge:][:edge])
		}
	}
	return turned
}

func (f *Film) words() (title, caption string) {
	title, noun := "The film of the motion", "bin"
	if f.Parts != nil {
		title, noun = "The maps of the parts", "part"
	}
	return title, fmt.Sprintf("Each frame is the map of one %s, projected along z, y and x; red is above the mean of the frames, and blue below. "+
		"They are blurred to %.3g Å, where the half maps of the median %s correlate at %g; the files are not. The box is %.4g Å wide.",
		noun, float64(f.side)*f.pixelSize/float64(f.shell()), noun, resolvedFSC, float64(f.side)*f.pixelSize)
}
