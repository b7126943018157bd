package model

import (
	"archive/zip"
	"errors"
	"io"
	"time"

	"github.com/spectral-seriation/seriate/formats/npy"
	"github.com/spectral-seriation/seriate/kernels"
)

// Format numbers the newest layout of the file, which docs/outputs.md describes. Format 2 adds an atlas and parts, and
// format 3 the parts' peaks and wells. A model is written in the lowest format that holds it.
const Format = 3

// archive writes arrays into an NPZ file, and keeps the first error.
type archive struct {
	zip *zip.Writer
	err error
}

func put[T npy.Value](a *archive, name string, data []T, shape ...int) {
	if a.err != nil {
		return
	}
	// A fixed date keeps the bytes the same from run to run.
	header := &zip.FileHeader{Name: name + ".npy", Modified: time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC)}
	var w io.Writer
	if w, a.err = a.zip.CreateHeader(header); a.err == nil {
		a.err = npy.Write(w, shape, data)
	}
}

func (a *archive) matrix(name string, m kernels.Matrix) {
	put(a, name, m.Data[:m.Rows*m.Cols], m.Rows, m.Cols)
}

// numbers names the model's single float64 values.
func (m *Model) numbers() ([]string, []*float64) {
	c := &m.Curve
	return []string{"unit", "rest_typical", "rest_floor", "sigma", "tail", "cut", "ceiling", "spread", "slack",
			"drift_start", "drift_middle", "drift_end", "origin"},
		[]*float64{&m.Frame.Unit, &m.Rest.Typical, &m.Rest.Floor, &c.Sigma, &c.Tail, &c.Cut, &c.Ceiling, &c.Spread, &c.Slack,
			&c.Drift.Start, &c.Drift.Middle, &c.Drift.End, &m.Origin}
}

// flags names the model's single boolean values.
func (m *Model) flags() ([]string, []*bool) {
	return []string{"scale_rows", "closed", "reversed"}, []*bool{&m.Frame.PerRow, &m.Curve.Closed, &m.Reversed}
}

// Save writes the model as an NPZ file.
func (m *Model) Save(w io.Writer) error {
	a := &archive{zip: zip.NewWriter(w)}
	format := int64(1)
	if m.Parts.Count() > 0 {
		format = 3
	} else if m.Charted() {
		format = 2
	}
	put(a, "format", []int64{format})
	put(a, "centre", m.Frame.Centre, len(m.Frame.Centre))
	put(a, "scale", m.Frame.Scale, len(m.Frame.Scale))
	a.matrix("basis", m.Basis)
	put(a, "rest_dims", []int64{int64(m.Rest.Dims)})
	a.matrix("nodes", m.Curve.Nodes)
	put(a, "density", m.Curve.Density, len(m.Curve.Density))
	a.matrix("whiten", m.Curve.Whiten)
	a.matrix("colour", m.Curve.Colour)
	put(a, "labels", m.Labels, len(m.Labels))
	names, numbers := m.numbers()
	for k, name := range names {
		put(a, name, []float64{*numbers[k]})
	}
	names, flags := m.flags()
	for k, name := range names {
		put(a, name, []bool{*flags[k]})
	}
	if format > 1 {
		m.saveShape(a)
	}
	put(a, "summary", m.Notes, len(m.Notes))
	return errors.Join(a.err, a.zip.Close())
}
