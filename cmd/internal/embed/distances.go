package embed

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/embedding"
	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/knn"
)

// Distances embeds the graph of nearest neighbours that a matrix of distances gives. What a sparse one does not store is
// unknown, and so is an infinite distance.
func Distances(ctx context.Context, m *formats.Pairwise, opt Options) (*Result, error) {
	if err := cmp.Or(opt.checkForMatrix(), checkLayout(m)); err != nil {
		return nil, err
	}
	k := opt.neighbors(m.Size)
	engine, err := opt.engine(m.Size, 24*int64(m.Size)*int64(k))
	if err != nil {
		return nil, err
	}
	opt.report("graph", 0)
	near, unit, err := nearestStored(ctx, tableOf(m), k, true)
	if err != nil {
		return nil, err
	} else if !slices.ContainsFunc(near.Dist2, func(d float32) bool { return d > 0 }) {
		return nil, fault.Input("no row has a distance above 0 among its nearest; if the matrix holds weights, use {Affinity=true}")
	}
	found, sigma, err := embedding.SolveNeighbors(ctx, near, opt.bandwidths(&engine, unit), engine)
	if err != nil {
		return nil, err
	}
	longest := 0
	for i := range m.Size {
		longest = max(longest, int(near.Offsets[i+1]-near.Offsets[i]))
	}
	result, err := opt.resultOfNeighbors(ctx, found, longest, sigma*unit)
	if result.Source = fromDistances; likeness(m) < -clearLikeness {
		result.warn(ctx, "the largest entries join the rows that are most alike, so the matrix seems to hold weights, not distances; if so, use {Affinity=true}")
	}
	return result, err
}

// nearestStored lists the k least distances of each row of a table, in a unit that it also returns.
func nearestStored(ctx context.Context, table formats.Rows, k int, square bool) (near *knn.Neighbors, unit float64, err error) {
	type entry struct {
		distance float64
		column   int32
	}
	var kept, row []entry
	near = &knn.Neighbors{Offsets: []int64{0}, Recall: 1}
	trim := func() {
		slices.SortFunc(row, func(a, b entry) int {
			return cmp.Or(cmp.Compare(a.distance, b.distance), cmp.Compare(a.column, b.column))
		})
		row = row[:min(len(row), k)]
	}
	if err := eachRow(table, func(i int, columns []int32, values []float64) error {
		limit := math.Inf(1)
		row = row[:0]
		for at, distance := range values {
			if square && int(columns[at]) == i {
				continue
			} else if !(distance >= 0) {
				return fault.Input("the distance between rows %d and %d is %g; it must not be negative or NaN", i, columns[at], distance)
			} else if distance < limit {
				if row = append(row, entry{distance, columns[at]}); len(row) > 2*k {
					trim()
					limit = row[k-1].distance
				}
			}
		}
		trim()
		kept = append(kept, row...)
		near.Offsets = append(near.Offsets, int64(len(kept)))
		return ctx.Err()
	}); err != nil {
		return nil, 0, err
	}
	sizes, f := make([]float64, len(kept)), frame{unit: 1}
	for at, e := range kept {
		sizes[at] = e.distance
	}
	f.scaleTo(sizes)
	for _, e := range kept {
		distance := min(e.distance/f.unit, farthest)
		near.Index, near.Dist2 = append(near.Index, e.column), append(near.Dist2, float32(distance*distance))
	}
	return near, f.unit, nil
}

// denseRows is a table in memory.
type denseRows struct {
	values []float64
	cols   int
}

func (d denseRows) Dims() (rows, cols int) { return len(d.values) / d.cols, d.cols }
func (d denseRows) Precise() bool          { return true }

func (d denseRows) ReadRows(dst []float32, first int) error {
	for at := range dst {
		dst[at] = float32(d.values[first*d.cols+at])
	}
	return nil
}

func (d denseRows) ReadRows64(dst []float64, first int) error {
	copy(dst, d.values[first*d.cols:])
	return nil
}

// storedRows shows a sparse matrix as a table, for eachRow alone.
type storedRows struct {
	formats.Rows
	m *formats.Pairwise
}

func (s storedRows) Dims() (rows, cols int)             { return s.m.Size, s.m.Size }
func (s storedRows) CSR() ([]int64, []int32, []float64) { return s.m.Offsets, s.m.Columns, s.m.Values }

func tableOf(m *formats.Pairwise) formats.Rows {
	if m.Offsets != nil {
		return storedRows{m: m}
	}
	return denseRows{m.Values, m.Size}
}

// clearLikeness is a likeness that chance does not give.
const clearLikeness = 0.6

// likeness tells distances from weights. For a sample of rows, it compares the partner at the least entry with that at the
// greatest, by how like the row's own their rows are. It is near 1 if the first wins, and near −1 if the second does.
func likeness(m *formats.Pairwise) float64 {
	const sample, enough = 128, 24
	row := func(i int) map[int32]float64 {
		entries := map[int32]float64{}
		eachEdgeOf(m, i, func(_, j int32, weight float32) { entries[j] += float64(weight) })
		return entries
	}
	var votes, sum float64
	for _, i := range robust.Evenly(m.Size, sample) {
		own := row(i)
		partners := slices.SortedFunc(maps.Keys(own), func(a, b int32) int { return cmp.Or(cmp.Compare(own[a], own[b]), cmp.Compare(a, b)) })
		if len(partners) < 4 || own[partners[0]] == own[partners[len(partners)-1]] {
			continue
		}
		// The rest of the row's partners weigh alike, whatever their entries mean.
		unlike := func(j int32) (total float64) {
			theirs := row(int(j))
			for _, k := range partners[1 : len(partners)-1] {
				total += math.Abs(own[k]-theirs[k]) / (own[k] + theirs[k])
			}
			return total
		}
		votes, sum = votes+1, sum+float64(cmp.Compare(unlike(partners[len(partners)-1]), unlike(partners[0])))
	}
	return sum / max(votes, enough)
}
