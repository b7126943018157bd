// Package cube works on maps in real space: cubes of values, with x varying fastest, that span the same box whatever
// their side.
package cube

import (
	"math"

	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
)

const (
	// outlineBlur, in boxes, leaves a molecule's outline and little of the noise.
	outlineBlur = 1.0 / 24
	// outlineLevel is the share of the highest density that counts as molecule. It is low, as the mean of a part that
	// moves is faint.
	outlineLevel = 0.08
	// mostMedianValues bounds the sample from which the solvent's level is taken.
	mostMedianValues = 1 << 14
)

// Side returns that of a cube.
func Side(values []float32) int { return int(math.Round(math.Cbrt(float64(len(values))))) }

// Blur returns a cube of the given side that averages the values with a Gaussian, whose σ is in boxes.
func Blur(values []float32, side int, sigma float64) []float32 {
	return average(values, side, 1, func(d float64) float64 { return math.Exp(-min(d*d/(2*sigma*sigma), 40)) })
}

// Resample returns the cube at another side, by linear interpolation or averaging.
func Resample(values []float32, side int) []float32 { return ResampleOnto(values, side, 1) }

// ResampleOnto is Resample for values that span so many boxes about the same centre. There is nothing beyond them.
func ResampleOnto(values []float32, side int, extent float64) []float32 {
	coarser := min(float64(side), float64(Side(values))/extent)
	return average(values, side, extent, func(d float64) float64 { return max(1-math.Abs(d)*coarser, 1e-9) })
}

// average applies a kernel of the distance in boxes along each axis in turn. Each product moves that axis last.
func average(values []float32, side int, extent float64, kernel func(float64) float64) []float32 {
	from := Side(values)
	weights := kernels.NewMatrix(from, side)
	for j := range side {
		column, total, at := make([]float64, from), 0.0, float64(j-side/2)/float64(side)
		if math.Abs(at) > extent/2 {
			continue
		}
		for i := range column {
			column[i] = kernel(extent*float64(i-from/2)/float64(from) - at)
			total += column[i]
		}
		for i, w := range column {
			if w > 1e-7*total { // products of smaller weights would be subnormal, and slow
				weights.Row(i)[j] = float32(w / total)
			}
		}
	}
	for range 3 {
		rest := len(values) / from
		next := kernels.NewMatrix(rest, side)
		kernels.MulTransA(next, kernels.Matrix{Rows: from, Cols: rest, Stride: rest, Data: values}, weights)
		values = next.Data
	}
	return values
}

// outline returns a blurred map, with the solvent at 0.
func outline(values []float32) []float32 {
	blurred := Blur(values, min(Side(values), 48), outlineBlur)
	var some []float32
	for _, i := range robust.Evenly(len(blurred), mostMedianValues) {
		some = append(some, blurred[i])
	}
	solvent := float32(robust.Median(some))
	for i := range blurred {
		blurred[i] -= solvent
	}
	return blurred
}

// Polarity returns 1 if the molecule is brighter than the solvent, and −1 if it is darker.
func Polarity(values []float32) float32 {
	skew := 0.0
	for _, v := range outline(values) {
		skew += float64(v) * float64(v) * float64(v)
	}
	return float32(math.Copysign(1, skew))
}

// Mask returns a generous soft mask around the molecule.
func Mask(values []float32) []float32 {
	inside, sign, top := outline(values), Polarity(values), float32(0)
	for _, v := range inside {
		top = max(top, sign*v)
	}
	for i, v := range inside {
		if inside[i] = 0; sign*v > outlineLevel*top {
			inside[i] = 1
		}
	}
	mask := Blur(inside, Side(values), outlineBlur)
	for i, v := range mask {
		mask[i] = min(4*v, 1)
	}
	return mask
}

// FlattenCorners fades a map to the mean of what lies outside the box's inscribed sphere, which not every image sees.
func FlattenCorners(values []float32) {
	const fade = 3 // points
	side := Side(values)
	half := side / 2
	outside := make([]float32, 3*half*half+1) // by squared radius
	for square := range outside {
		beyond := min(max(math.Sqrt(float64(square))-float64(half), 0), fade)
		outside[square] = float32(1-math.Cos(math.Pi*beyond/fade)) / 2
	}
	eachRow := func(visit func(row, outside []float32)) {
		for z := -half; z < half; z++ {
			for y := -half; y < half; y++ {
				visit(values[((z+half)*side+y+half)*side:][:side], outside[z*z+y*y:])
			}
		}
	}
	var sum, weight float64
	eachRow(func(row, outside []float32) {
		for x, v := range row {
			w := outside[(x-half)*(x-half)]
			sum, weight = sum+float64(w*v), weight+float64(w)
		}
	})
	level := float32(sum / weight)
	eachRow(func(row, outside []float32) {
		for x, v := range row {
			row[x] += outside[(x-half)*(x-half)] * (level - v)
		}
	})
}

// Isolated returns a map with the solvent at 0, and nothing outside its Mask.
func Isolated(values []float32) []float32 {
	mask := Mask(values)
	var sum, weight float64
	for i, inside := range mask {
		sum, weight = sum+float64((1-inside)*values[i]), weight+float64(1-inside)
	}
	solvent := float32(sum / max(weight, 1))
	for i := range mask {
		mask[i] *= values[i] - solvent
	}
	return mask
}
