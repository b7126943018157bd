package fourier

import (
	"math"

	"github.com/spectral-seriation/seriate/particles/internal/vector"
)

const (
	// Oversampling is the number of voxels of a map's transform to one step of an image's.
	Oversampling = 2
	// margin holds the voxels around a sample at the very edge.
	margin = 2
)

// Ball is the voxels of a real map's transform that images reach up to some shell: those with z ≥ 0, row after row.
type Ball struct {
	vector.Layout
	Shells int
	// Shell holds each voxel's radius in an image's steps, rounded. Those in the margin have Shells + 1.
	Shell []uint16

	steps, reach int // voxels to a shell, and to the edge
}

// BallSize returns about the number of voxels in a ball.
func BallSize(shells int) int64 {
	return int64(2 * math.Pi / 3 * math.Pow(float64(Oversampling*shells+margin)+0.5, 3))
}

// NewBall returns the ball for images of so many shells.
func NewBall(shells int) *Ball { return newBall(shells, Oversampling) }

// NewPlainBall returns a ball that is not oversampled, and so no use for slices.
func NewPlainBall(shells int) *Ball { return newBall(shells, 1) }

func newBall(shells, steps int) *Ball {
	reach := steps*shells + margin
	b := &Ball{Shells: shells, steps: steps, reach: reach, Shell: make([]uint16, 0, BallSize(shells*steps/Oversampling+1))}
	b.Side, b.Centre = 2*reach+1, reach
	b.Rows = make([]int32, (reach+1)*b.Side)
	shellOf := make([]uint16, reach*reach+1)
	for square := range shellOf {
		shellOf[square] = uint16(shells + 1)
		if radius := math.Sqrt(float64(square)) / float64(steps); radius <= float64(shells) {
			shellOf[square] = uint16(radius + 0.5)
		}
	}
	for z := range reach + 1 {
		for y := -b.half(0, z); y <= b.half(0, z); y++ {
			half := b.half(y, z)
			b.Rows[b.Centre+z*b.Side+y] = int32(len(b.Shell) + half)
			for x := -half; x <= half; x++ {
				b.Shell = append(b.Shell, shellOf[x*x+y*y+z*z])
			}
		}
	}
	return b
}

// Size returns the number of voxels.
func (b *Ball) Size() int { return len(b.Shell) }

// half returns the greatest x in a row.
func (b *Ball) half(y, z int) int { return int(math.Sqrt(float64(b.reach*b.reach - y*y - z*z))) }

// row returns the part of a grid, of width numbers a voxel, that has this y and z.
func (b *Ball) row(grid []float32, width, y, z int) []float32 {
	centre, half := int(b.Rows[b.Centre+z*b.Side+y]), b.half(y, z)
	return grid[(centre-half)*width : (centre+half+1)*width]
}

// Embed copies a grid of a ball that is no larger into one of this ball, whose other voxels it leaves.
func (b *Ball) Embed(dst []float32, from *Ball, src []float32, width int) {
	for z := range from.reach + 1 {
		for y := -from.half(0, z); y <= from.half(0, z); y++ {
			copy(b.row(dst, width, y, z)[(b.half(y, z)-from.half(y, z))*width:], from.row(src, width, y, z))
		}
	}
}

// Fold completes the plane z = 0 of a grid that Spread has filled, where each voxel has only the samples from above:
// those from below went to its mirror image.
func (b *Ball) Fold(grid []float32) {
	plane := grid[:4*(2*int(b.Rows[b.Centre])+1)]
	for i, j := 0, len(plane)-4; i <= j; i, j = i+4, j-4 {
		re, im, weight := plane[i]+plane[j], plane[i+1]-plane[j+1], plane[i+2]+plane[j+2]
		plane[i], plane[i+1], plane[i+2] = re, im, weight
		plane[j], plane[j+1], plane[j+2] = re, -im, weight
	}
}

// SquaredRadii returns x² + y² + z² for each voxel.
func (b *Ball) SquaredRadii() []int32 {
	squares := make([]int32, b.Size())
	b.Each(func(voxel int, k [3]float32) {
		squares[voxel] = int32(float32(b.steps*b.steps) * (k[0]*k[0] + k[1]*k[1] + k[2]*k[2]))
	})
	return squares
}

// SideFor returns the smallest cube that holds every frequency of a ball.
func SideFor(shells int) int { return 2*shells + margin }

