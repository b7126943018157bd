package particles

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spectral-seriation/seriate/formats/npy"
)

// archive is an NPZ file that is being written or read. After the first error, nothing more is done.
type archive struct {
	writer *zip.Writer
	reader *zip.Reader
	size   int64
	err    error
}

func put[T npy.Value](a *archive, name string, values []T, shape ...int) {
	var w io.Writer
	if a.err == nil {
		w, a.err = a.writer.CreateHeader(&zip.FileHeader{Name: name + ".npy", Method: zip.Store})
	}
	if a.err == nil {
		a.err = npy.Write(w, shape, values)
	}
}

func putMatrix(a *archive, name string, m *mat.Dense) {
	rows, cols := m.Dims()
	put(a, name, mat.DenseCopyOf(m).RawMatrix().Data, rows, cols)
}

// get returns an array of finite numbers that has the wanted shape, in which −1 stands for any positive length.
func get[T float32 | float64 | uint8](a *archive, name string, want ...int) (values []T, shape []int) {
	at := slices.IndexFunc(a.reader.File, func(f *zip.File) bool { return f.Name == name+".npy" })
	if a.require(at >= 0, "it has no "+name); a.err != nil {
		return nil, nil
	}
	entry := a.reader.File[at]
	file, err := entry.Open()
	if err == nil {
		values, shape, err = npy.Read[T](file, int64(min(entry.UncompressedSize64, uint64(a.size))))
	}
	if err == nil {
		_, err = io.Copy(io.Discard, io.LimitReader(file, a.size)) // the checksum is tested at the end
	}
	if err != nil {
		a.err = fmt.Errorf("%s: %w", name, err)
	}
	a.require(slices.EqualFunc(shape, want, func(have, want int) bool { return have == want || want < 0 && have > 0 }), name+" has the wrong shape")
	a.require(!slices.ContainsFunc(values, func(v T) bool { return v-v != 0 }), name+" holds NaN or Inf")
	return values, shape
}

func (a *archive) require(ok bool, fault string) {
	if !ok && a.err == nil {
		a.err = errors.New(fault)
	}
}
