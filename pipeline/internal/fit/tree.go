package fit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spectral-seriation/seriate/internal/argsort"
	"github.com/spectral-seriation/seriate/internal/landscape"
	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/atlas"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/shape"
)

// tree is a set of knots that straight edges join. Each knot but the first has an edge to its parent, which comes before it.
type tree struct {
	knots  kernels.Matrix
	parent []int
}

// trees prunes the spanning tree of some cells of the rows, and draws it through their middle. It returns one with the
// plain branches, if that forks, and then one with the faint ones too.
func (s *Sample) trees(ctx context.Context) (models []*Model, err error) {
	count := min(s.X.Rows/rowsPerCell, treeCells)
	if count < fewestTreeCells || s.mustClose() {
		return nil, nil
	}
	cells := atlas.Cover(s.X, count)
	graph, err := shape.NewGraph(ctx, cells, 1, shape.Kernel{}, 1)
	if err != nil {
		return nil, err
	}
	tips := 2
	for _, widths := range branchWidths {
		// A twig is judged again once the knots beside it have settled.
		t := fromATip(cells, graph.Tree())
		for round := 0; round < 2 && len(t.tips()) > tips; round++ {
			if t = t.pruned(s.X, widths); len(t.tips()) > tips {
				t = t.through(s.X)
			}
		}
		if len(t.tips()) > tips {
			m := newModel(landscape.Branches, Tree, t.atlas(s.X), t.skeleton(curveNodes))
			m.terrains = []func() Skeleton{func() Skeleton { return t.skeleton(pathTerrainNodes) }}
			models, tips = append(models, s.scored(m)), len(t.tips())
			m.Gain -= Rule.Margin * float64(tips-3) // or enough twigs would fit any cloud
		}
	}
	return models, nil
}

// fromATip returns the tree of the knots that are joined, rooted at a tip so that no branch is cut in two.
func fromATip(knots kernels.Matrix, joined [][]int) tree {
	order, parent := []int{slices.IndexFunc(joined, func(next []int) bool { return len(next) == 1 })}, []int{-1}
	for k := 0; k < len(order); k++ {
		for _, next := range joined[order[k]] {
			if k == 0 || next != order[parent[k]] {
				order, parent = append(order, next), append(parent, k)
			}
		}
	}
	return tree{pick.Rows(knots, order), parent}
}

// joined lists each knot's neighbours.
func (t tree) joined() [][]int {
	joined := make([][]int, len(t.parent))
	for k, p := range t.parent[1:] {
		joined[p], joined[k+1] = append(joined[p], k+1), append(joined[k+1], p)
	}
	return joined
}

func (t tree) tips() []int {
	joined := t.joined()
	return pick.Where(len(joined), func(k int) bool { return len(joined[k]) == 1 })
}

func (t tree) edge(k int) float64 {
	return math.Sqrt(curve.SquaredDistance(t.knots.Row(k), t.knots.Row(t.parent[k])))
}

// distances returns those between all knots, along the tree.
func (t tree) distances() *mat.SymDense {
	apart := mat.NewSymDense(len(t.parent), nil)
	for k := 1; k < len(t.parent); k++ {
		edge := t.edge(k)
		for other := range k {
			apart.SetSym(k, other, apart.At(t.parent[k], other)+edge)
		}
	}
	return apart
}

// project returns for each row the edge that it is nearest to, how far that lies towards the edge's own knot, and what is left.
func (t tree) project(x kernels.Matrix) (edge []int, share []float32, residuals kernels.Matrix) {
	edge, share, residuals = make([]int, x.Rows), make([]float32, x.Rows), kernels.NewMatrix(x.Rows, x.Cols)
	marks := kernels.NewMatrix(marksPerEdge*(len(t.parent)-1), x.Cols)
	for j := range marks.Rows {
		t.point(marks.Row(j), j/marksPerEdge+1, (float32(j%marksPerEdge)+0.5)/marksPerEdge)
	}
	nearest, _ := atlas.Nearest(x, marks)
	for i, j := range nearest {
		k, row := int(j)/marksPerEdge+1, x.Row(i)
		from, to, product, squared := t.knots.Row(t.parent[k]), t.knots.Row(k), float32(0), float32(tiny)
		for d, v := range row {
			product, squared = product+(v-from[d])*(to[d]-from[d]), squared+(to[d]-from[d])*(to[d]-from[d])
		}
		edge[i], share[i] = k, min(max(product/squared, 0), 1)
		for d, v := range row {
			residuals.Data[i*x.Cols+d] = v - from[d] - share[i]*(to[d]-from[d])
		}
	}
	return edge, share, residuals
}

