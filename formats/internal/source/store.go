package source

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"

	"github.com/spectral-seriation/seriate/formats/internal/array"
)

const canUnlinkOpenFiles = runtime.GOOS != "windows"

// pageBytes is the unit of data in memory, which grows without being copied.
const pageBytes = 64 << 10

// pages is data in memory.
type pages [][]byte

func (m *pages) WriteAt(p []byte, at int64) (int, error) {
	for done := 0; done < len(p); {
		page, offset := (at+int64(done))/pageBytes, (at+int64(done))%pageBytes
		for int64(len(*m)) <= page {
			*m = append(*m, make([]byte, pageBytes))
		}
		done += copy((*m)[page][offset:], p[done:])
	}
	return len(p), nil
}

func (m *pages) ReadAt(p []byte, at int64) (int, error) {
	for done := 0; done < len(p); {
		page, offset := (at+int64(done))/pageBytes, (at+int64(done))%pageBytes
		if at < 0 || page >= int64(len(*m)) {
			return done, io.EOF
		}
		done += copy(p[done:], (*m)[page][offset:])
	}
	return len(p), nil
}

// region is the part of the temporary file from start on.
type region struct {
	file  *os.File
	start int64
}

func (r region) ReadAt(p []byte, at int64) (int, error) { return r.file.ReadAt(p, r.start+at) }

func (r region) WriteAt(p []byte, at int64) (int, error) {
	n, err := r.file.WriteAt(p, r.start+at)
	return n, noRoom(err)
}

func noRoom(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot write a working copy in %s: %w; set TMPDIR to a folder with room", os.TempDir(), withoutPath(err))
}

// nextRegion returns the free end of the temporary file, which has no name and so cannot be left behind.
func (s *Set) nextRegion() (region, error) {
	if s.spill == nil {
		file, err := os.CreateTemp("", "seriate-*")
		if err != nil {
			return region{}, noRoom(err)
		}
		if canUnlinkOpenFiles {
			if err := os.Remove(file.Name()); err != nil {
				return region{}, errors.Join(err, file.Close())
			}
		}
		s.spill = file
	}
	return region{s.spill, s.end}, nil
}

func wholePages(size int64) int64 { return (size + pageBytes - 1) / pageBytes * pageBytes }

// Reserve returns room for size bytes: in memory while the set's share lasts, else in its temporary file.
func (s *Set) Reserve(size int64) (array.Storage, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if wholePages(size) <= s.memory {
		s.memory -= wholePages(size)
		s.held.Add(wholePages(size))
		return new(pages), nil
	}
	room, err := s.nextRegion()
	s.end += size
	return room, err
}

// Store keeps what fill writes, where Reserve would. The set must not be asked to store more from within fill.
func (s *Set) Store(ctx context.Context, fill func(w io.Writer) error) (Blob, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	w := &spool{ctx: ctx, set: s, storage: new(pages)}
	if err := fill(w); err != nil {
		return Blob{}, err
	}
	if w.spilled {
		s.end += w.size
	} else {
		s.memory -= wholePages(w.size)
		s.held.Add(wholePages(w.size))
	}
	return Blob{io.NewSectionReader(w.storage, 0, w.size), w.size}, nil
}

// spool is a writer that moves from memory to the temporary file when it outgrows the set's share.
type spool struct {
	ctx     context.Context
	set     *Set
	storage array.Storage
	size    int64
	spilled bool
}

func (w *spool) Write(p []byte) (int, error) {
	if err := w.ctx.Err(); err != nil {
		return 0, err
	}
	if !w.spilled && wholePages(w.size+int64(len(p))) > w.set.memory {
		room, err := w.set.nextRegion()
		if err != nil {
			return 0, err
		}
		if _, err := io.Copy(io.NewOffsetWriter(room, 0), io.NewSectionReader(w.storage, 0, w.size)); err != nil {
			return 0, err
		}
		w.storage, w.spilled = room, true
	}
	n, err := w.storage.WriteAt(p, w.size)
	w.size += int64(n)
	return n, err
}
