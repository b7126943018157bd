package lines

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spectral-seriation/seriate/formats/internal/source"
)

// Scanner reads lines that end in LF, CR LF or CR.
type Scanner struct {
	// Number counts lines from 1. Start and End are the current line's place in the text, its ending included.
	Number     int
	Start, End int64

	ctx      context.Context
	text     source.Blob
	scanner  *bufio.Scanner
	limit    int
	searched int // bytes of an unfinished line that are known to hold no ending
}

// NewScanner returns a scanner that refuses lines of more than limit bytes.
func NewScanner(ctx context.Context, text source.Blob, limit int) *Scanner {
	s := &Scanner{ctx: ctx, text: text, scanner: bufio.NewScanner(text.Reader()), limit: limit}
	s.scanner.Buffer(make([]byte, min(int64(limit), text.Size+1, 256<<10)), limit)
	s.scanner.Split(s.split)
	return s
}

// Scan moves to the next line, and reports whether there is one.
func (s *Scanner) Scan() bool {
	s.Number++
	return (s.Number%64 != 0 || s.ctx.Err() == nil) && s.scanner.Scan()
}

// Skip passes over a number of lines that the caller has read by itself, and that end at the given place.
func (s *Scanner) Skip(count int, end int64) {
	s.scanner = bufio.NewScanner(io.NewSectionReader(s.text.ReaderAt, end, s.text.Size-end))
	s.scanner.Buffer(make([]byte, min(s.limit, 256<<10)), s.limit)
	s.scanner.Split(s.split)
	s.Number, s.End = s.Number+count, end
}

// Line returns the current line without its ending. It is valid until the next Scan.
func (s *Scanner) Line() []byte { return s.scanner.Bytes() }

// Err returns what stopped the scan, if it was not the end of the text.
func (s *Scanner) Err() error {
	if errors.Is(s.scanner.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("line %d is longer than the limit of %d bytes", s.Number, s.limit)
	}
	return errors.Join(s.scanner.Err(), s.ctx.Err())
}

func (s *Scanner) split(data []byte, atEOF bool) (advance int, line []byte, err error) {
	end := s.searched + indexEnding(data[s.searched:])
	switch {
	case end+1 >= len(data) && !atEOF || len(data) == 0: // an LF may yet follow a CR
		if s.searched < longLine && end >= longLine && !s.endsWithinLimit() {
			return 0, nil, bufio.ErrTooLong
		}
		s.searched = end
		return 0, nil, nil
	case end == len(data):
		advance = end
	case bytes.HasPrefix(data[end:], []byte("\r\n")):
		advance = end + 2
	default:
		advance = end + 1
	}
	s.searched, s.Start, s.End = 0, s.End, s.End+int64(advance)
	return advance, bytes.TrimSuffix(data[:end], []byte("\x1a")), nil // DOS ends a file with Ctrl-Z
}

// longLine is the length at which a line's end is looked for before any more memory is spent on it.
const longLine = 1 << 20

func (s *Scanner) endsWithinLimit() bool {
	if s.text.Size-s.End < int64(s.limit) {
		return true
	}
	window := make([]byte, 1<<16)
	for at := s.End; at < s.End+int64(s.limit); at += int64(len(window)) {
		if n, err := s.text.ReadAt(window, at); err != nil || indexEnding(window[:n]) < n {
			return true // the scan itself reports a failure to read
		}
	}
	return false
}

// indexEnding returns the place of the first CR or LF, or the length. It looks through a window at a time, so that
// a file with only one of the two is not searched to the end for the other.
func indexEnding(data []byte) int {
	const window = 1 << 10
	for at := 0; at < len(data); at += window {
		part := data[at:min(len(data), at+window)]
		lf := bytes.IndexByte(part, '\n')
		if lf >= 0 {
			part = part[:lf]
		}
		if cr := bytes.IndexByte(part, '\r'); cr >= 0 {
			return at + cr
		} else if lf >= 0 {
			return at + lf
		}
	}
	return len(data)
}
