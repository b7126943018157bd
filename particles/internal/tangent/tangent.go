// Package tangent holds the ways in which a small fault of imaging changes the mean map. A slice of each, times the CTF,
// is the derivative of a particle's image: its columns D, with which a fault θ adds D·θ.
package tangent

import (
	"context"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/hugepage"
	"github.com/spectral-seriation/seriate/particles/internal/cube"
	"github.com/spectral-seriation/seriate/particles/internal/fourier"
	"github.com/spectral-seriation/seriate/particles/internal/vector"
)

// The lanes of the grid. With F the mean's transform, at the frequency k:
const (
	Turn  = 0  // three of k × ∇F, for radians about the map's axes
	Shift = 3  // three of −2πi·k·F, for boxes along them
	Mean  = 6  // F, for contrast
	Blur  = 7  // k²·F, for a B-factor
	Zoom  = 8  // k·∇F, for magnification
	Round = 9  // F's spherical average, which is what junk has in common with the molecule
	Focus = 10 // left empty for the derivative by defocus, which is no slice of a map
	Image = vector.Lanes - 1
)

// Errors holds the variance of each kind of fault along one axis, in the units of its lanes. Focus is in Å².
type Errors struct {
	Turn  float64 `json:"turn"`
	Shift float64 `json:"shift"`
	Focus float64 `json:"focus"`
}

// Of returns the variance of a lane, which is 0 for one that is not a particle's own fault.
func (e Errors) Of(lane int) float64 {
	switch {
	case lane < Shift:
		return e.Turn
	case lane < Mean:
		return e.Shift
	case lane == Focus:
		return e.Focus
	}
	return 0
}

// Grid returns a wide grid of the lanes. The mean is masked first, since a turn would magnify the noise far from the centre.
func Grid(ctx context.Context, mean []float32, ball *fourier.Ball, threads int) ([]float32, error) {
	side, molecule := cube.Side(mean), cube.Isolated(mean)
	spatial := fourier.NewSpatial(ball, side, 1, fourier.Nearest, threads)
	// The gradient along an axis is −2πi times the transform of the map times that coordinate.
	var moments [3][]float32
	for axis, stride := range []int{1, side, side * side} {
		weighted := slices.Clone(molecule)
		for x := range weighted {
			weighted[x] *= 2 * math.Pi * float32(x/stride%side-side/2) / float32(side)
		}
		moments[axis] = make([]float32, 2*ball.Size())
		if err := spatial.Forward(ctx, moments[axis], weighted); err != nil {
			return nil, err
		}
	}
	inside, whole := make([]float32, 2*ball.Size()), make([]float32, 2*ball.Size())
	if err := spatial.Forward(ctx, inside, molecule); err != nil {
		return nil, err
	}
	if err := spatial.Forward(ctx, whole, mean); err != nil {
		return nil, err
	}
	grid, round := hugepage.Make[float32](vector.Wide*ball.Size()), ball.SphericalAverage(whole)
	ball.Each(func(v int, k [3]float32) {
		re, im := grid[v*vector.Wide:][:vector.Lanes], grid[v*vector.Wide+vector.Lanes:][:vector.Lanes]
		square := k[0]*k[0] + k[1]*k[1] + k[2]*k[2]
		for a := range 3 {
			b, c := (a+1)%3, (a+2)%3
			re[Turn+a], im[Turn+a] = k[b]*moments[c][2*v+1]-k[c]*moments[b][2*v+1], k[c]*moments[b][2*v]-k[b]*moments[c][2*v]
			re[Shift+a], im[Shift+a] = 2*math.Pi*k[a]*inside[2*v+1], -2*math.Pi*k[a]*inside[2*v]
			re[Zoom] += k[a] * moments[a][2*v+1]
			im[Zoom] -= k[a] * moments[a][2*v]
		}
		re[Mean], im[Mean] = whole[2*v], whole[2*v+1]
		re[Blur], im[Blur] = square*inside[2*v], square*inside[2*v+1]
		re[Round] = round(square)
	})
	return grid, nil
}

// Eliminate takes an unknown out of the upper triangle of a symmetric system, whose rows are so far apart, by giving it
// its best value. Only the rows and columns after it change. Precision is that of its prior, about 0.
func Eliminate(a []float32, stride, size, unknown int, precision float32) {
	pivot := a[unknown*stride:][:size]
	by := 1 / (pivot[unknown] + precision + 1e-30)
	for j := unknown + 1; j < size; j++ {
		row, factor := a[j*stride+j:][:size-j], by*pivot[j]
		for k, v := range pivot[j:] {
			row[k] -= factor * v
		}
	}
}
