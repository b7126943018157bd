package fit

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/spectral-seriation/seriate/internal/argsort"
	"github.com/spectral-seriation/seriate/internal/landscape"
	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/atlas"
	"github.com/spectral-seriation/seriate/pipeline/internal/shape"
	"github.com/spectral-seriation/seriate/pipeline/internal/table"
)

// Given returns the model of a curve that the caller has fitted, from its evenly spaced nodes, and may have proven.
func Given(method Method, nodes kernels.Matrix, closed, proven bool) *Model {
	skeleton := Path(nodes, closed, 3*curveNodes)
	skeleton.proven = proven
	return newModel(landscape.Curve, method, atlas.Atlas{}, skeleton)
}

// spine is a smooth curve through the sample, with the rough coordinate that it was fitted from.
type spine struct {
	*atlas.Surface
	start atlas.Coordinate
}

// fitSpines fits one along the Fiedler vector, and another round any hole. It keeps those that are motions, the likeliest first.
func (s *Sample) fitSpines() (spines []spine) {
	var starts []atlas.Coordinate
	if !s.mustClose() {
		starts = append(starts, atlas.Coordinate{Positions: argsort.Ranks(s.Keys(false))})
	}
	if round, hollow := s.Round(); hollow || s.mustClose() {
		if s.Closed != nil {
			round.Closed = *s.Closed
		}
		starts = append(starts, round)
	}
	for _, start := range starts {
		if surface := atlas.Fit(s.X, []atlas.Coordinate{start}, nil); isMotion(surface, 0, false) || surface.Bends() {
			spines = append(spines, spine{surface, start})
		}
	}
	slices.SortStableFunc(spines, func(a, b spine) int { return cmp.Compare(a.Cost(), b.Cost()) })
	return spines
}

// straight is the simplest curve: the rows' longest direction, if that stands out and has ends.
func (s *Sample) straight(context.Context) ([]*Model, error) {
	axes, widths := atlas.Axes(s.X, 2)
	along := make([]float64, s.X.Rows)
	kernels.MultiDot(along, s.X, axes.Row(0))
	if s.mustClose() || widths[0] < atlas.Distinct*widths[1] || !shape.IsFlat(shape.Kurtosis(along), len(along)) {
		return nil, nil
	}
	ends := table.Dense([]float32{float32(robust.Quantile(along, trimmedShare)), float32(robust.Quantile(along, 1-trimmedShare))}, 1)
	nodes := atlas.Resample(atlas.Lift(ends, axes.Slice(0, 1, 0, axes.Cols), atlas.Mean(s.X)), curveNodes, 0.5)
	m := newModel(landscape.Curve, Straight, atlas.Line(s.X, axes.Row(0)), Path(nodes, false, curveNodes))
	m.terrains = []func() Skeleton{func() Skeleton { return m.skeleton }}
	return []*Model{m}, nil
}

func (s *Sample) curves(ctx context.Context) ([]*Model, error) {
	for _, c := range s.spines()[len(s.smooth):] {
		m, err := s.charted(ctx, landscape.Curve, Smooth, c.Surface, []atlas.Coordinate{c.start}, false)
		if err != nil {
			return nil, err
		}
		s.smooth = append(s.smooth, s.scored(m))
	}
	return s.smooth, nil
}

// strands fits copies of a curve whose rows lie in separate groups to each side of it. They may be too close for a graph to part.
func (s *Sample) strands(context.Context) ([]*Model, error) {
	for _, c := range s.spines() {
		across := c.Across()
		groups := merged(across, groupsAbout(across, atlas.Cover(across, min(s.X.Rows/rowsPerCell, strandCells))))
		if len(groups) < 2 || !lieApart(across, c.Coordinates[0].Positions, groups) || !spanAlike(c.Coordinates[0].Positions, groups) {
			continue
		}
		strand := make([]int, s.X.Rows)
		for g, rows := range groups {
			for _, i := range rows {
				strand[i] = g
			}
		}
		surface := atlas.Fit(s.X, c.Coordinates, strand)
		m := newModel(landscape.Copies, Strands, surface.Atlas(), s.skeletonOf(surface, len(groups)))
		m.Groups, m.Shared = groups, true
		for g := range groups {
			m.terrains = append(m.terrains, func() Skeleton { return gridded(surface.Grid(len(groups)*pathTerrainNodes, 0)).piece(g) })
		}
		return []*Model{m}, nil
	}
	return nil, nil
}

// lieApart reports whether a deep valley parts the first group from all others, near each end of their motion. The two
// sides of a loop or a hairpin meet there.
func lieApart(across kernels.Matrix, positions []float64, groups [][]int) bool {
	means, ranks := atlas.Means(across, groups), argsort.Ranks(positions)
	for g, others := range groups[1:] {
		both := slices.Concat(groups[0], others)
		for _, end := range []float64{0, 1} {
			near := slices.DeleteFunc(slices.Clone(both), func(i int) bool { return math.Abs(ranks[i]-end) > endShare })
			if b := lineBetween(across, near, means.Row(0), means.Row(g+1)).Barriers(0, 1); min(b[0].Height, b[1].Height) < strandBarrier {
				return false
			}
		}
	}
	return true
}