// Divide sets dst to the transform of the map that a folded grid holds the sums for. A weight counts as at least a
// thousandth of its shell's mean, which keeps directions that no image saw from filling with noise. The margin, which few
// samples reach, is 0 unless it is kept.
func (b *Ball) Divide(dst, grid []float32, keepMargin bool) {
	const sampling = 7 // voxels in that many give the means
	sums, counts, floors := make([]float64, b.Shells+2), make([]float64, b.Shells+2), make([]float32, b.Shells+2)
	for v := 0; v < b.Size(); v += sampling {
		sums[b.Shell[v]] += float64(grid[4*v+2])
		counts[b.Shell[v]]++
	}
	for shell := range floors {
		floors[shell] = float32(sums[shell]/max(counts[shell], 1)/1000) + 1e-20
	}
	if !keepMargin {
		floors[b.Shells+1] = float32(math.Inf(1))
	}
	for v, shell := range b.Shell {
		voxel, to, weight := grid[4*v:][:3], dst[2*v:][:2], floors[shell]
		if voxel[2] > weight {
			weight = voxel[2]
		}
		to[0], to[1] = voxel[0]/weight, voxel[1]/weight
	}
}

// Correlation returns the Fourier shell correlation of two maps' transforms, Re Σ x·ȳ / √(Σ |x|² · Σ |y|²) over each
// shell. It is 0 in a shell that either lacks.
func (b *Ball) Correlation(x, y []float32) []float64 {
	sums, inPlane := make([][3]float64, b.Shells+2), 2*int(b.Rows[b.Centre])+1
	for v, shell := range b.Shell {
		xRe, xIm, yRe, yIm, weight := float64(x[2*v]), float64(x[2*v+1]), float64(y[2*v]), float64(y[2*v+1]), 2.0
		if v < inPlane { // these are there with their mirror images
			weight = 1
		}
		sums[shell][0] += weight * (xRe*yRe + xIm*yIm)
		sums[shell][1] += weight * (xRe*xRe + xIm*xIm)
		sums[shell][2] += weight * (yRe*yRe + yIm*yIm)
	}
	correlation := make([]float64, b.Shells+1)
	for shell := range correlation {
		if sum := sums[shell]; sum[1]*sum[2] > 0 {
			correlation[shell] = sum[0] / math.Sqrt(sum[1]*sum[2])
		}
	}
	return correlation
}

// Each visits every voxel, with its frequency in an image's steps.
func (b *Ball) Each(visit func(voxel int, k [3]float32)) {
	voxel, step := 0, 1/float32(b.steps)
	for z := range b.reach + 1 {
		for y := -b.half(0, z); y <= b.half(0, z); y++ {
			for x, last := -b.half(y, z), b.half(y, z); x <= last; x++ {
				visit(voxel, [3]float32{step * float32(x), step * float32(y), step * float32(z)})
				voxel++
			}
		}
	}
}

// SphericalAverage returns that of a map's transform, which is real, as a function of the squared frequency.
func (b *Ball) SphericalAverage(grid []float32) func(square float32) float32 {
	sums, counts := make([]float32, b.reach*b.reach+1), make([]float32, b.reach*b.reach+1)
	for v, square := range b.SquaredRadii() {
		sums[square] += grid[2*v]
		counts[square]++
	}
	return func(square float32) float32 {
		at := int(square * float32(b.steps*b.steps))
		return sums[at] / max(counts[at], 1)
	}
}

// Filter multiplies each shell of a map's transform by its gain, which is 0 if it has none.
func (b *Ball) Filter(grid []float32, gains []float64) {
	narrow := make([]float32, b.Shells+2)
	for shell := range min(len(gains), b.Shells+1) {
		narrow[shell] = float32(gains[shell])
	}
	for v, shell := range b.Shell {
		grid[2*v], grid[2*v+1] = narrow[shell]*grid[2*v], narrow[shell]*grid[2*v+1]
	}
}

// Power returns the mean square of a map's transform in each shell.
func (b *Ball) Power(grid []float32) []float64 {
	power, counts := make([]float64, b.Shells+2), make([]float64, b.Shells+2)
	for v, shell := range b.Shell {
		counts[shell]++
		power[shell] += (float64(grid[2*v])*float64(grid[2*v]) + float64(grid[2*v+1])*float64(grid[2*v+1]) - power[shell]) / counts[shell]
	}
	return power
}
