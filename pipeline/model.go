package pipeline

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/headings"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/model"
	"github.com/spectral-seriation/seriate/pipeline/internal/table"
)

var errNoModel = fault.Of(fault.ErrModel, "the model is empty: get one from Order or LoadModel")

// Model is a fitted curve, on which new rows can be placed. It never changes, so one model serves any number of
// goroutines.
type Model struct {
	fitted  model.Model
	summary Summary
}

func newModel(fitted model.Model, summary Summary) (*Model, error) {
	// What differs between two runs of the same input stays out, so that their models have the same bytes.
	summary.Kernel, summary.Threads, summary.Ranks, summary.Seconds = "", 0, 0, nil
	notes, err := json.Marshal(summary)
	if err != nil {
		return nil, fmt.Errorf("recording the run: %w", err)
	}
	fitted.Notes = notes
	m := &Model{fitted: fitted}
	return m, json.Unmarshal(notes, &m.summary)
}

// LoadModel reads a model that Save wrote, in this release or any earlier one.
func LoadModel(r io.ReaderAt, size int64) (*Model, error) {
	fitted, err := model.Load(r, size)
	if err != nil {
		return nil, err
	}
	m := &Model{fitted: *fitted}
	if err := json.Unmarshal(fitted.Notes, &m.summary); err != nil {
		return nil, fault.Of(fault.ErrModel, "the model is damaged: its summary is not valid JSON: %w", err)
	}
	return m, nil
}

// Save writes the model as an NPZ file, the command's model.npz.
func (m *Model) Save(w io.Writer) error {
	if m.Columns() == 0 {
		return errNoModel
	}
	return m.fitted.Save(w)
}

// Columns returns the width of the rows that the model places.
func (m *Model) Columns() int {
	if m == nil {
		return 0
	}
	return len(m.fitted.Frame.Centre)
}

// Topology says whether the model's curve closes.
func (m *Model) Topology() Topology { return topologyOf(m.Columns() > 0 && m.fitted.Curve.Closed) }

// Point returns the curve at t as a row in the input's coordinates: the average of the rows there, less their
// noise. Under ScaleRows it is a standardised row, and a column that the mask ignores is 0.
func (m *Model) Point(t float64) []float64 { return m.PointOf(0, -1, t) }

// PointOf is Point along one of Result.Motions, and among the rows of one part unless that is −1. It returns nil if
// there is no such motion or part, or if the part is junk.
func (m *Model) PointOf(motion, part int, t float64) []float64 {
	if m.Columns() == 0 || t-t != 0 || motion < 0 || motion >= m.fitted.Motions() || part < -1 || part >= len(m.fitted.Parts.Junk) {
		return nil
	}
	return m.fitted.Point(motion, part, t)
}

// Place finds where rows lie on the model's curve, each by itself. Of the options, only Headings, Variances,
// Precisions, SkipInvalid, Threads, Memory, Progress and Cluster apply.
func (m *Model) Place(ctx context.Context, rows formats.Rows, opt Options) (*Result, error) {
	if m.Columns() == 0 {
		return nil, errNoModel
	}
	from, note, err := headings.Match(m.summary.Headings, opt.Headings)
	if err != nil {
		return nil, err
	}
	opt.Variances = headings.Rearrange(opt.Variances, from)
	return guarded(headings.Rearrange(rows, from), opt, func(r *run) (*Result, error) {
		if r.table.Cols != m.Columns() {
			return nil, fault.Input("the rows have %d values each, but the model was fitted to rows of width %d", r.table.Cols, m.Columns())
		}
		r.table.SetFrame(m.fitted.Frame)
		placed, err := r.place(ctx, &m.fitted.Track, func(reader *table.Reader, x kernels.Matrix, energy []float32, first int) error {
			return reader.Project(x, energy, m.fitted.Basis, first)
		})
		if err != nil || !r.comm.IsRoot() {
			return nil, err
		}
		seconds := r.summary.Seconds
		r.summary = m.summary.forPlacing()
		if r.summary.Seconds = seconds; note != "" {
			r.warn("%s", note)
		}
		if err := r.weigh(ctx, &m.fitted, placed, false); err != nil {
			return nil, err
		}
		r.finished("place")
		result, err := r.result(ctx, &m.fitted.Track, placed)
		if err == nil {
			result.Model = m
		}
		return result, err
	})
}

// forPlacing returns a copy of a fit's summary that shares nothing with it.
func (s Summary) forPlacing() Summary {
	s.Reasons, s.Warnings = slices.DeleteFunc(slices.Clone(s.Reasons), isCount), nil
	s.MotionTopologies, s.Parts, s.Barriers = slices.Clone(s.MotionTopologies), slices.Clone(s.Parts), slices.Clone(s.Barriers)
	if s.End != nil {
		s.End = new(*s.End)
	}
	s.Eigenvalues, s.Residuals, s.Headings = slices.Clone(s.Eigenvalues), slices.Clone(s.Residuals), slices.Clone(s.Headings)
	if s.Start != nil {
		s.Start = new(*s.Start)
	}
	return s
}
