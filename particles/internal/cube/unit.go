package cube

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/internal/symmetry"
)

const (
	// The centre of a copy is sought from unitStarts places, in unitSteps each, on at most unitPoints of the molecule.
	unitStarts, unitSteps, unitPoints = 12, 8, 1500
	// unitOverlap, in boxes, is how far a copy's mask fades out beyond its border.
	unitOverlap = 1.0 / 24
)

// place returns that of a point of a cube, in boxes from the centre.
func place(point, side int) r3.Vec {
	at := func(i int) float64 { return float64(i%side-side/2) / float64(side) }
	return r3.Vec{X: at(point), Y: at(point / side), Z: at(point / side / side)}
}

// copiesOf returns a point's images under the group.
func copiesOf(centre r3.Vec, group symmetry.Group) (copies []r3.Vec) {
	for _, r := range group {
		copies = append(copies, r.Apply(centre))
	}
	return copies
}

// MaskOfOneCopy returns the part of a symmetric map's Mask that is nearer to one copy's centre than to the others'.
func MaskOfOneCopy(values []float32, group symmetry.Group) []float32 {
	mask, copies := Mask(values), copiesOf(centreOfCopy(values, group), group)
	for point, side := 0, Side(mask); point < len(mask); point++ {
		beyond := 0.0
		for _, other := range copies[1:] {
			if step := r3.Sub(other, copies[0]); mask[point] > 0 && r3.Norm(step) > 1e-9 {
				beyond = max(beyond, r3.Dot(place(point, side), step)/r3.Norm(step))
			}
		}
		mask[point] *= float32(max(1-beyond/unitOverlap, 0))
	}
	return mask
}

// centreOfCopy returns the point whose copies lie closest to the molecule's mass, by k-means in which the centres keep
// the symmetry. The borders between them then run where there is little.
func centreOfCopy(values []float32, group symmetry.Group) (best r3.Vec) {
	const denseShare = 0.3
	density, sign := outline(values), Polarity(values)
	top := max(sign*slices.Max(density), sign*slices.Min(density))
	var dense, points []r3.Vec
	for point, v := range density {
		if sign*v > denseShare*top {
			dense = append(dense, place(point, Side(density)))
		}
	}
	for _, i := range robust.Evenly(len(dense), unitPoints) {
		points = append(points, dense[i])
	}
	inverses := make([]*r3.Mat, len(group))
	for k := range group {
		inverses[k] = r3.NewMat(group[k][:])
	}
	for _, start := range robust.Evenly(len(points), unitStarts) {
		centre := points[start]
		for range unitSteps {
			var sum r3.Vec
			copies := copiesOf(centre, group)
			for _, p := range points {
				nearest, most := 0, math.Inf(-1)
				for k, c := range copies {
					if along := r3.Dot(p, c); along > most {
						nearest, most = k, along
					}
				}
				sum = r3.Add(sum, inverses[nearest].MulVecTrans(p))
			}
			centre = r3.Scale(1/float64(len(points)), sum)
		}
		// The sum of the squared distances falls as the centre's own rises. Copies of one answer tie, and the first is kept.
		if r3.Norm(centre) > 1.001*r3.Norm(best) {
			best = centre
		}
	}
	return best
}
