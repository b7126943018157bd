package main

// #include "seriate.h"
import "C"

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"
	"unsafe"

	"github.com/spectral-seriation/seriate/cmd/internal/report"
	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/message"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/pipeline"
)

var errNull = errors.New("a pointer that is needed is NULL")

// status runs a call, and turns its error or panic into C's terms.
func status(failure *C.seriate_error, call func() error) C.int {
	err := parallel.Catch(call)
	switch {
	case err == nil:
		return C.SERIATE_OK
	case errors.Is(err, errRunning):
		return C.SERIATE_RUNNING
	case failure != nil:
		// The kind stands in the last byte, since the struct cannot grow.
		text, said := view[byte](&failure.text[0], int64(len(failure.text))), message.Flags.Error(err).Error()
		text[copy(text, strings.ToValidUTF8(said[:min(len(said), len(text)-2)], ""))] = 0
		text[len(text)-1] = kindOf(err)
	}
	return C.SERIATE_FAILED
}

// view returns C's array as a slice, which is nil for NULL.
func view[T, CType any](first *CType, length int64) []T {
	if first == nil {
		return nil
	}
	return unsafe.Slice((*T)(unsafe.Pointer(first)), length)
}

// create is status for a call that makes a job or a model, or nil for neither.
func create(handle *C.seriate_handle, failure *C.seriate_error, call func() (any, error)) C.int {
	return status(failure, func() error {
		if handle == nil {
			return errNull
		}
		*handle = 0
		made, err := call()
		if err == nil && made != nil {
			*handle = C.seriate_handle(register(made))
		}
		return err
	})
}

// createJob is create for a job, whose messages are spelled as its options ask.
func createJob(handle *C.seriate_handle, options *C.char, failure *C.seriate_error, prepare func() (work, error)) C.int {
	return create(handle, failure, func() (any, error) {
		spelling := spellingIn(C.GoString(options))
		run, err := prepare()
		if err != nil {
			return nil, spelling.Error(err)
		}
		return launch(run, spelling), nil
	})
}

// fill is status for a call that writes to the caller's buffer.
func fill(buffer unsafe.Pointer, capacity C.int64_t, size *C.int64_t, failure *C.seriate_error, write func(io.Writer) error) C.int {
	return status(failure, func() error {
		if size == nil || buffer == nil && capacity != 0 {
			return errNull
		}
		out := window{free: view[byte]((*byte)(buffer), max(int64(capacity), 0))}
		err := write(&out)
		*size = C.int64_t(out.size)
		return err
	})
}

// store is status for a call that fills in what the caller points to, which is left zero after a failure.
func store[T any](out *T, failure *C.seriate_error, get func() (T, error)) C.int {
	return status(failure, func() (err error) {
		if out == nil {
			return errNull
		}
		// Go would take what C has left there for pointers, were it assigned as such.
		clear(view[byte](out, int64(unsafe.Sizeof(*out))))
		*out, err = get()
		return err
	})
}

// lend points the caller at one of a job's pinned arrays, or at NULL.
func lend[T, CType any](handle C.seriate_handle, first **CType, failure *C.seriate_error, pick func(*pipeline.Result) []T) C.int {
	return store(first, failure, func() (*CType, error) {
		r, err := resultOf(uint64(handle))
		if err != nil {
			return nil, err
		}
		return (*CType)(unsafe.Pointer(unsafe.SliceData(pick(r)))), nil
	})
}

// window keeps as much as it has room for, and counts all.
type window struct {
	free []byte
	size int64
}

func (w *window) Write(p []byte) (int, error) {
	w.free, w.size = w.free[copy(w.free, p):], w.size+int64(len(p))
	return len(p), nil
}

func openRows(rows, variances *C.seriate_rows, options *C.char) (formats.Rows, pipeline.Options, error) {
	stated, err := optionalTable(variances)
	if err != nil {
		return nil, pipeline.Options{}, fmt.Errorf("the variances: %w", err)
	}
	opt, _, err := parseOptions(C.GoString(options), stated)
	if err != nil {
		return nil, opt, err
	}
	table, err := tableOf(rows)
	return table, opt, err
}

