package table

import (
	"bytes"
	"context"
	"hash/maphash"
	"math/rand/v2"
	"slices"
	"sort"

	"github.com/spectral-seriation/seriate/internal/comm"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
)

// Batch holds some rows of a table, or their coordinates in some basis, with their energies.
type Batch struct {
	// Rows numbers them in the table.
	Rows   []int
	X      kernels.Matrix
	Energy []float32
	// Copies counts the rows that each stands for. Nil means one each.
	Copies []int
}

// Fetch fills x and energy for the table's rows from first on.
type Fetch func(r *Reader, x kernels.Matrix, energy []float32, first int) error

// Sample returns on the root about want valid rows, no two alike, spread evenly through the table so that a sorted
// file is covered. It is complete if every row of the table is in it, repeated in it, or unusable.
func (t *Table) Sample(ctx context.Context, want, width int, seed uint64, fetch Fetch) (b Batch, complete bool, err error) {
	for count := min(want, t.Rows); ; count = min(8*count, t.Rows) {
		if b, err = t.Collect(ctx, stratified(t.Rows, count, seed), width, fetch); err != nil {
			return b, false, err
		}
		// A file that is mostly repeats needs a closer look to find all its different rows.
		found := []float64{float64(len(b.Rows))}
		if err = t.Comm.Sum(found); err != nil {
			return b, false, err
		}
		if count == t.Rows || 2*int(found[0]) > want || count >= 64*want || count*width > 1<<25 {
			return b, count == t.Rows, nil
		}
	}
}

// stratified draws one of the numbers below n from each of count equal stretches.
func stratified(n, count int, seed uint64) []int {
	random := rand.New(rand.NewPCG(seed, 0x5a))
	picks := make([]int, count)
	for k := range picks {
		lo, hi := k*n/count, (k+1)*n/count
		picks[k] = lo + random.IntN(hi-lo)
	}
	return picks
}

// Collect returns on the root the listed rows, less those that are unusable or repeats. Every process calls it with
// the same increasing list, and reads its own part.
func (t *Table) Collect(ctx context.Context, rows []int, width int, fetch Fetch) (Batch, error) {
	rows = slices.Clone(rows[sort.SearchInts(rows, t.First):sort.SearchInts(rows, t.End)])
	b := Batch{Rows: rows, X: kernels.NewMatrix(len(rows), width), Energy: make([]float32, len(rows))}
	readers, advance := t.readers(t.Workers()), t.Comm.Stage("sample", len(rows))
	err := parallel.Ranges(ctx, len(readers), len(rows), max(blockValues/width, 1), func(worker, lo, hi int) error {
		defer advance(hi - lo)
		for end := lo; lo < hi; lo = end {
			for end++; end < hi && rows[end] == rows[end-1]+1; {
				end++
			}
			if err := fetch(&readers[worker], b.X.Slice(lo, end, 0, width), b.Energy[lo:end], rows[lo]); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return b, t.explain(ctx, err)
	}
	if b, err = b.distinct().Gather(t.Comm); err == nil && t.Comm.Size() > 1 {
		b = b.distinct()
	}
	return b, err
}

// copies returns Copies, or ones in its place.
func (b Batch) copies() []int {
	if b.Copies == nil {
		return slices.Repeat([]int{1}, len(b.Energy))
	}
	return b.Copies
}

// Weights returns how much each row counts towards the density. Rounded rows repeat where they are crowded, so their
// copies count. A few rows that repeat far more than the rest are blanks or padding, and do not.
func (b Batch) Weights() []int {
	weights := slices.Clone(b.copies())
	most := int(robust.Quantile(weights, 0.99))
	for i, w := range weights {
		weights[i] = min(w, most)
	}
	return weights
}

// distinct drops, in place, the rows that are unusable or repeat an earlier one.
func (b Batch) distinct() Batch {
	copies := b.copies()
	seed, slots, kept := maphash.MakeSeed(), make([]int32, 2*len(b.Rows)+1), 0
	for i, energy := range b.Energy {
		if Unusable(energy) {
			continue
		}
		row := comm.Bytes(b.X.Row(i))
		slot := int(maphash.Bytes(seed, row) % uint64(len(slots)))
		for slots[slot] != 0 && !(b.Energy[slots[slot]-1] == energy && bytes.Equal(comm.Bytes(b.X.Row(int(slots[slot]-1))), row)) {
			slot = (slot + 1) % len(slots)
		}
		if slots[slot] != 0 {
			copies[slots[slot]-1] += copies[i]
			continue
		}
		if kept < i {
			copy(b.X.Row(kept), b.X.Row(i))
			b.Rows[kept], b.Energy[kept], copies[kept] = b.Rows[i], energy, copies[i]
		}
		kept++
		slots[slot] = int32(kept)
	}
	return Batch{b.Rows[:kept], Dense(b.X.Data[:kept*b.X.Cols], b.X.Cols), b.Energy[:kept], copies[:kept]}
}

// Gather joins every process's batch on the root. The others get an empty one.
func (b Batch) Gather(t comm.Communicator) (all Batch, err error) {
	if all.Rows, err = comm.Gather(t, b.Rows); err != nil {
		return all, err
	}
	if len(all.Rows) == 0 {
		all.Rows = nil // which is how a batch of every row, without numbers, is known
	}
	if all.Energy, err = comm.Gather(t, b.Energy); err != nil {
		return all, err
	}
	if all.Copies, err = comm.Gather(t, b.Copies); err != nil {
		return all, err
	}
	if len(all.Copies) == 0 {
		all.Copies = nil
	}
	values, err := comm.Gather(t, b.X.Data[:b.X.Rows*b.X.Cols])
	all.X = Dense(values, b.X.Cols)
	return all, err
}

// Pick returns a copy of the listed entries.
func (b Batch) Pick(entries []int) Batch {
	picked := Batch{make([]int, len(entries)), kernels.NewMatrix(len(entries), b.X.Cols), make([]float32, len(entries)), pick.Of(b.copies(), entries)}
	for k, i := range entries {
		picked.Rows[k], picked.Energy[k] = b.Rows[i], b.Energy[i]
		copy(picked.X.Row(k), b.X.Row(i))
	}
	return picked
}

// Join returns both batches as one, without repeats.
func (b Batch) Join(other Batch) Batch {
	return Batch{
		slices.Concat(b.Rows, other.Rows), Dense(slices.Concat(b.X.Data, other.X.Data), b.X.Cols),
		slices.Concat(b.Energy, other.Energy), slices.Concat(b.copies(), other.copies()),
	}.distinct()
}
