// Package symmetry holds the point groups of molecules, with RELION's axes and in the order of its expansion.
package symmetry

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"
)

// mostFold bounds the n of Cn and Dn.
const mostFold = 99

// Rotation is a matrix by rows.
type Rotation [9]float64

// Times returns the product r·other.
func (r Rotation) Times(other Rotation) (product Rotation) {
	for i := range product {
		for k := range 3 {
			product[i] += r[i/3*3+k] * other[3*k+i%3]
		}
	}
	return product
}

// Turn returns the pose of a copy, which is the particle's times r.
func (r Rotation) Turn(pose [9]float32) [9]float32 {
	var wide Rotation
	for i, v := range pose {
		wide[i] = float64(v)
	}
	for i, v := range wide.Times(r) {
		pose[i] = float32(v)
	}
	return pose
}

// Apply returns r·v.
func (r Rotation) Apply(v r3.Vec) r3.Vec { return r3.NewMat(r[:]).MulVec(v) }

// Group holds the rotations of a point group, the identity first.
type Group []Rotation

type axis struct {
	fold    int
	x, y, z float64
}

// polyhedra holds the axes that generate each group. I is I2.
var polyhedra = func() map[string][]axis {
	const phi = math.Phi
	// I3 and I4 are I2 turned about y, to put a fivefold axis on z.
	sin, cos := math.Sincos(math.Atan(1 / phi))
	return map[string][]axis{
		"T":  {{3, 0, 0, 1}, {2, 0, math.Sqrt2, 1}},
		"O":  {{3, 1, 1, 1}, {4, 0, 0, 1}},
		"I":  {{2, 0, 0, 1}, {5, 1, 0, phi}, {3, 0, 1, phi * phi}},
		"I1": {{2, 1, 0, 0}, {5, phi, 0, -1}, {3, phi * phi, 1, 0}},
		"I2": {{2, 0, 0, 1}, {5, 1, 0, phi}, {3, 0, 1, phi * phi}},
		"I3": {{2, -sin, 0, cos}, {5, 0, 0, 1}, {3, -sin * phi * phi, 1, cos * phi * phi}},
		"I4": {{2, sin, 0, cos}, {5, 2, 0, 1}, {3, sin * phi * phi, 1, cos * phi * phi}},
	}
}()

// Parse returns the group of a name in either case: Cn, Dn, T, O, I, or I1 to I4. No name is C1.
func Parse(name string) (Group, error) {
	upper := strings.ToUpper(name)
	axes := polyhedra[upper]
	if axes == nil && name != "" {
		fold, err := strconv.ParseUint(upper[1:], 10, 8)
		if err != nil || fold < 1 || fold > mostFold || upper[0] != 'C' && upper[0] != 'D' {
			return nil, fmt.Errorf("the symmetry must be Cn or Dn with n up to %d, T, O, I, or I1 to I4, not %q", mostFold, name)
		}
		if axes = []axis{{int(fold), 0, 0, 1}}; upper[0] == 'D' {
			axes = append(axes, axis{2, 1, 0, 0})
		}
	}
	return generate(axes), nil
}

// generate lists the turns about each axis, and then their products, taking pairs by the later of the two.
func generate(axes []axis) Group {
	g := Group{{0: 1, 4: 1, 8: 1}}
	add := func(r Rotation) {
		same := func(other Rotation) bool {
			return slices.EqualFunc(r[:], other[:], func(a, b float64) bool { return math.Abs(a-b) < 1e-6 })
		}
		if !slices.ContainsFunc(g, same) {
			g = append(g, r)
		}
	}
	for _, a := range axes {
		for step := 1; step < a.fold; step++ {
			var r Rotation
			turn := r3.NewRotation(-2*math.Pi*float64(step)/float64(a.fold), r3.Vec{X: a.x, Y: a.y, Z: a.z}).Mat()
			for i := range r {
				r[i] = turn.At(i/3, i%3)
			}
			add(r)
		}
	}
	for last := 1; last < len(g); last++ {
		for i := 1; i <= last; i++ {
			add(g[i].Times(g[last]))
		}
		for j := last - 1; j > 0; j-- {
			add(g[last].Times(g[j]))
		}
	}
	return g
}
