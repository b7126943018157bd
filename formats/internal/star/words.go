package star

import (
	"bytes"
	"encoding/binary"
	"math/bits"
)

// Nearly every line of a large file is a row without quotes or comments. Its words are found eight bytes at a time.

const (
	ones  = 0x0101010101010101
	highs = 0x80 * ones
)

// isPlain reports whether only spaces divide the line into words.
func isPlain(line []byte) bool {
	return bytes.IndexByte(line, '"') < 0 && bytes.IndexByte(line, '\'') < 0 && bytes.IndexByte(line, '#') < 0
}

// inWords sets the high bit of each of the first eight bytes that is above a space.
func inWords(text []byte) uint64 {
	x := binary.LittleEndian.Uint64(text)
	return ((x&^highs + (0x7f-' ')*ones) | x) & highs
}

// findWord returns where word number n of a plain line starts, and n; or the line's length and its count of words.
func findWord(line []byte, n int) (at, words int) {
	var before uint64
	for ; at+8 <= len(line); at += 8 {
		inside := inWords(line[at : at+8])
		starts := bits.OnesCount64(inside &^ (inside<<8 | before))
		if words+starts > n {
			break
		}
		words, before = words+starts, inside>>56
	}
	for ; at < len(line); at++ {
		if line[at] > ' ' && (at == 0 || line[at-1] <= ' ') {
			if words == n {
				break
			}
			words++
		}
	}
	return at, words
}

// isPlainRow reports whether the line is surely one more row of a table. Keywords and labels have two words at most.
func (t *table) isPlainRow(line []byte) bool {
	if t == nil || t.rows == nil || len(t.labels) <= 2 || !isPlain(line) {
		return false
	}
	_, words := findWord(line, len(line))
	return words == len(t.labels)
}

// wordAt returns a line's value in a column, or nil if it has none.
func wordAt(line []byte, column int) []byte {
	start, _ := findWord(line, column)
	end := start
	for end+8 <= len(line) && inWords(line[end:end+8]) == highs {
		end += 8
	}
	for end < len(line) && line[end] > ' ' {
		end++
	}
	if isPlain(line[:end]) {
		return line[start:end]
	}
	if words := split(nil, line); column < len(words) {
		return unquote(words[column])
	}
	return nil
}
