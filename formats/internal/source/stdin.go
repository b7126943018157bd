package source

import (
	"context"
	"errors"
	"io"
	"os"

	"golang.org/x/term"
)

// Stdin is the path that stands for standard input.
const Stdin = "-"

func (s *Set) openStdin(ctx context.Context) (Blob, error) {
	if term.IsTerminal(int(os.Stdin.Fd())) {
		return Blob{}, errors.New("standard input is a terminal; pipe the rows in, or name their file")
	}
	info, err := os.Stdin.Stat()
	if err != nil {
		return Blob{}, withoutPath(err)
	}
	start, err := os.Stdin.Seek(0, io.SeekCurrent)
	if err != nil || !info.Mode().IsRegular() {
		return s.Store(ctx, func(w io.Writer) error { _, err := io.Copy(w, os.Stdin); return err })
	}
	s.files.add(&pooledFile{path: "standard input", info: info, handle: os.Stdin})
	size := max(info.Size()-start, 0)
	return Blob{io.NewSectionReader(os.Stdin, start, size), size}, nil
}
