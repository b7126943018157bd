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

// findWord returns where word number n of a plain line starts, or the line's length.
func findWord(line []byte, n int) (at int) {
	words := 0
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
	return at
}

// countWords returns the number of words in a plain line, which is given with the line ending before it.
func countWords(line []byte) (words int) {
	before := uint64(0)
	for ; len(line) > 32; line = line[32:] {
		block := (*[32]byte)(line[1:])
		// The four masks are laid side by side in each byte, and so are those of the bytes before them.
		inside := inWords(block[:8])>>3 | inWords(block[8:16])>>2 | inWords(block[16:24])>>1 | inWords(block[24:])
		words += bits.OnesCount64(inside &^ (inside<<8 | inside>>56<<1&0xe0 | before))
		before = inside >> 63 << 4
	}
	for ; len(line) > 8; line = line[8:] {
		words += bits.OnesCount64(inWords(line[1:]) &^ inWords(line))
	}
	for at := 1; at < len(line); at++ {
		if line[at] > ' ' && line[at-1] <= ' ' {
			words++
		}
	}
	return words
}

// wordAt returns a line's value in a column, or nil if it has none.
func wordAt(line []byte, column int) []byte {
	start := findWord(line, column)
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
