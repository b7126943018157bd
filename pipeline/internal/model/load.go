package model

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/formats/npy"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
)

// An array may unpack to inflation times the file's size, plus inflationSlack bytes. Models are written without
// compression, and this leaves room for one that NumPy has saved again with it.
const inflation, inflationSlack = 64, 64 << 20

// contents reads arrays from an NPZ file, and keeps the first error.
type contents struct {
	zip   *zip.Reader
	limit int64
	err   error
}

func get[T npy.Value](c *contents, name string, axes int) (data []T, shape []int) {
	if c.err == nil {
		if data, shape, c.err = read[T](c, name); c.err == nil && len(shape) != axes {
			c.err = fmt.Errorf("%d axes where there should be %d", len(shape), axes)
		}
		if c.err == nil {
			return data, shape
		}
		c.err = fmt.Errorf("array %q: %w", name, c.err)
	}
	return make([]T, 1), make([]int, axes)
}

func read[T npy.Value](c *contents, name string) ([]T, []int, error) {
	at := slices.IndexFunc(c.zip.File, func(f *zip.File) bool { return f.Name == name+".npy" })
	if at < 0 {
		return nil, nil, errors.New("it is missing")
	}
	file := c.zip.File[at]
	if file.UncompressedSize64 > uint64(c.limit) {
		return nil, nil, fmt.Errorf("it claims %d bytes, far more than the file holds", file.UncompressedSize64)
	}
	r, err := file.Open()
	if err != nil {
		return nil, nil, err
	}
	data, shape, err := npy.Read[T](r, int64(file.UncompressedSize64))
	if err == nil {
		_, err = io.Copy(io.Discard, r) // the checksum is compared at the end
	}
	return data, shape, errors.Join(err, r.Close())
}

func single[T npy.Value](c *contents, name string) T {
	data, _ := get[T](c, name, 0)
	return data[0]
}

func vector[T npy.Value](c *contents, name string) []T {
	data, _ := get[T](c, name, 1)
	return data
}

func (c *contents) matrix(name string) kernels.Matrix {
	data, shape := get[float32](c, name, 2)
	return kernels.Matrix{Rows: shape[0], Cols: shape[1], Stride: shape[1], Data: data}
}

// Load reads a model that Save wrote, in this release or an earlier one.
func Load(r io.ReaderAt, size int64) (*Model, error) {
	archive, err := zip.NewReader(r, size)
	if err != nil {
		return nil, fault.Of(fault.ErrModel, "not a seriate model, or a damaged one: it is not a whole NPZ file (%w)", err)
	}
	c := &contents{zip: archive, limit: inflation*size + inflationSlack}
	format := single[int64](c, "format")
	switch {
	case c.err != nil:
		return nil, fault.Of(fault.ErrModel, "not a seriate model, or a damaged one: %w", c.err)
	case format > Format:
		return nil, fault.Of(fault.ErrNewerModel, "the model has format %d, which is newer than this release reads (up to %d): upgrade seriate", format, Format)
	case format < 1:
		return nil, fault.Of(fault.ErrModel, "the model is damaged: there is no format %d", format)
	}
	m := &Model{Basis: c.matrix("basis"), Notes: vector[uint8](c, "summary")}
	m.Frame.Centre, m.Frame.Scale = vector[float64](c, "centre"), vector[float64](c, "scale")
	m.Rest.Dims, m.Labels = int(single[int64](c, "rest_dims")), vector[float64](c, "labels")
	m.Curve = curve.Curve{Nodes: c.matrix("nodes"), Density: vector[float32](c, "density"), Whiten: c.matrix("whiten"), Colour: c.matrix("colour")}
	names, numbers := m.numbers()
	for k, name := range names {
		*numbers[k] = single[float64](c, name)
	}
	names, flags := m.flags()
	for k, name := range names {
		*flags[k] = single[bool](c, name)
	}
	if m.Rank = m.Basis.Rows; m.Rank == 0 {
		m.Rank = len(m.Frame.Centre)
	}
	if c.err == nil {
		c.err = m.check()
	}
	if format > 1 && c.err == nil {
		m.loadShape(c, format)
	}
	if c.err != nil {
		return nil, fault.Of(fault.ErrModel, "the model is damaged: %w; order the rows again to make a new one", c.err)
	}
	return m, nil
}

// check finds what a checksum cannot: arrays that do not fit together, or values that no fit gives.
func (m *Model) check() error {
	c, cols, dims := &m.Curve, len(m.Frame.Centre), max(m.Rank, 2)
	square := func(w kernels.Matrix) bool {
		return w.Rows == c.Whiten.Rows && (w.Rows == 0 || w.Rows == dims && w.Cols == dims)
	}
	rules := []struct {
		arrays string
		hold   bool
	}{
		{"centre and scale", cols > 0 && len(m.Frame.Scale) == cols && finite(m.Frame.Centre) && finite(m.Frame.Scale)},
		{"basis and centre", (m.Basis.Rows == 0 || m.Basis.Cols == cols) && finite(m.Basis.Data)},
		{"nodes and basis", c.Nodes.Cols == dims && c.Nodes.Rows >= 4 && c.Nodes.Rows <= curve.MaxNodes && finite(c.Nodes.Data) && c.Length() > 0},
		{"density and nodes", len(c.Density) == c.Nodes.Rows && finite(c.Density) && !slices.ContainsFunc(c.Density, func(v float32) bool { return v <= 0 || v > 1 })},
		{"whiten and colour", square(c.Whiten) && square(c.Colour) && finite(c.Whiten.Data) && finite(c.Colour.Data)},
		{"labels", len(m.Labels) >= 2 && finite(m.Labels) && monotone(m.Labels, c.Closed)},
		{"sigma, tail, cut, ceiling, spread and slack", c.Sigma > 0 && c.Tail >= 0 && c.Cut > 0 && c.Ceiling > 0 && c.Spread > 0 && c.Slack > 0},
		{"origin, reversed and closed", m.Origin >= 0 && m.Origin <= Turn && (c.Closed && !m.Reversed || !c.Closed && m.Origin == 0)},
		{"drift", min(c.Drift.Start, c.Drift.Middle, c.Drift.End) >= 0},
		{"unit and rest", m.Frame.Unit > 0 && m.Rest.Dims >= 0 && m.Rest.Typical >= 0 && m.Rest.Floor >= 0},
	}
	for _, rule := range rules {
		if !rule.hold {
			return fmt.Errorf("the sizes or values of %s are impossible", rule.arrays)
		}
	}
	names, numbers := m.numbers()
	for k, name := range names {
		if !finite([]float64{*numbers[k]}) {
			return fmt.Errorf("%s is %v", name, *numbers[k])
		}
	}
	return nil
}

func finite[T float32 | float64](values []T) bool {
	return !slices.ContainsFunc(values, func(v T) bool { return v-v != 0 })
}

// monotone reports whether labels run one way through one turn.
func monotone(labels []float64, closed bool) bool {
	span := labels[len(labels)-1] - labels[0]
	for j := 1; j < len(labels); j++ {
		if (labels[j]-labels[j-1])*span <= 0 || (!closed && math.Abs(labels[j]-math.Pi) > math.Pi+1e-9) {
			return false
		}
	}
	return math.Abs(math.Abs(span)-Turn) < 1e-6 && math.Abs(labels[0]) <= 2*Turn
}
