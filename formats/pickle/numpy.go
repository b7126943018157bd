package pickle

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/nlpodyssey/gopickle/types"

	"github.com/spectral-seriation/seriate/formats/internal/array"
	"github.com/spectral-seriation/seriate/formats/internal/choose"
	"github.com/spectral-seriation/seriate/formats/internal/npyhead"
)

const saveAsArray = "save the numbers with numpy.save instead"

var errMalformed = refusal{errors.New("the pickle is damaged: its array is not laid out as NumPy lays one out")}

// function stands in for a Python callable. It only records its arguments.
type function func(args ...any) (any, error)

func (f function) Call(args ...any) (any, error) { return f(args...) }

// global returns the stand-in for one of the few names that a pickle of arrays needs, and refuses any other.
func global(module, name string) (any, error) {
	switch strings.Replace(module, "numpy._core", "numpy.core", 1) + "." + name {
	case "numpy.core.multiarray._reconstruct", "numpy.ndarray", "numpy.matrix", "numpy.memmap":
		return function(func(...any) (any, error) { return new(ndarray), nil }), nil
	case "numpy.core.numeric._frombuffer":
		return function(fromBuffer), nil
	case "numpy.core.multiarray.scalar":
		return function(newScalar), nil
	case "numpy.dtype":
		return function(newDtype), nil
	case "_codecs.encode":
		return function(encodeLatin1), nil
	case "__builtin__.bytes", "builtins.bytes":
		return function(func(...any) (any, error) { return "", nil }), nil // how protocol 2 writes no bytes
	case "collections.OrderedDict":
		return function(func(...any) (any, error) { return types.NewDict(), nil }), nil
	}
	return nil, refusal{fmt.Errorf("the pickle is not a NumPy array: it needs %s, and code in a pickle is never run; %s",
		choose.Printable(module+"."+name), saveAsArray)}
}

// refusal marks an error of ours among gopickle's.
type refusal struct{ error }

type dtype struct{ order, code string }

func newDtype(args ...any) (any, error) {
	if len(args) == 0 {
		return nil, errMalformed
	}
	code, _ := args[0].(string)
	return &dtype{code: code}, nil
}

// PySetState takes (version, byte order, ...).
func (d *dtype) PySetState(state any) error {
	parts := tuple(state)
	if len(parts) < 2 {
		return errMalformed
	}
	d.order, _ = parts[1].(string)
	return nil
}

func tuple(value any) []any {
	if t, ok := value.(*types.Tuple); ok {
		return *t
	}
	return nil
}

// latin1 is data that protocol 2 stores as text, a character for each byte.
type latin1 struct{ text any }

func encodeLatin1(args ...any) (any, error) {
	if len(args) != 2 || args[1] != "latin1" {
		return nil, errMalformed
	}
	return latin1{args[0]}, nil
}

// ndarray is an array as the pickle describes it. Its data is not touched unless it is the one to be read.
type ndarray struct {
	layout array.Layout
	data   any
}

// PySetState takes (version, shape, dtype, Fortran order, data).
func (a *ndarray) PySetState(state any) error {
	parts := tuple(state)
	if len(parts) != 5 {
		return errMalformed
	}
	return a.set(parts[1], parts[2], parts[3] == true || parts[3] == 1, parts[4])
}

// fromBuffer takes protocol 5's (data, dtype, shape, order).
func fromBuffer(args ...any) (any, error) {
	if len(args) < 4 {
		return nil, errMalformed
	}
	if args[3] != "C" && args[3] != "F" {
		return nil, refusal{errors.New("the pickled array has its axes transposed in memory; pickle x.copy(order='C') instead")}
	}
	a := new(ndarray)
	return a, a.set(args[2], args[1], args[3] == "F", args[0])
}

func newScalar(args ...any) (any, error) {
	if len(args) != 2 {
		return nil, errMalformed
	}
	a := new(ndarray)
	return a, a.set(&types.Tuple{}, args[0], false, args[1])
}

func (a *ndarray) set(shape, kind any, fortran bool, data any) error {
	axes, isTuple := shape.(*types.Tuple)
	d, isDtype := kind.(*dtype)
	if !isTuple || !isDtype || len(*axes) > npyhead.MaxAxes {
		return errMalformed
	}
	element, err := npyhead.ParseElement(d.order + d.code)
	if err != nil {
		return err
	}
	layout := array.Layout{Element: element, Fortran: fortran}
	for _, axis := range *axes {
		n, ok := axis.(int)
		if !ok {
			return errMalformed
		}
		layout.Shape = append(layout.Shape, n)
	}
	if _, err := layout.Bytes(); err != nil {
		return err
	}
	a.layout, a.data = layout, data
	return nil
}

// open returns the array's numbers, which stay in the file unless protocol 2 has stored them as text.
func (a *ndarray) open(file io.ReaderAt) (*array.Array, error) {
	if a.data == nil {
		return nil, errMalformed
	}
	if err := npyhead.CheckNumeric(a.layout.Element); err != nil {
		return nil, err
	}
	data, err := contentOf(file, a.data)
	if err != nil {
		return nil, err
	}
	if need, _ := a.layout.Bytes(); need != data.Size() {
		return nil, fmt.Errorf("the pickle is damaged: %s values take %d bytes, but it has %d",
			array.FormatShape(a.layout.Shape), need, data.Size())
	}
	return array.New(data, 0, a.layout), nil
}

func contentOf(file io.ReaderAt, data any) (*io.SectionReader, error) {
	text, ok := data.(latin1)
	if !ok {
		return section(file, data)
	}
	encoded, err := section(file, text.text)
	if err != nil {
		return nil, err
	}
	return decodeLatin1(encoded)
}

func section(file io.ReaderAt, data any) (*io.SectionReader, error) {
	switch data := data.(type) {
	case payload:
		return io.NewSectionReader(file, data.offset, data.size), nil
	case string:
		return io.NewSectionReader(strings.NewReader(data), 0, int64(len(data))), nil
	}
	return nil, errMalformed
}

func decodeLatin1(text *io.SectionReader) (*io.SectionReader, error) {
	data := make([]byte, 0, text.Size())
	in := bufio.NewReaderSize(text, int(min(text.Size(), 1<<16)))
	for {
		r, _, err := in.ReadRune()
		switch {
		case errors.Is(err, io.EOF):
			return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), nil
		case err != nil:
			return nil, err
		case r > 0xff:
			return nil, errMalformed
		}
		data = append(data, byte(r))
	}
}