// point writes the point that lies a share of the way from a knot's parent to it.
func (t tree) point(dst []float32, k int, share float32) {
	to := t.knots.Row(k)
	for d, from := range t.knots.Row(t.parent[k]) {
		dst[d] = from + share*(to[d]-from)
	}
}

// pruned drops, the least first, the twigs whose tips lie within so many noise widths of the rest, or that hold too few rows.
func (t tree) pruned(x kernels.Matrix, widths float64) tree {
	for len(t.tips()) > 2 {
		_, _, residuals := t.project(x)
		_, noise := atlas.Axes(residuals, 1)
		nearest, _ := atlas.Nearest(x, t.knots)
		rows, joined := make([]float64, len(t.parent)), t.joined()
		for _, k := range nearest {
			rows[k]++
		}
		for dropped := 0; ; dropped++ {
			twig, fork := t.slightest(joined, rows, widths*noise[0], max(shape.LeastPart*float64(x.Rows), min(fewestOnBranch, float64(x.Rows)/fewestTreeCells)))
			if twig == nil && dropped == 0 {
				return t
			} else if twig == nil {
				break
			}
			joined[fork] = slices.DeleteFunc(joined[fork], func(k int) bool { return k == twig[len(twig)-1] })
			for _, k := range twig {
				joined[k], rows[fork] = nil, rows[fork]+rows[k]
			}
		}
		t = fromATip(t.knots, joined)
	}
	return t
}

// slightest returns the twig, from its tip to before its fork, that falls furthest short of a reach or a number of rows.
func (t tree) slightest(joined [][]int, rows []float64, reach, fewest float64) (slightest []int, itsFork int) {
	least := 1.0
	for tip, next := range joined {
		if len(next) != 1 {
			continue
		}
		twig, fork := []int{tip}, next[0]
		for len(joined[fork]) == 2 {
			twig, fork = append(twig, fork), joined[fork][0]+joined[fork][1]-twig[len(twig)-1]
		}
		if len(joined[fork]) == 1 {
			return nil, 0
		}
		clearance := math.Inf(1)
		for k := range joined {
			if joined[k] != nil && !slices.Contains(twig, k) {
				clearance = min(clearance, curve.SquaredDistance(t.knots.Row(tip), t.knots.Row(k)))
			}
		}
		if standing := min(math.Sqrt(clearance)/reach, floats.Sum(pick.Of(rows, twig))/fewest); standing < least {
			slightest, itsFork, least = twig, fork, standing
		}
	}
	return slightest, itsFork
}

// through moves the knots, by turns projecting the rows and fitting the edges to them by least squares. A penalty on
// bending at each knot that is no fork keeps them from following the noise.
func (t tree) through(x kernels.Matrix) tree {
	count, joined := len(t.parent), t.joined()
	t.knots = pick.Rows(t.knots, pick.Where(count, func(int) bool { return true }))
	for range atlas.Rounds {
		edge, share, _ := t.project(x)
		normal, sums := mat.NewSymDense(count, nil), mat.NewDense(count, x.Cols, nil)
		add := func(knots []int, weights []float64, point []float32, weight float64) {
			for a, k := range knots {
				for b, other := range knots[:a+1] {
					normal.SetSym(k, other, normal.At(k, other)+weight*weights[a]*weights[b])
				}
				row := sums.RawRowView(k)
				for d, v := range point {
					row[d] += weight * weights[a] * float64(v)
				}
			}
		}
		for i, k := range edge {
			add([]int{k, t.parent[k]}, []float64{float64(share[i]), 1 - float64(share[i])}, x.Row(i), 1)
		}
		for k, next := range joined {
			if add([]int{k}, []float64{1}, t.knots.Row(k), knotInertia); len(next) == 2 {
				add([]int{k, next[0], next[1]}, []float64{-2, 1, 1}, nil, treeStiffness)
			}
		}
		var factor mat.Cholesky
		if !factor.Factorize(normal) || factor.SolveTo(sums, sums) != nil {
			break
		}
		for k, v := range sums.RawMatrix().Data {
			t.knots.Data[k] = float32(v)
		}
	}
	return t
}

