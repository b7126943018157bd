package auto

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/spectral-seriation/seriate/internal/landscape"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/knn"
	"github.com/spectral-seriation/seriate/pipeline/internal/atlas"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/denoise"
	"github.com/spectral-seriation/seriate/pipeline/internal/fit"
	"github.com/spectral-seriation/seriate/pipeline/internal/table"
)

// pool holds the rows that samples are drawn from.
type pool struct {
	Options
	problem Problem
	curves  curves
	// rows lists the problem's ordinary rows, x holds them, and y their coordinates along the axes that shapes are fitted in.
	rows       []int
	x, axes, y kernels.Matrix
	zero       []float32
	weights    []int
	// common lists the rows on which orders are compared, and commonPoints holds them on all the problem's components.
	common       []int
	commonPoints curve.Points
}

func newPool(ctx context.Context, problem Problem, found curves, opt Options) (p *pool, err error) {
	p = &pool{Options: opt, problem: problem, curves: found, rows: ordinaryRows(found.sample), zero: problem.Zero}
	p.x, p.weights = pick.Rows(found.sample.X, p.rows), pick.Of(problem.Weights, p.rows)
	if p.axes, err = problem.clearAxes(ctx, pick.Of(p.rows, robust.Evenly(len(p.rows), 2*landmarkRows))); err != nil {
		return nil, err
	}
	p.y, p.common = atlas.Project(p.x, p.axes), robust.Evenly(len(p.rows), comparedRows)
	p.commonPoints = found.widest.Pick(pick.Of(p.rows, p.common))
	if len(p.zero) == p.x.Cols+1 && p.axes.Rows > 0 {
		along := atlas.Project(table.Dense(p.zero[:p.x.Cols], p.x.Cols), p.axes).Data
		p.zero = append(along, float32(math.Sqrt(max(kernels.Dot(p.zero, p.zero)-kernels.Dot(along, along), 0))))
	}
	return p, nil
}

// clearAxes returns the leading axes along which some rows spread well beyond their noise, or none if all their
// components are such. Weaker ones would hide who is whose neighbour. The noise is what parts neighbours along the first
// axis that is left out anyway.
func (p Problem) clearAxes(ctx context.Context, rows []int) (kernels.Matrix, error) {
	x := p.Points(min(p.Rank+1, p.Width)).Pick(rows).X
	count := min(p.Rank, fittedAxes)
	axes, widths := atlas.Axes(x, min(count+1, x.Cols))
	if axes.Rows > count && count > fewestAxes {
		y := atlas.Project(x, axes)
		near, err := knn.Search(ctx, atlas.Project(x, axes.Slice(0, count, 0, axes.Cols)).Data, count, knn.Options{K: 1, Threads: 1})
		if err != nil {
			return axes, err
		}
		noise := 0.0 // twice its variance
		for i, j := range near.Index {
			noise += math.Pow(float64(y.Row(i)[count]-y.Row(int(j))[count]), 2) / float64(y.Rows)
		}
		for count > fewestAxes && widths[count-1]*widths[count-1] < noise {
			count--
		}
	}
	if count == p.Rank {
		return kernels.Matrix{}, nil
	}
	axes, _ = atlas.Axes(pick.Rows(x.Slice(0, x.Rows, 0, p.Rank), robust.Evenly(x.Rows, x.Rows)), count)
	return axes, nil
}

// ordinaryRows leaves out those that are plainly noisier than the rest, or so far out that they would outweigh them.
func ordinaryRows(sample *curve.Sample) []int {
	if rows := pick.Where(sample.Len(), sample.Ordinary); len(rows) >= denoise.FewestRows {
		return rows
	}
	return robust.Evenly(sample.Len(), sample.Len())
}

// samples returns how many are read. Few rows vary more from one to the next, and are quicker to read.
func (p *pool) samples() int {
	if len(p.rows) <= landmarkRows {
		return folds
	}
	return folds/2 + 1
}

// share returns that of the rows in a sample.
func (p *pool) share() float64 { return min(1-1.0/folds, sampleRows/float64(len(p.rows))) }

// reading holds the models of one sample.
type reading struct {
	*pool
	sample *fit.Sample
	// entries lists the sample's rows in the pool.
	entries []int
	models  []*fit.Model
	// own holds the curves that were fitted outside package fit.
	own     map[fit.Method]*Solution
	answers map[*fit.Model]*answer
}

// read fits the samples with the numbers from lo up to hi. Every so many are the folds of one shuffle, and leave out each row once.
func (p *pool) read(ctx context.Context, lo, hi int, wanted func(fit.Method) bool) ([]*reading, error) {
	readings := make([]*reading, hi-lo)
	return readings, parallel.For(ctx, p.Threads, hi-lo, func(_, k int) (err error) {
		n, number := len(p.rows), lo+k
		shuffled := rand.New(rand.NewPCG(p.Seed, 0)).Perm(n)
		shuffled = slices.Concat(shuffled[number*n/folds:], shuffled[:number*n/folds])
		count := max(min(n-sampleRows, heldRows), (n+folds-1)/folds)
		held, rest := shuffled[:count], shuffled[count:]
		if len(rest) < denoise.FewestRows {
			rest = shuffled
		}
		fitted := p.upTo(sampleRows, rest)
		slices.Sort(rest)
		opt := p.Options
		opt.Threads, opt.AllRows = 1, false
		r := &reading{pool: p}
		if r.own, err = p.curves.again(ctx, pick.Of(p.rows, rest), wanted, opt); err == nil {
			readings[k], err = r, r.fit(ctx, fitted, held, rest, wanted, opt)
		}
		return err
	})
}

