// Package fourier transforms images and maps to and from just the frequencies that are in use.
//
// The forward transform is F(k) = Σ f(p)·exp(−2πi k·p), with p counted in boxes from index side/2. Each axis is a
// product with a matrix of the wanted frequencies alone. At the sizes of particles that is quicker than a Go FFT of
// the whole (BenchmarkImage), takes any side, and gives the same bits for any number of threads.
package fourier

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/particles/internal/vector"
)

// Disc is the frequencies of a real image up to some shell, one of each mirrored pair, by increasing radius.
type Disc struct {
	Box, Shells int
	// KX and KY hold Count frequencies, the first of them zero. The last is repeated up to a multiple of vector.Step, so
	// that this padding, which has no weight, touches no voxel outside its band.
	KX, KY []float32
	Count  int

	waves kernels.Matrix // a row for each pixel along an axis: cosines, then sines
	spots []spot
}

// spot is where a frequency's cosine-cosine term lies in the product of an image with the waves on both sides.
type spot struct {
	at   int32
	sign float32 // of ky
}

// NewDisc returns the frequencies of radius at most shells, which is at most half the box.
func NewDisc(box, shells int) *Disc {
	var ks [][2]int
	for kx := range shells + 1 {
		for ky := -shells; ky <= shells; ky++ {
			if kx*kx+ky*ky <= shells*shells && (kx > 0 || ky >= 0) {
				ks = append(ks, [2]int{kx, ky})
			}
		}
	}
	slices.SortStableFunc(ks, func(a, b [2]int) int { return cmp.Compare(a[0]*a[0]+a[1]*a[1], b[0]*b[0]+b[1]*b[1]) })
	size, width := (len(ks)+vector.Step-1)/vector.Step*vector.Step, shells+1
	d := &Disc{Box: box, Shells: shells, Count: len(ks), KX: make([]float32, size), KY: make([]float32, size), waves: kernels.NewMatrix(box, 2*width)}
	for i, k := range ks {
		d.KX[i], d.KY[i] = float32(k[0]), float32(k[1])
		d.spots = append(d.spots, spot{int32(max(k[1], -k[1])*2*width + k[0]), float32(cmp.Compare(k[1], 0))})
	}
	for i := d.Count; i < size; i++ {
		d.KX[i], d.KY[i] = d.KX[i-1], d.KY[i-1]
	}
	for p := range box {
		for k := range width {
			sin, cos := math.Sincos(2 * math.Pi * float64(k*(p-box/2)) / float64(box))
			d.waves.Row(p)[k], d.waves.Row(p)[width+k] = float32(cos), float32(sin)
		}
	}
	return d
}

// Size returns the number of samples, with the padding.
func (d *Disc) Size() int { return len(d.KX) }

// Radius returns that of a sample.
func (d *Disc) Radius(i int) float64 { return math.Hypot(float64(d.KX[i]), float64(d.KY[i])) }

// Shell returns the radius of a sample, rounded.
func (d *Disc) Shell(i int) int { return int(d.Radius(i) + 0.5) }

// Within returns how many samples, in whole steps, lie within a radius.
func (d *Disc) Within(radius int) int {
	if radius >= d.Shells {
		return d.Size()
	}
	return sort.Search(d.Count, func(i int) bool { return d.Radius(i) > float64(radius) }) / vector.Step * vector.Step
}

// Bands cuts the first samples into runs, and returns their edges. Two runs with another between them are more than
// two shells apart, so they touch no voxel in common whatever the poses, even if some slices shrink by leastZoom.
func (d *Disc) Bands(samples int, leastZoom float64) []int {
	edges := []int{0}
	for at := vector.BlockSize; at < min(samples, d.Count); at += vector.BlockSize {
		if leastZoom*d.Radius(at) > d.Radius(edges[len(edges)-1])+2 {
			edges = append(edges, at)
		}
	}
	return append(edges, samples)
}

// Planar is one worker's means of transforming images.
type Planar struct {
	*Disc
	rows, both kernels.Matrix
}

// NewPlanar returns a transformer for one goroutine.
func (d *Disc) NewPlanar() *Planar {
	return &Planar{d, kernels.NewMatrix(d.Box, d.waves.Cols), kernels.NewMatrix(d.waves.Cols, d.waves.Cols)}
}

func (p *Planar) square(image []float32) kernels.Matrix {
	return kernels.Matrix{Rows: p.Box, Cols: p.Box, Stride: p.Box, Data: image}
}

// Forward sets the first Count samples to the image's transform.
func (p *Planar) Forward(re, im, image []float32) {
	kernels.Mul(p.rows, p.square(image), p.waves)
	kernels.MulTransA(p.both, p.waves, p.rows)
	width := p.Shells + 1
	cosY, sinY := p.both.Data, p.both.Data[2*width*width:]
	for i, s := range p.spots {
		at := int(s.at)
		re[i], im[i] = cosY[at]-s.sign*sinY[at+width], -cosY[at+width]-s.sign*sinY[at]
	}
}

// Inverse sets the image to the one that has these samples, and nothing beyond them.
func (p *Planar) Inverse(image, re, im []float32) {
	clear(p.both.Data)
	width := p.Shells + 1
	cosY, sinY := p.both.Data, p.both.Data[2*width*width:]
	for i, s := range p.spots {
		at, share := int(s.at), 2/float32(p.Box*p.Box)
		if i == 0 || 2*int(max(p.KX[i], p.KY[i])) == p.Box { // these are their own mirror images
			share /= 2
		}
		cosY[at] += share * re[i]
		cosY[at+width] -= share * im[i]
		sinY[at] -= share * s.sign * im[i]
		sinY[at+width] -= share * s.sign * re[i]
	}
	kernels.Mul(p.rows, p.waves, p.both)
	kernels.MulTransB(p.square(image), p.rows, p.waves)
}

// ShellEdges returns the first sample of each shell, and then Count.
func (d *Disc) ShellEdges() []int {
	edges := make([]int, d.Shells+2)
	for shell := range edges {
		edges[shell] = sort.Search(d.Count, func(i int) bool { return d.Shell(i) >= shell })
	}
	return edges
}
