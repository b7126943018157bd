package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spectral-seriation/seriate/internal/landscape"
	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/atlas"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/table"
)

// Region is a connected piece of a model: all of it, a state, or an island of junk.
type Region struct {
	// A row belongs to the region with the nearest of all Centres. Mean is that of its rows.
	Centres kernels.Matrix
	Mean    []float32
	Junk    bool
	// Terrain is what wells are looked for on. It is empty in a state that has no motion. A Cloud is given its own.
	Terrain Skeleton
	Cloud   bool
	// Whiten, unless it is empty, takes rows to where their noise is round.
	Whiten kernels.Matrix
}

// Regions returns those of a model of this sample, with their points taken to other coordinates by lift.
func (s *Sample) Regions(m *Model, lift func(kernels.Matrix) kernels.Matrix) []Region {
	groups := m.Groups
	if groups == nil {
		groups = [][]int{robust.Evenly(s.X.Rows, s.X.Rows)}
	}
	parts, regions := atlas.PartsOf(s.X, groups), make([]Region, len(groups))
	means := lift(parts.Peaks)
	for g := range regions {
		r := &regions[g]
		*r = Region{Centres: lift(parts.CentresOf(g)), Mean: means.Row(g), Junk: m.Islands != nil && m.Islands[g], Cloud: m.Kind == landscape.Cloud}
		if g < len(m.terrains) && m.terrains[g] != nil {
			r.Terrain = m.terrains[g]()
			r.Terrain.Nodes = lift(r.Terrain.Nodes)
			if m.Method == Strands { // they lie too close for a few centres to part them
				r.Centres = r.Terrain.Nodes
			}
		}
	}
	return regions
}

// Along returns the region of a fitted curve.
func Along(c *curve.Curve) Region {
	path := c.Path()
	if c.Closed {
		path = pick.Rows(path, append(robust.Evenly(path.Rows, path.Rows), 0))
	}
	terrain := Path(atlas.Resample(path, pathTerrainNodes, 0.5), c.Closed, pathTerrainNodes)
	return Region{Centres: terrain.Nodes, Mean: terrain.Nodes.Row(pathTerrainNodes / 2), Terrain: terrain, Whiten: c.Whiten}
}

// Survey describes the parts of some rows.
type Survey struct {
	Parts atlas.Parts
	// Energies holds each part's free energy, in kT above the lowest.
	Energies []float64
	Barriers []landscape.Barrier
}

// Surveyed divides regions into their branches and, if asked, their wells, by the rows x. It is empty if that leaves one part.
func Surveyed(regions []Region, x kernels.Matrix, wells bool) (s Survey) {
	var whole atlas.Parts
	for _, r := range regions {
		whole.Add(r.Centres, r.Mean, r.Junk, false)
	}
	members := [][]int{robust.Evenly(x.Rows, x.Rows)}
	if len(regions) > 1 {
		members = pick.Groups(whole.Of(x), len(regions))
	}
	var regionOf []int
	for k, r := range regions {
		s.add(r, pick.Rows(x, members[k]), wells)
		regionOf = append(regionOf, slices.Repeat([]int{k}, s.Parts.Count()-len(regionOf))...)
	}
	if s.Parts.Count() == 1 {
		return Survey{}
	}
	lowest := slices.Min(s.Energies)
	for p := range s.Energies {
		s.Energies[p] -= lowest
	}
	if len(regions) > 1 {
		s.addPasses(regionOf, x)
	}
	return s
}

// add appends the parts of a region, which has the rows x.
func (s *Survey) add(r Region, x kernels.Matrix, wells bool) {
	first, level := s.Parts.Count(), -math.Log(float64(max(x.Rows, 1)))
	nodes, found := r.Terrain.Nodes, landscape.Wells{}
	switch {
	case r.Cloud && wells:
		nodes, found = cloudWells(x)
	case nodes.Rows > 1 && (wells || r.Terrain.Branch != nil):
		found = r.wells(x)
	}
	part, isWell := found.Of, slices.Repeat([]bool{true}, len(found.Peaks))
	if r.Terrain.Branch != nil {
		part, isWell = found.Within(r.Terrain.Branch)
	}
	if len(isWell) < 2 {
		s.Parts.Add(r.Centres, r.Mean, r.Junk, false)
		s.Energies = append(s.Energies, level)
		return
	}
	own := pick.Groups(part, len(isWell))
	for p, bottom := range found.Bottoms(part) {
		s.Parts.Add(pick.Rows(nodes, own[p]), nodes.Row(bottom), false, isWell[p])
		s.Energies = append(s.Energies, level+found.Energy[bottom])
	}
	for _, b := range found.Barriers(part) {
		s.Barriers = append(s.Barriers, landscape.Barrier{From: first + b.From, To: first + b.To, Height: b.Height})
	}
}