// spanAlike reports whether each group goes through about the whole of a motion.
func spanAlike(positions []float64, groups [][]int) bool {
	return !slices.ContainsFunc(groups, func(rows []int) bool {
		return atlas.Distinct*stat.PopStdDev(pick.Of(positions, rows), nil) < stat.PopStdDev(positions, nil)
	})
}

// isMotion reports whether a coordinate stands out from the noise, and unlike a Gaussian has ends, closes or curves.
func isMotion(s *atlas.Surface, m int, curved bool) bool {
	c := s.Coordinates[m]
	return s.StandsOut(m) && (c.Closed || curved || shape.IsFlat(shape.Kurtosis(c.Positions), len(c.Positions)))
}

// surfaces fits one along the spectrum's independent coordinates, and one along and across the likeliest spine. Wells
// that hold eigenvectors of their own spoil the first, and motions of equal length the second.
func (s *Sample) surfaces(ctx context.Context) (models []*Model, err error) {
	starts, err := s.Coordinates(ctx)
	if spines := s.spines(); len(spines) > 0 {
		across := make([]float64, s.X.Rows)
		kernels.Accumulate(across, spines[0].Across().Data)
		starts = append(starts, []atlas.Coordinate{spines[0].start, {Positions: argsort.Ranks(across)}})
	}
	for _, start := range starts {
		var found []*Model
		if err == nil {
			found, err = s.surface(ctx, start)
		}
		models = append(models, found...)
	}
	return models, err
}

// surface fits as many of the coordinates as are motions. It returns nil unless several are.
func (s *Sample) surface(ctx context.Context, coordinates []atlas.Coordinate) ([]*Model, error) {
	if s.Closed != nil && coordinates[0].Closed != *s.Closed {
		return nil, nil
	}
	for coordinates = coordinates[:min(len(coordinates), (s.X.Rows-1)/rowsPerMotion)]; len(coordinates) > 1; {
		surface := atlas.Fit(s.X, coordinates, nil)
		_, widths := atlas.Axes(s.X, len(coordinates)+1)
		curved := widths[len(coordinates)] > atlas.Distinct*surface.Noise()
		if moving := pick.Where(len(coordinates), func(m int) bool { return isMotion(surface, m, curved) }); len(moving) < len(coordinates) {
			coordinates = pick.Of(coordinates, moving)
			continue
		}
		if s.Closed == nil {
			coordinates = pick.Of(coordinates, surface.StrongestFirst())
		} else if coordinates[0].Closed != *s.Closed {
			break
		}
		adds := curved && surface.Spread(len(coordinates)-1) > atlas.Distinct*atlas.Distinct*surface.Noise()
		m, err := s.charted(ctx, landscape.Motions, Surface, surface, coordinates, adds)
		return []*Model{m}, err
	}
	return nil, nil
}

// charted gives the rows the positions of a surface that was fitted from the spectrum's coordinates. Projecting on it
// takes the noise and the mixing out of them. But unless its motions have been seen to add, they may not, as on a cone,
// and it then parts neighbours. The spectrum's own order is kept in that case, on the surface's scale.
func (s *Sample) charted(ctx context.Context, kind landscape.Kind, method Method, surface *atlas.Surface, spectral []atlas.Coordinate, adds bool) (m *Model, err error) {
	m = newModel(kind, method, surface.Atlas(), s.skeletonOf(surface, 1))
	m.terrains = []func() Skeleton{func() Skeleton { return gridded(surface.Grid(terrainNodes, 0)) }}
	projected, parted := m.Atlas.Coordinates(s.X), false
	for k, c := range spectral {
		if adds || s.Stretch(projected[k].Positions) < mostStretch*s.Stretch(c.Positions) {
			continue
		}
		projected[k].Positions, parted = rearranged(projected[k], c.Positions), true
	}
	if parted {
		m.Atlas, err = atlas.Through(ctx, s.X, projected)
	}
	return m, err
}

// rearranged deals a coordinate's positions out to the rows in the order of some keys, which run the same way. On a loop
// the two may start at different rows.
func rearranged(c atlas.Coordinate, keys []float64) []float64 {
	n, shift := len(keys), 0.0
	if c.Closed {
		turns := argsort.Ranks(c.Positions)
		floats.Sub(turns, argsort.Ranks(keys))
		floats.Scale(2*math.Pi, turns)
		shift = 1 + stat.CircularMean(turns, nil)/(2*math.Pi)
	}
	scale, positions := slices.Sorted(slices.Values(c.Positions)), make([]float64, n)
	for at, i := range argsort.Of(keys) {
		positions[i] = scale[(at+int(shift*float64(n)))%n]
	}
	return positions
}

// skeletonOf returns that of a surface in so many parts. Several motions need not fill their grid, as a disc does not.
func (s *Sample) skeletonOf(surface *atlas.Surface, parts int) Skeleton {
	if len(surface.Coordinates) == 1 {
		return gridded(surface.Grid(parts*curveNodes, trimmedShare))
	}
	return occupied(surface.Resolved(max(surfaceNodes/parts, curveNodes), math.Sqrt(s.scorer.floor), trimmedShare), surface.Grid(max(s.X.Rows/rowsPerPatch, curveNodes/2), trimmedShare), s.X)
}
