package table

import (
	"context"

	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/kernels"
)

// StripCols is the most columns that a Sweep's Strip is given at once.
const StripCols = 512

// Sweep is a pass that sums over rows into something as wide as a row. Workers own columns, not rows, so there is
// one such sum however many they are, and it adds up in the same order.
type Sweep struct {
	// Width is the number of coefficients a row.
	Width int
	// Weigh sets the coefficients of some standard rows, of which the first is the table's row first.
	Weigh func(coefficients, rows kernels.Matrix, energy []float32, first int)
	// Strip takes in a chunk's columns from column on.
	Strip func(worker int, coefficients, strip kernels.Matrix, column int)
}

// SweepBytes returns the memory that a sweep's own buffers take.
func (t *Table) SweepBytes() int64 { return 2 * 4 * int64(t.Chunk) * int64(t.Cols) }

// Sweep runs over every stride-th chunk of the table, of those that belong to this process. While one chunk's strips
// are summed, the next is read.
func (t *Table) Sweep(ctx context.Context, stage string, stride int, s Sweep) error {
	type buffer struct {
		rows, coefficients kernels.Matrix
		energy             []float32
		count              int
	}
	newBuffer := func() *buffer {
		return &buffer{kernels.NewMatrix(t.Chunk, t.Cols), kernels.NewMatrix(t.Chunk, s.Width), make([]float32, t.Chunk), 0}
	}
	filling, full := newBuffer(), newBuffer()
	readers, advance := t.readers(parallel.Workers(t.Team.Threads)), t.Team.Stage(stage, t.Own())
	group := max(min(t.Chunk/4, 32), 8)
	band := max((t.Cols/64+StripCols-1)/StripCols, 1) * StripCols
	step := stride * t.Chunk
	for first := (t.First + step - 1) / step * step; first < t.End || full.count > 0; first += step {
		filling.count = max(min(t.Chunk, t.End-first), 0)
		groups, bands := (filling.count+group-1)/group, min(full.count, 1)*(t.Cols+band-1)/band
		err := parallel.For(ctx, len(readers), groups+bands, func(worker, task int) error {
			if task >= groups {
				for lo := (task - groups) * band; lo < min((task-groups+1)*band, t.Cols); lo += StripCols {
					strip := full.rows.Slice(0, full.count, lo, min(lo+StripCols, t.Cols))
					s.Strip(worker, full.coefficients.Slice(0, full.count, 0, s.Width), strip, lo)
				}
				return nil
			}
			lo, hi := task*group, min((task+1)*group, filling.count)
			rows, energy := filling.rows.Slice(lo, hi, 0, t.Cols), filling.energy[lo:hi]
			if err := readers[worker].Standard(rows, energy, first+lo); err != nil {
				return err
			}
			s.Weigh(filling.coefficients.Slice(lo, hi, 0, s.Width), rows, energy, first+lo)
			return nil
		})
		if err != nil {
			return t.explain(ctx, err)
		}
		advance(max(min(step, t.End-first), 0))
		filling, full = full, filling
	}
	return nil
}
