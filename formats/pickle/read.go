// Package pickle reads NumPy arrays from Python pickles of protocols 2 to 5, and writes lists of indices.
//
// Nothing in a pickle is ever run. The few NumPy constructors that arrays need are stood in for, and a pickle that
// names anything else is refused. From protocol 3 on, an array's values stay in the file and are read on demand.
package pickle

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	gopickle "github.com/nlpodyssey/gopickle/pickle"
	"github.com/nlpodyssey/gopickle/types"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/formats/internal/array"
	"github.com/spectral-seriation/seriate/formats/internal/choose"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/message"
	"github.com/spectral-seriation/seriate/internal/sysmem"
)

// Array is a pickled array. Its first axis is the rows.
type Array struct {
	formats.PreciseRows
	// Shape is the length of every axis.
	Shape []int
	// Notes tells what else the file holds.
	Notes []string
	// Chosen says that no key was given and the file has other arrays, as the first note tells.
	Chosen bool
}

// Read returns the array in the first pickle of a file of the given size. If the pickle holds several, in
// dictionaries, tuples or lists, key chooses one by its path, such as "zs/4" or "0".
func Read(r io.ReaderAt, size int64, key string) (*Array, error) {
	return ReadWithin(r, size, key, stepBytes*maxListSteps)
}

// ReadWithin is Read for a pickle whose Python objects, such as a list of names, may take so many bytes of memory.
func ReadWithin(r io.ReaderAt, size int64, key string, memory int64) (*Array, error) {
	limit := maxSteps + size // names and numbers take no more steps than bytes
	value, end, err := load(r, size, int(min(limit, memory/stepBytes, math.MaxInt32)))
	if errors.Is(err, errTooMany) && memory/stepBytes < limit {
		err = fault.Memory(0, "the pickle's Python objects need more than %s: raise {Memory}, or %s", sysmem.Format(memory), saveAsArray)
	}
	if err != nil {
		return nil, err
	}
	result, err := pick(r, value, key, limit)
	if err == nil && end < size {
		result.Notes = append(result.Notes, "the file goes on after its first pickle, and only that was read; "+
			"in a cryoDRGN z file it holds the means, and the second the log variances")
	}
	return result, err
}

// ReadIndices is Read for a pickle that may also be a plain list of integers or booleans.
func ReadIndices(r io.ReaderAt, size int64) (*Array, error) {
	value, _, err := load(r, size, maxListSteps)
	if err != nil {
		return nil, err
	}
	items := sequence(value)
	if len(items) == 0 {
		return pick(r, value, "", maxSteps)
	}
	values, flags := make([]float64, len(items)), make([]bool, 0, len(items))
	for i, item := range items {
		var boolean bool
		if values[i], boolean, err = scalar(r, item); err != nil {
			return nil, fmt.Errorf("item %d of the pickled list: %w", i, err)
		} else if boolean {
			flags = append(flags, values[i] != 0)
		}
	}
	layout, data := array.Layout{Element: array.Native[float64](), Shape: []int{len(items)}}, array.Bytes(values)
	if len(flags) == len(items) {
		layout.Element, data = array.Native[bool](), array.Bytes(flags)
	}
	return &Array{PreciseRows: array.New(bytes.NewReader(data), 0, layout), Shape: layout.Shape}, nil
}

func scalar(file io.ReaderAt, item any) (value float64, boolean bool, err error) {
	switch item := item.(type) {
	case int:
		return float64(item), false, nil
	case bool:
		if item {
			value = 1
		}
		return value, true, nil
	case *ndarray:
		if a, err := item.open(file); err == nil && len(a.Shape) == 0 {
			var one [1]float64
			err := a.ReadRows64(one[:], 0)
			return one[0], a.Element.Kind == array.Bool, err
		}
	}
	return 0, false, fmt.Errorf("it is %s, not an index", describe(item))
}

