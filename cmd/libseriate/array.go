//go:build cgo

package main

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"regexp"
	"unsafe"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/formats/npy"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/sysmem"
	"github.com/spectral-seriation/seriate/pipeline"
)

// columnBytes is what a run holds for each column before it has checked its budget.
const columnBytes = 128

var elementName = regexp.MustCompile(`^[<>|=][fiub][1248]$`)

// native is NumPy's mark for this machine's byte order.
var native = map[bool]string{true: "<", false: ">"}[binary.NativeEndian.Uint16([]byte{1, 0}) == 1]

// array is a seriate_rows.
type array struct {
	data               unsafe.Pointer
	element            string
	rows, cols, stride int64
	columnMajor        bool
}

// open returns the array as a table that reads the caller's memory in place.
func (a array) open() (formats.Rows, error) {
	element := cmp.Or(a.element, native+"f4")
	if !elementName.MatchString(element) {
		return nil, fault.Input("the type %q is not one of real numbers, such as <f4, <f8 or <i2", element)
	}
	size := int64(element[2] - '0')
	lines, length := a.rows, a.cols*size
	if a.columnMajor {
		lines, length = a.cols, a.rows*size
	}
	stride := cmp.Or(a.stride, length)
	if err := checkSize(a.rows, a.cols); err != nil {
		return nil, err
	}
	switch {
	case a.data == nil:
		return nil, errNull
	case max(a.rows, a.cols) > math.MaxInt64/8 || stride < length || stride > math.MaxInt64/2/lines:
		return nil, fault.Input("%d rows of %d values cannot lie at a stride of %d bytes", a.rows, a.cols, a.stride)
	}
	if values := a.float32s(); values != nil {
		return pipeline.Float32Rows(values, int(a.cols)), nil
	} else if element == native+"f8" && a.packed(size) {
		return pipeline.Float64Rows(unsafe.Slice((*float64)(a.data), a.rows*a.cols), int(a.cols)), nil
	}
	// The NPY reader knows every other type and order, so the memory is shown to it as a file.
	dict := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%d, %d), }\n",
		element, map[bool]string{true: "True", false: "False"}[a.columnMajor], a.rows, a.cols)
	file := memoryFile{
		header: append(binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(dict))), dict...),
		data:   unsafe.Slice((*byte)(a.data), (lines-1)*stride+length), length: length, stride: stride,
	}
	return npy.NewReader(file, int64(len(file.header))+lines*length)
}

// packed reports whether values of a size lie aligned and row by row, without gaps.
func (a array) packed(size int64) bool {
	return (a.stride == 0 || a.stride == a.cols*size) && !a.columnMajor && uintptr(a.data)%uintptr(size) == 0
}

// float32s returns the values of an array that has been opened, if they are a plain slice of that type.
func (a array) float32s() []float32 {
	if cmp.Or(a.element, native+"f4") != native+"f4" || !a.packed(4) {
		return nil
	}
	return unsafe.Slice((*float32)(a.data), a.rows*a.cols)
}

func checkSize(rows, cols int64) error {
	switch {
	case rows <= 0 || cols <= 0:
		return fault.Input("the input has %d rows of %d values: there is nothing to order", rows, cols)
	case cols > sysmem.Available()/columnBytes:
		return fault.Memory(0, "rows of %d values would not fit in memory: the first axis must count the rows", cols)
	}
	return nil
}

// memoryFile reads as a header and then the lines of data, which lie a stride apart, without the gaps between them.
type memoryFile struct {
	header, data   []byte
	length, stride int64
}

func (f memoryFile) ReadAt(p []byte, at int64) (n int, err error) {
	if at < int64(len(f.header)) {
		n = copy(p, f.header[at:])
	}
	at += int64(n - len(f.header))
	for line, within := at/f.length*f.stride, at%f.length; n < len(p); line, within = line+f.stride, 0 {
		if line >= int64(len(f.data)) {
			return n, io.EOF
		}
		n += copy(p[n:], f.data[line+within:line+f.length])
	}
	return n, nil
}
