// Package balltree renumbers points so that neighbours in space are neighbours in memory, and summarises every
// run of them by its centre and spread. Sums over all points can then treat a small or distant run as one.
//
// Equal points always share a leaf. The tree is the same for any number of threads.
package balltree

import (
	"context"
	"math"

	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/kernels"
)

// LeafSize is the most points that a leaf holds, unless they are all equal.
const LeafSize = 16

// Node is the run of points [Lo, Hi).
type Node struct {
	Lo, Hi int32
	// Left and Left+1 are the children. It is 0 in a leaf.
	Left int32
	// Radius bounds the distance of the points from their centre, and Variance is its mean square.
	Radius, Variance float32
	// Widest estimates the part of Variance that lies along the run's longest direction.
	Widest float32
}

// Len returns the number of points in the run.
func (n *Node) Len() int { return int(n.Hi - n.Lo) }

// Tree holds a copy of the points in its own order.
type Tree struct {
	// Order gives the input row of each row of Points.
	Order  []int32
	Points kernels.Matrix
	// Nodes starts with the root, and children follow their parents. Centres has a row for each.
	Nodes   []Node
	Centres kernels.Matrix
}

// Build makes the tree of one or more finite points.
func Build(ctx context.Context, points kernels.Matrix, threads int) (*Tree, error) {
	t := &Tree{Order: make([]int32, points.Rows), Points: kernels.NewMatrix(points.Rows, points.Cols)}
	for i := range t.Order {
		t.Order[i] = int32(i)
	}
	t.Nodes = append(make([]Node, 0, 1+points.Rows/5), Node{Hi: int32(points.Rows)})
	levels := []int{0}
	for first := 0; first < len(t.Nodes); first = levels[len(levels)-1] {
		levels = append(levels, len(t.Nodes))
		if err := t.splitLevel(ctx, points, first, threads); err != nil {
			return nil, err
		}
	}
	t.Centres = kernels.NewMatrix(len(t.Nodes), points.Cols)
	for level := len(levels) - 1; level > 0; level-- {
		err := eachNode(ctx, threads, levels[level-1], levels[level], func(node int) {
			if t.Nodes[node].Left == 0 {
				t.summariseLeaf(node, points)
			} else {
				t.summariseParent(node)
			}
		})
		if err != nil {
			return nil, err
		}
	}
	return t, nil
}

func eachNode(ctx context.Context, threads, first, end int, do func(node int)) error {
	return parallel.Ranges(ctx, threads, end-first, 1+(end-first)/64, func(_, lo, hi int) error {
		for node := first + lo; node < first+hi; node++ {
			do(node)
		}
		return nil
	})
}

// splitLevel gives children to the nodes from first on.
func (t *Tree) splitLevel(ctx context.Context, points kernels.Matrix, first, threads int) error {
	lower := make([]int32, len(t.Nodes)-first)
	err := eachNode(ctx, threads, first, len(t.Nodes), func(node int) {
		if n := t.Nodes[node]; n.Len() > LeafSize {
			lower[node-first] = int32(split(points, t.Order[n.Lo:n.Hi]))
		}
	})
	for i, count := range lower {
		if n := t.Nodes[first+i]; count > 0 {
			t.Nodes[first+i].Left = int32(len(t.Nodes))
			t.Nodes = append(t.Nodes, Node{Lo: n.Lo, Hi: n.Lo + count}, Node{Lo: n.Lo + count, Hi: n.Hi})
		}
	}
	return err
}

// split parts rows at the mean of their widest coordinate, and returns the size of the lower part, which is 0 if
// the points are all equal. Unlike the median, the mean needs no selection and soon sets stray points apart.
func split(points kernels.Matrix, rows []int32) int {
	axis, cut, ok := widestAxis(points, rows, max(1, len(rows)/min(64, 8+len(rows)/16)))
	if !ok {
		if axis, cut, ok = widestAxis(points, rows, 1); !ok {
			return 0
		}
	}
	keys, stride, lower := points.Data[axis:], points.Stride, 0
	for i, row := range rows { // without a branch, which would be mispredicted half the time
		below := 0
		if keys[int(row)*stride] < cut {
			below = 1
		}
		rows[i], rows[lower] = rows[lower], row
		lower += below
	}
	return lower
}

