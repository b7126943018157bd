package balltree

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spectral-seriation/seriate/kernels"
)

func TestNodesSummariseTheirPoints(t *testing.T) {
	r, points := rand.New(rand.NewPCG(1, 2)), kernels.NewMatrix(3000, 3)
	for i := range points.Data[:2500*3] { // heavy tails, and 500 equal points
		points.Data[i] = float32(r.NormFloat64() / r.Float64())
	}
	points.Data[len(points.Data)-1] = math.SmallestNonzeroFloat32
	tree, err := Build(t.Context(), points, 1)
	if err != nil {
		t.Fatal(err)
	}
	if other, err := Build(t.Context(), points, 5); err != nil || !slices.Equal(other.Order, tree.Order) || !slices.Equal(other.Nodes, tree.Nodes) {
		t.Errorf("the tree depends on the threads; error %v", err)
	}
	seen := make(map[int32]bool)
	for i, row := range tree.Order {
		if seen[row] || !slices.Equal(tree.Points.Row(i), points.Row(int(row))) {
			t.Fatalf("place %d repeats row %d, or does not hold it", i, row)
		}
		seen[row] = true
	}
	for node, n := range tree.Nodes {
		var variance float64
		for i := n.Lo; i < n.Hi; i++ {
			d2 := SquaredDistance(tree.Points.Row(int(i)), tree.Centres.Row(node))
			if variance += float64(d2) / float64(n.Len()); sqrt(d2) > 1.0001*n.Radius {
				t.Fatalf("node %+v has a point %g away", n, sqrt(d2))
			}
		}
		if math.Abs(variance-float64(n.Variance)) > 1e-4*variance || n.Widest > 1.0001*n.Variance {
			t.Errorf("node %+v has variance %g", n, variance)
		}
		if n.Left == 0 && n.Len() > LeafSize && n.Len() != 499 {
			t.Errorf("leaf %+v is too large", n)
		}
	}
}