// wells counts at each node of the terrain the rows that are near it.
func (r Region) wells(x kernels.Matrix) landscape.Wells {
	white := curve.Curve{Whiten: r.Whiten}
	x = pick.Rows(x, robust.Evenly(x.Rows, surveyedRows))
	nearest, squared := atlas.Nearest(white.Whitened(curve.Points{X: x}).X, white.Whitened(curve.Points{X: r.Terrain.Nodes}).X)
	// Where there is little noise, the terrain's own misfit must not pass for a valley.
	counts, reach := make([]float32, r.Terrain.Nodes.Rows), max(robust.Ceiling(squared), math.Pow(terrainMisfit*r.Terrain.Apart(0, 1), 2))
	for i, j := range nearest {
		if float64(squared[i]) <= reach {
			counts[j]++
		}
	}
	return landscape.Terrain{Counts: counts, Apart: r.Terrain.Apart, Shallowest: shallowestWell}.Wells()
}

// cloudWells looks along the first axis of a cloud, and in the spaces of the first two and three. It returns the grid that
// shows most wells, since further axes can part some that overlap but also thin the rows out.
func cloudWells(x kernels.Matrix) (nodes kernels.Matrix, most landscape.Wells) {
	axes, _ := atlas.Axes(pick.Rows(x, robust.Evenly(x.Rows, surveyedRows/4)), min(cloudAxes, x.Cols))
	y, from, span, volume := table.Transposed(atlas.Project(x, axes)), make([]float64, axes.Rows), make([]float64, axes.Rows), 1.0
	for dims := 1; dims <= axes.Rows; dims++ {
		some := pick.Of(y.Row(dims-1), robust.Evenly(x.Rows, surveyedRows/4))
		from[dims-1] = robust.Quantile(some, trimmedShare/2)
		if span[dims-1] = robust.Quantile(some, 1-trimmedShare/2) - from[dims-1]; !(span[dims-1] > trimmedShare*span[0]) {
			break
		}
		volume *= span[dims-1]
		side, cells, count := max(math.Pow(volume/terrainNodes, 1/float64(dims)), span[0]/curveNodes), make([]int, dims), 1
		for d := range cells {
			cells[d] = int(span[d]/side) + 1
			count *= cells[d]
		}
		g, counts := atlas.Grid{At: kernels.NewMatrix(count, dims), Periods: slices.Repeat([]float64{math.Inf(1)}, dims)}, make([]float32, count)
		for j := range count {
			for d, rest := 0, j; d < dims; d, rest = d+1, rest/cells[d] {
				g.At.Row(j)[d] = float32(from[d] + side*(float64(rest%cells[d])+0.5))
			}
		}
		for i := range x.Rows {
			j := 0
			for d := dims - 1; d >= 0 && j >= 0; d-- {
				if cell := (float64(y.Data[d*y.Stride+i]) - from[d]) / side; cell >= 0 && cell < float64(cells[d]) {
					j = j*cells[d] + int(cell)
				} else {
					j = -1
				}
			}
			if j >= 0 {
				counts[j]++
			}
		}
		if found := (landscape.Terrain{Counts: counts, Apart: g.Apart}).Wells(); len(found.Peaks) > len(most.Peaks) {
			nodes, most = atlas.Lift(g.At, axes.Slice(0, dims, 0, axes.Cols), atlas.Mean(x)), found
		}
	}
	return nodes, most
}

// addPasses adds the barriers between neighbouring parts of different regions, from their rows along the line that parts them
// best. Two are neighbours if no other peak lies in the sphere between them, as in a Gabriel graph.
func (s *Survey) addPasses(regionOf []int, x kernels.Matrix) {
	x = pick.Rows(x, robust.Evenly(x.Rows, surveyedRows))
	peaks, rows := s.Parts.Peaks, pick.Groups(s.Parts.Of(x), s.Parts.Count())
	squared := func(a, b int) float64 { return curve.SquaredDistance(peaks.Row(a), peaks.Row(b)) }
	kept := pick.Where(peaks.Rows, func(p int) bool { return !s.Parts.Junk[p] && rows[p] != nil })
	for k, b := range kept {
		for _, a := range kept[:k] {
			if regionOf[a] != regionOf[b] && !slices.ContainsFunc(kept, func(c int) bool { return squared(a, c)+squared(c, b) < squared(a, b) }) {
				s.Barriers = append(s.Barriers, discriminant(x, rows[a], rows[b]).Barriers(a, b)...)
			}
		}
	}
}

// discriminant looks at two groups of rows along Fisher's line, on which their own lengths do not blur the gap.
func discriminant(x kernels.Matrix, a, b []int) landscape.Line {
	x = pick.Rows(x, slices.Concat(a, b))
	all := robust.Evenly(x.Rows, x.Rows)
	groups := [][]int{all[:len(a)], all[len(a):]}
	means, within := atlas.Means(x, groups), pick.Rows(x, all)
	for g, rows := range groups {
		for _, i := range rows {
			kernels.Axpy(within.Row(i), -1, means.Row(g))
		}
	}
	scatter := kernels.NewMatrix(x.Cols, x.Cols)
	kernels.MulTransA(scatter, within, within)
	energies, whiten := atlas.Eigen(scatter)
	ridge := floats.Sum(energies)/float64(x.Rows) + finest*finest*curve.SquaredDistance(means.Row(0), means.Row(1)) + tiny // as of one more row in each direction
	for d, energy := range energies {
		kernels.Scale(whiten.Row(d), float32(1/math.Sqrt(max(energy, 0)+ridge)))
	}
	means = atlas.Project(means, whiten)
	return lineBetween(atlas.Project(x, whiten), all, means.Row(0), means.Row(1))
}
