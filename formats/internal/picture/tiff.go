package picture

import (
	"encoding/binary"
	"errors"

	"github.com/spectral-seriation/seriate/formats/internal/source"
)

const maxPages = 1 << 17

// tiffPages returns a file for each page, since x/image decodes only the first. Bytes 4 to 7 point to the first
// page's directory: a count, that many entries of 12 bytes, and a pointer to the next directory, or 0.
func tiffPages(file source.Blob) (pages []source.Blob, err error) {
	var order binary.ByteOrder = binary.LittleEndian
	if mark, _ := file.Head(1); string(mark) == "M" {
		order = binary.BigEndian
	}
	damaged := errors.New("the TIFF image is cut short or damaged; copy or write it again")
	seen := map[int64]bool{}
	for at := int64(4); !seen[at]; {
		seen[at] = true
		page, count := tiffPage{file: file}, make([]byte, 2)
		if n, _ := file.ReadAt(page.pointer[:], at); n < 4 {
			break
		}
		directory := int64(order.Uint32(page.pointer[:]))
		if directory == 0 && pages != nil {
			return pages, nil
		}
		if n, _ := file.ReadAt(count, directory); n < 2 || directory == 0 {
			break
		}
		if len(pages) == maxPages {
			return nil, errors.New("the TIFF image has more than the limit of 131,072 pages; split it into several files")
		}
		pages, at = append(pages, source.Blob{ReaderAt: page, Size: file.Size}), directory+2+12*int64(order.Uint16(count))
	}
	return nil, damaged
}

// tiffPage is a file whose header points to another of its pages.
type tiffPage struct {
	file    source.Blob
	pointer [4]byte
}

func (t tiffPage) ReadAt(p []byte, at int64) (int, error) {
	n, err := t.file.ReadAt(p, at)
	for i := max(at, 4); i < min(at+int64(n), 8); i++ {
		p[i-at] = t.pointer[i-4]
	}
	return n, err
}
