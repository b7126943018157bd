package fourier

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	gonum "gonum.org/v1/gonum/dsp/fourier"
)

func normals(n int) []float32 {
	random, values := rand.New(rand.NewPCG(1, uint64(n))), make([]float32, n)
	for i := range values {
		values[i] = float32(random.NormFloat64())
	}
	return values
}

func TestPlanarIsTheSumThatItStandsFor(t *testing.T) {
	const box = 14
	for _, shells := range []int{4, box / 2} {
		p, image := NewDisc(box, shells).NewPlanar(), normals(box*box)
		re, im := make([]float32, p.Size()), make([]float32, p.Size())
		for range 2 { // the second time on what Inverse gave, which has the same samples
			p.Forward(re, im, image)
			for i := range p.Count {
				var want complex128
				for at, v := range normals(box * box) {
					want += cmplx.Rect(float64(v), -2*math.Pi*(float64(p.KX[i])*float64(at%box-box/2)+float64(p.KY[i])*float64(at/box-box/2))/box)
				}
				if got := complex(float64(re[i]), float64(im[i])); cmplx.Abs(got-want) > 1e-3 {
					t.Fatalf("%d shells: at (%v, %v) got %v, want %v", shells, p.KX[i], p.KY[i], got, want)
				}
			}
			p.Inverse(image, re, im)
		}
	}
}

// A narrow Gaussian has a known transform, and next to nothing beyond the ball.
func TestSpatialTransformsAGaussianAndBack(t *testing.T) {
	const side, sigma = 22, 1.6
	ball := NewBall(10)
	for _, lanes := range []int{1, 16} {
		s := NewSpatial(ball, side, lanes, Nearest, 0)
		maps, back, grid := make([]float32, s.Points()*lanes), make([]float32, s.Points()*lanes), make([]float32, 2*lanes*ball.Size())
		for at := range s.Points() {
			x, y, z := float64(at%side-side/2-1), float64(at/side%side-side/2+2), float64(at/side/side-side/2-3)
			maps[at*lanes+lanes-1] = float32(math.Exp(-(x*x + y*y + z*z) / (2 * sigma * sigma)))
		}
		if err := s.Forward(t.Context(), grid, maps); err != nil {
			t.Fatal(err)
		}
		const x, y, z, unit = 3, -5, 2, 2 * math.Pi / (Oversampling * side)
		voxel := grid[2*lanes*(int(ball.Rows[ball.Centre+z*ball.Side+y])+x):]
		want := cmplx.Rect(math.Pow(2*math.Pi*sigma*sigma, 1.5)*math.Exp(-sigma*sigma*unit*unit*(x*x+y*y+z*z)/2), -unit*(x-2*y+3*z))
		if got := complex(float64(voxel[lanes-1]), float64(voxel[2*lanes-1])); cmplx.Abs(got-want) > 1e-3 {
			t.Errorf("%d maps: got %v, want %v", lanes, got, want)
		}
		if err := s.Inverse(t.Context(), back, grid); err != nil {
			t.Fatal(err)
		}
		for i, v := range maps {
			if math.Abs(float64(back[i]-v)) > 1e-3 {
				t.Fatalf("%d maps: value %d came back as %v, not %v", lanes, i, back[i], v)
			}
		}
	}
}

// Bands that run together must touch no voxel in common, and trilinear spreading reaches √3 voxels.
func TestAlternateBandsAreApart(t *testing.T) {
	for _, shells := range []int{4, 12, 13, 32, 200} {
		for _, zoom := range []float64{1, 0.8} {
			d := NewDisc(2*shells, shells)
			edges := d.Bands(d.Size(), zoom)
			for k := 1; k+2 < len(edges); k++ {
				for beyond := edges[k+1]; beyond < d.Size(); beyond++ { // the padding too
					if gap := Oversampling * (zoom*d.Radius(beyond) - d.Radius(edges[k]-1)); gap <= 2*math.Sqrt(3) {
						t.Fatalf("%d shells, zoom %v: sample %d is only %.2f voxels from band %d", shells, zoom, beyond, gap, k-1)
					}
				}
			}
		}
	}
}

// BenchmarkImage sets the products beside gonum's FFT, which is also told to leave out the columns that are not wanted.
func BenchmarkImage(b *testing.B) {
	for _, size := range [][2]int{{64, 20}, {128, 32}, {128, 64}, {256, 32}, {256, 128}} {
		box, shells := size[0], size[1]
		image := normals(box * box)
		b.Run(fmt.Sprintf("%d-to-%d/products", box, shells), func(b *testing.B) {
			p := NewDisc(box, shells).NewPlanar()
			re, im := make([]float32, p.Size()), make([]float32, p.Size())
			for b.Loop() {
				p.Forward(re, im, image)
			}
		})
		b.Run(fmt.Sprintf("%d-to-%d/gonum", box, shells), func(b *testing.B) {
			across, down := gonum.NewFFT(box), gonum.NewCmplxFFT(box)
			row, spectrum, columns := make([]float64, box), make([]complex128, box/2+1), make([]complex128, (shells+1)*box)
			for b.Loop() {
				for y := range box {
					for x := range row {
						row[x] = float64(image[y*box+x])
					}
					for kx, v := range across.Coefficients(spectrum, row)[:shells+1] {
						columns[kx*box+y] = v
					}
				}
				for kx := range shells + 1 {
					down.Coefficients(columns[kx*box:][:box], columns[kx*box:][:box])
				}
			}
		})
	}
}
