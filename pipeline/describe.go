package pipeline

import (
	"cmp"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/embedding"
	"github.com/spectral-seriation/seriate/internal/landscape"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/model"
	"github.com/spectral-seriation/seriate/pipeline/internal/paper"
	"github.com/spectral-seriation/seriate/pipeline/internal/verdict"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

// The sizes of Diagnostics.
const drawnRows, drawnComponents, drawnCurve = 2000, 64, 400

var verdicts = map[verdict.Level]Verdict{verdict.Curve: Curve, verdict.Doubtful: Doubtful, verdict.None: None}

var shapes = map[landscape.Kind]Shape{
	landscape.Curve: ShapeCurve, landscape.Motions: ShapeMotions, landscape.States: ShapeStates, landscape.Branches: ShapeBranches, landscape.Cloud: ShapeCloud,
}

func topologyOf(closed bool) Topology {
	if closed {
		return Loop
	}
	return Open
}

// describe records the choices and the findings in the summary.
func (o *ordering) describe() {
	s, found, unit := &o.summary, o.solution, o.model.Frame.Unit
	s.Topology, s.Verdict, s.Reasons, s.Groups = topologyOf(found.Closed()), verdicts[found.Level], found.Reasons, found.Groups
	s.Method, s.Scale, s.Seed, s.Rank = o.opt.Method, o.opt.Scale, o.opt.Seed, found.Rank
	s.Headings = slices.Clone(o.opt.Headings)
	s.Length, s.Noise = unit*o.model.Curve.PathLength(), unit*o.model.Curve.Sigma
	s.Warnings = append(s.Warnings, o.space.Warnings...)
	s.Samples, s.Support, s.Repeatability = found.Samples, found.Support, found.Repeatability
	s.Shape, s.FoundBy = shapes[found.Kind], string(found.Source)
	if o.model.Motions() > 1 {
		for _, closed := range found.Atlas.Closed {
			s.MotionTopologies = append(s.MotionTopologies, topologyOf(closed))
		}
	}
	if o.opt.End != nil {
		s.End = new(*o.opt.End)
	}
	if o.opt.Start != nil {
		s.Start = new(*o.opt.Start)
	}
	switch {
	case o.opt.Sigma > 0:
		s.SigmaRule = "given"
	case o.opt.SigmaRule == "" && o.opt.Method == Auto:
		s.SigmaRule = "auto"
	default:
		s.SigmaRule = string(cmp.Or(o.opt.SigmaRule, Scan))
	}
	if g := o.whole; g != nil {
		graph := g.options.Graph
		s.Sigma, s.Laplacian, s.Neighbors = unit*graph.Sigma, Laplacian(g.Laplacian.String()), graph.SampledEdges
		s.Cutoff, s.SelfLoops = cmp.Or(graph.Cutoff, sparsegraph.DefaultCutoff), graph.SelfLoops
		s.GraphRows, s.Edges, s.Warnings = len(g.T), g.Edges, append(s.Warnings, g.Warnings...)
	} else {
		trial := found.Chosen
		s.Sigma, s.Laplacian, s.Neighbors = unit*trial.Sigma, cmp.Or(o.opt.Laplacian, RandomWalk), trial.Neighbors
		s.Cutoff, s.GraphRows, s.Edges = o.opt.Cutoff, len(trial.Rows), trial.Edges
	}
	if cmp.Or(o.opt.SampledEdges, o.opt.Neighbors) == AllNeighbors {
		s.Neighbors = 0
	}
	if o.opt.Sigma > 0 {
		s.Sigma = o.opt.Sigma
	}
	if o.opt.Method == Hybrid {
		s.Delta = cmp.Or(o.opt.Delta, paper.DefaultDelta)
	}
	e := o.embedding()
	s.Eigenvalues, s.Residuals, s.Products = e.Values, e.Residuals, e.Products
}

func (o *ordering) embedding() *embedding.Result {
	if o.whole != nil {
		return o.whole.Embedding
	}
	return o.solution.Chosen.Result
}

func (o *ordering) diagnostics() *Diagnostics {
	unit, sample := o.model.Frame.Unit, o.space.Sample
	d := &Diagnostics{NoiseEdge: unit * unit * o.space.NoiseEdge}
	for _, v := range o.space.Variances {
		d.Variances = append(d.Variances, unit*unit*v)
	}
	for _, r := range o.solution.Trials {
		d.Ladder = append(d.Ladder, Rung{r.Neighbors, unit * r.Sigma, topologyOf(r.Closed), r.Cost, r.Spectrum == o.solution.Chosen.Spectrum})
	}
	slices.SortFunc(d.Ladder, func(a, b Rung) int { return a.Neighbors - b.Neighbors })
	path, points, e := o.model.Curve.Path(), o.points(sample, o.model.Rank).X, o.embedding()
	dims := min(path.Cols, drawnComponents)
	for k := range drawnCurve + 1 {
		point := make([]float64, dims)
		curve.Interpolate(point, nil, path, o.model.Curve.Closed, o.model.Position(model.Turn*float64(k)/drawnCurve))
		for j := range point {
			point[j] *= unit
		}
		d.Curve = append(d.Curve, point)
	}
	entries, nodes := o.drawn()
	for _, i := range entries {
		components, eigenvectors := make([]float64, dims), [2]float64{math.NaN(), math.NaN()}
		for j := range components {
			components[j] = unit * float64(points.Row(i)[j])
		}
		if node := nodes[i]; node >= 0 {
			eigenvectors = [2]float64{float64(e.Vectors[1][node]), float64(e.Vectors[2][node])}
		}
		d.Rows, d.Components, d.Eigenvectors = append(d.Rows, sample.Rows[i]), append(d.Components, components), append(d.Eigenvectors, eigenvectors)
	}
	return d
}

// drawn chooses the entries of the sample to draw, in input order: some evenly, and the graph's own rows if they
// are few. It also gives each entry's node in the graph, or −1.
func (o *ordering) drawn() (entries, nodes []int) {
	rows := o.space.Sample.Rows
	nodes = slices.Repeat([]int{-1}, len(rows))
	if o.whole != nil {
		for i, row := range rows {
			nodes[i] = o.whole.nodeOf(row)
		}
	} else {
		graph := o.solution.Chosen.Rows
		for node, i := range graph {
			if nodes[i] = node; len(graph) <= drawnRows {
				entries = append(entries, i)
			}
		}
	}
	entries = append(entries, robust.Evenly(len(rows), drawnRows)...)
	slices.SortFunc(entries, func(a, b int) int { return rows[a] - rows[b] })
	return slices.Compact(entries), nodes
}
