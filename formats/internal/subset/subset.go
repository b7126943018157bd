// Package subset copies chosen rows of a file to several writers in one pass over it.
package subset

import (
	"io"
	"slices"

	"github.com/spectral-seriation/seriate/formats/internal/array"
	"github.com/spectral-seriation/seriate/formats/internal/source"
)

// windowBytes is read at a time: enough to spare system calls, and little enough to stay in cache.
const windowBytes = 256 << 10

// Copy writes the rows listed in rows[k] to to[k], in the order given. Span gives a row's place in the file.
func Copy(to []io.Writer, rows [][]int, from source.Blob, span func(row int) (start, end int64)) error {
	ahead, left := int64(windowBytes), slices.Clone(rows)
	if slices.ContainsFunc(rows, func(list []int) bool { return !slices.IsSorted(list) }) {
		ahead = 0
	}
	var window []byte
	for {
		first := -1
		for _, list := range left {
			if len(list) > 0 && (first < 0 || list[0] < first) {
				first = list[0]
			}
		}
		if first < 0 {
			return nil
		}
		lo, hi := span(first)
		hi = min(max(hi, lo+ahead), from.Size)
		window = slices.Grow(window[:0], int(hi-lo))[:hi-lo]
		if err := array.ReadFull(from.ReaderAt, window, lo); err != nil {
			return err
		}
		for k, w := range to {
			for ; len(left[k]) > 0; left[k] = left[k][1:] {
				start, end := span(left[k][0])
				if start < lo || end > hi {
					break
				}
				if _, err := w.Write(window[start-lo : end-lo]); err != nil {
					return err
				}
			}
		}
	}
}