// beside fits some methods to one small sample, and scores the traced curve of all the rows along with them.
func (c curves) beside(ctx context.Context, problem Problem, methods []fit.Method, opt Options) ([]*fit.Model, error) {
	opt.Threads, opt.AllRows = 1, false
	p, err := newPool(ctx, problem, c, opt)
	if err != nil {
		return nil, err
	}
	r := &reading{pool: p, own: map[fit.Method]*Solution{fit.Traced: c.traced}}
	shuffled := rand.New(rand.NewPCG(p.Seed, 0)).Perm(len(p.rows))
	// The curve has seen every row, so its rivals may too.
	err = r.fit(ctx, p.upTo(rivalRows, shuffled), shuffled[max(len(shuffled)-rivalRows, 0):], shuffled, func(m fit.Method) bool { return slices.Contains(methods, m) }, opt)
	return r.models, err
}

// upTo returns some of the entries, sorted. Where it has to choose, they lie as densely as the rows that they stand for.
func (p *pool) upTo(count int, entries []int) []int {
	if len(entries) > count {
		entries = pick.InProportion(entries, p.weights, count)
	}
	return slices.Compact(slices.Sorted(slices.Values(entries)))
}

// readWhole fits as many rows as a graph can take. None is left out, so the scores only rank models of one kind.
func (p *pool) readWhole(ctx context.Context, method fit.Method) (*reading, error) {
	n, r := len(p.rows), &reading{pool: p}
	count := wholeRows
	if p.AllRows {
		count = n
	}
	all := robust.Evenly(n, n)
	return r, r.fit(ctx, p.upTo(count, all), all, all, func(m fit.Method) bool { return m == method }, p.Options)
}

func (r *reading) fit(ctx context.Context, fitted, held, more []int, wanted func(fit.Method) bool, opt Options) (err error) {
	r.sample, err = fit.NewSample(ctx, pick.Rows(r.y, fitted), fit.Options{
		Reader: opt.reader(), Closed: opt.Closed, Zero: r.zero,
		Held: pick.Rows(r.y, pick.InProportion(held, r.weights, min(len(held), heldRows))), More: pick.Rows(r.y, pick.InProportion(more, r.weights, len(more))),
	})
	if err != nil {
		return err
	}
	var given []*fit.Model
	for _, method := range []fit.Method{fit.Chained, fit.Traced} {
		if s := r.own[method]; s != nil {
			path := s.Fit.Path()
			given = append(given, fit.Given(method, atlas.Project(path.Slice(0, path.Rows, 0, r.x.Cols), r.axes), s.Fit.Closed, method == fit.Traced && r.curves.traced.isProven()))
		}
	}
	r.entries, r.answers = pick.Of(fitted, r.sample.Kept), map[*fit.Model]*answer{}
	r.models, err = r.sample.Models(ctx, wanted, given...)
	return err
}

// answer is a model of a sample, with the order along each motion that it gives the pool's common rows.
type answer struct {
	*fit.Model
	from   *reading
	curve  *Solution // nil unless the model was fitted outside package fit
	orders []landscape.Order
}

// best returns the model that stands for a kind, or nil.
func (r *reading) best(kind landscape.Kind) *answer {
	if k := fit.Rule.Best(fit.Candidates(r.models), kind); k >= 0 {
		return r.answer(k)
	}
	return nil
}

// choice returns the model that the sample would choose by itself.
func (r *reading) choice() *answer {
	kind, _ := fit.Rule.Choose(fit.Candidates(r.models))
	return r.best(kind)
}

func (r *reading) answer(k int) *answer {
	if a := r.answers[r.models[k]]; a != nil {
		return a
	}
	a := &answer{Model: r.models[k], from: r, curve: r.own[r.models[k].Method]}
	r.answers[a.Model] = a
	if a.curve != nil {
		a.orders = []landscape.Order{orderOn(a.curve.Fit, r.commonPoints)}
		return a
	}
	for _, c := range a.Atlas.Coordinates(pick.Rows(r.y, r.common)) {
		a.orders = append(a.orders, landscape.Order(c))
	}
	return a
}

// regions returns those of the answer, in the problem's coordinates.
func (a *answer) regions() []fit.Region {
	origin := atlas.Mean(a.from.x)
	return a.from.sample.Regions(a.Model, func(y kernels.Matrix) kernels.Matrix { return atlas.Lift(y, a.from.axes, origin) })
}

// besideIslands lists the problem's rows that lie on none of an answer's islands, or nil if it has none.
func (p *pool) besideIslands(a *answer) []int {
	if a.Islands == nil {
		return nil
	}
	parts := atlas.PartsOf(a.from.sample.X, a.Groups)
	part := parts.Of(atlas.Project(p.curves.sample.X, p.axes))
	rows := pick.Where(len(part), func(i int) bool { return !a.Islands[part[i]] })
	if len(rows) == len(part) || len(rows) < denoise.FewestRows {
		return nil
	}
	return rows
}