// branches numbers that of each knot's edge. A branch runs between forks and tips, but forks that lie within a few
// percent of the tree's length are one, and the link between them goes with the branch before.
func (t tree) branches(length float64) []int {
	joined, branch, lengths := t.joined(), make([]int, len(t.parent)), make([]float64, len(t.parent))
	for k := 1; k < len(t.parent); k++ {
		if branch[k] = k; len(joined[t.parent[k]]) == 2 {
			branch[k] = branch[t.parent[k]]
		}
		if lengths[branch[k]] += t.edge(k); len(joined[k]) == 1 {
			lengths[branch[k]] = length
		}
	}
	for k := 2; k < len(t.parent); k++ {
		if first := branch[k]; first > 1 && lengths[first] < 2*shape.LeastPart*length {
			branch[k] = branch[t.parent[first]]
		}
	}
	return branch
}

// skeleton lays about count nodes evenly along the edges.
func (t tree) skeleton(count int) Skeleton {
	joined, between, length := t.joined(), t.distances(), 0.0
	for k := 1; k < len(t.parent); k++ {
		length += t.edge(k)
	}
	var s Skeleton
	var edge, seen []int
	var short []float64 // of the edge's own knot
	step, branch, left := length/float64(count)+tiny, t.branches(length), make([]float64, len(t.parent))
	for k := 1; k < len(t.parent); k++ {
		at := step / 2
		if p := t.parent[k]; len(joined[p]) == 2 {
			at = left[p]
		}
		for ; at < t.edge(k); at += step {
			if !slices.Contains(seen, branch[k]) {
				seen = append(seen, branch[k])
			}
			edge, short, s.Branch = append(edge, k), append(short, t.edge(k)-at), append(s.Branch, slices.Index(seen, branch[k]))
		}
		left[k] = at - t.edge(k)
	}
	s.Nodes, s.Piece = kernels.NewMatrix(len(edge), t.knots.Cols), make([]int, len(edge))
	for j, k := range edge {
		t.point(s.Nodes.Row(j), k, float32(1-short[j]/t.edge(k)))
	}
	// The way between two nodes leaves each one's edge by its own knot or by the parent.
	s.Apart = func(a, b int) float64 {
		k, l := edge[a], edge[b]
		if k == l {
			return math.Abs(short[a] - short[b])
		}
		from := func(knot int) float64 {
			return min(between.At(knot, l)+short[b], between.At(knot, t.parent[l])+between.At(l, t.parent[l])-short[b])
		}
		return min(short[a]+from(k), between.At(k, t.parent[k])-short[a]+from(t.parent[k]))
	}
	return s
}

// atlas fits the longest route, and puts the rows of each side branch at its fork.
func (t tree) atlas(x kernels.Matrix) atlas.Atlas {
	between := t.distances()
	farthest := func(from int) int { return floats.MaxIdx(mat.Row(nil, from, between)) }
	start := farthest(0)
	end := farthest(start)
	// A knot's way to the route meets it so far along.
	along := func(k int) float64 { return (between.At(start, k) + between.At(start, end) - between.At(end, k)) / 2 }
	beside := func(k int) bool { return between.At(start, k)-along(k) > finest*between.At(start, end) }
	edge, share, _ := t.project(x)
	fork, positions := slices.Repeat([]int{-1}, x.Rows), make([]float64, x.Rows)
	for i, k := range edge {
		positions[i] = along(t.parent[k]) + float64(share[i])*(along(k)-along(t.parent[k]))
		if beside(k) || beside(t.parent[k]) {
			offsets := make([]float64, len(t.parent))
			for other := range offsets {
				if offsets[other] = between.At(k, other); beside(other) {
					offsets[other] = math.Inf(1)
				}
			}
			fork[i] = floats.MinIdx(offsets)
		}
	}
	route := pick.Where(x.Rows, func(i int) bool { return fork[i] < 0 })
	if len(route) < 2 {
		return atlas.Line(x, t.knots.Row(end))
	}
	order := atlas.Fit(pick.Rows(x, route), []atlas.Coordinate{{Positions: argsort.Ranks(pick.Of(positions, route))}}, nil).Atlas()
	for k, rows := range pick.Groups(fork, len(t.parent)) {
		if rows != nil {
			order.Attach(pick.Rows(x, rows), t.knots.Row(k))
		}
	}
	return order
}
