package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/argsort"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/message"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/pipeline/internal/denoise"
	"github.com/spectral-seriation/seriate/pipeline/internal/pairwise"
	"github.com/spectral-seriation/seriate/pipeline/internal/paper"
)

var matrixKinds = map[MatrixKind]pairwise.Kind{"": pairwise.Unknown, Distance: pairwise.Distance, Similarity: pairwise.Similarity}

// OrderMatrix is Order for items that are known only by their distances or similarities. An empty kind is told
// from the matrix. The result has no Model, and Options.Scale and Options.Mask do not apply.
func OrderMatrix(ctx context.Context, m *formats.Pairwise, kind MatrixKind, opt Options) (result *Result, err error) {
	if err := cmp.Or(opt.Validate(), oneOf("Kind", unset(kind), Distance, Similarity)); err != nil {
		return nil, err
	}
	if opt = opt.canonical(); opt.Scale != noScale || opt.Mask != nil || opt.Variances != nil {
		return nil, fault.Option("{Variances}, {Scale} and {Mask} act on columns of observations, which a matrix of distances or similarities has not")
	}
	if opt.Cluster != nil && opt.Cluster.Rank() != 0 {
		return nil, nil // a matrix is held whole, so there is no reading to share
	}
	opt.Cluster = nil
	err = parallel.Guard(func() error {
		result, err = orderMatrix(ctx, m, matrixKinds[unset(kind)], opt)
		return err
	})
	return result, err
}

func orderMatrix(ctx context.Context, input *formats.Pairwise, kind pairwise.Kind, opt Options) (*Result, error) {
	began := time.Now()
	if opt.Progress != nil {
		opt.Progress("matrix", 0, 0)
	}
	m, err := pairwise.New(ctx, input, pairwise.Options{
		Kind: kind, SkipInvalid: opt.SkipInvalid, Seed: opt.Seed, Threads: opt.Threads, Memory: opt.Memory,
	})
	if err != nil {
		return nil, err
	}
	if m.Size() < denoise.FewestRows {
		return nil, fault.Input("too few items: the matrix has %d, and at least %d are needed", m.Size(), denoise.FewestRows)
	}
	result, err := orderGroups(ctx, m, input.Size, opt)
	if err != nil {
		return nil, err
	}
	result.Warnings = append(append([]string{}, m.Notes...), result.Warnings...)
	message.SpellingOf(ctx).ExpandAll(result.Reasons, result.Warnings)
	rest := time.Since(began).Seconds()
	for _, seconds := range result.Seconds {
		rest -= seconds
	}
	result.Seconds["matrix"] = max(rest, 0)
	return result, nil
}

// orderConnected picks the way to order one group. Results are by its rows.
func orderConnected(ctx context.Context, m *pairwise.Matrix, opt Options) (*Result, error) {
	// These options describe a kernel on coordinates, so they leave no choice.
	onlyCoordinates := opt.Sigma != 0 || opt.SigmaRule != "" || opt.Neighbors != 0 || opt.SampledEdges != 0 || opt.Cutoff != 0 ||
		opt.Rank != 0 || opt.End != nil || opt.Method == Hybrid || opt.Method == Spectral && m.Kind == pairwise.Distance
	if !onlyCoordinates && opt.Method == Auto && opt.Topology != Loop {
		exact, err := m.Robinson(ctx)
		if err != nil {
			return nil, err
		}
		if exact != nil {
			return orderByLaplacian(ctx, m, exact, opt)
		}
	}
	if !onlyCoordinates && (opt.Method == Spectral || !m.HasCoordinates()) {
		return orderByLaplacian(ctx, m, nil, opt)
	}
	if !m.HasCoordinates() {
		return nil, fault.Option("a large sparse matrix of similarities is the graph itself, so {Sigma}, {Neighbors}, {Cutoff}, " +
			"{Rank}, {End} and {Method=hybrid} do not apply")
	}
	if !onlyCoordinates {
		switch points, err := m.GaussianPoints(ctx); {
		case err != nil:
			return nil, err
		case points != nil:
			return orderPoints(ctx, points, opt)
		}
	}
	points, err := m.Coordinates(ctx)
	if err != nil {
		return nil, err
	}
	fitted, err := orderPoints(ctx, points, opt)
	if err != nil || onlyCoordinates || points.Euclidean && !m.IsGraph() {
		return fitted, err
	}
	if graph := m.AsGraph(); graph != nil {
		return fittedOrLaplacian(ctx, graph, points, fitted, opt)
	}
	return fitted, nil
}

// fittedOrLaplacian is for a matrix that tells only who an item's neighbours are. The Laplacian's order is the safe
// one there, but folds where the curve comes within reach of itself. A fitted curve does not, but needs the entries
// to be geometry rather than, say, small counts. It is taken if it keeps similar items clearly closer.
func fittedOrLaplacian(ctx context.Context, m *pairwise.Matrix, points *pairwise.Points, fitted *Result, opt Options) (*Result, error) {
	const clearly = 0.85
	spectral, err := orderByLaplacian(ctx, m, nil, opt)
	if err != nil {
		return nil, err
	}
	if m.Stretch(fitted.Order) < clearly*m.Stretch(spectral.Order) {
		return checkContinuity(ctx, m, points, fitted, opt)
	}
	return spectral, nil
}

