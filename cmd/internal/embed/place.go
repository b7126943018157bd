package embed

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/embedding"
	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/internal/precise"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/knn"
)

// Model is an embedding as it was stored.
type Model struct {
	Summary
	// Coordinates has a row for each embedded row. Table holds those rows, and is needed only if the Summary has no matrix.
	Coordinates, Table formats.Rows
}

// NeedsRows reports whether the embedding was made from rows. A summary that does not say has neighbours only then.
func (s Summary) NeedsRows() bool { return s.Source == fromRows || s.Source == "" && s.Neighbors > 0 }

// Place finds the coordinates of new rows. If the embedding was made from a matrix, they are further rows of it, with a
// column for each embedded row.
func (m Model) Place(ctx context.Context, table formats.Rows, s Search) (*Result, error) {
	if s.Neighbors != 0 || s.Metric != "" {
		return nil, fault.Option("{Neighbors} and {Metric} are the embedding's own")
	}
	solved, err := m.restore()
	if err = cmp.Or(s.Validate(), err); err != nil {
		return nil, err
	}
	rows, cols := table.Dims()
	r := &Result{Summary: m.Summary}
	r.Rows, r.Products, r.Kernel, r.Threads, r.Warnings = rows, 0, kernels.Name(), parallel.Workers(s.Threads), []string{}
	if !m.NeedsRows() && cols != m.Rows {
		return nil, fault.Input("the embedding is of a matrix, so a new row needs an entry for each of its %d rows, and has %d", m.Rows, cols)
	}
	var near *knn.Neighbors
	var unit float64
	switch {
	case m.NeedsRows():
		s.Neighbors, s.Metric, s.Recall = m.Neighbors, m.Metric, cmp.Or(s.Recall, m.Recall, 1)
		lists, err := Neighbors(ctx, m.Table, table, s)
		if lists == nil || err != nil {
			return nil, err
		}
		near, unit, r.Recall = lists.found, lists.frame.scale(), lists.Recall
	case m.Source == fromDistances:
		near, unit, err = nearestStored(ctx, table, m.Neighbors, false)
	default:
		var edges *knn.Sparse
		if edges, err = (&frame{unit: 1}).compressWeights(table); err == nil {
			r.vectors, err = solved.Extend(edges.Offsets, edges.Columns, edges.Values)
			r.warnOfLoneRows(edges.Offsets)
		}
		return r, err
	}
	if err != nil {
		return nil, err
	}
	r.warnOfLoneRows(near.Offsets)
	r.vectors, err = solved.Place(near, m.sigma(unit))
	return r, err
}

// compressWeights is compress in the unit that suits the largest weight. Only their ratios matter.
func (f *frame) compressWeights(table formats.Rows) (*knn.Sparse, error) {
	largest := 0.0
	if err := eachRow(table, func(_ int, _ []int32, values []float64) error {
		largest = max(largest, slices.Max(append(values[:len(values):len(values)], 0)))
		return nil
	}); err != nil {
		return nil, err
	}
	f.scaleTo([]float64{largest})
	return f.compress(table)
}

func (m Model) sigma(unit float64) float64 {
	if m.LocalSigma {
		return embedding.LocalSigma
	}
	return inUnit(m.Sigma, unit)
}

func (r *Result) warnOfLoneRows(offsets []int64) {
	if lone := len(offsets) - len(slices.Compact(slices.Clone(offsets))); lone > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%d of the new rows have no edges to the embedded ones, and lie at the origin", lone))
	}
}

// restore checks that the model's pieces agree, and returns its vectors.
func (m Model) restore() (*embedding.Result, error) {
	if m.Format > summaryFormat {
		return nil, fault.Of(fault.ErrNewerModel, "the embedding is of format %d, from a later release; this one reads format %d", m.Format, summaryFormat)
	}
	if rows, cols := m.Coordinates.Dims(); rows != m.Rows || cols != m.Components || len(m.Eigenvalues) != cols || cols < 1 || m.Neighbors < 0 ||
		m.Neighbors == 0 && (m.Source == fromRows || m.Source == fromDistances) {
		return nil, fault.Of(fault.ErrModel, "the embedding has %d rows of %d coordinates, which its summary does not describe", rows, cols)
	}
	if m.NeedsRows() {
		if m.Table == nil {
			return nil, fault.Of(fault.ErrModel, "placing needs the rows that were embedded")
		} else if rows, _ := m.Table.Dims(); rows != m.Rows {
			return nil, fault.Of(fault.ErrModel, "the embedding is of %d rows, and the table that goes with it has %d", m.Rows, rows)
		}
	}
	solved := &embedding.Result{Values: m.Eigenvalues}
	for range m.Components {
		solved.Vectors = append(solved.Vectors, make([]float32, m.Rows))
	}
	const blockRows = 1 << 10
	block := make([]float32, blockRows*m.Components)
	for first := 0; first < m.Rows; first += blockRows {
		block = block[:min(blockRows, m.Rows-first)*m.Components]
		if err := m.Coordinates.ReadRows(block, first); err != nil {
			return nil, err
		}
		for at, x := range block {
			if solved.Vectors[at%m.Components][first+at/m.Components] = x; x-x != 0 {
				return nil, fault.Of(fault.ErrModel, "row %d of the embedding holds %g", first+at/m.Components, x)
			}
		}
	}
	return solved, nil
}

// CheckTable makes sure that a table which was not stored with the embedding is the one that it was made from. On that one,
// the first coordinate of a row is close to the mean over its neighbours.
func (m Model) CheckTable(ctx context.Context, s Search) error {
	const sample, leastAgreement = 200, 0.5
	solved, err := m.restore()
	if err != nil {
		return err
	}
	_, cols := m.Table.Dims()
	picks := robust.Evenly(m.Rows, sample)
	some := make([]float64, len(picks)*cols)
	for at, i := range picks {
		if err := precise.Read(some[at*cols:][:cols], m.Table, i); err != nil {
			return err
		}
	}
	s.Neighbors, s.Metric, s.Recall, s.Cluster = min(m.Neighbors+1, m.Rows), m.Metric, 1, nil
	lists, err := Neighbors(ctx, m.Table, denseRows{some, cols}, s)
	if err != nil {
		return err
	}
	var agreement, squares float64
	for at, own := range pick.Of(solved.Vectors[0], picks) {
		for _, j := range lists.Index[at*s.Neighbors+1 : (at+1)*s.Neighbors] {
			agreement, squares = agreement+float64(own)*float64(solved.Vectors[0][j]), squares+float64(own)*float64(own)
		}
	}
	if agreement < leastAgreement*math.Max(1-m.Eigenvalues[0], 0)*squares {
		return fault.Of(fault.ErrModel, "these are not the rows that were embedded, since their neighbours do not lie together in the embedding")
	}
	return nil
}
