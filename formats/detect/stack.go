package detect

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/formats/internal/array"
	"github.com/spectral-seriation/seriate/formats/internal/cs"
	"github.com/spectral-seriation/seriate/formats/internal/input"
	"github.com/spectral-seriation/seriate/formats/internal/npyhead"
	"github.com/spectral-seriation/seriate/formats/internal/poses"
	"github.com/spectral-seriation/seriate/internal/message"
)

// StackOptions names the files that go with a refinement's particles.
type StackOptions struct {
	// DataDir is the folder that paths in a STAR, cryoSPARC or list file start from.
	DataDir string
	// Passthrough is a cryoSPARC job's file of unchanged fields. By default it is sought beside the dataset.
	Passthrough string
	// Poses and CTF are cryoDRGN's pose.pkl and ctf.pkl. With them, the input gives only the images.
	Poses, CTF string
	// Memory is the run's budget in bytes, or 0.
	Memory int64
	// Progress is as in Options.
	Progress func(done, total int)
}

// OpenStack opens particles with their poses: a RELION STAR file, a cryoSPARC dataset, or any images with cryoDRGN's
// pickles. The stack reads its images from the Input, which the caller closes.
func OpenStack(ctx context.Context, path string, opt StackOptions) (*Input, formats.Stack, error) {
	o := newOpener(ctx, path, Options{Images: true, DataDir: opt.DataDir, Memory: opt.Memory, Progress: opt.Progress})
	images, found, err := o.stack(opt)
	if err != nil {
		return nil, formats.Stack{}, o.finish(err)
	}
	in := &Input{
		PreciseRows: images.PreciseRows, Format: o.format, Shape: array.RowShape(images.Shape), Names: images.Names, PixelSize: found.PixelSize,
		Files: append([]string{path}, images.Files...), Notes: found.Notes, sources: o.sources, table: images, memory: opt.Memory,
	}
	return in, formats.Stack{Images: in.PreciseRows, PixelSize: found.PixelSize, Poses: found.Poses}, nil
}

func (o *opener) stack(opt StackOptions) (images *input.Table, found *poses.Table, err error) {
	switch {
	case (opt.Poses == "") != (opt.CTF == ""):
		return nil, nil, message.Errorf("{StackOptions.Poses} and {StackOptions.CTF} go together: give both of cryoDRGN's pickles")
	case opt.Poses != "":
		images, err = o.open()
	default:
		images, found, err = o.refinement(opt.Passthrough)
	}
	switch {
	case err != nil:
		return nil, nil, err
	case opt.Passthrough != "" && (o.format != formatCS || found == nil):
		return nil, nil, message.Errorf("{StackOptions.Passthrough} goes only with a cryoSPARC dataset that gives the poses")
	case len(images.Shape) != 3 || images.Shape[1] != images.Shape[2]:
		return nil, nil, fmt.Errorf("particles must be square images, and these are %s", array.FormatShape(array.RowShape(images.Shape)))
	case found == nil:
		found, err = o.cryoDRGN(opt, images)
		images.Files = append(images.Files, opt.Poses, opt.CTF)
	}
	if err == nil {
		err = found.Settle(images.Shape[1], images.HeaderPixelSize)
	}
	return images, found, err
}

// refinement reads the poses before it looks for the images, so that a file of the wrong kind is named as such.
func (o *opener) refinement(passthrough string) (*input.Table, *poses.Table, error) {
	var table interface {
		Poses(context.Context) (*poses.Table, error)
	}
	wanted := message.New("it holds no poses; give a refinement's STAR or .cs file, or add cryoDRGN's {StackOptions.Poses} and {StackOptions.CTF}")
	if info, err := os.Stat(o.path); err == nil && info.IsDir() {
		return nil, nil, message.Errorf("%s", wanted)
	}
	blob, format, err := o.content(o.path)
	if err != nil {
		return nil, nil, err
	}
	var open func() (*input.Table, error)
	switch format {
	case formatSTAR:
		file, err := o.parseSTAR(blob)
		if err != nil {
			return nil, nil, err
		}
		o.format, table, open = formatSTAR, file, func() (*input.Table, error) { return file.Images(o.ctx, o.sources, o.particles()) }
	case formatNPY:
		file, err := o.dataset(o.path)
		if err != nil {
			return nil, nil, message.Errorf("%w; %s", err, wanted)
		}
		if file, passthrough, err = o.completed(file, passthrough); err != nil {
			return nil, nil, err
		}
		o.format, table, open = formatCS, file, func() (*input.Table, error) { return file.Images(o.ctx, o.particles()) }
	default:
		return nil, nil, message.Errorf("%s", wanted)
	}
	found, err := table.Poses(o.ctx)
	if err != nil {
		return nil, nil, err
	}
	images, err := open()
	if err == nil && passthrough != "" {
		images.Files = append(images.Files, passthrough)
	}
	return images, found, err
}

func (o *opener) dataset(path string) (*cs.File, error) {
	blob, _, err := o.content(path)
	if err != nil {
		return nil, err
	}
	h, err := npyhead.Read(blob.Reader(), blob.Size)
	if err != nil {
		return nil, err
	} else if h.Fields == nil {
		return nil, errors.New("it is an array, not a cryoSPARC dataset")
	}
	return cs.New(h, blob)
}

// completed joins a dataset with the named passthrough file or, if it lacks fields, with the one beside it that has them for its uids. It
// also returns the path of that file.
func (o *opener) completed(file *cs.File, path string) (*cs.File, string, error) {
	joined := func(path string) (*cs.File, error) {
		other, err := o.dataset(path)
		if err != nil {
			return nil, err
		}
		return file.WithPassthrough(o.ctx, other)
	}
	if path == "" && len(file.Lacks()) > 0 {
		var beside []string
		entries, _ := os.ReadDir(filepath.Dir(o.path)) // a folder that cannot be listed offers none
		for _, entry := range entries {
			if name := entry.Name(); strings.Contains(name, "passthrough") && strings.HasSuffix(name, ".cs") && name != filepath.Base(o.path) {
				beside = append(beside, filepath.Join(filepath.Dir(o.path), name))
			}
		}
		beside = slices.DeleteFunc(beside, func(path string) bool {
			whole, err := joined(path)
			return err != nil || len(whole.Lacks()) > 0
		})
		if len(beside) > 1 {
			return nil, "", message.Errorf("%s all have the fields that it lacks; name one with {StackOptions.Passthrough}", strings.Join(beside, " and "))
		} else if len(beside) == 1 {
			path = beside[0]
		}
	}
	if path == "" {
		return file, "", nil
	}
	whole, err := joined(path)
	if err != nil {
		return nil, "", fmt.Errorf("the passthrough file %s: %w", path, err)
	}
	return whole, path, nil
}