// checkContinuity holds a fitted curve against the graph itself. A broken loop may be an open curve, so that is tried.
func checkContinuity(ctx context.Context, m *pairwise.Matrix, points *pairwise.Points, fitted *Result, opt Options) (*Result, error) {
	breaks := m.Discontinuities(fitted.Order, fitted.Topology == Loop)
	if breaks > 0 && fitted.Topology == Loop && opt.Topology == "" {
		opt.Topology = Open
		open, err := orderPoints(ctx, points, opt)
		if err != nil {
			return nil, err
		}
		if fewer := m.Discontinuities(open.Order, false); fewer < breaks {
			fitted, breaks = open, fewer
		}
	}
	if breaks > 0 {
		fitted.object(Doubtful, fmt.Sprintf("The order steps between items that the matrix hardly relates (places: %d), "+
			"so its stretches may be joined wrongly. Give the rows or their distances if you have them.", breaks))
	}
	return fitted, nil
}

func orderPoints(ctx context.Context, points *pairwise.Points, opt Options) (*Result, error) {
	chosen := points.Rank > 0 && (opt.Rank == RankAuto || opt.Rank == 0 && opt.Method == Auto)
	if chosen {
		opt.Rank = points.Rank // the coordinates are cut short, so only the matrix shows where noise begins
	}
	result, err := Order(ctx, Float64Rows(points.Values, points.Dims), opt)
	if err == nil && chosen {
		result.RankRule = "auto"
	}
	return result, err
}

// broadKernel is the first eigenvalue from which entries reach so far that the eigenvalues no longer show the topology.
const broadKernel = 0.1

// orderByLaplacian reads t from the matrix's own Laplacian, unless it is given the exact positions.
func orderByLaplacian(ctx context.Context, m *pairwise.Matrix, exact []float64, opt Options) (*Result, error) {
	kind := laplacians[cmp.Or(opt.Laplacian, RandomWalk)]
	spectrum, err := m.Spectrum(ctx, kind)
	if err != nil {
		return nil, err
	}
	graph := &wholeGraph{Result: &paper.Result{T: exact, Embedding: spectrum.Result, Laplacian: kind, Edges: spectrum.Edges}}
	if exact == nil {
		graph.T, graph.closed = paper.Angles(spectrum.Vectors[1], spectrum.Vectors[2]), opt.Topology == Loop
		if opt.Topology == "" {
			var doubt string
			if graph.closed, doubt = paper.Closes(spectrum.Values, graph.T); doubt != "" {
				graph.Warnings = []string{doubt}
			}
			graph.closed = graph.closed && (spectrum.Values[1] < broadKernel || !m.Opens(argsort.Of(graph.T)))
		}
		if !graph.closed {
			graph.T = paper.Arccosines(spectrum.Vectors[1])
		}
	}
	// The order is judged on true distances if there are any. Those can be too rough for a smooth curve to follow,
	// and then the shape of the graph decides, as it does for other matrices.
	var result *Result
	if exact != nil && m.Kind == pairwise.Distance && !m.IsGraph() {
		points, err := m.Coordinates(ctx)
		if err != nil {
			return nil, err
		}
		if result, err = judgeOn(ctx, points, graph, opt); err != nil {
			return nil, err
		}
	}
	if result == nil || result.Verdict == Doubtful {
		if result, err = judgeOn(ctx, spectrum.Points(), graph, opt); err != nil {
			return nil, err
		}
	}
	result.RankRule, result.SigmaRule, result.Cutoff = "auto", "none", 0
	if exact != nil {
		result.FoundBy = FoundByRobinson
		result.Reasons = append(result.Reasons, "In this order the matrix is exactly a Robinson matrix: items never grow "+
			"more alike with distance from the diagonal.")
	} else {
		result.checkGrowth(spectrum.Growth())
	}
	return result, nil
}

func judgeOn(ctx context.Context, points *pairwise.Points, graph *wholeGraph, opt Options) (*Result, error) {
	opt.Rank = points.Rank
	return guarded(Float64Rows(points.Values, points.Dims), opt, func(r *run) (*Result, error) {
		return (&ordering{run: r, whole: graph}).order(ctx)
	})
}

// checkGrowth objects to a graph that spreads in many directions, whose first eigenvectors can trace a curve by chance.
func (r *Result) checkGrowth(growth float64) {
	const cloud, doubtful = 1.5, 2
	if growth < doubtful {
		level := Doubtful
		if growth < cloud {
			level = None
		}
		r.object(level, fmt.Sprintf("The graph's lowest eigenvalues grow only %.1f times, against 9 or more along a curve: "+
			"the items vary in several ways at once.", growth))
	}
}
