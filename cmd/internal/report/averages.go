package report

import (
	"math"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spectral-seriation/seriate/pipeline"
)

const (
	// Wide rows get fewer frames, so that about frameValues values are computed in all.
	fewestFrames, mostFrames, frameValues = 12, 36, 4 << 20
	// The longest edges that are shown, and the most planes that count as an image's channels.
	imageEdge, volumeEdge, mostChannels = 160, 96, 4
	// From this many values a frame's garbage is collected at once, lest it pile up past a budget of memory.
	hugeRow = 1 << 19
)

// averages holds the curve as pictures, at evenly spaced t along a motion.
type averages struct {
	Motion int       `json:"motion"`
	T      []float64 `json:"t"`
	Views  []*view   `json:"views"`
	// Parts gives each frame's part, if the frames are parts and not a motion.
	Parts   []int `json:"parts"`
	binning int
}

// view is a projection along one axis. Frames are stored as their difference from the mean, so that a small
// motion survives in 8 bits: a pixel is Mean·MeanStep + (Change − 128)·ChangeStep, up to an offset and a scale.
type view struct {
	Axis       int     `json:"axis"`
	Width      int     `json:"width"`
	Height     int     `json:"height"`
	Mean       []byte  `json:"mean"`
	Change     []byte  `json:"change"`
	MeanStep   float64 `json:"meanStep"`
	ChangeStep float64 `json:"changeStep"`
	frames     [][]float64
}

// box is the shape of a row as depth, height and width.
type box [3]int

// boxOf returns the box of an image or a volume, and the axes to look along: none for any other row.
func boxOf(shape []int) (b box, axes []int) {
	shape = slices.DeleteFunc(slices.Clone(shape), func(n int) bool { return n == 1 })
	switch len(shape) {
	case 2:
		return box{1, shape[0], shape[1]}, []int{0}
	case 3:
		if thinnest := slices.Min(shape); thinnest <= mostChannels && thinnest < slices.Max(shape) {
			return box(shape), []int{slices.Index(shape, thinnest)}
		}
		return box(shape), []int{0, 1, 2}
	}
	return b, nil
}

// averages returns the pictures along one motion, or nil.
func (run Run) averages(motion int) *averages {
	model := run.Result.Model
	b, axes := boxOf(run.Shape)
	size := model.Columns()
	if axes == nil || motion > 0 && motion >= len(run.Result.MotionTopologies) || size == 0 || size != b[0]*b[1]*b[2] {
		return nil
	}
	edge := imageEdge
	if len(axes) > 1 {
		edge = volumeEdge
	}
	a := &averages{Motion: motion, binning: (slices.Max(b[:]) + edge - 1) / edge}
	for _, axis := range axes {
		across := slices.Delete(slices.Clone(b[:]), axis, axis+1)
		a.Views = append(a.Views, &view{Axis: axis, Height: (across[0]-1)/a.binning + 1, Width: (across[1]-1)/a.binning + 1})
	}
	frames := min(max(frameValues/size, fewestFrames), mostFrames)
	steps := frames - 1
	if motion == 0 && model.Topology() == pipeline.Loop || motion > 0 && run.Result.MotionTopologies[motion] == pipeline.Loop {
		steps = frames
	}
	for k := range frames {
		a.T = append(a.T, turn*float64(k)/float64(steps))
		point := model.PointOf(motion, -1, a.T[k])
		for _, v := range a.Views {
			v.frames = append(v.frames, v.project(point, b, a.binning))
		}
		if size >= hugeRow {
			runtime.GC()
		}
	}
	for _, v := range a.Views {
		v.quantize()
	}
	return a
}

// project returns the sum of a row along the view's axis, binned.
func (v *view) project(row []float64, b box, binning int) []float64 {
	height, width := b[1], b[2]
	if v.Axis > 0 {
		height, width = b[0], b[3-v.Axis]
	}
	sums := row
	if b[v.Axis] > 1 {
		sums = sumAlong(row, b, v.Axis)
	}
	if binning == 1 {
		return sums
	}
	binned := make([]float64, v.Height*v.Width)
	for i := range binned {
		top, left := i/v.Width*binning, i%v.Width*binning
		bottom, right := min(top+binning, height), min(left+binning, width)
		for y := top; y < bottom; y++ {
			binned[i] += floats.Sum(sums[y*width+left : y*width+right])
		}
		binned[i] /= float64((bottom - top) * (right - left))
	}
	return binned
}

func sumAlong(row []float64, b box, axis int) []float64 {
	sums := make([]float64, len(row)/b[axis])
	for i := range b[0] * b[1] {
		line := row[i*b[2]:][:b[2]]
		switch axis {
		case 0:
			floats.Add(sums[i%b[1]*b[2]:][:b[2]], line)
		case 1:
			floats.Add(sums[i/b[1]*b[2]:][:b[2]], line)
		default:
			sums[i] = floats.Sum(line)
		}
	}
	return sums
}

// quantize turns the frames into bytes.
func (v *view) quantize() {
	mean := make([]float64, v.Width*v.Height)
	for _, frame := range v.frames {
		floats.AddScaled(mean, 1/float64(len(v.frames)), frame)
	}
	reach := 0.0
	for _, frame := range v.frames {
		for i, value := range frame {
			if change := math.Abs(value - mean[i]); change > reach {
				reach = change
			}
		}
	}
	low, span := slices.Min(mean), slices.Max(mean)-slices.Min(mean)
	v.MeanStep, v.ChangeStep = share(span, span+reach)/255, share(reach, span+reach)/127
	v.Mean, v.Change = make([]byte, len(mean)), make([]byte, len(mean)*len(v.frames))
	for i, value := range mean {
		v.Mean[i] = byte(0.5 + 255*share(value-low, span))
	}
	gain := share(127, reach)
	for k, frame := range v.frames {
		change := v.Change[k*len(mean):]
		for i, value := range frame {
			change[i] = byte(128.5 + gain*(value-mean[i]))
		}
	}
}

// share is part over whole, or 0 where that is not a number.
func share(part, whole float64) float64 {
	if s := part / whole; !math.IsNaN(s) && !math.IsInf(s, 0) {
		return s
	}
	return 0
}
