package detect

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/spectral-seriation/seriate/formats/internal/cs"
	"github.com/spectral-seriation/seriate/formats/internal/npyhead"
	"github.com/spectral-seriation/seriate/formats/internal/source"
	"github.com/spectral-seriation/seriate/internal/symmetry"
)

// ParticleTable is a STAR file or a cryoSPARC dataset that subsets can be cut from. It also says who its rows are, and how
// they were imaged. It is safe for concurrent use, apart from Expand.
type ParticleTable struct {
	file    particleFile
	opener  *opener
	imaging func(row int) (view [3]float64, defocus, group float64, err error)
}

type particleFile interface {
	Len() int
	Labels() []string
	Texts(label string, lo, hi int, visit func(row int, value []byte)) error
	Imaging() func(row int) (view [3]float64, defocus, group float64, err error)
	WriteSubsets(to []io.Writer, rows [][]int, threads int) error
	WriteCopies(w io.Writer, rows []int, group symmetry.Group) error
}

// OpenParticleTable opens a STAR file or a cryoSPARC dataset. The images that it points to need not exist. Of the
// options, Key, Encoding, Memory and Threads apply.
func OpenParticleTable(ctx context.Context, path string, opt Options) (*ParticleTable, error) {
	o := newOpener(ctx, path, opt)
	file, err := o.particleFile()
	if err != nil {
		return nil, o.finish(err)
	}
	return &ParticleTable{file, o, file.Imaging()}, nil
}

func (o *opener) particleFile() (particleFile, error) {
	blob, format, err := o.content(o.path)
	if err != nil {
		return nil, err
	}
	return o.particlesIn(blob, format)
}

func (o *opener) particlesIn(blob source.Blob, format string) (particleFile, error) {
	switch format {
	case formatSTAR:
		o.format = formatSTAR
		return o.parseSTAR(blob)
	case formatNPY:
		h, err := npyhead.Read(blob.Reader(), blob.Size)
		if err != nil {
			return nil, err
		} else if h.Fields != nil {
			o.format = formatCS
			return cs.New(h, blob)
		}
	}
	return nil, fmt.Errorf("particles must be in a STAR file or a cryoSPARC dataset, and this is of the format %s", format)
}

// Len returns the number of rows.
func (p *ParticleTable) Len() int { return p.file.Len() }

// Extension returns ".star" or ".cs".
func (p *ParticleTable) Extension() string { return "." + p.opener.format }

// Close releases the file.
func (p *ParticleTable) Close() error { return p.opener.finish(nil) }

// Headings returns the names of the columns, without a STAR file's underscore.
func (p *ParticleTable) Headings() []string { return p.file.Labels() }

// Labels is Headings.
//
// Deprecated: Use Headings. Elsewhere, a label belongs to a row.
func (p *ParticleTable) Labels() []string { return p.Headings() }

// Texts visits a column's values in the rows from lo up to hi, and nothing if there is no such column. A value lasts
// until visit returns. In a dataset, rlnImageName stands for blob/idx and blob/path, as N@path with N from 1.
func (p *ParticleTable) Texts(label string, lo, hi int, visit func(row int, value []byte)) error {
	if lo >= hi {
		return nil
	}
	if err := p.check(lo, hi-1); err != nil {
		return err
	}
	return p.file.Texts(label, lo, hi, visit)
}

// Imaging returns the unit vector along which a row's image was taken, its defocus in ångströms, and its optics or
// exposure group. What the table lacks is NaN.
func (p *ParticleTable) Imaging(row int) (view [3]float64, defocus, group float64, err error) {
	if err := p.check(row); err != nil {
		return view, 0, 0, err
	}
	return p.imaging(row)
}

// WriteSubset writes a file of the same kind with the given rows, counted from 0, in the order given. Rows and all other
// tables are copied untouched.
func (p *ParticleTable) WriteSubset(w io.Writer, rows []int) error {
	return p.WriteSubsets([]io.Writer{w}, [][]int{rows})
}

// WriteSubsets writes the subset rows[k] to to[k]. If each list increases, one pass serves them all, and different
// writers may be called at once. It fails if the file has been written to since it was opened.
func (p *ParticleTable) WriteSubsets(to []io.Writer, rows [][]int) error {
	if len(to) != len(rows) {
		return fmt.Errorf("%d subsets cannot go to %d writers", len(rows), len(to))
	}
	for _, list := range rows {
		if err := p.check(list...); err != nil {
			return err
		}
	}
	if err := p.file.WriteSubsets(to, rows, p.opener.opt.Threads); err != nil {
		return err
	}
	return p.opener.sources.Unchanged()
}

func (p *ParticleTable) check(rows ...int) error {
	count := p.Len()
	if i := slices.IndexFunc(rows, func(row int) bool { return row < 0 || row >= count }); i >= 0 {
		return fmt.Errorf("%s has %d particles, and so no row %d", p.opener.path, count, rows[i])
	}
	return nil
}
