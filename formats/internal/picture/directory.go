package picture

import (
	"bytes"
	"encoding/binary"

	"github.com/spectral-seriation/seriate/formats/internal/source"
)

// The tags of a TIFF directory that are looked at.
const (
	tagWidth, tagHeight, tagBits, tagCompression, tagPhotometric = 256, 257, 258, 259, 262
	tagFillOrder, tagDescription, tagStrips, tagOrientation      = 266, 270, 273, 274
	tagSamples, tagPlanar, tagSampleFormat                       = 277, 284, 339
)

const (
	entryBytes = 12
	// mostDescription is enough of a page's description for what it says of the stack.
	mostDescription = 1 << 16
)

// directory holds the first value of each whole-numbered tag of a TIFF page, or of a JPEG file's Exif block.
type directory struct {
	values      map[uint16]int64
	description string
	// next is where the file holds the pointer to the following directory.
	next int64
}

// get returns a tag's value, or the default that stands for a missing one.
func (d directory) get(tag uint16, missing int64) int64 {
	if value, ok := d.values[tag]; ok {
		return value
	}
	return missing
}

func byteOrder(file source.Blob) binary.ByteOrder {
	if mark, _ := file.Head(1); string(mark) == "M" {
		return binary.BigEndian
	}
	return binary.LittleEndian
}

// readDirectory reads the one at an offset: a count, and that many entries of a tag, a type, a length, and the values or
// a pointer to them. It reports whether the file holds all of it.
func readDirectory(file source.Blob, order binary.ByteOrder, at int64) (directory, bool) {
	read := func(at, count int64) []byte {
		content := make([]byte, count)
		n, _ := file.ReadAt(content, at)
		return content[:n]
	}
	head := read(at, 2)
	if len(head) < 2 {
		return directory{}, false
	}
	size := entryBytes * int64(order.Uint16(head))
	d, entries := directory{values: map[uint16]int64{}, next: at + 2 + size}, read(at+2, size)
	for entry := entries; len(entry) >= entryBytes; entry = entry[entryBytes:] {
		tag, length, content := order.Uint16(entry), int64(order.Uint32(entry[4:])), entry[8:entryBytes]
		width := map[uint16]int64{1: 1, 2: 1, 3: 2, 4: 4}[order.Uint16(entry[2:])]
		wanted := width
		if tag == tagDescription {
			wanted = min(length, mostDescription)
		}
		if width*length > 4 {
			content = read(int64(order.Uint32(content)), wanted)
		}
		switch {
		case length == 0 || int64(len(content)) < wanted:
		case tag == tagDescription:
			d.description = string(bytes.TrimRight(content[:wanted], "\x00"))
		case width == 1:
			d.values[tag] = int64(content[0])
		case width == 2:
			d.values[tag] = int64(order.Uint16(content))
		case width == 4:
			d.values[tag] = int64(order.Uint32(content))
		}
	}
	return d, int64(len(entries)) == size
}
