package detect

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/spectral-seriation/seriate/formats/internal/lines"
	"github.com/spectral-seriation/seriate/formats/internal/npyhead"
	"github.com/spectral-seriation/seriate/formats/internal/picture"
	"github.com/spectral-seriation/seriate/formats/internal/star"
	"github.com/spectral-seriation/seriate/formats/mrc"
)

// The values of Input.Format.
const (
	formatNPY     = "npy"
	formatNPZ     = "npz"
	formatMRC     = "mrc"
	formatSTAR    = "star"
	formatCS      = "cs"
	formatPickle  = "pickle"
	formatText    = "text"
	formatFolder  = "folder"
	formatList    = "list"
	formatEMAN    = "lst"
	formatPicture = "image"
)

// recognize names the format of a file from its head. A cryoSPARC dataset passes for NPY, and a list for text.
func recognize(head []byte) (string, error) {
	magic := string(head[:min(len(head), 32)])
	switch {
	case magic == "":
		return "", errors.New("the file is empty")
	case strings.HasPrefix(magic, npyhead.Magic) || strings.HasPrefix(npyhead.Magic, magic):
		return formatNPY, nil
	case strings.HasPrefix(magic, "PK\x03\x04") || strings.HasPrefix(magic, "PK\x05\x06"):
		return formatNPZ, nil
	case picture.Recognize(head):
		return formatPicture, nil
	}
	if err := refuseLookalike(head); err != nil {
		return "", err
	}
	if _, ok := mrc.Recognize(head); ok { // before pickles: an image 640 wide starts as protocol 2 does
		return formatMRC, nil
	}
	if len(magic) > 1 && magic[0] == 0x80 && magic[1] >= 2 && magic[1] <= 5 {
		return formatPickle, nil
	}
	if err := refuseByMagic(head); err != nil {
		return "", err
	}
	text, isText := lines.Preview(head)
	switch {
	case !isText && bytes.IndexByte(head, 0) > 16 && isOtherwiseText(head):
		return "", fmt.Errorf("it looks like text, but has a zero at byte %d, as a damaged file may; copy or write it again", bytes.IndexByte(head, 0))
	case !isText:
		return "", refuseUnknown(head)
	case star.Recognize(text):
		return formatSTAR, nil
	}
	return formatText, nil
}

func isOtherwiseText(head []byte) bool {
	_, isText := lines.Preview(bytes.ReplaceAll(head, []byte{0}, nil))
	return isText
}

// trailingBytes is how much may follow the data of a compressed MRC file.
const trailingBytes = 1 << 20

// expectedSize is the source.Expectation that stops the unpacking of a file that could not be read anyway.
func expectedSize(head []byte) (int64, error) {
	format, err := recognize(head)
	switch format {
	case formatMRC:
		size, _ := mrc.Recognize(head)
		if size < 0 {
			return size, nil
		}
		return size + trailingBytes, nil
	case formatNPY:
		if h, err := npyhead.Read(bytes.NewReader(head), math.MaxInt64); err == nil {
			size, err := h.Bytes()
			return h.Offset + size, err
		}
	}
	return -1, err
}
