package fit

import (
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/atlas"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/table"
)

// Skeleton is a set of nodes that lie evenly over a shape.
type Skeleton struct {
	Nodes kernels.Matrix
	// Piece numbers the connected piece that each node lies on. On a tree, Branch numbers its branch.
	Piece, Branch []int
	// Apart returns the distance over the shape between two nodes of one piece.
	Apart func(a, b int) float64
	// proven says that the shape has been shown by other means, so that the rows need not fill it evenly.
	proven bool
}

// points returns the skeleton of one piece with no extent, or of a piece for each node.
func points(nodes kernels.Matrix, pieces int) Skeleton {
	s := Skeleton{Nodes: nodes, Piece: make([]int, nodes.Rows), Apart: func(int, int) float64 { return 0 }}
	for j := range s.Piece {
		s.Piece[j] = j % pieces
	}
	return s
}

func gridded(g atlas.Grid) Skeleton { return Skeleton{Nodes: g.Nodes, Piece: g.Part, Apart: g.Apart} }

// Path returns the skeleton of at most count of a curve's evenly spaced nodes.
func Path(nodes kernels.Matrix, closed bool, count int) Skeleton {
	count, arc := min(count, nodes.Rows), curve.ArcLengths(nodes, closed)
	g := atlas.Grid{Nodes: kernels.NewMatrix(count, nodes.Cols), At: kernels.NewMatrix(count, 1), Periods: []float64{math.Inf(1)}, Part: make([]int, count)}
	if closed {
		g.Periods[0] = arc[nodes.Rows]
	}
	point := make([]float64, nodes.Cols)
	for j := range count {
		u := (float64(j) + 0.5) / float64(count)
		curve.Interpolate(point, nil, nodes, closed, u)
		for d, v := range point {
			g.Nodes.Row(j)[d] = float32(v)
		}
		g.At.Data[j] = float32(u * arc[nodes.Rows])
	}
	return gridded(g)
}

// occupied returns the skeleton of a grid within those patches of a coarser one that the rows fill. Patches that do not
// hang together are states and no surface, so only those count that are joined to the fullest.
func occupied(fine, patches atlas.Grid, x kernels.Matrix) Skeleton {
	patch, _ := atlas.Nearest(fine.Nodes, patches.Nodes)
	nearest, _ := atlas.Nearest(x, patches.Nodes)
	rows, joined := make([]int, len(patches.Part)), make([]bool, len(patches.Part))
	for _, j := range nearest {
		rows[j]++
	}
	var queue []int
	for _, own := range pick.Groups(patches.Part, slices.Max(patches.Part)+1) {
		fullest := slices.MaxFunc(own, func(a, b int) int { return rows[a] - rows[b] })
		queue, joined[fullest] = append(queue, fullest), true
	}
	for reach := patchReach * patches.Apart(0, 1); len(queue) > 0; queue = queue[1:] {
		for next, count := range rows {
			if count > 0 && !joined[next] && patches.Part[next] == patches.Part[queue[0]] && patches.Apart(queue[0], next) < reach {
				queue, joined[next] = append(queue, next), true
			}
		}
	}
	return gridded(fine).of(pick.Where(len(patch), func(j int) bool { return joined[patch[j]] }))
}

// of returns the skeleton of the listed nodes.
func (s Skeleton) of(kept []int) Skeleton {
	return Skeleton{Nodes: pick.Rows(s.Nodes, kept), Piece: pick.Of(s.Piece, kept), Apart: func(a, b int) float64 { return s.Apart(kept[a], kept[b]) }}
}

// piece returns the skeleton of one piece.
func (s Skeleton) piece(p int) Skeleton {
	return s.of(pick.Where(len(s.Piece), func(j int) bool { return s.Piece[j] == p }))
}

// beside returns the skeleton whose pieces are the given ones.
func beside(pieces []Skeleton) (whole Skeleton) {
	var own []int
	for p, piece := range pieces {
		whole.Nodes = table.Dense(slices.Concat(whole.Nodes.Data, piece.Nodes.Data), piece.Nodes.Cols)
		whole.Piece = append(whole.Piece, slices.Repeat([]int{p}, piece.Nodes.Rows)...)
		own = append(own, robust.Evenly(piece.Nodes.Rows, piece.Nodes.Rows)...)
	}
	whole.Apart = func(a, b int) float64 { return pieces[whole.Piece[a]].Apart(own[a], own[b]) }
	return whole
}
