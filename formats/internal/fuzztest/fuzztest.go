// Package fuzztest holds what the fuzz targets of all formats share.
package fuzztest

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/formats/internal/source"
	"github.com/spectral-seriation/seriate/internal/testenv"
)

// Seed adds the files of formats/detect/testdata whose names match a pattern.
func Seed(f *testing.F, pattern string) {
	paths, err := filepath.Glob(filepath.Join(testenv.Root(), "formats", "detect", "testdata", "*", pattern))
	if err != nil || len(paths) == 0 {
		f.Fatalf("no seeds match %s: %v", pattern, err)
	}
	for _, path := range paths {
		if content, err := os.ReadFile(path); err == nil {
			f.Add(content)
		}
	}
}

// Source returns content as a blob, and a set that is closed with the test.
func Source(t *testing.T, content []byte) (source.Blob, *source.Set) {
	sources := source.NewSet(1<<25, func([]byte) (int64, error) { return -1, nil })
	t.Cleanup(func() {
		if err := sources.Close(); err != nil {
			t.Error(err)
		}
	})
	return source.Blob{ReaderAt: bytes.NewReader(content), Size: int64(len(content))}, sources
}

// CheckRows checks that a table that could be opened can be read, and alike in both precisions.
func CheckRows(t *testing.T, table formats.PreciseRows) {
	rows, cols := table.Dims()
	if rows == 0 || cols == 0 || cols > 1<<20 {
		return
	}
	count := min(rows, 1+1<<12/cols)
	singles, doubles := make([]float32, count*cols), make([]float64, count*cols)
	for _, first := range []int{0, rows - count} {
		if err := table.ReadRows(singles, first); err != nil {
			t.Fatal(err)
		}
		if err := table.ReadRows64(doubles, first); err != nil {
			t.Fatal(err)
		}
		for i, double := range doubles {
			// A large integer that is rounded twice may land on the next float32.
			if ratio := singles[i] / float32(double); ratio < 1-1e-6 || ratio > 1+1e-6 {
				t.Fatalf("value %d from row %d is both %v and %v", i, first, singles[i], double)
			}
		}
	}
}