func tableOf(rows *C.seriate_rows) (formats.Rows, error) {
	if rows == nil {
		return nil, errNull
	}
	if C.GoString(rows._type) == sparseType {
		m, err := matrixOf((*C.seriate_matrix)(rows.data))
		if err != nil {
			return nil, err
		}
		return newSparseRows(*m, int64(rows.rows), int64(rows.cols))
	}
	return arrayOf(rows).open()
}

func arrayOf(rows *C.seriate_rows) array {
	return array{
		data: rows.data, element: C.GoString(rows._type), rows: int64(rows.rows), cols: int64(rows.cols),
		stride: int64(rows.stride), columnMajor: rows.column_major != 0,
	}
}

func optionalTable(rows *C.seriate_rows) (formats.Rows, error) {
	if rows == nil {
		return nil, nil
	}
	return tableOf(rows)
}

func matrixOf(matrix *C.seriate_matrix) (*formats.Pairwise, error) {
	switch {
	case matrix == nil:
		return nil, errNull
	case matrix.size < 0 || matrix.size >= 1<<31:
		return nil, fault.Input("a matrix cannot have %d items", matrix.size)
	}
	size := int64(matrix.size)
	m, entries := &formats.Pairwise{Size: int(size), Offsets: view[int64](matrix.offsets, size+1)}, size*size
	if m.Offsets != nil {
		entries = max(m.Offsets[size], 0)
		m.Columns = view[int32](matrix.columns, entries)
	}
	m.Values = view[float64](matrix.values, entries)
	return m, nil
}

//export seriateGoOrder
func seriateGoOrder(rows, variances *C.seriate_rows, mask *C.float, options *C.char, handle *C.seriate_handle, failure *C.seriate_error) C.int {
	return createJob(handle, options, failure, func() (work, error) {
		table, opt, err := openRows(rows, variances, options)
		if err != nil {
			return nil, err
		}
		opt.Mask = view[float32](mask, int64(rows.cols))
		return calling(orderRows, table, opt), nil
	})
}

//export seriateGoPlace
func seriateGoPlace(model C.seriate_handle, rows, variances *C.seriate_rows, options *C.char, handle *C.seriate_handle, failure *C.seriate_error) C.int {
	return createJob(handle, options, failure, func() (work, error) {
		m, err := lookup[*pipeline.Model](uint64(model), "model")
		if err != nil {
			return nil, err
		}
		table, opt, err := openRows(rows, variances, options)
		if err != nil {
			return nil, err
		}
		return calling(m.Place, table, opt), nil
	})
}

//export seriateGoOrderMatrix
func seriateGoOrderMatrix(matrix *C.seriate_matrix, options *C.char, handle *C.seriate_handle, failure *C.seriate_error) C.int {
	return createJob(handle, options, failure, func() (work, error) {
		opt, kind, err := parseOptions(C.GoString(options), nil)
		if err != nil {
			return nil, err
		}
		m, err := matrixOf(matrix)
		if err != nil {
			return nil, err
		}
		return calling(func(ctx context.Context, m *formats.Pairwise, opt pipeline.Options) (*pipeline.Result, error) {
			return pipeline.OrderMatrix(ctx, m, kind, opt)
		}, m, opt), nil
	})
}

//export seriateGoWait
func seriateGoWait(handle C.seriate_handle, milliseconds C.int32_t, failure *C.seriate_error) C.int {
	return status(failure, func() error {
		j, err := lookup[*job](uint64(handle), "job")
		if err != nil {
			return err
		}
		return j.wait(time.Duration(milliseconds) * time.Millisecond)
	})
}

//export seriateGoResults
func seriateGoResults(handle C.seriate_handle, result *C.seriate_result, failure *C.seriate_error) C.int {
	return store(result, failure, func() (C.seriate_result, error) {
		r, err := resultOf(uint64(handle))
		if err != nil {
			return C.seriate_result{}, err
		}
		return C.seriate_result{
			rows: C.int64_t(len(r.T)), t: (*C.double)(&r.T[0]), order: (*C.int64_t)(&r.Order[0]),
			t_sd: (*C.double)(&r.SD[0]), outlier: (*C.uint8_t)(unsafe.Pointer(&r.Outlier[0])),
		}, nil
	})
}

