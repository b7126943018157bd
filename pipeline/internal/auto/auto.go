// Package auto is the default method. This file holds the whole decision, in four steps:
//
//	Propose   Graphs, their eigenvectors and short tours give rough coordinates (packages shape and chain).
//	Fit       Each proposal becomes a model: a cloud, a curve, states, a tree or a surface (packages fit and curve).
//	Choose    That is done on several samples of the rows, and each model is scored on rows that its sample left out. The
//	          simplest shape wins that no other surely beats, in the order that most samples agree on (package landscape).
//	Describe  The verdict, its reasons and the wells say what was chosen (package verdict, and [fit.Surveyed]).
//
// A film, and a curve that leaves no doubt, skip the samples. That is what keeps clean data quick.
package auto

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/landscape"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/pipeline/internal/fit"
)

// Find reads the shape of the problem's sample and orders it.
func Find(ctx context.Context, p Problem, opt Options) (*Solution, error) {
	curves, err := findCurves(ctx, p, opt)
	if err != nil {
		return nil, err
	}
	if curves.isFilm() {
		return curves.chained, curves.chained.Repeat(ctx, opt)
	}
	if sure, err := curves.leaveNoDoubt(ctx, p, opt); sure || err != nil {
		return curves.traced, err
	}

	pool, err := newPool(ctx, p, curves, opt)
	if err != nil {
		return nil, err
	}
	readings, err := pool.readUntilSure(ctx)
	if err != nil {
		return nil, err
	}

	kind, support := fit.Rule.Choose(candidatesOf(readings)...)
	votes := ballotOf(readings)
	central := votes.mostAgreed(readings, kind)
	if rows := pool.besideIslands(central); rows != nil {
		s, err := Find(ctx, p.of(rows), opt)
		if err != nil {
			return nil, err
		}
		return s.withIslands(central, rows, support), nil
	}
	s, err := pool.ofAllRows(ctx, central, votes)
	if err != nil {
		return nil, err
	}

	s.Samples, s.Support, s.Repeatability = len(readings), support, pool.repeatability(readings, kind)
	if s.Temper(s.Support, s.Repeatability); kind == landscape.Curve && s.Fit == nil && curves.traced.follows() {
		s.Draft = curves.traced
	}
	return s, nil
}

// leaveNoDoubt reports whether a curve has passed its tests, leads the rivals that they left open, and is found again
// on two halves of its rows. It then records that.
func (c curves) leaveNoDoubt(ctx context.Context, p Problem, opt Options) (bool, error) {
	s := c.traced
	if c.chained != nil || !s.passes() {
		return false, nil
	}
	leads := len(s.Rivals) == 0
	err := parallel.For(ctx, opt.Threads, 2, func(_, lane int) error {
		if lane == 0 {
			return s.Repeat(ctx, opt)
		} else if len(s.Rivals) == 0 {
			return nil
		}
		models, err := c.beside(ctx, p, s.Rivals, opt)
		leads = err == nil && fit.Rule.Leads(fit.Candidates(models), landscape.Curve)
		return err
	})
	s.Samples, s.Support = 2, 1
	return leads && s.Repeatability >= sureRepeatability, err
}

// readUntilSure reads the first samples, and the rest unless those all put one shape far ahead, and in one order.
func (p *pool) readUntilSure(ctx context.Context) ([]*reading, error) {
	readings, err := p.read(ctx, 0, firstSamples, func(fit.Method) bool { return true })
	if err != nil {
		return nil, err
	}
	samples := candidatesOf(readings)
	kind, _ := fit.Rule.Choose(samples...)
	if !slices.ContainsFunc(samples, func(sample []landscape.Candidate) bool { return !fit.Rule.Leads(sample, kind) }) &&
		p.repeatability(readings, kind) >= sureRepeatability {
		return readings, nil
	}
	more, err := p.read(ctx, firstSamples, p.samples(), contenders(readings))
	return append(readings, more...), err
}

// contenders returns the test for methods that are worth trying on further samples: all but those whose model fell far
// short of the best in every sample so far.
func contenders(readings []*reading) func(fit.Method) bool {
	return func(method fit.Method) bool {
		return slices.ContainsFunc(readings, func(r *reading) bool {
			own, best := math.Inf(-1), 0.0
			for _, m := range r.models {
				if best = max(best, m.Gain); m.Method == method {
					own = max(own, m.Gain)
				}
			}
			return math.IsInf(own, -1) || own > hopelessShare*best-gainNoise
		})
	}
}

func candidatesOf(readings []*reading) [][]landscape.Candidate {
	candidates := make([][]landscape.Candidate, len(readings))
	for k, r := range readings {
		candidates[k] = fit.Candidates(r.models)
	}
	return candidates
}

// repeatability compares the orders that the samples give once a kind has been chosen. One that does not show it gives its own.
func (p *pool) repeatability(readings []*reading, kind landscape.Kind) float64 {
	orders := make([]landscape.Order, len(readings))
	for k, r := range readings {
		orders[k] = cmp.Or(r.best(kind), r.choice()).orders[0]
	}
	return landscape.Repeatability(orders, p.share())
}

// ballot holds for each motion the orders that the samples would give by themselves.
type ballot [][]landscape.Order

func ballotOf(readings []*reading) (b ballot) {
	for _, r := range readings {
		for motion, order := range r.choice().orders {
			if motion == len(b) {
				b = append(b, nil)
			}
			b[motion] = append(b[motion], order)
		}
	}
	return b
}

// dissent returns how far the orders of some motions are from the samples', on the one that differs most.
func (b ballot) dissent(orders ...landscape.Order) (most float64) {
	for motion, order := range orders[:min(len(orders), len(b))] {
		most = max(most, landscape.Dissent(order, b[motion]))
	}
	return most
}

// mostAgreed returns, of the samples' models of a kind, the one with the least dissent.
func (b ballot) mostAgreed(readings []*reading, kind landscape.Kind) (central *answer) {
	least := math.Inf(1)
	for _, r := range readings {
		if a := r.best(kind); a != nil {
			if dissent := b.dissent(a.orders...); dissent < least {
				central, least = a, dissent
			}
		}
	}
	return central
}

// ofAllRows returns the model that all the rows give in the way that the central one was found, since it has less noise.
// If its order strays from the samples' by more than that explains, it is an accident, and the central one stands.
func (p *pool) ofAllRows(ctx context.Context, central *answer, votes ballot) (*Solution, error) {
	allowed := (1+dissentLeeway)*votes.dissent(central.orders...) + dissentLeeway*dissentLeeway
	thin := p.curves.like(central)
	if thin != nil && votes.dissent(orderOn(thin.Fit, p.commonPoints)) <= allowed {
		return thin, nil
	}
	if central.curve != nil || thin != nil {
		s, err := p.solution(ctx, central)
		if thin.passes() && !s.passes() { // rough fits do not outvote a tested one, which they may only have failed to follow
			s = thin
		}
		return s, err
	}
	whole, err := p.readWhole(ctx, central.Method)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(whole.models, func(a, b *fit.Model) int { return cmp.Compare(b.Gain, a.Gain) })
	for k, m := range whole.models {
		if m.Method == central.Method && m.Kind == central.Kind && m.Islands == nil {
			if a := whole.answer(k); votes.dissent(a.orders...) <= allowed {
				return p.solution(ctx, a)
			}
		}
	}
	return p.solution(ctx, central)
}
