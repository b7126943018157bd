// Package vector holds the inner loops between the samples of an image's transform and the voxels of a map's. Each
// runs as AVX-512, AVX2, NEON or plain Go, following kernels.Name.
//
// A grid is the half z ≥ 0 of a transform, so a sample that falls below it is mirrored and conjugated. A wide grid
// holds Lanes maps at once, each voxel as Lanes real parts and then Lanes imaginary parts: a sample then costs two
// cache lines for all the maps.
package vector

import (
	"math"

	"github.com/spectral-seriation/seriate/kernels"
)

const (
	// Lanes is the number of maps in a wide grid, and Wide the numbers in one of its voxels.
	Lanes = 16
	Wide  = 2 * Lanes
	// BlockSize is the most samples in a Block. Every count of samples is a multiple of Step.
	BlockSize = 128
	Step      = 8
)

// Block is some samples of one image, and where they fall in a grid. The assembly knows its layout.
type Block struct {
	// Weight is the transfer function at each sample, and Re and Im are its value.
	Weight, Re, Im [BlockSize]float32

	sign     [BlockSize]float32 // −1 if mirrored
	fraction [3][BlockSize]float32
	cell     [4][BlockSize]int32
	spare    [2][BlockSize]float32
	n        int
}

// Cells returns the voxels that Nearest found.
func (b *Block) Cells() []int32 { return b.cell[0][:b.n] }

// Plane holds the steps in a grid, as x, y and z, for one step in an image's kx and then for one in its ky.
type Plane = [6]float32

// Layout finds voxel (x, y, z) at Rows[Centre + z·Side + y] + x. It must hold every voxel that a sample touches,
// which the assembly takes on trust.
type Layout struct {
	Rows         []int32
	Centre, Side int
}

// Narrow rounds to the upper half of a float32 (bfloat16), whose error of 0.2% vanishes in an image's noise.
func Narrow(x float32) uint16 { return uint16((math.Float32bits(x) + 0x8000) >> 16) }

// Pack holds a complex number in one word.
func Pack(re, im float32) uint32 { return uint32(Narrow(re)) | uint32(Narrow(im))<<16 }

func widen(x uint16) float32 { return math.Float32frombits(uint32(x) << 16) }

// Sine sets dst = sin π(c₀ + c₁x + c₂y + c₃x² + c₄xy + c₅y² + c₆(x² + y²)²).
func Sine(dst, x, y []float32, c *[7]float32) {
	if n := len(dst); assembly && n > 0 {
		sineVector(&dst[0], &x[:n][0], &y[:n][0], c, n)
		return
	}
	sinePlain(dst, x, y, c)
}

// Unpack sets the block's values and weights from their stored forms, each times its scale. It asks the cache for
// those that lie so far ahead.
func (b *Block) Unpack(values []uint32, weights []uint16, scale []float32, ahead int) {
	if n := len(b.Re[:len(values)]); assembly {
		unpackVector(&b.Weight[0], &values[0], &weights[:n][0], &scale[:n][0], ahead, n)
		return
	}
	b.unpackPlain(values, weights, scale)
}

// Nearest finds the voxel nearest to each sample, for Gather, Dot and Scatter.
func (b *Block) Nearest(kx, ky []float32, plane *Plane, l *Layout) {
	if b.n = len(b.Re[:len(kx)]); assembly {
		nearestVector(&b.Weight[0], &kx[0], &ky[:b.n][0], plane, &l.Rows[l.Centre], l.Side, b.n)
		return
	}
	b.nearestPlain(kx, ky, plane, l)
}

// Corners finds the eight voxels around each sample, for Spread and Interpolate.
func (b *Block) Corners(kx, ky []float32, plane *Plane, l *Layout) {
	if b.n = len(b.Re[:len(kx)]); assembly {
		cornersVector(&b.Weight[0], &kx[0], &ky[:b.n][0], plane, &l.Rows[l.Centre], l.Side, b.n)
		return
	}
	b.cornersPlain(kx, ky, plane, l)
}

// Gather copies each sample's voxel of a wide grid to dst, times its weight, with the sample itself in the last lane.
func (b *Block) Gather(dst, grid []float32) {
	switch {
	case avx512:
		gatherAVX512(&dst[:b.n*Wide][0], &grid[0], &b.Weight[0], b.n)
	case assembly:
		gatherVector(&dst[:b.n*Wide][0], &grid[0], &b.Weight[0], b.n)
	default:
		b.gatherPlain(dst, grid)
	}
}

// Dot adds Σ weight · Re(conj(voxel) · value) to sum, for each lane of a wide grid.
func (b *Block) Dot(sum *[Lanes]float32, grid []float32) {
	switch {
	case avx512:
		dotAVX512(sum, &grid[0], &b.Weight[0], b.n)
	case assembly:
		dotVector(sum, &grid[0], &b.Weight[0], b.n)
	default:
		b.dotPlain(sum, grid)
	}
}

