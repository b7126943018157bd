package auto

import (
	"context"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/landscape"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/denoise"
	"github.com/spectral-seriation/seriate/pipeline/internal/shape"
	"github.com/spectral-seriation/seriate/pipeline/internal/verdict"
)

// Trial is one spectrum, and the best curve that it led to.
type Trial struct {
	*shape.Spectrum
	// Rows lists the graph's rows in the sample.
	Rows   []int
	Closed bool
	Cost   float64

	graph  graph
	toured bool // the order was shortened as a tour
}

// graph names a choice of rows, coordinates and bandwidths that can show a curve.
type graph int

const (
	usual      graph = iota // landmarks that cover the rows
	narrow                  // the same, for stretches that run close
	crowded                 // without the most isolated rows, junk builds no bridges
	leading                 // the first components, where noise that has no even floor was kept
	structured              // in the directions that are least Gaussian, noise that is wide in others hides no neighbours
	long                    // more landmarks
)

// everyGraph lists them, the quickest first.
var everyGraph = []graph{usual, narrow, crowded, leading, structured, long}

// search looks for a thin curve through a sample.
type search struct {
	Options
	sample *curve.Sample
	rank   int // the sample's components, of which a single one is padded
	// like, unless it is nil, is the trial whose bandwidth alone is tried.
	like *Trial
}

// trace returns the best curve that the graphs give, or nil. The first graph's is polished and tested at once. Unless that
// settles the matter, so is the likeliest rough curve from the others, if it is likelier still.
func trace(ctx context.Context, sample *curve.Sample, rank int, graphs []graph, opt Options) (*Solution, error) {
	s := search{Options: opt, sample: sample, rank: rank}
	first, err := s.propose(ctx, graphs[0])
	if err != nil {
		return nil, err
	}
	best, err := s.develop(ctx, first)
	if err != nil || best.settled() || opt.givenBandwidth() > 0 {
		return best, err
	}
	graphs = slices.DeleteFunc(slices.Clone(graphs[1:]), func(g graph) bool { return !best.leavesUseFor(g) })
	proposals, lanes := make([]*proposal, len(graphs)), s.Threads
	if s.AllRows {
		lanes = 1 // the budget has room for one graph of every row
	}
	err = parallel.For(ctx, lanes, len(graphs), func(_, k int) (err error) {
		each := s
		each.Threads = 1
		proposals[k], err = each.propose(ctx, graphs[k])
		return err
	})
	proposals = slices.DeleteFunc(proposals, func(p *proposal) bool { return p == nil || p.isTangle() })
	if err != nil || len(proposals) == 0 {
		return best, err
	}
	// They were fitted to different rows, so they are compared on the same.
	some := curve.NewSample(sample.Pick(robust.Evenly(sample.Len(), landmarkRows)))
	likeliest, least := first, math.Inf(1)
	if best.follows() {
		proposals = append([]*proposal{first}, proposals...)
	}
	for _, p := range proposals {
		rough, err := p.On(ctx, some, curve.Effort{Threads: 1})
		if err != nil {
			return nil, err
		}
		if rough.Score() < least-clearlyBetter {
			likeliest, least = p, rough.Score()
		}
	}
	if likeliest == first {
		return best, nil
	}
	next, err := s.develop(ctx, likeliest)
	if err == nil && (best == nil || best.Tangled && !next.Tangled || next.Level < best.Level || next.Level == best.Level && next.Fit.Score() < best.Fit.Score()) {
		best = next
	}
	return best, err
}

// settled reports whether a curve passes its tests, has no strays and has noise that could not have misled its graph.
func (s *Solution) settled() bool {
	return s.passes() && !s.strays() && s.Fit.Anisotropy < strongAnisotropy
}

func (s *Solution) strays() bool {
	return s.Fit.StrayShare() >= someStray+2/float64(s.Fit.Sample.Len())
}

// leavesUseFor reports whether a graph could show what the best curve so far, which may be nil, has missed.
func (s *Solution) leavesUseFor(g graph) bool {
	switch g {
	case crowded:
		return !s.passes() || s.strays()
	case leading:
		return !s.passes()
	case long:
		return s != nil && !s.Fit.Diverged && s.Fit.Anisotropy <= strongAnisotropy && s.Fit.Length() >= longCurve*s.Fit.Sigma
	}
	return true
}

