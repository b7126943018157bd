package outdir

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/spectral-seriation/seriate/internal/meter"
	"github.com/spectral-seriation/seriate/internal/parallel"
)

const (
	bufferBytes = 64 << 10
	// chunkBytes bounds one system call, and so the wait after a cancellation.
	chunkBytes = 8 << 20
)

// File is one file of a result.
type File struct {
	Name  string
	Write func(w io.Writer) error
	// Last holds the file back until the others are written, so that it can tell of them.
	Last bool

	// together and writeAll stand for both in what Together returns.
	together []string
	writeAll func(to []io.Writer) error
}

// Together returns several files as one, for when a single pass writes them all.
func Together(names []string, write func(to []io.Writer) error) File {
	return File{together: names, writeAll: write}
}

// asSeveral puts a single file in the form of Together.
func (f File) asSeveral() File {
	if f.together != nil {
		return f
	}
	return Together([]string{f.Name}, func(to []io.Writer) error { return f.Write(to[0]) })
}

// Names returns the names of the files.
func Names(files []File) []string {
	names := make([]string, 0, len(files))
	for _, file := range files {
		names = append(names, file.asSeveral().together...)
	}
	return names
}

// Publish writes the files, several at a time and starting them in the order given, then the manifest, and puts
// them in place. The manifest is the JSON of a value that embeds the Listing. There is a note for each file of the
// user's that was renamed.
func (t Target) Publish(ctx context.Context, threads int, files []File, manifest func(Listing) any) (notes []string, err error) {
	s, err := t.begin(Names(files))
	if err != nil {
		return nil, err
	}
	defer s.discard()
	for _, last := range []bool{false, true} {
		due := slices.DeleteFunc(slices.Clone(files), func(f File) bool { return f.Last != last })
		if err := parallel.For(ctx, threads, len(due), func(_, i int) error { return s.write(ctx, due[i]) }); err != nil {
			return nil, err
		}
	}
	return s.commit(ctx, manifest(Listing{Program: program, Files: slices.Sorted(slices.Values(s.names))}))
}

// stage is a result that is being written. Nothing of it is visible before commit.
type stage struct {
	target  Target
	dir     string // the target's real path
	staging string
	beside  bool // staging lies outside dir, and can take its place
	// durable is set when an earlier result is given up: a power cut must then leave one of the two. A first result
	// is not worth the wait, as the run can be repeated.
	durable bool
	names   []string
}

// begin checks that the named files and the manifest may be written, and starts a result.
func (t Target) begin(names []string) (*stage, error) {
	if t.Path == "" {
		return nil, errors.New("the output folder has an empty name; give one with -o")
	}
	dir, err := resolve(t.Path, 0)
	if err != nil {
		return nil, t.unusable(err)
	}
	removeAbandoned(nearestAncestor(dir))
	removeAbandoned(dir)
	found, err := t.inspect(dir, names)
	if err != nil {
		return nil, err
	}
	s := &stage{target: t, dir: dir, names: names, durable: len(found.earlier) > 0}
	if err := s.open(found); err != nil {
		return nil, t.unusable(err)
	}
	return s, nil
}

// open creates the staging folder on the same file system as the target.
func (s *stage) open(found contents) (err error) {
	above := nearestAncestor(s.dir)
	if !found.exists {
		s.beside = true
		s.staging, err = makeStaging(above)
		return err
	}
	if s.staging, err = makeStaging(s.dir); err != nil {
		return err
	}
	if found.others+len(found.clashing) > 0 || isWorkingDirectory(s.dir) || !copyPermissions(s.staging, s.dir) {
		return nil
	}
	// This fails for a mount point of any kind and under a read-only parent, where the folder has to stay.
	if sibling := filepath.Join(above, filepath.Base(s.staging)); os.Rename(s.staging, sibling) == nil {
		s.staging, s.beside = sibling, true
	}
	return nil
}

// discard removes whatever has not been committed.
func (s *stage) discard() {
	if s.staging != "" {
		_ = os.RemoveAll(s.staging) // if this fails, a later run removes it
	}
}

func (s *stage) write(ctx context.Context, file File) error {
	file = file.asSeveral()
	sinks, buffers, writers := []*sink{}, []*bufio.Writer{}, []io.Writer{}
	for _, name := range file.together {
		handle, err := os.OpenFile(filepath.Join(s.staging, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err != nil {
			return s.unwritten(name, err)
		}
		defer func() { _ = handle.Close() }() // for the paths that have already failed
		out := &sink{ctx: ctx, file: handle}
		buffered := bufio.NewWriterSize(out, bufferBytes)
		sinks, buffers, writers = append(sinks, out), append(buffers, buffered), append(writers, buffered)
	}
	err := file.writeAll(writers)
	for _, buffered := range buffers {
		if err == nil {
			err = buffered.Flush()
		}
	}
	switch failed := slices.IndexFunc(sinks, func(out *sink) bool { return out.err != nil }); {
	case ctx.Err() != nil:
		return ctx.Err()
	case failed >= 0:
		return s.unwritten(file.together[failed], sinks[failed].err)
	case err != nil:
		return fmt.Errorf("%s: %w", file.together[0], err)
	}
	for i, out := range sinks {
		if s.durable {
			err = out.file.Sync()
		}
		if err == nil || errors.Is(err, errors.ErrUnsupported) {
			err = out.file.Close()
		}
		if err != nil {
			return s.unwritten(file.together[i], err)
		}
	}
	return nil
}

func (s *stage) unwritten(name string, err error) error {
	return fmt.Errorf("cannot write %s: %w; nothing was changed, so make room or choose another folder with -o",
		filepath.Join(s.target.Path, name), cause(err))
}

// sink writes to a file until the context ends. It keeps the file's error, to tell it from the producer's.
type sink struct {
	ctx  context.Context
	file *os.File
	err  error
}

func (s *sink) Write(p []byte) (done int, err error) {
	for chunk := range slices.Chunk(p, chunkBytes) {
		if err := s.ctx.Err(); err != nil {
			return done, err
		}
		n, err := s.file.Write(chunk)
		done += n
		meter.Of(s.ctx).Wrote(n)
		if err != nil {
			s.err = err
			return done, err
		}
	}
	return done, nil
}
