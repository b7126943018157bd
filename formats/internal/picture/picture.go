// Package picture reads PNG, JPEG and TIFF frames as rows of grey levels. Each frame is decoded once, into the
// source.Set.
package picture

import (
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"image/png"
	"io"
	"slices"
	"strings"
	"sync"

	"golang.org/x/image/tiff"

	"github.com/spectral-seriation/seriate/formats/internal/array"
	"github.com/spectral-seriation/seriate/formats/internal/input"
	"github.com/spectral-seriation/seriate/formats/internal/source"
	"github.com/spectral-seriation/seriate/internal/parallel"
)

// decodedBytes bounds the memory that a pixel takes while its frame is decoded: up to 8 as an image, as much for a
// progressive JPEG's coefficients or a TIFF's strips, and the grey levels.
const decodedBytes = 24

// codec is one format. They are not registered with package image, whose registry belongs to the program.
type codec struct {
	name, magic string
	config      func(io.Reader) (image.Config, error)
	decode      func(io.Reader) (image.Image, error)
}

var codecs = []codec{
	{"PNG", "\x89PNG\r\n\x1a\n", png.DecodeConfig, png.Decode},
	{"JPEG", "\xff\xd8\xff", jpeg.DecodeConfig, jpeg.Decode},
	{"TIFF", "II*\x00", tiff.DecodeConfig, tiff.Decode},
	{"TIFF", "MM\x00*", tiff.DecodeConfig, tiff.Decode},
}

func codecOf(head []byte) *codec {
	for i, c := range codecs {
		if strings.HasPrefix(string(head[:min(len(head), 8)]), c.magic) {
			return &codecs[i]
		}
	}
	return nil
}

// Recognize reports whether a file starts as a PNG, JPEG or TIFF file does.
func Recognize(head []byte) bool { return codecOf(head) != nil }

// Frame is a picture that is not yet decoded: a file, or a page of a TIFF file.
type Frame struct {
	// Name names the row, and the frame in errors.
	Name string

	blob   source.Blob
	codec  *codec
	config image.Config
	// orientation and negative say what the codec leaves to be done.
	orientation orientation
	negative    bool
}

// Frames returns the frames of a file that Recognize accepts. Pages are named as a stack's images are, N@name.
func Frames(name string, blob source.Blob) ([]Frame, error) {
	head, err := blob.Head(8)
	if err != nil {
		return nil, err
	}
	c, frames := codecOf(head), []Frame{{blob: blob}}
	switch c.name {
	case "TIFF":
		if frames, err = tiffFrames(blob); err != nil {
			return nil, err
		}
	case "JPEG":
		frames[0].orientation = jpegOrientation(blob)
	}
	for i := range frames {
		f := &frames[i]
		if f.Name, f.codec = name, c; len(frames) > 1 {
			f.Name = fmt.Sprintf("%d@%s", i+1, name)
		}
		if f.config, err = c.config(f.blob.Reader()); err != nil {
			return nil, c.failure(err)
		}
	}
	return frames, nil
}

func (c *codec) failure(err error) error {
	if _, ok := errors.AsType[tiff.UnsupportedError](err); ok {
		return fmt.Errorf("this kind of TIFF image cannot be read (%w); read it with tifffile, and save the frames with numpy.save", err)
	}
	return fmt.Errorf("the %s image cannot be decoded (%w); copy or write it again", c.name, err)
}

// shape is that of the frame as it is shown.
func (f Frame) shape() []int {
	if f.orientation.transposes() {
		return []int{f.config.Width, f.config.Height}
	}
	return []int{f.config.Height, f.config.Width}
}

func (f Frame) isDeep() bool {
	model := f.config.ColorModel
	return model == color.Gray16Model || model == color.RGBA64Model || model == color.NRGBA64Model
}

// Table decodes frames of one size. Levels run to 255 or, if any frame has 16 bits, all to 65,535.
func Table(ctx context.Context, sources *source.Set, frames []Frame, threads int) (*input.Table, error) {
	first, table := frames[0], new(input.Table)
	layout := array.Layout{Element: array.Element{Kind: array.Unsigned, Size: 1}, Shape: append([]int{len(frames)}, first.shape()...)}
	for _, f := range frames {
		if !slices.Equal(f.shape(), first.shape()) {
			return nil, fmt.Errorf("the frames are of mixed size: %s has %s, but %s has %s; bring them to one size, or list those to be read in a text file",
				first.Name, array.FormatShape(first.shape()), f.Name, array.FormatShape(f.shape()))
		}
		if table.Names = append(table.Names, f.Name); f.isDeep() {
			layout.Element.Size = 2
		}
	}
	size, err := layout.Bytes()
	if err != nil || size == 0 {
		return nil, fmt.Errorf("%s: a frame of %s cannot be read", first.Name, array.FormatShape(first.shape()))
	}
	pixels := int64(array.Count(first.shape()))
	workers := max(1, min(int64(parallel.Workers(threads)), sources.Room()/2/decodedBytes/pixels))
	if err := sources.Hold("decoding a frame of "+array.FormatShape(first.shape()), workers*decodedBytes*pixels); err != nil {
		return nil, err
	}
	defer sources.Release(workers * decodedBytes * pixels)
	storage, err := sources.Reserve(size)
	if err != nil {
		return nil, err
	}
	var (
		mu      sync.Mutex // guards storage and the rest
		done    int
		colored bool
	)
	err = parallel.For(ctx, int(workers), len(frames), func(_, i int) error {
		f := frames[i]
		decoded, err := f.codec.decode(f.blob.Reader())
		if err == nil && decoded.Bounds().Size() != image.Pt(f.config.Width, f.config.Height) {
			err = errors.New("it is not of the size that its header gives")
		}
		if err != nil {
			return fmt.Errorf("%s: %w", f.Name, f.codec.failure(err))
		}
		levels, hasColor := greyLevels(decoded, layout.Element.Size)
		levels = f.orientation.upright(levels, f.config.Width, f.config.Height, layout.Element.Size)
		for k := 0; f.negative && k < len(levels); k++ {
			levels[k] = ^levels[k]
		}
		mu.Lock()
		defer mu.Unlock()
		done, colored = done+1, colored || hasColor
		sources.Report(done, len(frames))
		_, err = storage.WriteAt(levels, int64(i)*int64(len(levels)))
		return err
	})
	if err != nil {
		return nil, err
	}
	if colored {
		table.Notef("the frames are in colour, and only their brightness was read; to use colour too, save them as one NPY array")
	}
	table.PreciseRows, table.Shape = array.New(storage, 0, layout), layout.Shape
	return table, nil
}
