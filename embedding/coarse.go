package embedding

import (
	"context"
	"math/bits"

	"github.com/spectral-seriation/seriate/internal/hugepage"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

const (
	// coarseFrom is the number of rows from which a coarse graph saves more than it costs.
	coarseFrom = 30_000
	// A coarse graph has between 2^(coarseBits−1) and 2^coarseBits rows, each summed from about coarseSample rows.
	coarseBits   = 8
	coarseSample = 16
)

// coarseStart guesses the vectors from a small graph in which each run of rows has become one. The guesses are good
// when close rows have close numbers, as in a sparsegraph.Kernel, and no worse than random ones otherwise. If the
// small graph cannot be solved there are none.
func (p *problem) coarseStart(ctx context.Context) [][]float32 {
	n := p.graph.Size()
	if n < coarseFrom {
		return nil
	}
	shift := bits.Len(uint(n-1)) - coarseBits
	coarse, err := p.coarsen(ctx, shift)
	if err != nil {
		return nil
	}
	small, err := Solve(ctx, coarse, Options{Laplacian: sparsegraph.RandomWalk, Count: p.Count, Seed: p.Seed, Threads: 1})
	if err != nil {
		return nil
	}
	if p.exact {
		small.Vectors = small.Vectors[1:]
	}
	for j, values := range small.Vectors {
		guess := hugepage.Make[float32](n)
		for i, u := range p.stationary {
			guess[i] = u * values[i>>shift]
		}
		small.Vectors[j] = guess
	}
	return small.Vectors
}

// coarsen sums the flow of the random walk between runs of 2^shift rows, from an even sample of each run's rows.
func (p *problem) coarsen(ctx context.Context, shift int) (*sparsegraph.CSR, error) {
	n, step := p.graph.Size(), max(1<<shift/coarseSample, 1)
	flows := make([][1 << coarseBits]float32, (n-1)>>shift+1)
	err := parallel.For(ctx, p.Threads, len(flows), func(_, run int) error {
		flow, u := &flows[run], p.stationary
		for i := run << shift; i < min((run+1)<<shift, n); i += step {
			columns, weights := p.graph.Row(i)
			for at, j := range columns {
				flow[j>>shift] += u[i] * weights[at] * u[j]
			}
		}
		return nil
	})
	coarse := &sparsegraph.CSR{Offsets: []int64{0}}
	for a := range flows {
		for b := range flows {
			if flow := flows[a][b] + flows[b][a]; flow > 0 {
				coarse.Columns, coarse.Weights = append(coarse.Columns, int32(b)), append(coarse.Weights, flow)
			}
		}
		coarse.Offsets = append(coarse.Offsets, int64(len(coarse.Columns)))
	}
	return coarse, err
}
