package mrc

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/formats/internal/array"
)

const (
	headerBytes = 1024
	// maxExtendedBytes bounds the extended header, which is skipped. Microscopes write about 1 MB.
	maxExtendedBytes = 1 << 30
	imodStamp        = 1146047817
	firstStackGroup  = 401
	lastStackGroup   = 630
)

// header is the fixed part of an MRC2014 file. Triples run from the fastest axis to the slowest.
type header struct {
	Size            [3]int32
	Mode            int32
	Start           [3]int32
	Grid            [3]int32 // samples along X, Y and Z of the cell
	Cell, Angles    [3]float32
	Axes            [3]int32 // which of X, Y and Z (1, 2, 3) each stored axis is
	Min, Max, Mean  float32
	SpaceGroup      int32
	ExtendedBytes   int32
	_               [12]byte
	Version         int32
	_               [40]byte
	IMOD, IMODFlags int32
	_               [36]byte
	Origin          [3]float32
	Map, Stamp      [4]byte
	RMS             float32
	LabelCount      int32
	Labels          [10][80]byte
}

var elements = map[int32]array.Element{
	0:  {Kind: array.Signed, Size: 1},
	1:  {Kind: array.Signed, Size: 2},
	2:  {Kind: array.Float, Size: 4},
	6:  {Kind: array.Unsigned, Size: 2},
	12: {Kind: array.Float, Size: 2},
}

var unreadableModes = map[int32]string{3: "complex integers", 4: "complex numbers", 16: "colours", 101: "4-bit counts"}

// parseHeader infers the byte order, since the machine stamp can be missing or wrong: it takes the order in which
// the header makes most sense for a file of the given size, and uses the stamp only to break a tie.
func parseHeader(raw []byte, size int64) (h *header, bigEndian bool) {
	little, big := new(header), new(header)
	raw = append(bytes.Clone(raw[:min(len(raw), headerBytes)]), make([]byte, headerBytes)...)
	_, _ = binary.Decode(raw, binary.LittleEndian, little) // raw is long enough
	_, _ = binary.Decode(raw, binary.BigEndian, big)
	if lead := big.sense(size) - little.sense(size); lead > 0 || lead == 0 && big.Stamp[0] == 0x11 {
		return big, true
	}
	return little, false
}

func (h *header) sense(size int64) (score int) {
	if h.plausible() {
		score += 2
	}
	if need := h.fileBytes(); need == size {
		score += 4
	} else if need > 0 && need < size {
		score += 2
	}
	if slices.Min(h.Size[:]) > 0 && slices.Max(h.Size[:]) < 1<<16 {
		score++
	}
	return score
}

// plausible tells a header without "MAP " from other data.
func (h *header) plausible() bool {
	_, readable := elements[h.Mode]
	return (readable || unreadableModes[h.Mode] != "") && slices.Min(h.Size[:]) > 0 && h.ExtendedBytes >= 0 &&
		slices.Min(h.Axes[:]) >= 0 && slices.Max(h.Axes[:]) <= 3
}

func (h *header) marked() bool { return string(h.Map[:3]) == "MAP" }

func (h *header) storedShape() []int { return []int{int(h.Size[2]), int(h.Size[1]), int(h.Size[0])} }

// fileBytes returns the size that the header implies, or -1.
func (h *header) fileBytes() int64 {
	element, readable := elements[h.Mode]
	size, err := array.Layout{Element: element, Shape: h.storedShape()}.Bytes()
	if !readable || err != nil || h.ExtendedBytes < 0 {
		return -1
	}
	return headerBytes + int64(h.ExtendedBytes) + size
}

func (h *header) holdsVolumes() bool {
	return h.SpaceGroup >= firstStackGroup && h.SpaceGroup <= lastStackGroup
}

func (h *header) check(size int64) error {
	shape := array.FormatShape(h.storedShape())
	_, readable := elements[h.Mode]
	validAxes := h.Axes[0]*h.Axes[1]*h.Axes[2] == 6
	switch need := h.fileBytes(); {
	case unreadableModes[h.Mode] != "":
		return fmt.Errorf("MRC mode %d (%s) cannot be read; convert the file to mode 2, float32", h.Mode, unreadableModes[h.Mode])
	case !readable:
		return fmt.Errorf("the MRC header is damaged: mode %d is not known", h.Mode)
	case h.ExtendedBytes < 0 || h.ExtendedBytes > maxExtendedBytes:
		return fmt.Errorf("the extended MRC header claims %d bytes, outside the limit of %d", h.ExtendedBytes, maxExtendedBytes)
	case need < 0 || slices.Min(h.Size[:]) < 1:
		return fmt.Errorf("the MRC header is damaged or the file empty: its size is %s", shape)
	case size < need:
		return fmt.Errorf("the file is cut short: its MRC header promises %s values in %d bytes, but it has %d; "+
			"copy or write it again", shape, need, size)
	case size > need && !h.marked() && !validAxes: // it may be no MRC file at all
		return fmt.Errorf("the file is longer than its MRC header says: %s values make %d bytes, but it has %d; "+
			"write it again with a true header", shape, need, size)
	case h.holdsVolumes() && (h.Grid[2] < 1 || h.Size[2]%h.Grid[2] != 0):
		return fmt.Errorf("space group %d marks a stack of volumes, but its %d sections do not divide into volumes "+
			"of mz = %d", h.SpaceGroup, h.Size[2], h.Grid[2])
	}
	return nil
}

// axes returns which of X, Y and Z (0, 1, 2) each stored axis is. Old writers leave the field at zero.
func (h *header) axes() (axes [3]int, valid bool) {
	sorted := h.Axes
	slices.Sort(sorted[:])
	if sorted != [3]int32{1, 2, 3} {
		return [3]int{0, 1, 2}, sorted == [3]int32{}
	}
	return [3]int{int(h.Axes[0] - 1), int(h.Axes[1] - 1), int(h.Axes[2] - 1)}, true
}

// unsignedBytes reports whether the header shows mode 0 to be unsigned, against the standard: by a range that
// int8 cannot hold, or by IMOD's flag.
func (h *header) unsignedBytes() bool {
	return h.Mode == 0 && h.Min >= 0 && (h.Max > math.MaxInt8 && h.Max <= math.MaxUint8 || h.IMOD == imodStamp && h.IMODFlags&1 == 0)
}

func (h *header) pixelSize() float64 {
	size := h.Cell[0] / float32(h.Grid[0])
	if !(size > 0) || math.IsInf(float64(size), 0) {
		return 0
	}
	return array.Shortest(size)
}
