package fit

import (
	"context"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/landscape"
	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/atlas"
	"github.com/spectral-seriation/seriate/pipeline/internal/tour"
)

// alone fits the rows x by themselves in some ways, and returns the model that they would choose. That is nil for a
// cloud, or for too few rows to tell.
func (s *Sample) alone(ctx context.Context, x, held kernels.Matrix, methods ...Method) (*Sample, *Model, error) {
	if x.Rows < fewestMoving || held.Rows == 0 {
		return nil, nil, nil
	}
	held = pick.Rows(held, robust.Evenly(held.Rows, s.Held.Rows))
	own, err := NewSample(ctx, x, Options{Reader: s.Reader, Closed: s.Closed, Held: held, More: x})
	if err != nil {
		return nil, nil, err
	}
	models, err := own.Models(ctx, func(m Method) bool { return slices.Contains(methods, m) })
	candidates := Candidates(models)
	kind, _ := Rule.Choose(candidates)
	if err != nil || kind == landscape.Cloud {
		return nil, nil, err
	}
	return own, models[Rule.Best(candidates, kind)], nil
}

// pieces gives a shape of its own to each group that the graph's bottlenecks part. Where one that holds most of the rows
// has a motion, and the others have none and do not carry it on, they are islands of junk, and the model is of that
// group's kind. Groups that go through one motion side by side are also fitted as copies of it.
func (s *Sample) pieces(ctx context.Context) (_ []*Model, err error) {
	groups := s.Pieces()
	if len(groups) < 2 {
		return nil, nil
	}
	parts := atlas.PartsOf(s.X, groups)
	held := pick.Groups(parts.Of(s.Held), len(groups))
	own, skeletons, terrains := make([]*Model, len(groups)), make([]Skeleton, len(groups)), make([]func() Skeleton, len(groups))
	for g, rows := range groups {
		x, methods := pick.Rows(s.X, rows), []Method{Smooth}
		if 3*len(rows) > s.X.Rows {
			methods = append(methods, Tree, Surface)
		}
		if _, own[g], err = s.alone(ctx, x, pick.Rows(s.Held, held[g]), methods...); err != nil {
			return nil, err
		}
		if skeletons[g] = points(atlas.KMeans(x, min(x.Rows/fewestMoving+1, stateNodes)), 1); own[g] != nil {
			skeletons[g], terrains[g] = own[g].skeleton, own[g].terrains[0]
		}
	}
	m := newModel(landscape.States, Pieces, atlas.Atlas{}, beside(skeletons))
	m.Groups, m.terrains, m.Islands = groups, terrains, s.islands(groups, own)
	moving := pick.Where(len(groups), func(g int) bool { return own[g] != nil })
	if m.Islands != nil && len(moving) == 1 {
		m.Kind, m.Atlas = own[moving[0]].Kind, own[moving[0]].Atlas
		return []*Model{m}, nil
	}
	if len(moving) > 1 && (len(moving) == len(groups) || m.Islands != nil) {
		surface, err := s.shared(ctx, pick.Of(groups, moving))
		if err != nil {
			return nil, err
		}
		if surface != nil {
			copies, grid, skeletons := *m, s.skeletonOf(surface, len(moving)), slices.Clone(skeletons)
			for part, g := range moving {
				skeletons[g] = grid.piece(part)
			}
			copies.Kind, copies.skeleton, copies.Atlas, copies.Shared = landscape.Copies, beside(skeletons), surface.Atlas(), true
			if s.scored(&copies).Gain > nearlyShared*s.scored(m).Gain {
				m.Atlas, m.Shared = copies.Atlas, true
				return []*Model{&copies, m}, nil
			}
		}
	}
	m.Islands, m.Partial = nil, len(moving) > 0
	m.Atlas, err = s.through(ctx, groups, own)
	return []*Model{m}, err
}

