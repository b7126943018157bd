package fourier

import (
	"context"
	"math"

	"github.com/spectral-seriation/seriate/internal/hugepage"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/kernels"
)

// columnsPerTask cuts the product along z.
const columnsPerTask = 2048

// Gridding says how samples meet a grid.
type Gridding int

// Trilinear interpolation in a transform dims the map by sinc²(p / Oversampling) along each axis, which both
// directions of a Spatial then undo.
const (
	Nearest Gridding = iota
	Trilinear
)

// Spatial transforms some maps at once between a Ball and a cube of Side³ points that spans the box. In the cube
// they lie as [z][y][x][map], and in the ball each voxel has their real parts and then their imaginary parts.
// A Spatial serves one call at a time.
type Spatial struct {
	Ball        *Ball
	Side, lanes int

	threads    int
	waves      kernels.Matrix // (part, point) × (frequency, part): the inverse along x or y
	up, down   kernels.Matrix // point × (frequency, part): the forward and the inverse along z
	planes     kernels.Matrix // (z, part) × (y, x, map), with only z still a frequency
	rows, flat [][]float32    // each worker's scratch
}

// SpatialBytes returns about the memory of a Spatial.
func SpatialBytes(shells, side, lanes int) int64 {
	return 8 * int64(Oversampling*shells+margin+1) * int64(side*side*lanes)
}

// NewSpatial prepares the transforms of so many maps.
func NewSpatial(ball *Ball, side, lanes int, gridding Gridding, threads int) *Spatial {
	depth, cols, workers := 2*(ball.reach+1), side*side*lanes, parallel.Workers(threads)
	s := &Spatial{
		Ball: ball, Side: side, lanes: lanes, threads: threads, rows: make([][]float32, workers), flat: make([][]float32, workers),
		waves: kernels.NewMatrix(2*side, 2*ball.Side), up: kernels.NewMatrix(side, depth), down: kernels.NewMatrix(side, depth),
		planes: view(hugepage.Make[float32](depth*cols), depth, cols),
	}
	for n := range side {
		p, gain := math.Pi*float64(n-side/2)/float64(ball.steps*side), 1.0
		if gridding == Trilinear && p != 0 {
			gain = math.Pow(p/math.Sin(p), 2)
		}
		for k := -ball.reach; k <= ball.reach; k++ {
			sin64, cos64 := math.Sincos(2 * p * float64(k))
			sin, cos, at := float32(gain*sin64), float32(gain*cos64), 2*(k+ball.reach)
			copy(s.waves.Row(n)[at:], []float32{cos, -sin})
			copy(s.waves.Row(side + n)[at:], []float32{sin, cos})
			if k >= 0 {
				share := float32(min(k+1, 2)) / float32(math.Pow(float64(ball.steps*side), 3))
				copy(s.up.Row(n)[2*k:], []float32{cos, -sin})
				copy(s.down.Row(n)[2*k:], []float32{share * cos, -share * sin})
			}
		}
	}
	return s
}

func view(data []float32, rows, cols int) kernels.Matrix {
	return kernels.Matrix{Rows: rows, Cols: cols, Stride: cols, Data: data[:rows*cols]}
}

// Points returns the number of points in the cube.
func (s *Spatial) Points() int { return s.Side * s.Side * s.Side }

// band returns the waves from −half to half.
func (s *Spatial) band(half int) kernels.Matrix {
	return s.waves.Slice(0, s.waves.Rows, 2*(s.Ball.reach-half), 2*(s.Ball.reach+half+1))
}

// Forward sets the grid to the transforms of the maps.
func (s *Spatial) Forward(ctx context.Context, grid, maps []float32) error {
	err := s.alongZ(ctx, maps, func(cube, planes kernels.Matrix) { kernels.MulTransA(planes, s.up, cube) })
	if err != nil {
		return err
	}
	return s.eachPlane(ctx, func(p plane) {
		kernels.MulTransA(view(p.rows, 2*p.height, s.Side*s.lanes), s.band(p.half), p.points)
		if s.lanes == 1 {
			kernels.Mul(p.flat, view(p.rows, p.height, 2*s.Side), s.band(p.half))
		}
		p.eachRow(grid, func(voxels, flat []float32, points, waves kernels.Matrix) {
			if s.lanes == 1 {
				copy(voxels, flat)
			} else {
				kernels.MulTransA(view(voxels, waves.Cols, s.lanes), waves, points)
			}
		})
	})
}

// Inverse sets the maps to those whose transforms are in the grid.
func (s *Spatial) Inverse(ctx context.Context, maps, grid []float32) error {
	err := s.eachPlane(ctx, func(p plane) {
		clear(p.flat.Data)
		p.eachRow(grid, func(voxels, flat []float32, points, waves kernels.Matrix) {
			if s.lanes == 1 {
				copy(flat, voxels)
			} else {
				kernels.Mul(points, waves, view(voxels, waves.Cols, s.lanes))
			}
		})
		if s.lanes == 1 {
			kernels.MulTransB(view(p.rows, p.height, 2*s.Side), p.flat, s.band(p.half))
		}
		kernels.Mul(p.points, s.band(p.half), view(p.rows, 2*p.height, s.Side*s.lanes))
	})
	if err != nil {
		return err
	}
	return s.alongZ(ctx, maps, func(cube, planes kernels.Matrix) { kernels.Mul(cube, s.down, planes) })
}

func (s *Spatial) alongZ(ctx context.Context, maps []float32, do func(cube, planes kernels.Matrix)) error {
	cube := view(maps, s.Side, s.planes.Cols)
	return parallel.Ranges(ctx, s.threads, cube.Cols, columnsPerTask, func(_, lo, hi int) error {
		do(cube.Slice(0, cube.Rows, lo, hi), s.planes.Slice(0, s.planes.Rows, lo, hi))
		return nil
	})
}

// plane is the work at one frequency z. A single map's rows are too thin for a product each, so they go through flat,
// the square around the plane's disc.
type plane struct {
	*Spatial
	z, half, height int
	points, flat    kernels.Matrix
	rows            []float32 // [frequency y][part][point x][map]
}

func (s *Spatial) eachPlane(ctx context.Context, do func(plane)) error {
	return parallel.For(ctx, s.threads, s.Ball.reach+1, func(worker, z int) error {
		if s.rows[worker] == nil {
			s.rows[worker], s.flat[worker] = make([]float32, 2*s.Ball.Side*s.Side*s.lanes), make([]float32, 2*s.Ball.Side*s.Ball.Side)
		}
		half := s.Ball.half(0, z)
		height := 2*half + 1
		do(plane{s, z, half, height, view(s.planes.Data[2*z*s.planes.Cols:], 2*s.Side, s.Side*s.lanes), view(s.flat[worker], height, 2*height), s.rows[worker]})
		return nil
	})
}

func (p plane) eachRow(grid []float32, do func(voxels, flat []float32, points, waves kernels.Matrix)) {
	for y := -p.half; y <= p.half; y++ {
		half, row := p.Ball.half(y, p.z), y+p.half
		do(p.Ball.row(grid, 2*p.lanes, y, p.z), p.flat.Row(row)[2*(p.half-half):], view(p.rows[2*row*p.Side*p.lanes:], 2*p.Side, p.lanes), p.band(half))
	}
}
