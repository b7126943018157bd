package knn

import (
	"context"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/comm"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
)

const (
	// The sample is large enough to show about sampleMisses missed neighbours, which measures their share to about a
	// tenth, and has at least leastSample rows.
	sampleMisses, leastSample = 200, 512
	// aim is the share of the allowed misses that the first plan spends, so that the rows outside the sample meet
	// the recall too.
	aim = 0.9
	// attempts is the number of plans, each with a third of the last one's misses, before an exact search.
	attempts = 3
	// leastGap admits a query to any cell until it has its full number of neighbours.
	leastGap = 0.125
)

// answer runs a task, exactly or to its recall. The true neighbours of a sample of the queries show how far afield the
// search must go, and then how many it found.
func (c *cells) answer(ctx context.Context, t *task) error {
	allowed := 1 - t.recall
	size := max(leastSample, sampleMisses/allowed/float64(t.others()))
	if t.recall == 0 || 4*size > float64(t.rows.Rows) {
		return c.runExactly(ctx, t)
	}
	s, err := c.newSample(ctx, t, int(size))
	if err != nil {
		return err
	}
	watched := *t
	watched.emit = func(worker, query int, keys []uint64) {
		s.score(query, keys)
		t.emit(worker, query, keys)
	}
	for attempt := range attempts {
		p := s.plan(aim * allowed / math.Pow(3, float64(attempt)))
		root, err := comm.Broadcast(t.team, []float64{float64(p.cells), p.gap, p.shrink}) // Only the root has the truth.
		if err != nil {
			return err
		}
		p.cells, p.gap, p.shrink = int(root[0]), root[1], root[2]
		if err := c.run(ctx, &watched, p); err != nil {
			return err
		}
		var recall float64
		if t.team.IsRoot() {
			recall = s.recall(t.self)
		}
		if err := t.team.Share(&recall); err != nil || recall >= t.recall {
			*t.measured = recall
			return err
		}
	}
	return c.runExactly(ctx, t)
}

// others is the number of neighbours that are wanted besides the query itself.
func (t *task) others() int {
	if t.self {
		return t.want - 1
	}
	return t.want
}

// sample holds the truth about some queries.
type sample struct {
	rows map[int]*sampled
	// For each true neighbour, these are the least values of a plan's fields that would find it.
	ranks, gaps, shrinks []float64
}

type sampled struct {
	truth []uint64
	found int
}

func (c *cells) newSample(ctx context.Context, t *task, size int) (*sample, error) {
	s, exact := &sample{rows: map[int]*sampled{}}, *t
	exact.batches = t.mixed(size)
	for _, b := range exact.batches {
		for _, query := range b.queries {
			s.rows[int(query)] = new(sampled)
		}
	}
	exact.emit = func(_, query int, keys []uint64) { s.rows[query].truth = slices.Clone(keys) }
	if err := c.run(ctx, &exact, plan{exact: true, cells: len(c.list)}); err != nil || !t.team.IsRoot() {
		return s, err
	}
	cellOf := make([]int32, c.points.Rows)
	for g, own := range c.list {
		for _, i := range own.members {
			cellOf[i] = int32(g)
		}
	}
	parts := make([]sample, len(exact.batches))
	err := parallel.For(ctx, t.threads, len(parts), func(_, i int) error {
		apart := kernels.NewMatrix(1, len(c.list))
		for slot, query := range exact.batches[i].queries {
			home := int(exact.batches[i].homes[slot])
			kernels.SquaredDistances(apart, c.centres.Slice(home, home+1, 0, c.centres.Cols), c.columns)
			parts[i].study(c, t, int(query), home, s.rows[int(query)].truth, cellOf, apart.Data)
		}
		return nil
	})
	for _, part := range parts {
		s.ranks, s.gaps, s.shrinks = append(s.ranks, part.ranks...), append(s.gaps, part.gaps...), append(s.shrinks, part.shrinks...)
	}
	return s, err
}

// study notes what it takes to find each true neighbour of a query. The centres lie apart from its home's.
func (s *sample) study(c *cells, t *task, query, home int, truth []uint64, cellOf []int32, apart []float32) {
	row, limit := t.space.Row(query), float64(t.limit)
	if len(truth) == t.want {
		limit = float64(keyDist2(truth[t.want-1]))
	}
	base := squaredDistance(row, c.centres.Row(home))
	for _, key := range truth {
		i := int(keyIndex(key))
		if t.self && i == query {
			continue
		}
		var rank, gap, shrink float64
		if j := int(cellOf[i]); j != home && limit > 0 {
			rank = float64(countWithin(&candidates{dist2: apart, n: len(apart)}, apart[j]))
			gap = (squaredDistance(row, c.centres.Row(j)) - base) / limit
		}
		if limit > 0 {
			shrink = math.Sqrt(squaredDistance(row, c.space.Row(i)) / limit)
		}
		s.ranks, s.gaps, s.shrinks = append(s.ranks, rank), append(s.gaps, gap), append(s.shrinks, shrink)
	}
}

func squaredDistance(a, b []float32) (sum float64) {
	for k, x := range a {
		sum += float64(x-b[k]) * float64(x-b[k])
	}
	return sum
}

// plan returns a plan that should miss the given share of the neighbours. Most of that goes on the gap, which saves most.
func (s *sample) plan(misses float64) plan {
	const leastCells, leastShrink = 16, 0.1
	p := plan{cells: max(leastCells, int(robust.Quantile(s.ranks, 1-misses/8))), shrink: max(robust.Quantile(s.shrinks, 1-misses/8), leastShrink),
		deviations: math.Sqrt2 * math.Erfcinv(2*min(misses, 0.1))}
	var gaps []float64
	for i, gap := range s.gaps {
		if s.ranks[i] <= float64(p.cells) && s.shrinks[i] <= p.shrink {
			gaps = append(gaps, gap)
		}
	}
	p.gap = max(leastGap, robust.Quantile(gaps, min(1, (1-misses)*float64(len(s.gaps))/float64(max(len(gaps), 1)))))
	return p
}

// score counts a sampled query's neighbours that are no farther than its last true one, so that ties do not matter.
func (s *sample) score(query int, keys []uint64) {
	row := s.rows[query]
	if row == nil || len(row.truth) == 0 {
		return
	}
	row.found = 0
	for _, key := range keys {
		if keyDist2(key) <= keyDist2(row.truth[len(row.truth)-1]) {
			row.found++
		}
	}
}

func (s *sample) recall(self bool) float64 {
	found, all := 0, 0
	for _, row := range s.rows {
		found, all = found+row.found, all+len(row.truth)
	}
	if self {
		found, all = found-len(s.rows), all-len(s.rows)
	}
	if all == 0 {
		return 1
	}
	return float64(found) / float64(all)
}
