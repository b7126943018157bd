package stacks

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spectral-seriation/seriate/formats/internal/array"
	"github.com/spectral-seriation/seriate/formats/internal/input"
	"github.com/spectral-seriation/seriate/formats/internal/source"
	"github.com/spectral-seriation/seriate/formats/mrc"
	"github.com/spectral-seriation/seriate/internal/message"
)

// Particles gathers the images that the rows of a table point to, in the table's order.
type Particles struct {
	// Conditions collects what the table says of how each image was taken.
	Conditions

	sources *source.Set
	finder  *Finder
	known   map[string]int32
	files   []*mrc.File
	parts   []Part
	refs    []Ref
}

// NewParticles returns an empty collection.
func NewParticles(sources *source.Set, finder *Finder) *Particles {
	return &Particles{sources: sources, finder: finder, known: map[string]int32{}}
}

// Add appends an image of the named stack, whose images are numbered from base.
func (p *Particles) Add(ctx context.Context, name []byte, number int64, base int) error {
	index, err := p.open(ctx, name, false)
	if err != nil {
		return err
	}
	part := p.parts[index]
	if number < int64(base) || number-int64(base) >= int64(part.Shape[0]) {
		return fmt.Errorf("image %d is out of range: %s has %d, numbered from %d", number, part.Path, part.Shape[0], base)
	}
	return p.add(Ref{index, int32(number - int64(base))})
}

func (p *Particles) add(ref Ref) error {
	p.refs = append(p.refs, ref)
	return p.sources.Hold("the list of images", 16) // twice a Ref, as the slice grows
}

// AddWhole appends a file that is one image or one volume, as a subtomogram is.
func (p *Particles) AddWhole(ctx context.Context, name []byte) error {
	if NamedAsTiltSeries(string(name)) {
		return errors.New(TiltSeries)
	}
	index, err := p.open(ctx, name, true)
	if err != nil {
		return err
	}
	if part := p.parts[index]; part.Shape[0] != 1 {
		return fmt.Errorf("%s is a stack of %d, so its name needs a number, as in 1@", part.Path, part.Shape[0])
	}
	return p.add(Ref{Part: index})
}

func (p *Particles) open(ctx context.Context, name []byte, whole bool) (int32, error) {
	if index, ok := p.known[string(name)]; ok {
		return index, nil
	}
	path, err := p.finder.Find(string(name))
	if err != nil {
		return 0, err
	}
	file, err := p.openMRC(ctx, path)
	if err != nil {
		return 0, fmt.Errorf("%s: %w", path, err)
	}
	index := int32(len(p.parts))
	p.known[string(name)] = index
	p.files, p.parts = append(p.files, file), append(p.parts, MRCPart(path, file, whole && !NamedAsStack(path)))
	return index, nil
}

func (p *Particles) openMRC(ctx context.Context, path string) (*mrc.File, error) {
	blob, err := p.sources.Open(ctx, path)
	if err != nil {
		return nil, err
	}
	file, err := mrc.NewReader(blob.ReaderAt, blob.Size)
	if err != nil {
		return nil, cmp.Or(p.sources.Foreign(blob), err)
	}
	return file, nil
}

// MRCPart returns a file as its images or, if whole is set, as one row. A stack of volumes is always its volumes.
func MRCPart(path string, file *mrc.File, whole bool) Part {
	rows, shape := file.Images()
	if file.HoldsVolumes() || whole && shape[0] > 1 {
		rows, shape = file.Volumes()
	}
	return Part{path, rows, shape}
}

// Table returns the images.
func (p *Particles) Table() (*input.Table, error) {
	if len(p.refs) == 0 {
		return nil, errors.New("the table has no rows")
	}
	rows, shape, err := Join(p.parts, p.refs)
	if err != nil {
		return nil, err
	}
	table := &input.Table{PreciseRows: rows, Shape: shape, HeaderPixelSize: p.files[0].PixelSize, Notes: message.Plain(p.finder.Notes()...)}
	for _, part := range p.parts {
		table.Files = append(table.Files, part.Path)
	}
	p.Describe(table, p.files)
	return table, nil
}

// IsCube reports whether a shape has three equal axes, as volumes nearly always do.
func IsCube(shape []int) bool {
	return len(shape) == 3 && array.Count(shape) > 1 && slices.Min(shape) == slices.Max(shape)
}