// islands marks the groups without a motion, if others that hold most of the rows have one. It returns nil if there are
// none, or if one touches the others or carries a motion on: it lies off an end, and its rows would fill the gap not much more thinly than the rest.
func (s *Sample) islands(groups [][]int, own []*Model) []bool {
	still, moving := make([]bool, len(groups)), 0
	for g, rows := range groups {
		if still[g] = own[g] == nil; !still[g] {
			moving += len(rows)
		}
	}
	if 2*moving <= s.X.Rows || !slices.Contains(still, true) {
		return nil
	}
	rest := slices.Concat(pick.Of(groups, pick.Where(len(still), func(g int) bool { return !still[g] }))...)
	for g, rows := range groups {
		if still[g] && discriminant(s.X, rows, rest).Barriers(0, 1)[0].Height < islandBarrier {
			return nil
		}
	}
	means := atlas.Means(s.X, groups)
	for g, m := range own {
		if m == nil || m.Atlas.Closed[0] {
			continue
		}
		path := m.Atlas.Path(0, func(int) bool { return true })
		_, gaps := atlas.Nearest(means, pick.Rows(path, []int{0, path.Rows - 1}))
		for island, rows := range groups {
			if still[island] && float64(len(rows))/math.Sqrt(float64(gaps[island])) > thinnestLink*float64(len(groups[g]))/m.Atlas.Length() {
				return nil
			}
		}
	}
	return still
}

// through returns the order that takes the shortest way through the groups' centres, and crosses each along its own motion if it has one.
func (s *Sample) through(ctx context.Context, groups [][]int, own []*Model) (atlas.Atlas, error) {
	way, err := tour.Few(ctx, atlas.Means(s.X, groups), s.mustClose())
	if err != nil {
		return atlas.Atlas{}, err
	}
	groups, own = pick.Of(groups, way), pick.Of(own, way)
	means, charts := atlas.Means(s.X, groups), make([]atlas.Atlas, len(groups))
	for g, rows := range groups {
		x := pick.Rows(s.X, rows)
		switch axes, widths := atlas.Axes(x, 2); {
		case own[g] != nil:
			charts[g] = own[g].Atlas.First()
		case widths[0] > atlas.Distinct*widths[1]:
			charts[g] = atlas.Line(x, axes.Row(0))
		default:
			onward := slices.Clone(means.Row(min(g+1, len(groups)-1)))
			kernels.Axpy(onward, -1, means.Row(max(g-1, 0)))
			charts[g] = atlas.Line(x, onward)
		}
	}
	return atlas.Join(charts, means, s.mustClose()), nil
}

// shared looks for motions that all the groups go through side by side. It lays them over each other, by taking off
// their centres, and fits them as one. It returns nil if there are no such motions.
func (s *Sample) shared(ctx context.Context, groups [][]int) (*atlas.Surface, error) {
	means, x, group := atlas.Means(s.X, groups), pick.Rows(s.X, slices.Concat(groups...)), []int(nil)
	within := kernels.NewMatrix(x.Rows, x.Cols)
	for g, rows := range groups {
		for _, i := range rows {
			copy(within.Row(len(group)), s.X.Row(i))
			kernels.Axpy(within.Row(len(group)), -1, means.Row(g))
			group = append(group, g)
		}
	}
	// Groups that follow one another are long in the direction that leads to the next.
	_, length := atlas.Axes(within, 1)
	between, offsets := atlas.Axes(means, 1)
	if _, along := atlas.Axes(atlas.Project(within, between), 1); offsets[0] == 0 || atlas.Distinct*along[0] > length[0] {
		return nil, nil
	}
	_, m, err := s.alone(ctx, within, within, Smooth, Surface)
	if err != nil || m == nil {
		return nil, err
	}
	coordinates := m.Atlas.Coordinates(within)
	if !spanAlike(coordinates[0].Positions, pick.Groups(group, len(groups))) {
		return nil, nil
	}
	return atlas.Fit(x, coordinates, group), nil
}
