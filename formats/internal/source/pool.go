package source

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"sync"
)

// maxOpenFiles is how many files stay open while idle: well under the 256 that macOS allows by default.
const maxOpenFiles = 64

// filePool keeps the most recently opened files open, and opens the others again on demand.
type filePool struct {
	mu     sync.Mutex
	all    []*pooledFile
	open   []*pooledFile
	closed bool
}

// pooledFile is an io.ReaderAt that holds a descriptor only while its pool allows.
type pooledFile struct {
	pool *filePool // nil for standard input, which stays open
	path string
	info fs.FileInfo

	handle  *os.File // guarded by the pool's lock, as is readers
	readers int
}

func (f *pooledFile) ReadAt(p []byte, at int64) (int, error) {
	handle, err := f.pool.acquire(f)
	if err != nil {
		return 0, err
	}
	defer f.pool.release(f)
	return handle.ReadAt(p, at)
}

// compare returns an error if a new look at the file shows it changed.
func (f *pooledFile) compare(now fs.FileInfo, err error) error {
	if err == nil && (now.Size() != f.info.Size() || !now.ModTime().Equal(f.info.ModTime()) || !os.SameFile(now, f.info)) {
		return fmt.Errorf("%s has changed since it was opened; run again once nothing is writing to it", f.path)
	}
	return err
}

func (p *filePool) add(f *pooledFile) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.all = append(p.all, f)
}

// unchanged looks at every file again. One that was only moved or removed was read as it was.
func (p *filePool) unchanged() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, f := range p.all {
		now, err := os.Stat(f.path)
		if f.handle != nil && (err != nil || f.pool == nil) {
			now, err = f.handle.Stat()
		}
		if err = f.compare(now, err); err != nil && !errors.Is(err, fs.ErrNotExist) && !p.closed {
			return err
		}
	}
	return nil
}

func (p *filePool) acquire(f *pooledFile) (*os.File, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		return nil, fs.ErrClosed
	}
	if f.handle == nil {
		p.makeRoom()
		handle, err := os.Open(f.path)
		if err != nil {
			return nil, err
		}
		if err := f.compare(handle.Stat()); err != nil {
			return nil, errors.Join(err, handle.Close())
		}
		f.handle, p.open = handle, append(p.open, f)
	}
	f.readers++
	return f.handle, nil
}

func (p *filePool) release(f *pooledFile) {
	p.mu.Lock()
	defer p.mu.Unlock()
	f.readers--
}

func (p *filePool) makeRoom() {
	for len(p.open) >= maxOpenFiles {
		idle := slices.IndexFunc(p.open, func(f *pooledFile) bool { return f.readers == 0 })
		if idle < 0 {
			return
		}
		_ = p.open[idle].handle.Close() // nothing was written, so nothing can be lost
		p.open[idle].handle = nil
		p.open = slices.Delete(p.open, idle, idle+1)
	}
}

func (p *filePool) close() (err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, f := range p.open {
		err = errors.Join(err, f.handle.Close())
	}
	p.open, p.closed = nil, true
	return err
}
