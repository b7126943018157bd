package vector

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// The assembly must agree with the plain Go, whose meaning the tests of package particles check against RELION.

var random = rand.New(rand.NewPCG(1, 2))

func normals(n int) []float32 {
	values := make([]float32, n)
	for i := range values {
		values[i] = float32(random.NormFloat64())
	}
	return values
}

func agree(t *testing.T, what string, got, want []float32) {
	t.Helper()
	for i, w := range want {
		if !(math.Abs(float64(got[i]-w)) <= 1e-4*(1+math.Abs(float64(w)))) {
			t.Fatalf("%s: value %d is %v, want %v", what, i, got[i], w)
		}
	}
}

// halfCube returns the layout of a dense grid, and its number of voxels.
func halfCube(reach int) (*Layout, int) {
	side := 2*reach + 1
	l := &Layout{Rows: make([]int32, (reach+1)*side), Centre: reach, Side: side}
	for row := range l.Rows {
		l.Rows[row] = int32(row*side + reach)
	}
	return l, len(l.Rows) * side
}

func TestSlicesAgreeWithPlainGo(t *testing.T) {
	layout, voxels := halfCube(16)
	plane, by := Plane{1.21, -0.93, 1.29, -1.57, -0.41, -1.17}, [Lanes]float32(normals(Lanes))
	for _, n := range []int{Step, 5 * Step, BlockSize} {
		kx, ky, values, weights, scale := make([]float32, n), make([]float32, n), make([]uint32, n), make([]uint16, n), normals(n)
		for i := range n {
			kx[i], ky[i] = float32(random.IntN(6)), float32(random.IntN(11)-5)
			values[i], weights[i] = Pack(normals(1)[0], normals(1)[0]), Narrow(normals(1)[0])
		}
		var fast, plain Block
		fast.Unpack(values, weights, scale, 1<<20)
		plain.unpackPlain(values, weights, scale)
		fast.Nearest(kx, ky, &plane, layout)
		plain.n = n
		if plain.nearestPlain(kx, ky, &plane, layout); fast != plain {
			t.Fatalf("%d samples: the blocks differ after Unpack and Nearest", n)
		}

		grid, got, want := normals(Wide*voxels), make([]float32, Wide*n), make([]float32, Wide*n)
		fast.Gather(got, grid)
		plain.gatherPlain(want, grid)
		agree(t, "Gather", got, want)
		gotSum, wantSum := by, by
		fast.Dot(&gotSum, grid)
		plain.dotPlain(&wantSum, grid)
		agree(t, "Dot", gotSum[:], wantSum[:])
		other := slices.Clone(grid)
		fast.Scatter(grid, &by)
		plain.scatterPlain(other, &by)
		agree(t, "Scatter", grid, other)

		fast.Corners(kx, ky, &plane, layout)
		plain.cornersPlain(kx, ky, &plane, layout)
		fast.Interpolate(got, got[n:], grid)
		plain.interpolatePlain(want, want[n:], grid)
		agree(t, "Interpolate", got, want)
		fast.Spread(grid)
		plain.spreadPlain(other)
		agree(t, "Spread", grid, other)
	}
}

func TestShellsAgreeWithPlainGo(t *testing.T) {
	shells := []uint16{2, 0, 1, 2, 2}
	x, y, scale := normals(Wide*len(shells)), normals(Wide*len(shells)), normals(len(shells))
	got, want := make([][Lanes]float32, 3), make([][Lanes]float32, 3)
	ShellProducts(got, x, y, shells)
	shellProductsPlain(want, x, y, shells)
	for shell := range got {
		agree(t, "ShellProducts", got[shell][:], want[shell][:])
	}
	filterPlain(y, x, want, shells, scale)
	Filter(x, x, want, shells, scale)
	agree(t, "Filter", x, y)
}

func TestSine(t *testing.T) {
	x, y, c := normals(64), normals(64), [7]float32{0.3, -7, 4, 1.5, -0.6, 0.9, -0.1}
	got, want := make([]float32, 64), make([]float32, 64)
	Sine(got, x, y, &c)
	sinePlain(want, x, y, &c)
	agree(t, "Sine", got, want)
}

func TestArithmeticAgreesWithPlainGo(t *testing.T) {
	const n = 3 * Step
	x, y, cos, sin := normals(n), normals(n), normals(n), normals(n)
	got, want := make([]float32, n), make([]float32, n)
	Multiply(got, x, y)
	multiplyPlain(want, x, y)
	agree(t, "Multiply", got, want)

	var words [2][n]uint32
	var halves [2][n]uint16
	PackAll(words[0][:], x, y)
	packPlain(words[1][:], x, y)
	NarrowAll(halves[0][:], x)
	narrowPlain(halves[1][:], x)
	if words[0] != words[1] || halves[0] != halves[1] {
		t.Errorf("the stored forms differ: %x and %x", words, halves)
	}

	re, im := slices.Clone(x), slices.Clone(y)
	Rotate(re, im, cos, sin)
	rotatePlain(x, y, cos, sin)
	agree(t, "Rotate", slices.Concat(re, im), slices.Concat(x, y))
}

func TestProductsAgreeWithPlainGo(t *testing.T) {
	x, y := normals(5*Lanes), normals(5*Lanes)
	var got, want, squares, wantSquares [Lanes][Lanes]float32
	for range 2 {
		Squares(&squares, x)
		for tile := range 4 {
			j, k := tile/2*Step, tile%2*Step
			Products(&got, x, y, j, k)
			productsPlain(&want, x, y, j, k)
			productsPlain(&wantSquares, x, x, j, k)
		}
	}
	for j := range got {
		agree(t, "Products", got[j][:], want[j][:])
		agree(t, "Squares", squares[j][j:], wantSquares[j][j:])
	}
}
