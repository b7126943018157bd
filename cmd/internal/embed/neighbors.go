package embed

import (
	"cmp"
	"context"
	"math"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/message"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/internal/sysmem"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/knn"
)

// The defaults of a search for its own sake.
const listedNeighbors, listedRecall = 15, 0.99

// Search holds the options of a search for neighbours. A zero leaves the default.
type Search struct {
	Neighbors int     `json:"neighbors"`
	Recall    float64 `json:"recall"`
	Metric    string  `json:"metric"`
	Threads   int     `json:"-"`
	// Memory bounds the whole process, of which the input already takes Held.
	Memory, Held int64                               `json:"-"`
	Progress     func(stage string, done, total int) `json:"-"`
	// Notice is told, before the work, what the user should know then.
	Notice func(text string) `json:"-"`
	// Cluster shares the search. The ranks other than the root then get no result.
	Cluster knn.Cluster `json:"-"`
}

// Validate reports an option that is wrong whatever the input.
func (s Search) Validate() error {
	switch _, known := s.metric(); {
	case s.Neighbors < 0:
		return fault.Option("{Neighbors} must be at least 1, and is %d", s.Neighbors)
	case !(s.Recall >= 0 && s.Recall <= 1):
		return fault.Option("{Recall} must be above 0 and at most 1, and is %g", s.Recall)
	case !known:
		return fault.Option("{Metric} must be euclidean, cosine or correlation, not %q", s.Metric)
	case s.Threads < 0:
		return fault.Option("{Threads} cannot be negative, and is %d", s.Threads)
	case s.Memory < 0:
		return fault.Option("{Memory} cannot be negative, and is %d", s.Memory)
	}
	return nil
}

func (s Search) metric() (knn.Metric, bool) {
	for metric := knn.Euclidean; metric <= knn.Correlation; metric++ {
		if metric.String() == s.Metric {
			return metric, true
		}
	}
	return knn.Euclidean, s.Metric == ""
}

func (s Search) report(stage string, done int) {
	if s.Progress != nil {
		s.Progress(stage, done, 0)
	}
}

// left returns the budget that remains beside a copy of the input.
func (s Search) left(copyBytes int64) (int64, error) {
	// The collector needs room beyond what is in use.
	budget, taken := sysmem.Budget(s.Memory)/5*4, baseBytes+s.Held+copyBytes
	if taken >= budget {
		return 0, fault.Memory(0, "the input would not fit in memory: holding it takes %s before any graph, and the budget is %s; raise {Memory}",
			sysmem.Format(taken/4*5), sysmem.Format(sysmem.Budget(s.Memory)))
	}
	return budget - taken, nil
}

// warnIfSlow tells of an exact search that was not asked for, and that may take from several seconds to hours.
func (s Search) warnIfSlow(ctx context.Context, rows, cols int) {
	const treeDims, projectedDims, slow = 8, 256, 1e12
	if s.Recall == 0 && s.Notice != nil && cols > treeDims && float64(rows)*float64(rows)*float64(min(cols, projectedDims)) >= slow {
		s.Notice(message.SpellingOf(ctx).Error(message.Errorf("exact neighbours of %d rows in %d columns can take long; {Recall=%g} finds "+
			"99%% of them several times as fast, and {Recall=%d} stays exact without this note", rows, cols, listedRecall, 1)).Error())
	}
}

// ListSummary describes lists of neighbours.
type ListSummary struct {
	Format    int     `json:"format"`
	Rows      int     `json:"rows"`
	Columns   int     `json:"columns"`
	Neighbors int     `json:"neighbors"`
	Metric    string  `json:"metric"`
	Recall    float64 `json:"recall"`
	Kernel    string  `json:"kernel"`
	Threads   int     `json:"threads"`

	Warnings []string `json:"warnings"`
}

// Lists holds as many neighbours for each row, nearest first.
type Lists struct {
	ListSummary
	Index []int32
	found *knn.Neighbors
	frame *frame
}

// FillDistances sets dst to the distances that go with the entries of Index from first on.
func FillDistances[T float32 | float64](l *Lists, dst []T, first int) {
	metric, scale := l.frame.metric, l.frame.scale()
	if metric != knn.Euclidean {
		scale *= scale
	}
	for at, dist2 := range l.found.Dist2[first:][:len(dst)] {
		dst[at] = T(metric.Distance(dist2) * scale)
	}
}

// FitsFloat32 reports whether float32 has the range of the distances.
func (l *Lists) FitsFloat32() bool { return math.Abs(math.Log2(l.frame.scale())) < 30 }

// Neighbors finds the nearest rows to each query or, if there are no queries, the nearest other rows to each row.
func Neighbors(ctx context.Context, table, queries formats.Rows, s Search) (*Lists, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	rows, cols := table.Dims()
	asking, others, bytes := rows, rows-1, pointBytes(table)*3/2
	if queries != nil {
		var width int
		if asking, width = queries.Dims(); width != cols {
			return nil, fault.Input("the new rows have %d columns, and the old ones %d", width, cols)
		}
		others, bytes = rows, 2*bytes+pointBytes(queries)*3/2
	}
	k := cmp.Or(s.Neighbors, min(listedNeighbors, others))
	if others < 1 {
		return nil, fault.Input("the input has %d rows, so there are no neighbours", rows)
	} else if k > others {
		return nil, fault.Option("{Neighbors=%d} is more than the %d rows that there are to choose from", k, others)
	}
	budget, err := s.left(0)
	if bytes += int64(asking) * int64(9*k+32); err == nil && bytes > budget {
		err = fault.Memory(bytes-budget, "%d neighbours of %d rows would not fit in memory; raise {Memory} by %s", k, asking, sysmem.Format((bytes-budget)*4/3+1<<20))
	}
	if err != nil {
		return nil, err
	}
	s.report("read", 0)
	metric, _ := s.metric()
	f, err := newFrame(table, metric)
	if err != nil {
		return nil, err
	}
	p, err := f.load(ctx, table, s.Threads)
	var asked *points
	if err == nil && queries != nil {
		asked = new(points)
		*asked, err = f.load(ctx, queries, s.Threads)
	}
	if err != nil {
		return nil, err
	}
	s.report("neighbours", 0)
	found, err := f.search(ctx, p, asked, cols, knn.Options{K: k, Recall: cmp.Or(s.Recall, listedRecall), Threads: s.Threads, Cluster: s.Cluster})
	if found == nil || err != nil {
		return nil, err
	}
	return &Lists{Index: found.Index, found: found, frame: f, ListSummary: ListSummary{Format: summaryFormat, Rows: asking, Columns: cols, Neighbors: k,
		Metric: metric.String(), Recall: found.Recall, Kernel: kernels.Name(), Threads: parallel.Workers(s.Threads), Warnings: []string{}}}, nil
}