// Scatter adds weight · value · by[lane] to each sample's voxel of a wide grid.
func (b *Block) Scatter(grid []float32, by *[Lanes]float32) {
	switch {
	case avx512:
		scatterAVX512(&grid[0], &b.Weight[0], by, b.n)
	case assembly:
		scatterVector(&grid[0], &b.Weight[0], by, b.n)
	default:
		b.scatterPlain(grid, by)
	}
}

// Spread adds each sample trilinearly to a grid of four numbers a voxel: the two parts of weight · value, and
// weight² twice.
func (b *Block) Spread(grid []float32) {
	if assembly {
		spreadVector(&grid[0], &b.Weight[0], b.n)
		return
	}
	b.spreadPlain(grid)
}

// Interpolate reads a complex grid trilinearly at each sample, times its weight.
func (b *Block) Interpolate(re, im, grid []float32) {
	if assembly {
		interpolateVector(&re[:b.n][0], &im[:b.n][0], &grid[0], &b.Weight[0], b.n)
		return
	}
	b.interpolatePlain(re, im, grid)
}

// Filter sets dst = src · gains[shell][lane] · scale for each voxel of a wide grid. dst may be src.
func Filter(dst, src []float32, gains [][Lanes]float32, shells []uint16, scale []float32) {
	if n := len(shells); assembly {
		filterVector(&dst[:n*Wide][0], &src[:n*Wide][0], &gains[0][0], &shells[0], &scale[:n][0], n)
		return
	}
	filterPlain(dst, src, gains, shells, scale)
}

// ShellProducts adds Re(conj(x) · y) to sums[shell][lane] for each voxel of two wide grids.
func ShellProducts(sums [][Lanes]float32, x, y []float32, shells []uint16) {
	if n := len(shells); assembly {
		shellProductsVector(&sums[0][0], &x[:n*Wide][0], &y[:n*Wide][0], &shells[0], n)
		return
	}
	shellProductsPlain(sums, x, y, shells)
}

// Multiply sets dst = x · y, element by element. dst may be either.
func Multiply(dst, x, y []float32) {
	if n := len(dst); assembly {
		multiplyVector(&dst[0], &x[:n][0], &y[:n][0], n)
		return
	}
	multiplyPlain(dst, x, y)
}

// Rotate multiplies the complex numbers (re, im) by (cos, sin).
func Rotate(re, im, cos, sin []float32) {
	if n := len(re); assembly {
		rotateVector(&re[0], &im[:n][0], &cos[:n][0], &sin[:n][0], n)
		return
	}
	rotatePlain(re, im, cos, sin)
}

// PackAll sets dst to the stored form of (re, im).
func PackAll(dst []uint32, re, im []float32) {
	if n := len(dst); assembly {
		packVector(&dst[0], &re[:n][0], &im[:n][0], n)
		return
	}
	packPlain(dst, re, im)
}

// NarrowAll sets dst to the stored form of src.
func NarrowAll(dst []uint16, src []float32) {
	if n := len(dst); assembly {
		narrowVector(&dst[0], &src[:n][0], n)
		return
	}
	narrowPlain(dst, src)
}

// Insert puts samples in a lane of what Gather has left in dst.
func (b *Block) Insert(dst []float32, lane int, re, im []float32) {
	for i, sign := range b.sign[:b.n] {
		dst[i*Wide+lane], dst[i*Wide+Lanes+lane] = re[i], sign*im[i]
	}
}

// Products adds to sums[j][k] the product of column j of x with column k of y, for rows of Lanes numbers. It does so for
// the tile of Step columns of x from j and of y from k, which are multiples of Step.
func Products(sums *[Lanes][Lanes]float32, x, y []float32, j, k int) {
	if n := len(x) / Lanes; assembly {
		productsVector(&sums[j][k], &x[j], &y[:len(x)][k], n)
		return
	}
	productsPlain(sums, x, y, j, k)
}

// Squares is Products of x with itself, for at least the tiles of the upper triangle.
func Squares(sums *[Lanes][Lanes]float32, x []float32) {
	if avx512 {
		squaresAVX512(&sums[0][0], &x[0], len(x)/Lanes)
		return
	}
	Products(sums, x, x, 0, 0)
	Products(sums, x, x, 0, Step)
	Products(sums, x, x, Step, Step)
}

// Subtract takes from each sample a multiple of what Interpolate gives.
func (b *Block) Subtract(scale float32, grid []float32) {
	b.Interpolate(b.spare[0][:], b.spare[1][:], grid)
	kernels.Axpy(b.Re[:b.n], -scale, b.spare[0][:b.n])
	kernels.Axpy(b.Im[:b.n], -scale, b.spare[1][:b.n])
}