//export seriateGoMotion
func seriateGoMotion(handle C.seriate_handle, motion C.int32_t, t **C.double, failure *C.seriate_error) C.int {
	return lend(handle, t, failure, func(r *pipeline.Result) []float64 {
		if motion < 0 || int(motion) >= len(r.Motions) {
			return nil
		}
		return r.Motions[motion]
	})
}

//export seriateGoParts
func seriateGoParts(handle C.seriate_handle, part **C.int64_t, failure *C.seriate_error) C.int {
	return lend(handle, part, failure, func(r *pipeline.Result) []int64 { return r.Part })
}

//export seriateGoModel
func seriateGoModel(handle C.seriate_handle, model *C.seriate_handle, failure *C.seriate_error) C.int {
	return create(model, failure, func() (any, error) {
		r, err := resultOf(uint64(handle))
		if err != nil || r.Model == nil {
			return nil, err
		}
		return r.Model, nil
	})
}

//export seriateGoLoad
func seriateGoLoad(data unsafe.Pointer, size C.int64_t, model *C.seriate_handle, failure *C.seriate_error) C.int {
	return create(model, failure, func() (any, error) {
		content := view[byte]((*byte)(data), max(int64(size), 0))
		return pipeline.LoadModel(bytes.NewReader(content), int64(len(content)))
	})
}

//export seriateGoPoint
func seriateGoPoint(model C.seriate_handle, motion, part C.int32_t, t C.double, point *C.double, cols C.int64_t, failure *C.seriate_error) C.int {
	return status(failure, func() error {
		m, err := lookup[*pipeline.Model](uint64(model), "model")
		switch {
		case err != nil:
			return err
		case point == nil:
			return errNull
		case int64(cols) != int64(m.Columns()):
			return fmt.Errorf("the model has %d columns, not %d", m.Columns(), cols)
		case t-t != 0:
			return fmt.Errorf("t must be a finite number, not %v", t)
		case copy(view[float64](point, int64(cols)), m.PointOf(int(motion), int(part), float64(t))) > 0:
			return nil
		case m.PointOf(int(motion), -1, 0) == nil:
			return fmt.Errorf("the model has no motion %d; they count from 0", motion)
		}
		return fmt.Errorf("the model has no part %d, or that part is junk and has no curve", part)
	})
}

//export seriateGoSave
func seriateGoSave(model C.seriate_handle, buffer unsafe.Pointer, capacity C.int64_t, size *C.int64_t, failure *C.seriate_error) C.int {
	return fill(buffer, capacity, size, failure, func(w io.Writer) error {
		m, err := lookup[*pipeline.Model](uint64(model), "model")
		if err != nil {
			return err
		}
		return m.Save(w)
	})
}

//export seriateGoReport
func seriateGoReport(handle C.seriate_handle, rows, color, places *C.seriate_rows, about *C.char,
	buffer unsafe.Pointer, capacity C.int64_t, size *C.int64_t, failure *C.seriate_error,
) C.int {
	return fill(buffer, capacity, size, failure, func(w io.Writer) error {
		r, err := resultOf(uint64(handle))
		optional := func(rows *C.seriate_rows) (table formats.Rows) {
			if err == nil {
				table, err = optionalTable(rows)
			}
			return table
		}
		extras := report.Extras{Table: optional(rows), Color: optional(color), Map: optional(places)}
		if err != nil {
			return err
		}
		return writeReport(w, r, extras, C.GoString(about))
	})
}

//export seriateGoDescribe
func seriateGoDescribe(handle C.seriate_handle, buffer unsafe.Pointer, capacity C.int64_t, size *C.int64_t, failure *C.seriate_error) C.int {
	return fill(buffer, capacity, size, failure, func(w io.Writer) error {
		if m, err := lookup[*pipeline.Model](uint64(handle), "model"); err == nil {
			return json.NewEncoder(w).Encode(map[string]any{"columns": m.Columns(), "topology": m.Topology()})
		}
		j, err := lookup[*job](uint64(handle), "job or model")
		if err != nil {
			return err
		}
		return json.NewEncoder(w).Encode(j.describe())
	})
}

//export seriateGoFree
func seriateGoFree(handle C.seriate_handle) { free(uint64(handle)) }

//export seriateGoOpenHandles
func seriateGoOpenHandles() C.int64_t { return C.int64_t(openHandles()) }
