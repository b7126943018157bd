package sparsegraph

import (
	"context"

	"github.com/spectral-seriation/seriate/internal/hugepage"
	"github.com/spectral-seriation/seriate/internal/sysmem"
	"github.com/spectral-seriation/seriate/kernels"
)

// capped stands in for the full kernel with about SampledEdges edges a row.
//
// Each row keeps its heaviest entries as they are, and draws the rest of its half of the edges in proportion to
// their weight, at even steps through its strata; other rows' draws bring the other half. So every row has its
// edges, whether it lies in a dense stretch, a thin one or a tail of the noise, and each entry is on average the
// kernel's. Scaling then restores the degrees, and bridges restore any weak link that no draw happened to cross.
func (k *Kernel) capped(ctx context.Context) (*CSR, error) {
	// Beside the graph there are the draws, which are half its size, or later its renumbered copy.
	entries := float64(k.Size()) * float64(k.opt.SampledEdges+1)
	if err := k.fits(entries, float64(8+4*k.copies), sysmem.Budget(k.opt.Memory)); err != nil {
		return nil, err
	}
	n := k.Size()
	d := &draws{
		columns: make([][]int32, len(k.blocks)), weights: make([][]float32, len(k.blocks)),
		counts: make([]int32, n), quanta: make([]float32, n), degrees: make([]float32, n),
	}
	err := eachBlock(ctx, k, func(s *sampler, number int, b block) error {
		s.sample(k, b, d)
		d.columns[number], d.weights[number] = s.columnStore.keep(s.columns), s.weightStore.keep(s.weights)
		return nil
	})
	if err != nil {
		return nil, err
	}
	degrees := d.degrees
	g, err := k.symmetrize(ctx, d)
	if err != nil {
		return nil, err
	}
	if err := k.matchDegrees(ctx, g, degrees); err != nil {
		return nil, err
	}
	return k.bridge(ctx, g)
}

// draws holds every row's own unbiased estimate of its row of the kernel, without the diagonal.
type draws struct {
	// columns and weights have one list for each block, in which row i takes counts[i] places.
	columns [][]int32
	weights [][]float32
	counts  []int32
	// quanta holds the weight of one draw, and degrees the full kernel's sums without the diagonal.
	quanta, degrees []float32
}

// sampler is a worker's space for drawing the edges of a block.
type sampler struct {
	strata
	// single lists the strata that one row stands for.
	single  []int32
	columns []int32
	weights []float32

	columnStore store[int32]
	weightStore store[float32]
}

// store hands out pieces of ever larger arrays, whose pages cost far less than those of many small ones.
type store[T any] struct{ array []T }

func (s *store[T]) keep(values []T) []T {
	if len(s.array)+len(values) > cap(s.array) {
		s.array = hugepage.Make[T](max(len(values), min(4*cap(s.array), 1<<21)))[:0]
	}
	s.array = append(s.array, values...)
	return s.array[len(s.array)-len(values):]
}

func (s *sampler) sample(k *Kernel, b block, d *draws) {
	s.choose(k, b, k.strataBudget())
	s.single, s.columns, s.weights = s.single[:0], s.columns[:0], s.weights[:0]
	var tightMass bool
	for c, run := range s.list {
		if run.row != tight {
			s.single = append(s.single, int32(c))
		} else {
			tightMass = true
		}
	}
	// Rows start their steps at evenly spread offsets, so that the block's draws cover the strata evenly, and
	// rows that follow one another draw rows that are close in memory.
	shift := uniform(k.opt.Seed, b.lo)
	s.weigh(func(lo int, shares kernels.Matrix, sums []float32, inside []bool) {
		for r, sum := range sums {
			i, before := lo+r, len(s.columns)
			if d.degrees[i] = sum; inside[r] {
				d.degrees[i]--
			}
			heavy := s.heavyShare(shares.Row(r), tightMass)
			offset := shift + float64(i-b.lo)/float64(b.hi-b.lo)
			if sum > 0 {
				s.drawRow(int32(i), shares.Row(r), sum, heavy, float32(offset-float64(int(offset))))
			}
			d.counts[i] = int32(len(s.columns) - before)
			d.quanta[i] = max(sum*max(heavy, 1e-3/float32(k.opt.SampledEdges)), 1e-36)
		}
	})
}

// heavyShare returns the share of a row's sum from which an entry is kept for certain: the level at which those
// entries, and one edge for each such share of the rest, come to the cap.
func (s *sampler) heavyShare(shares []float32, tightMass bool) float32 {
	const rounds = 16
	limit := s.k.opt.SampledEdges
	level, heavy := 1/float32(limit), 0
	for range rounds {
		count := 0
		for _, c := range s.single {
			if shares[c] >= level {
				count++
			}
		}
		if count == heavy || count >= limit {
			break
		}
		heavy = count
		var rest float32 // summed afresh, as it may be far below the rounding of the whole
		for c, share := range shares {
			if share < level || tightMass && s.list[c].row == tight {
				rest += share
			}
		}
		level = max(min(level, rest/float32(limit-heavy)), 1e-30)
	}
	return level
}

// drawRow appends the edges of row i, in the order of their columns.
func (s *sampler) drawRow(i int32, shares []float32, sum, heavy, offset float32) {
	step, first := 2*heavy, len(s.columns)
	floor := float32(s.k.opt.Cutoff) / sum
	keep := func(c int, j int32, share float32) {
		switch last := len(s.columns) - 1; {
		case j == i || shares[c] < floor*s.mass[c]:
		case last >= first && s.columns[last] == j:
			s.weights[last] += share * sum
		default:
			s.columns, s.weights = append(s.columns, j), append(s.weights, share*sum)
		}
	}
	ahead := offset * step // the mass to pass before the next draw
	for c, share := range shares {
		if share <= ahead && share < heavy {
			ahead -= share
			continue
		}
		run := &s.list[c]
		if run.row != tight && share >= heavy {
			keep(c, run.row, share)
			continue
		}
		for ; ahead < share; ahead += step {
			j := run.row
			if j == tight {
				j = run.lo + min(int32(ahead/share*float32(run.count)), run.count-1)
			}
			keep(c, j, step)
		}
		ahead -= share
	}
}
