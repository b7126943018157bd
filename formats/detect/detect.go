// Package detect opens any supported input by its content: NPY, NPZ, MRC, STAR, cryoSPARC datasets, NumPy pickles,
// text tables, EMAN2 lists, and folders or lists of volumes, stacks or PNG, JPEG or TIFF frames, each also compressed
// with gzip or bzip2. The path "-" stands for standard input.
//
// Binary data stays in its file and is read on demand. What cannot be read in any order (compressed data, text,
// wide arrays in Fortran order) is converted once, into memory or a temporary file that Close releases. Inputs are
// only ever opened for reading. Errors start with the path.
//
// # Finer rules
//
// docs/formats.md has what most users need. Beyond that:
//
//   - A converted copy stays in memory up to 64 MiB or a sixteenth of the budget. Fortran order is wide above 16
//     columns. An input that would leave too little of the budget is refused while it is opened.
//   - An NPY file that is longer than its header says is refused. Bytes after an MRC file's data get a note, unless its
//     header has neither "MAP " nor an order of axes. A single cube that is read as sections gets a note too, and the
//     rows of a file with permuted axes are still its stored sections.
//   - From an NPZ file, the only array with several rows and columns is read. A pickle's keys may be Python's or
//     NumPy's strings and numbers, or tuples of them. Indices may also be a plain list.
//   - A STAR row points to N@path, with N from 1, or to a whole file such as a subtomogram. A .cs row points to
//     blob/path and blob/idx, from 0. The pixel size is the table's or its optics group's, else the stack's. Titles
//     above the first data_ are skipped with a note, and <NA>, NA, None, ? and . are NaN. Scattered poses, or varied
//     defocus without poses, are reported, since such images lie on no curve.
//   - A bare file name is not tried if it would give two different paths the same file. A list's paths are found as a
//     STAR file's are.
//   - In a folder or list the majority decides. Cubes are volumes, unless named .mrcs and of space group 0. Other
//     shapes are stacks of images, named N@file, if they are named .mrcs, or are of space group 0 and either differ in
//     length or have neighbouring sections much less alike than neighbouring lines. Volume stacks give their volumes,
//     and any other file is one row. A note names the files that are not read.
//   - Pictures run from 0 to 255, or to 65,535 if any frame has 16 bits. Of colour only the brightness is kept, with a
//     note. What is transparent lies on mid-grey, and EXIF orientation is ignored.
//   - In text, a mark groups thousands only once a value such as 1.234,5 or an option settles it. A list of pairs names
//     its items by words or whole numbers, and they come in the order of first mention or of those numbers.
//   - SciPy's csr, csc, coo, dia and bsr layouts are read, and duplicate entries are added up. A stored zero is an
//     entry, except in dia and bsr, where it is padding.
//
// # Limits
//
// A file past one of these is refused, without reading or allocating what it claims.
//
//   - An NPY header has at most 1 MiB, 32 levels of nesting and 64 axes, and a record 64 MiB.
//   - An MRC extended header has at most 1 GiB, and a compressed MRC file 1 MiB after its data.
//   - An NPZ file has at most 16,384 members, and a TIFF file 131,072 pages.
//   - Data unpack to at most 200 times their size or, if that is more, to 1 GiB for an NPY or MRC array and 128 MiB for
//     anything else.
//   - A pickle has at most 32 levels of nesting and about 250,000 objects besides names and numbers. A list of indices
//     has at most 30 million Python or 1 million NumPy integers.
//   - A line of text has at most 64 MiB and 4 million fields, and a quoted field spans at most 100 lines.
//   - A STAR file has at most 1 MiB a line, and 65,536 tables and columns.
package detect

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/formats/internal/array"
	"github.com/spectral-seriation/seriate/formats/internal/input"
	"github.com/spectral-seriation/seriate/formats/internal/npz"
	"github.com/spectral-seriation/seriate/formats/internal/source"
	"github.com/spectral-seriation/seriate/internal/message"
)

