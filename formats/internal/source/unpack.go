package source

import (
	"bufio"
	"compress/bzip2"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
)

// HeadBytes is how much of a file is enough to recognise it.
const HeadBytes = 16 << 10

// Compressed data may grow to unpackRatio times its size, or to a floor if that is more. Measured data stays below
// a ratio of 20. Masks reach deflate's greatest, about 1,000, hence the high floor where a header gives the size;
// where none does, the limit is only found by reaching it, and the floor is lower.
const (
	unpackRatio   = 200
	announcedSize = 1 << 30
	openEndedSize = 1 << 27
)

// Expectation looks at the head of a compressed file's content. It returns the size that the content claims, or -1
// if it claims none, or an error if there is no point in unpacking the rest.
type Expectation func(head []byte) (size int64, err error)

// Open returns the content of a file, unpacked if it is compressed with gzip or bzip2.
func (s *Set) Open(ctx context.Context, path string) (Blob, error) {
	blob, err := s.OpenRaw(ctx, path)
	if err != nil {
		return Blob{}, err
	}
	start, err := blob.Head(10)
	if err != nil {
		return Blob{}, err
	}
	var content io.Reader
	switch magic := string(start); {
	case strings.HasPrefix(magic, "\x1f\x8b\x08"):
		if content, err = gzip.NewReader(bufio.NewReaderSize(s.Reporting(blob).Reader(), 1<<16)); err != nil {
			return Blob{}, damaged(err)
		}
	case strings.HasPrefix(magic, "BZh") && strings.HasSuffix(magic, "1AY&SY"):
		content = bzip2.NewReader(bufio.NewReaderSize(s.Reporting(blob).Reader(), 1<<16))
	default:
		return blob, nil
	}
	buffered := bufio.NewReaderSize(content, HeadBytes)
	head, err := buffered.Peek(HeadBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return Blob{}, damaged(err)
	}
	size, err := s.expect(head)
	if err != nil {
		return Blob{}, err
	}
	return s.Unpack(ctx, buffered, blob.Size, size)
}

// CheckUnpacked refuses a claim to unpack to more than the limit for the packed size.
func CheckUnpacked(size uint64, packed int64) error {
	if limit := max(announcedSize, unpackRatio*packed); size > uint64(limit) {
		return pastLimit(packed, limit)
	}
	return nil
}

func pastLimit(packed, limit int64) error {
	return fmt.Errorf("its %d compressed bytes would unpack to more than the limit of %d; "+
		"if the file is whole and that is right, unpack it first", packed, limit)
}

// Unpack stores the output of a decompressor whose input has packed bytes, and whose content claims the given size
// or -1.
func (s *Set) Unpack(ctx context.Context, r io.Reader, packed, size int64) (Blob, error) {
	u := &unpacker{r, size, errors.New("the unpacked file is longer than its header says; write it again")}
	if size < 0 {
		u.left = max(openEndedSize, unpackRatio*packed)
		u.excess = pastLimit(packed, u.left)
	} else if err := CheckUnpacked(uint64(size), packed); err != nil {
		return Blob{}, err
	}
	return s.Store(ctx, func(w io.Writer) error { _, err := io.Copy(w, u); return err })
}

// unpacker stops a decompressor at its limit, and words its errors.
type unpacker struct {
	r      io.Reader
	left   int64
	excess error
}

func (u *unpacker) Read(p []byte) (int, error) {
	n, err := u.r.Read(p)
	if u.left -= int64(n); u.left < 0 {
		return 0, u.excess
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = damaged(err)
	}
	return n, err
}

func damaged(err error) error {
	return fmt.Errorf("the compressed data is cut short or damaged (%w); copy or write the file again", err)
}

// Foreign returns the Expectation's reason not to read a blob, if it has one.
func (s *Set) Foreign(blob Blob) error {
	head, err := blob.Head(HeadBytes)
	if err == nil {
		_, err = s.expect(head)
	}
	return err
}