// widestAxis looks at every step-th row. Some of them lie below the cut, and some do not.
func widestAxis(points kernels.Matrix, rows []int32, step int) (axis int, cut float32, ok bool) {
	var widest, middle float64
	for k := range points.Cols {
		origin := float64(points.Data[int(rows[0])*points.Stride+k])
		var count, sum, squares float64
		for i := 0; i < len(rows); i += step {
			x := float64(points.Data[int(rows[i])*points.Stride+k]) - origin
			count, sum, squares = count+1, sum+x, squares+x*x
		}
		if spread := squares - sum*sum/count; spread > widest {
			axis, widest, middle = k, spread, origin+sum/count
		}
	}
	if cut = float32(middle); float64(cut) < middle {
		cut = math.Nextafter32(cut, math.MaxFloat32)
	}
	return axis, cut, widest > 0
}

// summariseLeaf also copies the leaf's points into place.
func (t *Tree) summariseLeaf(node int, input kernels.Matrix) {
	n, centre := &t.Nodes[node], t.Centres.Row(node)
	own := t.Points.Slice(int(n.Lo), int(n.Hi), 0, input.Cols)
	for i, row := range t.Order[n.Lo:n.Hi] {
		copy(own.Row(i), input.Row(int(row)))
	}
	for k := range centre {
		var sum float64
		for i := range own.Rows {
			sum += float64(own.Data[i*own.Stride+k])
		}
		centre[k] = float32(sum / float64(own.Rows))
	}
	var most float32
	far := centre
	for i := range own.Rows {
		d2 := SquaredDistance(own.Row(i), centre)
		n.Variance += d2 / float32(own.Rows)
		if d2 > most {
			most, far = d2, own.Row(i)
		}
	}
	if most == 0 {
		return
	}
	n.Radius = sqrt(most)
	for i := range own.Rows {
		var along float32
		for k, x := range own.Row(i) {
			along += (x - centre[k]) * (far[k] - centre[k])
		}
		along /= n.Radius
		n.Widest += along * along / float32(own.Rows)
	}
}

func (t *Tree) summariseParent(node int) {
	n, centre := &t.Nodes[node], t.Centres.Row(node)
	a, b := &t.Nodes[n.Left], &t.Nodes[n.Left+1]
	centreA, centreB := t.Centres.Row(int(n.Left)), t.Centres.Row(int(n.Left+1))
	shareA, shareB := float32(a.Len())/float32(n.Len()), float32(b.Len())/float32(n.Len())
	for k := range centre {
		centre[k] = centreA[k] + shareB*(centreB[k]-centreA[k])
	}
	between := shareA * shareB * SquaredDistance(centreA, centreB)
	n.Variance = shareA*a.Variance + shareB*b.Variance + between
	// Halving a uniform or normal spread leaves about 70% of its variance between the halves.
	n.Widest = min(n.Variance, between/0.7)
	n.Radius = max(a.Radius+sqrt(SquaredDistance(centreA, centre)), b.Radius+sqrt(SquaredDistance(centreB, centre)))
}

// Distance returns the distance between the centres of two nodes.
func (t *Tree) Distance(a, b int32) float32 {
	return sqrt(SquaredDistance(t.Centres.Row(int(a)), t.Centres.Row(int(b))))
}

// SquaredDistance returns ‖a − b‖².
func SquaredDistance(a, b []float32) (sum float32) {
	b = b[:len(a)]
	for k, x := range a {
		sum += (x - b[k]) * (x - b[k])
	}
	return sum
}

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }
