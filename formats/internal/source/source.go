// Package source turns paths into bytes that can be read in any order, whether they are plain files, compressed
// files or pipes. A Set owns all that one input has opened or unpacked, and keeps within a number of open files
// and a share of memory. Files are only ever opened for reading.
package source

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"sync"
	"sync/atomic"

	"github.com/spectral-seriation/seriate/internal/sysmem"
)

// Blob is a run of bytes that is safe for concurrent reading.
type Blob struct {
	io.ReaderAt
	Size int64
}

// Reader returns a reader of the blob from its start.
func (b Blob) Reader() *io.SectionReader { return io.NewSectionReader(b.ReaderAt, 0, b.Size) }

// Head returns the first n bytes, or all of a shorter blob.
func (b Blob) Head(n int) ([]byte, error) {
	head := make([]byte, min(int64(n), b.Size))
	_, err := io.ReadFull(b.Reader(), head)
	return head, err
}

// Set holds what an input reads from. Its blobs are valid until Close.
type Set struct {
	// Progress, if set, is told how far opening has come, in kibibytes or in files.
	Progress func(done, total int)

	files  filePool
	expect Expectation
	budget func() int64
	held   atomic.Int64

	mu     sync.Mutex // guards the rest
	memory int64      // left for unpacked data
	spill  *os.File
	end    int64 // of what spill holds
}

// maxInMemory is how much unpacked data is held in memory at most.
const maxInMemory = 64 << 20

// fileBytes is about what the readers keep for each open file, besides copies of its path.
const fileBytes = 1 << 10

// NewSet returns a set for a run with the given memory budget in bytes, or 0 for none.
func NewSet(budget int64, expect Expectation) *Set {
	s := &Set{memory: maxInMemory, expect: expect, budget: sync.OnceValue(func() int64 { return sysmem.Budget(budget) })}
	if budget > 0 {
		s.memory = min(maxInMemory, budget/16)
	}
	return s
}

// OpenRaw returns the bytes of a file as they are. A pipe is read to its end first.
func (s *Set) OpenRaw(ctx context.Context, path string) (Blob, error) {
	if path == Stdin {
		return s.openStdin(ctx)
	}
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return Blob{}, withoutPath(err)
	case info.IsDir():
		return Blob{}, errors.New("it is a folder, where a file is needed")
	case info.Mode().IsRegular():
		if err := s.Hold("the list of files", fileBytes+4*int64(len(path))); err != nil {
			return Blob{}, err
		}
		file := &pooledFile{pool: &s.files, path: path, info: info}
		if _, err := s.files.acquire(file); err != nil {
			return Blob{}, withoutPath(err)
		}
		s.files.release(file)
		s.files.add(file)
		return Blob{file, info.Size()}, nil
	case info.Mode()&fs.ModeDevice != 0:
		return Blob{}, errors.New("it is a device, not a file or a pipe")
	}
	pipe, err := os.Open(path)
	if err != nil {
		return Blob{}, withoutPath(err)
	}
	defer context.AfterFunc(ctx, func() { _ = pipe.Close() })() // wakes a read that is waiting
	blob, err := s.Store(ctx, func(w io.Writer) error { _, err := io.Copy(w, pipe); return err })
	if ctx.Err() != nil {
		return Blob{}, ctx.Err()
	}
	return blob, errors.Join(err, pipe.Close())
}

// withoutPath drops the path from an error, as callers put it first in every message.
func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

// Unchanged returns an error if any file was written to or replaced after it was opened.
func (s *Set) Unchanged() error { return s.files.unchanged() }

// Close releases the files and the unpacked data.
func (s *Set) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	err := s.files.close()
	if s.spill != nil {
		err = errors.Join(err, s.spill.Close())
		if !canUnlinkOpenFiles {
			err = errors.Join(err, os.Remove(s.spill.Name()))
		}
		s.spill = nil
	}
	return err
}
