package auto_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spectral-seriation/seriate/metrics"
	"github.com/spectral-seriation/seriate/pipeline/internal/auto"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve/curvetest"
	"github.com/spectral-seriation/seriate/pipeline/internal/shape"
	"github.com/spectral-seriation/seriate/pipeline/internal/verdict"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

var options = auto.Options{Kernel: shape.Kernel{Laplacian: sparsegraph.RandomWalk}, Threads: 2}

// shuffled returns a problem on a share of a circle, and each point's true rank.
func shuffled(share float64) (auto.Problem, []float64) {
	const n = 600
	order, truth := rand.New(rand.NewPCG(1, 2)).Perm(n), make([]float64, n)
	for k, i := range order {
		truth[k] = float64(i)
	}
	p := curvetest.Points(curvetest.Arc(share), n, 0.04).Pick(order)
	return auto.Problem{Rank: 3, Width: 3, Weights: slices.Repeat([]int{1}, p.Len()), Points: func(int) curve.Points { return p }}, truth
}

func wantOrder(t *testing.T, s *auto.Solution, err error, truth []float64, closed bool) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	if e, err := metrics.MeanRankError(truth, s.Fit.Positions(), closed); err != nil || e > 0.008 || s.Closed() != closed || s.Level != verdict.Curve {
		t.Errorf("rank error %.4f, closed %v, %+v, %v", e, s.Closed(), s.Finding, err)
	}
}

func TestFindSettlesTheTopologyAndRecordsItsGraph(t *testing.T) {
	for share, closed := range map[float64]bool{1: true, 0.93: false} {
		p, truth := shuffled(share)
		s, err := auto.Find(t.Context(), p, options)
		if wantOrder(t, s, err, truth, closed); !slices.ContainsFunc(s.Trials, func(t *auto.Trial) bool { return t.Spectrum == s.Chosen.Spectrum }) || len(s.Chosen.Vectors[1]) != len(s.Chosen.Rows) {
			t.Errorf("the chosen graph %+v is not whole, or not among those tried", s.Chosen)
		}
	}
}

func TestFollowMendsARoughOrder(t *testing.T) {
	p, truth := shuffled(0.93)
	random, rough := rand.New(rand.NewPCG(3, 4)), slices.Clone(truth)
	for i := range rough {
		rough[i] += 15 * random.NormFloat64()
	}
	opt := options
	opt.Closed = new(false)
	s, err := auto.Follow(t.Context(), p.Points(3), rough, false, opt)
	wantOrder(t, s, err, truth, false)
}

func TestFindCanBeCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	p, _ := shuffled(1)
	if _, err := auto.Find(ctx, p, options); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
