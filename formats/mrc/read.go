// Package mrc reads and writes MRC files: the images, stacks and volumes of electron microscopy.
//
// It reads modes 0, 1, 2, 6 and 12 in either byte order, with or without the marks that MRC2014 asks for. Shapes run
// from the slowest axis to the fastest, as in NumPy, and permuted axes are put back in the order Z, Y, X.
package mrc

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/formats/internal/array"
)

// File is an MRC file whose values are read on demand. Nothing in a file tells a stack of images from one volume,
// so it can be read as either.
type File struct {
	// PixelSize is in ångströms, or 0 if the header has none.
	PixelSize float64
	// SpaceGroup is, by a convention that is often broken, 0 for images and 1 for a volume.
	SpaceGroup int
	// Notes tells of choices that were made in reading the header.
	Notes []string

	data    io.ReaderAt
	offset  int64
	element array.Element
	size    [3]int // stored axes of one volume, fastest first
	axes    [3]int
	volumes int
	stacked bool
	images  bool
}

// Recognize reports whether head, the first 1,024 bytes of a file, is an MRC header. It also returns the size that
// the file should have, or -1 if the header does not say.
func Recognize(head []byte) (size int64, ok bool) {
	const throughAxes = 76
	h, _ := parseHeader(head, 0)
	marked := h.marked() && slices.Contains(head[:min(len(head), 16)], 0)
	return h.fileBytes(), marked || len(head) >= throughAxes && h.plausible()
}

// NewReader reads the header of an MRC file of the given size.
func NewReader(r io.ReaderAt, size int64) (*File, error) {
	if size < headerBytes {
		return nil, fmt.Errorf("the file is cut short: it has %d bytes, and an MRC header alone takes %d", size, headerBytes)
	}
	raw := make([]byte, headerBytes)
	if err := array.ReadFull(r, raw, 0); err != nil {
		return nil, err
	}
	h, bigEndian := parseHeader(raw, size)
	if _, ok := Recognize(raw); !ok && h.fileBytes() != size {
		return nil, errors.New("not an MRC file: its header makes sense in neither byte order")
	}
	if err := h.check(size); err != nil {
		return nil, err
	}
	f := &File{
		PixelSize: h.pixelSize(), SpaceGroup: int(h.SpaceGroup),
		data: r, offset: headerBytes + int64(h.ExtendedBytes), element: elements[h.Mode],
		size: [3]int{int(h.Size[0]), int(h.Size[1]), int(h.Size[2])}, volumes: 1, stacked: h.holdsVolumes(),
	}
	f.element.BigEndian, f.images = bigEndian, h.SpaceGroup == 0 && h.Grid[2] == 1
	if extra := size - h.fileBytes(); extra > 0 {
		f.Notes = append(f.Notes, trailingNote(extra, int64(f.size[0])*int64(f.size[1])*int64(f.element.Size)))
	}
	if f.stacked {
		f.size[2], f.volumes = int(h.Grid[2]), int(h.Size[2]/h.Grid[2])
	}
	var valid bool
	if f.axes, valid = h.axes(); !valid {
		f.Notes = append(f.Notes, fmt.Sprintf("the MRC axis order %v is not valid, and was taken as X, Y, Z", h.Axes))
	}
	if h.unsignedBytes() {
		f.element.Kind = array.Unsigned
		f.Notes = append(f.Notes, "MRC mode 0 was read as unsigned bytes, as the header's range or IMOD flags show it to be")
	} else if h.Mode == 0 {
		f.Notes = append(f.Notes, "MRC mode 0 was read as signed bytes, as the standard says; cryoDRGN reads it as unsigned")
	}
	return f, nil
}

func trailingNote(extra, sectionBytes int64) string {
	note := fmt.Sprintf("an MRC file is longer than its header says, and the %d bytes after its data were not read", extra)
	if extra%sectionBytes == 0 {
		note += fmt.Sprintf("; they would make %d more sections, so check the header's size and mode", extra/sectionBytes)
	}
	return note
}

// MarkedAsImages reports whether the header marks the file as a stack of images, by space group 0 and mz = 1.
func (f *File) MarkedAsImages() bool { return f.images }

// HoldsVolumes reports whether the header marks the file as a stack of volumes.
func (f *File) HoldsVolumes() bool { return f.stacked }

// Images returns each stored section as a row, and the shape of them all: count, height, width.
func (f *File) Images() (rows formats.PreciseRows, shape []int) {
	return f.rows(f.volumes*f.size[2], []int{1, 0})
}

// Volumes returns each volume as a row, and the shape of them all: count, Z, Y, X. The count is 1 unless the file
// HoldsVolumes.
func (f *File) Volumes() (rows formats.PreciseRows, shape []int) {
	return f.rows(f.volumes, []int{2, 1, 0})
}

// rows returns count rows that each span the given stored axes, slowest first.
func (f *File) rows(count int, stored []int) (formats.PreciseRows, []int) {
	order := slices.Clone(stored)
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(f.axes[b], f.axes[a]) })
	layout := array.Layout{Element: f.element, Shape: []int{count}}
	for _, axis := range order {
		layout.Shape = append(layout.Shape, f.size[axis])
		if !slices.Equal(order, stored) {
			layout.Strides = append(layout.Strides, array.Count(f.size[:axis]))
		}
	}
	return array.New(f.data, f.offset, layout), slices.Clone(layout.Shape)
}