// Options settles what a file leaves open. The zero value reads any file that is not ambiguous.
type Options struct {
	// Key names the array to read from an NPZ file or a pickle of several, or the table of a STAR file.
	Key string
	// Columns names the columns to read from a STAR, cryoSPARC or text table. A name may hold * and ?, or
	// be a number from 1 or a range such as 2-5.
	Columns []string
	// Images reads the images that a cryoSPARC file points to, even if it has 3DVA components; and reads the
	// files of a folder or list as stacks of images, unless they are all cubes of one size.
	Images bool
	// Volumes reads each file of a folder or list as one volume, whatever its name and header.
	Volumes bool
	// Matrix says that the input is a matrix between items, to be taken with Input.Pairwise.
	Matrix bool
	// DataDir is the folder that paths in a STAR, cryoSPARC or list file start from.
	DataDir string
	// Encoding (such as "windows-1252"), Delimiter (a character, "tab" or "space"), Decimal ("." or ",") and
	// Header ("yes" or "no") describe a text file. Each is detected when it is empty or "auto".
	Encoding, Delimiter, Decimal, Header string
	// Memory is the run's budget in bytes, or 0. Unpacked data beyond a sixteenth of it goes to a temporary file,
	// and an input whose names or entries would fill most of it is refused.
	Memory int64
	// Threads bounds the workers that parse text or decode frames; the default is every core.
	Threads int
	// Progress, if set, is told how far each pass of opening has come. Calls never overlap.
	Progress func(done, total int)
}

// Input is an open table of rows, with what its files say about them.
type Input struct {
	formats.PreciseRows
	// Format is one of npy, npz, mrc, star, cs, pickle, text, image, lst, folder and list.
	Format string
	// Shape is the shape of one row: one axis for a vector, two for an image, three for a volume.
	Shape []int
	// Names holds a name for each row, or is nil.
	Names []string
	// Headings holds a name for each column, or is nil.
	Headings []string
	// Columns is the same slice as Headings.
	//
	// Deprecated: Use Headings, as in pipeline.Options.
	Columns []string
	// PixelSize is in ångströms, or 0 if unknown.
	PixelSize float64
	// Files lists every file that is read.
	Files []string
	// Notes tells the user of choices that were made in reading.
	Notes []string
	// Caveats gives reasons to doubt that the rows lie on a curve at all.
	Caveats []string

	sources *source.Set
	table   *input.Table
	sparse  *npz.Sparse
	memory  int64
}

// Partial reports whether ReadPart may be called.
func (in *Input) Partial() bool {
	rows, ok := in.PreciseRows.(formats.PartialRows)
	return ok && rows.Partial()
}

// ReadPart fills dst with a row's values from column on.
func (in *Input) ReadPart(dst []float32, row, column int) error {
	if rows, ok := in.PreciseRows.(formats.PartialRows); ok {
		return rows.ReadPart(dst, row, column)
	}
	return array.ErrWholeRows
}

// Unchanged returns an error if any of the input's files was written to or replaced after it was opened. Rows that were
// read may then be a mixture of old and new, so call it after the last read and before using what came of them.
func (in *Input) Unchanged() error {
	if in.sources == nil {
		return nil
	}
	return in.sources.Unchanged()
}

// Held returns about how many bytes of memory the open input takes, which the work on it cannot have.
func (in *Input) Held() int64 {
	if in.sources == nil {
		return 0
	}
	return in.sources.Held()
}

// Close releases the input's files.
func (in *Input) Close() error {
	if in.sources == nil {
		return nil
	}
	return in.sources.Close()
}

// ErrSparse is what Open returns, wrapped, for a square SciPy sparse matrix, which is for OpenPairwise.
var ErrSparse = message.Errorf("it is a square sparse matrix; read it as one between items, with {Matrix}")

// Open opens the file or folder at path. The first axis of an array is its rows, and a single axis is one column.
func Open(ctx context.Context, path string, opt Options) (*Input, error) {
	o := newOpener(ctx, path, opt)
	table, err := o.open()
	if err == nil && o.sparse != nil && table.Shape[0] == table.Shape[1] && !opt.Matrix {
		err = ErrSparse
	}
	if err != nil {
		return nil, o.finish(err)
	}
	return o.input(table), nil
}

func (o *opener) input(table *input.Table) *Input {
	return &Input{
		PreciseRows: table.PreciseRows, Format: o.format, Shape: array.RowShape(table.Shape), Names: table.Names,
		Headings: table.Columns, Columns: table.Columns,
		PixelSize: table.PixelSize, Files: append([]string{o.path}, table.Files...), Notes: message.SpellingOf(o.ctx).Texts(table.Notes), Caveats: table.Caveats,
		sources: o.sources, table: table, sparse: o.sparse, memory: o.opt.Memory,
	}
}

// finish releases what was opened, and puts the path before any error. A change to a file explains any other.
func (o *opener) finish(err error) error {
	if err = errors.Join(cmp.Or(o.sources.Unchanged(), err), o.sources.Close()); err != nil {
		return fmt.Errorf("%s: %w", o.path, err)
	}
	return nil
}