// rows returns those that a graph joins, the map to its coordinates and its bandwidths. It has no rows where it does not apply.
func (s search) rows(ctx context.Context, g graph) (rows []int, view kernels.Matrix, bandwidths []int, err error) {
	n, count := s.sample.Len(), landmarkRows
	if s.AllRows {
		count = n
	}
	switch bandwidths = usualBandwidths; {
	case s.givenBandwidth() > 0:
		return shape.Landmarks(s.sample, count), view, []int{s.givenBandwidth()}, nil
	case g == usual && n <= fewRows:
		rows, bandwidths = shape.Landmarks(s.sample, count), slices.Concat(narrowBandwidths, usualBandwidths)
	case g == usual:
		rows = shape.Landmarks(s.sample, count)
	case g == narrow && (n > fewRows || s.like != nil):
		rows, bandwidths = shape.Landmarks(s.sample, count), narrowBandwidths
	case g == crowded:
		rows, err = shape.Densest(ctx, s.sample, 2*landmarkRows, s.Threads)
	case g == leading && (n > fewRows || s.like != nil):
		if view = shape.Leading(s.sample); view.Rows > 0 {
			rows = shape.Landmarks(s.sample, count)
		}
	case g == structured && s.sample.X.Cols > 2 && n >= rowsPerComponent*rowsPerComponent*s.sample.X.Cols:
		rows = robust.Evenly(n, 2*landmarkRows)
		view = shape.Structured(curve.NewSample(s.sample.Pick(rows)))
	case g == long && n > 2*landmarkRows:
		rows = shape.Landmarks(s.sample, max(count, longLandmarks*landmarkRows))
	}
	if s.like != nil {
		bandwidths = []int{s.like.Neighbors}
	}
	return rows, view, bandwidths, err
}

// proposal is the likeliest of the rough curves that one graph gives, in the sample's own coordinates.
type proposal struct {
	candidate
	all    []candidate
	viewed bool // it was found in other coordinates
}

// propose returns nil if the graph gives no curve.
func (s search) propose(ctx context.Context, g graph) (*proposal, error) {
	rows, view, bandwidths, err := s.rows(ctx, g)
	if err != nil || len(rows) < denoise.FewestRows {
		return nil, err
	}
	p := &proposal{viewed: view.Rows > 0}
	if p.all, err = s.candidates(ctx, curve.NewSample(s.sample.Pick(rows).Mapped(view)), bandwidths, g == usual); err != nil || len(p.all) == 0 {
		return nil, err
	}
	if g != usual && !p.viewed && !slices.ContainsFunc(p.all, func(c candidate) bool { return !c.isTangle() }) {
		return nil, nil
	}
	if p.candidate, err = s.likeliest(ctx, p.all); err == nil && p.viewed {
		p.Fit, err = retrace(ctx, s.sample, rows, p.Positions(), p.Closed, true, s.Threads)
	}
	p.trial.Rows, p.trial.graph = rows, g
	return p, err
}

// develop polishes and judges a proposal, which may be nil, on the whole sample.
func (s search) develop(ctx context.Context, p *proposal) (*Solution, error) {
	if p == nil {
		return nil, nil
	}
	if p.isTangle() {
		return &Solution{Fit: p.Fit, Finding: verdict.Finding{Level: verdict.Doubtful, Tangled: true}}, nil
	}
	rough, err := p.On(ctx, s.sample, s.effort())
	if err != nil {
		return nil, err
	}
	f, err := s.polish(ctx, rough)
	if err != nil {
		return nil, err
	}
	found := &Solution{Kind: landscape.Curve, Fit: f, Rank: s.rank, Source: BySpectrum, Chosen: new(p.trial)}
	for _, c := range p.all {
		if !slices.ContainsFunc(found.Trials, func(t *Trial) bool { return t.Spectrum == c.trial.Spectrum }) {
			found.Trials = append(found.Trials, &c.trial)
		}
	}
	found.Finding, err = verdict.Judge(ctx, f, s.Threads)
	return found, err
}
