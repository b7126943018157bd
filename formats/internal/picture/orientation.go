package picture

import (
	"bytes"
	"encoding/binary"

	"github.com/spectral-seriation/seriate/formats/internal/source"
)

// orientation is the value of the tag that says how a stored picture is to be shown. From 5 to 8, its rows are columns.
type orientation int64

func (o orientation) transposes() bool { return o >= 5 && o <= 8 }

// upright returns the levels, of so many bytes each, of a stored picture as it is to be shown.
func (o orientation) upright(levels []byte, width, height, size int) []byte {
	if o < 2 || o > 8 {
		return levels
	}
	fromRight, fromBottom := o == 2 || o == 3 || o == 7 || o == 8, o == 3 || o == 4 || o == 6 || o == 7
	shown := make([]byte, len(levels))
	for y := range height {
		for x := range width {
			column, row := x, y
			if fromRight {
				column = width - 1 - x
			}
			if fromBottom {
				row = height - 1 - y
			}
			to := row*width + column
			if o.transposes() {
				to = column*height + row
			}
			copy(shown[to*size:][:size], levels[(y*width+x)*size:])
		}
	}
	return shown
}

// jpegOrientation finds the tag in a file's Exif block, which is a small TIFF file in one of its first segments.
func jpegOrientation(file source.Blob) orientation {
	const startOfScan, exif = 0xda, "Exif\x00\x00"
	head := make([]byte, 4+len(exif))
	for at := int64(2); ; at += 2 + int64(binary.BigEndian.Uint16(head[2:])) {
		if n, _ := file.ReadAt(head, at); n < len(head) || head[0] != 0xff || head[1] == startOfScan {
			return 1
		}
		if head[1] != 0xe1 || string(head[4:]) != exif {
			continue
		}
		content := make([]byte, binary.BigEndian.Uint16(head[2:]))
		n, _ := file.ReadAt(content, at+int64(len(head)))
		if n < 8 {
			return 1
		}
		block := source.Blob{ReaderAt: bytes.NewReader(content[:n]), Size: int64(n)}
		d, _ := readDirectory(block, byteOrder(block), int64(byteOrder(block).Uint32(content[4:])))
		return orientation(d.get(tagOrientation, 1))
	}
}