// load returns the value of the first pickle, and where that ends.
func load(r io.ReaderAt, size int64, limit int) (value any, end int64, err error) {
	s, err := screen(r, size, limit)
	if err != nil {
		return nil, 0, err
	}
	defer func() {
		if recover() != nil { // gopickle indexes and hashes without checking
			err = errors.New("the pickle is damaged")
		}
	}()
	machine := gopickle.NewUnpickler(bytes.NewReader(s.program))
	machine.PersistentLoad = func(id any) (any, error) {
		if index, ok := id.(int); ok {
			return s.payloads[index], nil
		}
		module, _ := tuple(id)[0].(string)
		name, _ := tuple(id)[1].(string)
		return global(module, name)
	}
	value, err = machine.Load()
	if _, ours := errors.AsType[refusal](err); err != nil && !ours {
		err = fmt.Errorf("the pickle is damaged: %s", choose.Printable(fmt.Sprintf("%.80s", err)))
	}
	return value, s.end, err
}

func pick(file io.ReaderAt, value any, key string, steps int64) (*Array, error) {
	found := inventory{file: file, steps: steps}
	if err := found.walk(value, "", 0); err != nil {
		return nil, err
	}
	if len(found.arrays) == 0 {
		return nil, fmt.Errorf("the pickle holds %s, not a NumPy array; %s", describe(value), saveAsArray)
	}
	if _, bare := value.(*ndarray); bare && key != "" {
		return nil, choose.KeyError{Advice: message.Errorf("{Key} does not apply: the pickle is a single array")}
	}
	index, note, err := choose.Array(found.candidates, key)
	if err != nil {
		return nil, err
	}
	a, err := found.arrays[index].open(file)
	if err != nil {
		return nil, err
	}
	result := &Array{PreciseRows: a, Shape: a.Shape}
	if note != "" {
		result.Notes, result.Chosen = []string{note}, true
	}
	return result, nil
}

// inventory lists the arrays within a value, which may contain itself.
type inventory struct {
	arrays     []*ndarray
	candidates []choose.Candidate
	file       io.ReaderAt
	steps      int64
}

func (v *inventory) walk(value any, path string, depth int) error {
	if v.steps--; depth > maxDepth || v.steps < 0 || len(path) > maxInline {
		return errNested
	}
	within := func(name string, item any) error {
		if path != "" {
			name = path + "/" + name
		}
		return v.walk(item, name, depth+1)
	}
	switch value := value.(type) {
	case *ndarray:
		v.arrays = append(v.arrays, value)
		v.candidates = append(v.candidates, choose.Candidate{Name: path, Shape: value.layout.Shape, Numeric: value.layout.Element.Numeric()})
	case *types.Dict:
		for i, entry := range *value {
			if v.steps--; isPlain(entry.Value) {
				continue
			}
			if err := within(cmp.Or(keyName(v.file, entry.Key), fmt.Sprint("item", i)), entry.Value); err != nil {
				return err
			}
		}
	}
	for i, item := range sequence(value) {
		if v.steps--; isPlain(item) {
			continue
		}
		if err := within(strconv.Itoa(i), item); err != nil {
			return err
		}
	}
	return nil
}

// isPlain reports whether an item is a string or a number, Python's or NumPy's, and so neither is nor holds a table.
func isPlain(item any) bool {
	switch item := item.(type) {
	case string, int, float64:
		return true
	case *ndarray:
		return len(item.layout.Shape) == 0
	}
	return false
}

func sequence(value any) []any {
	if list, ok := value.(*types.List); ok {
		return *list
	}
	return tuple(value)
}

func describe(value any) string {
	switch value.(type) {
	case *types.List:
		return "a Python list"
	case *types.Tuple:
		return "a Python tuple"
	case *types.Dict:
		return "a Python dictionary"
	case *ndarray:
		return "an array"
	case string, payload, latin1:
		return "a string"
	case int, float64:
		return fmt.Sprint("the number ", value)
	}
	return "another kind of Python object"
}
