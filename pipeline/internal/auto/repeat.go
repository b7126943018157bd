package auto

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/spectral-seriation/seriate/internal/argsort"
	"github.com/spectral-seriation/seriate/internal/landscape"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/knn"
	"github.com/spectral-seriation/seriate/pipeline/internal/chain"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/denoise"
	"github.com/spectral-seriation/seriate/pipeline/internal/shape"
)

// Repeat measures a curve that no other shape was fitted against, by finding it again on samples of its rows. It leaves
// one that has too few unmeasured.
func (s *Solution) Repeat(ctx context.Context, opt Options) error {
	on := pick.Where(s.Fit.Sample.Len(), func(i int) bool { return !s.Fit.Placements[i].Off })
	if len(on) < 2*denoise.FewestRows {
		return nil
	}
	if on = pick.Of(on, argsort.Of(pick.Of(s.Fit.Positions(), on))); s.Source == ByChain {
		return s.repeatChain(ctx, pick.Rows(s.Fit.Sample.X, pick.Of(on, robust.Evenly(len(on), sampleRows))), opt)
	}
	count := landmarkRows
	if s.Chosen != nil {
		count = max(count, len(s.Chosen.Rows)/2)
	}
	// The rows are dealt out in turn along the curve, so that halving them opens no gaps.
	x := s.Fit.Whitened(s.Fit.Sample.Pick(pick.Of(on, robust.Evenly(len(on), count)))).X
	return s.repeatOnHalves(ctx, x, opt, func(half kernels.Matrix) ([]float64, error) { return s.traceLike(ctx, half, x, opt) })
}

// repeatOnHalves sets the repeatability from the order that each half of the rows x gives all of them.
func (s *Solution) repeatOnHalves(ctx context.Context, x kernels.Matrix, opt Options, order func(half kernels.Matrix) ([]float64, error)) error {
	orders := make([]landscape.Order, 2)
	err := parallel.For(ctx, opt.Threads, len(orders), func(_, k int) error {
		// A half that gives no order repeats nothing.
		if positions, err := order(pick.Rows(x, pick.Where(x.Rows, func(i int) bool { return i%2 == k }))); err == nil {
			orders[k] = landscape.Order{Closed: s.Closed(), Positions: positions}
		}
		return ctx.Err()
	})
	s.Repeatability = landscape.Repeatability(orders, 0.5)
	return err
}

// repeatChain joins the rows again with a fold of them dropped. Those of a film are too few to halve.
func (s *Solution) repeatChain(ctx context.Context, x kernels.Matrix, opt Options) error {
	shuffled, orders := rand.New(rand.NewPCG(opt.Seed, 0)).Perm(x.Rows), make([]landscape.Order, chainSamples)
	var chains atomic.Int32
	err := parallel.For(ctx, opt.Threads, chainSamples, func(_, k int) error {
		rows := slices.Sorted(slices.Values(slices.Concat(shuffled[:k*x.Rows/folds], shuffled[(k+1)*x.Rows/folds:])))
		order, plausible, err := chain.Again(ctx, pick.Rows(x, rows), s.Closed(), opt.Seed)
		if plausible {
			chains.Add(1)
		}
		orders[k] = landscape.Order{Closed: s.Closed(), Positions: slices.Repeat([]float64{math.NaN()}, x.Rows)}
		for at, i := range order {
			orders[k].Positions[rows[i]] = float64(at)
		}
		return err
	})
	s.Samples, s.Support, s.Repeatability = chainSamples, float64(chains.Load())/chainSamples, landscape.Repeatability(orders, 1-1.0/folds)
	return err
}

// orderOn places points on a curve.
func orderOn(f *curve.Fit, points curve.Points) landscape.Order {
	points.X = pick.Rows(points.X.Slice(0, points.Len(), 0, f.Nodes.Cols), robust.Evenly(points.Len(), points.Len()))
	placed := curve.Fit{Placements: make([]curve.Placement, points.Len())}
	curve.NewLocator(&f.Curve).Place(placed.Placements, points, nil, new(curve.Workspace))
	return landscape.Order{Closed: f.Closed, Positions: placed.Positions()}
}

// traceLike orders half of the rows as the curve was ordered. Each of all takes the mean position of its two nearest in the half.
func (s *Solution) traceLike(ctx context.Context, half, all kernels.Matrix, opt Options) ([]float64, error) {
	bandwidth, toured := shape.Bandwidth(half.Rows)/2+1, half.Rows <= fewRows/2
	if s.Chosen != nil && !toured {
		bandwidth, toured = max(s.Chosen.Neighbors/2, usualBandwidths[0]), s.Chosen.toured
	}
	spectra, err := shape.Spectra(ctx, half, []int{bandwidth}, shape.Kernel{Laplacian: opt.Laplacian, Seed: opt.Seed}, 1)
	if err != nil {
		return nil, err
	}
	order := argsort.Of(spectra[0].Keys(s.Closed()))
	if toured && (s.Chosen == nil || s.Chosen.toured) {
		order = chain.Shortest(spectra, s.Closed(), false, tourKicks).Order
	}
	place := make([]float64, half.Rows)
	for at, i := range order {
		place[i] = float64(at) / float64(half.Rows)
	}
	index, err := knn.NewIndex(ctx, half.Data, half.Cols, 1)
	if err != nil {
		return nil, err
	}
	near, err := index.Search(ctx, all.Data, knn.Options{K: 2, Threads: 1})
	if err != nil {
		return nil, err
	}
	positions := make([]float64, all.Rows)
	for i := range positions {
		first, second := place[near.Index[2*i]], place[near.Index[2*i+1]]
		if s.Closed() {
			second = first + math.Remainder(second-first, 1)
		}
		a, b := float64(near.Dist2[2*i]), float64(near.Dist2[2*i+1])
		positions[i] = first + (second-first)*a/(a+b+math.SmallestNonzeroFloat32)
	}
	return positions, nil
}
