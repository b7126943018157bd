package atlas

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
)

// Atlas lays a grid over the positions in each part, with a chart in every cell that holds a row.
func (s *Surface) Atlas() Atlas {
	motions, dims := len(s.curves), s.x.Cols
	closed, cells, volume := make([]bool, motions), make([]int, motions), 1.0
	for m := range motions {
		closed[m], volume = s.Coordinates[m].Closed, volume*s.lengths[m]
	}
	side := math.Pow(volume*float64(s.offsets.Rows)/mostCharts, 1/float64(motions))
	for m := range cells {
		cells[m] = min(max(int(s.lengths[m]/side), 2), pathNodes)
	}
	node := func(i, m int) int {
		cell := min(int(s.Coordinates[m].Positions[i]*float64(cells[m])), cells[m]-1)
		return (2*cell + 1) * pathNodes / (2 * cells[m])
	}
	var firsts []int
	seen := map[int]bool{}
	for i, key := range s.part {
		for m := range motions {
			key = key*pathNodes + node(i, m)
		}
		if !seen[key] {
			seen[key], firsts = true, append(firsts, i)
		}
	}
	a := newAtlas(len(firsts), dims, closed)
	for chart, i := range firsts {
		copy(a.Centres.Row(chart), s.offsets.Row(s.part[i]))
		tangents := make([][]float32, motions)
		for m := range motions {
			kernels.Axpy(a.Centres.Row(chart), 1, s.curves[m].Row(node(i, m)))
			a.Positions.Row(chart)[m] = (float32(node(i, m)) + 0.5) / pathNodes
			tangents[m] = tangent(make([]float32, dims), s.curves[m], node(i, m), closed[m])
		}
		for m := range motions {
			copy(a.gradient(chart, m), dual(tangents, m))
			kernels.Scale(a.gradient(chart, m), float32(1/s.lengths[m]))
		}
	}
	a.span(s.x)
	a.calibrate(distances(s.x, a.Centres))
	return a
}

// Grid returns about count nodes in all, evenly spaced over the surface of every part. They leave out the given share of
// the rows at each open end.
func (s *Surface) Grid(count int, trim float64) Grid {
	_, spans := s.extents(trim)
	floats.Mul(spans, s.lengths)
	floats.AddConst(tiny, spans)
	side := math.Pow(floats.Prod(spans)*float64(s.offsets.Rows)/float64(count), 1/float64(len(spans)))
	floats.Scale(1/side, spans)
	return s.grid(spans, trim)
}

// Resolved returns a grid of up to about count nodes in each part, which leaves the rows little more than their noise or a blur.
// A straight motion gets few, since what they leave of it has one direction throughout, as noise may.
func (s *Surface) Resolved(count int, blur, trim float64) Grid {
	cells, noise := make([]float64, len(s.curves)), max(s.Noise(), blur)
	for m := range cells {
		cells[m] = min(max(s.sagitta(m)/(noise+tiny)*cellsPerBend, fewestCells), pathNodes)
	}
	for floats.Prod(cells) > float64(count) {
		for m := range cells {
			cells[m] = max(0.9*cells[m], min(fewestCells, math.Pow(float64(count), 1/float64(len(cells)))-1))
		}
	}
	return s.grid(cells, trim)
}

// extents returns where each motion starts and how far it reaches, without a share of the rows at each open end.
func (s *Surface) extents(trim float64) (from, span []float64) {
	from, span = make([]float64, len(s.curves)), slices.Repeat([]float64{1}, len(s.curves))
	for m, c := range s.Coordinates {
		if !c.Closed {
			from[m] = robust.Quantile(c.Positions, trim)
			span[m] = robust.Quantile(c.Positions, 1-trim) - from[m]
		}
	}
	return from, span
}

// grid has about so many nodes along each motion.
func (s *Surface) grid(wanted []float64, trim float64) (g Grid) {
	motions, parts, each := len(s.curves), s.offsets.Rows, 1
	from, span := s.extents(trim)
	cells := make([]int, motions)
	g.Periods = slices.Repeat([]float64{math.Inf(1)}, motions)
	for m, c := range s.Coordinates {
		cells[m] = min(max(int(math.Round(wanted[m])), 2), pathNodes)
		if each *= cells[m]; c.Closed {
			g.Periods[m] = s.lengths[m]
		}
	}
	g.Nodes, g.At, g.Part = kernels.NewMatrix(parts*each, s.x.Cols), kernels.NewMatrix(parts*each, motions), make([]int, parts*each)
	point := make([]float64, s.x.Cols)
	for j := range g.Part {
		g.Part[j] = j / each
		copy(g.Nodes.Row(j), s.offsets.Row(g.Part[j]))
		for m, rest := 0, j; m < motions; m, rest = m+1, rest/cells[m] {
			u := from[m] + span[m]*(float64(rest%cells[m])+0.5)/float64(cells[m])
			curve.Interpolate(point, nil, s.curves[m], s.Coordinates[m].Closed, u)
			for d, v := range point {
				g.Nodes.Row(j)[d] += float32(v)
			}
			g.At.Row(j)[m] = float32(u * s.lengths[m])
		}
	}
	return g
}

// Grid is a set of nodes on a surface. At holds each one's distance along each motion, and Periods the length of each loop.
type Grid struct {
	Nodes, At kernels.Matrix
	Periods   []float64
	Part      []int
}

// Apart returns the distance between two nodes over the surface.
func (g Grid) Apart(a, b int) float64 {
	squared := 0.0
	for m, period := range g.Periods {
		step := math.Abs(float64(g.At.Data[a*g.At.Cols+m] - g.At.Data[b*g.At.Cols+m]))
		if step > period/2 {
			step = period - step
		}
		squared += step * step
	}
	return math.Sqrt(squared)
}

// dual returns the vector whose product with tangent m is 1, and with the others 0: a row of their pseudo-inverse.
// It is damped where two run nearly together.
func dual(tangents [][]float32, m int) []float32 {
	v := slices.Clone(tangents[m])
	for range Rounds {
		for k, other := range tangents {
			if k != m {
				kernels.Axpy(v, -float32(kernels.Dot(v, other)), other)
			}
		}
	}
	kernels.Scale(v, float32(1/max(kernels.Dot(v, tangents[m]), 0.5)))
	return v
}
