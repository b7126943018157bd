package detect

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spectral-seriation/seriate/formats/internal/input"
	"github.com/spectral-seriation/seriate/formats/internal/picture"
	"github.com/spectral-seriation/seriate/formats/internal/source"
)

// readPicture reads a file on its own: the pages of a TIFF file, or one frame, as a mask is.
func (o *opener) readPicture(blob source.Blob) (*input.Table, error) {
	frames, err := picture.Frames(filepath.Base(o.path), blob)
	if err != nil {
		return nil, o.despiteName("a picture", err)
	}
	table, err := picture.Table(o.ctx, o.sources, frames, o.opt.Threads)
	if err == nil {
		table.Names = nil
	}
	return table, err
}

// joinPictures makes one table of many files' frames.
func (o *opener) joinPictures(paths, names []string) (*input.Table, error) {
	var frames []picture.Frame
	for i, path := range paths {
		more, err := o.framesOf(path, strings.ToValidUTF8(names[i], "\uFFFD"))
		if err = errors.Join(err, o.ctx.Err()); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		frames = append(frames, more...)
	}
	table, err := picture.Table(o.ctx, o.sources, frames, o.opt.Threads)
	if err == nil {
		table.Files = paths
	}
	return table, err
}

func (o *opener) framesOf(path, name string) ([]picture.Frame, error) {
	blob, format, err := o.content(path)
	if err != nil {
		return nil, err
	} else if format != formatPicture {
		return nil, fmt.Errorf("it is of the format %s, where the first file is a PNG, JPEG or TIFF image", format)
	}
	return picture.Frames(name, blob)
}
