package detect

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/formats/internal/array"
	"github.com/spectral-seriation/seriate/formats/internal/input"
	"github.com/spectral-seriation/seriate/formats/pickle"
)

// Particles is a STAR file or a cryoSPARC dataset that subsets can be cut from. It is safe for concurrent use.
//
// Deprecated: Use ParticleTable, which has these methods and more.
type Particles interface {
	// Len returns the number of particles.
	Len() int
	// Extension returns ".star" or ".cs".
	Extension() string
	// WriteSubset writes a file of the same kind with the given rows, counted from 0, in the order given. Rows and
	// all other tables are copied untouched.
	WriteSubset(w io.Writer, rows []int) error
	// Close releases the file.
	Close() error
}

// OpenParticles opens a STAR file or a cryoSPARC dataset. The images that it points to need not exist.
//
// Deprecated: Use OpenParticleTable.
func OpenParticles(path string) (Particles, error) {
	table, err := OpenParticleTable(context.Background(), path, Options{})
	if err != nil {
		return nil, err
	}
	return table, nil
}

// ReadIndices reads row numbers, counted from 0, from a pickle, an NPY file or text. Booleans give the places of
// those that are true.
func ReadIndices(path string) ([]int, error) {
	o := newOpener(context.Background(), path, Options{})
	indices, err := o.indices()
	if err = o.finish(err); err != nil {
		return nil, err
	}
	return indices, nil
}

func (o *opener) indexTable() (*input.Table, error) {
	blob, format, err := o.content(o.path)
	if err != nil {
		return nil, err
	} else if format != formatPickle {
		return o.read(blob, format)
	}
	a, err := pickle.ReadIndices(blob.ReaderAt, blob.Size)
	if err != nil {
		return nil, err
	}
	return o.checked(&input.Table{PreciseRows: a.PreciseRows, Shape: a.Shape}, nil)
}

func (o *opener) indices() ([]int, error) {
	table, err := o.indexTable()
	if err != nil {
		return nil, err
	}
	if len(squeeze(table.Shape)) > 1 || o.sparse != nil {
		return nil, fmt.Errorf("indices must be one list of numbers, but this is %s", array.FormatShape(table.Shape))
	}
	values := make([]float64, array.Count(table.Shape))
	if err := table.ReadRows64(values, 0); err != nil {
		return nil, err
	}
	indices := make([]int, 0, len(values))
	for i, value := range values {
		switch {
		case value < 0 || value >= min(1<<53, math.MaxInt) || value != math.Trunc(value):
			return nil, fmt.Errorf("value %d is %v, but indices are whole numbers from 0", i, value)
		case !table.Boolean:
			indices = append(indices, int(value))
		case value == 1:
			indices = append(indices, i)
		}
	}
	if !table.Boolean && len(indices) > 2 && slices.Max(indices) <= 1 {
		return nil, errors.New("its numbers are all 0 or 1; if they mark the rows that were kept, save them as booleans")
	}
	return indices, nil
}
