package detect_test

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/formats/detect"
	"github.com/spectral-seriation/seriate/formats/internal/fuzztest"
	"github.com/spectral-seriation/seriate/formats/npy"
)

// zipped returns an archive of one deflated member that claims to have the given size.
func zipped(t *testing.T, name string, content []byte, size uint64) []byte {
	var file bytes.Buffer
	deflated := gzipped(t, content)
	deflated = deflated[10 : len(deflated)-8]
	w := zip.NewWriter(&file)
	member, err := w.CreateRaw(&zip.FileHeader{Name: name, Method: zip.Deflate, CRC32: 1, CompressedSize64: uint64(len(deflated)), UncompressedSize64: size})
	check(t, err)
	_, err = member.Write(deflated)
	check(t, errors.Join(err, w.Close()))
	return file.Bytes()
}

func TestRefusalsTakeLittleMemory(t *testing.T) {
	var huge bytes.Buffer
	check(t, npy.WriteHeader[float32](&huge, []int{1 << 20, 1 << 20}))
	zeros, small := bytes.Repeat(gzipped(t, make([]byte, 1<<20)), 2000), npyFile(t, ramp[float32](0, 6), 3, 2)
	dir := t.TempDir()
	for _, c := range []struct {
		content []byte
		cause   string
	}{
		{zeros, "format is not known"},
		{slices.Concat(gzipped(t, huge.Bytes()), zeros), "more than the limit"},
		{slices.Concat(gzipped(t, small), zeros), "longer than its header says"},
		{slices.Concat(gzipped(t, mrcFile(t, 0, 2, 2, 2)), zeros), "longer than its header says"},
		{gzipped(t, huge.Bytes()), "more than the limit"},
		{zipped(t, "x.npy", huge.Bytes(), 1<<42+128), "more than the limit"},
		{zipped(t, "x.npy", small, 1<<29), "longer than its header says"},
		{zipped(t, "x.npy", small, uint64(len(small))), "checksum"},
		{zipped(t, "xl/workbook.xml", nil, 0), "save the sheet as CSV"},
		{[]byte("\x80\x04\x96\xff\xff\xff\xff\x00\x00\x00\x00."), "promises 4294967295 bytes"},
		{[]byte("data_\nloop_\n_a\n" + strings.Repeat("1", 2<<20)), "line 4 is longer than the limit"},
		{bytes.Repeat([]byte("1,"), 1<<25+1), "line 1 is longer than the limit"},
		{[]byte("\x89HDF\r\n\x1a\n"), "HDF5"},
	} {
		path := save(t, dir, "input", c.content)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		wantRefusal(t, path, detect.Options{}, c.cause)
		if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 8<<20 {
			t.Errorf("%s: the refusal allocated %d bytes", c.cause, after.TotalAlloc-before.TotalAlloc)
		}
	}
	wantRefusal(t, save(t, dir, "page.npy", "<html>Not found</html>"), detect.Options{}, "not an NPY file")
	if _, err := detect.Open(t.Context(), filepath.Join(dir, "absent"), detect.Options{}); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}

func fortranFile(tb testing.TB, rows, cols int) []byte {
	stored := make([]float32, rows*cols)
	for i := range stored {
		stored[i] = float32(i%rows*cols + i/rows)
	}
	return bytes.Replace(npyFile(tb, stored, rows, cols), []byte("False"), []byte("True "), 1)
}

// The shapes take the transposition through narrow, tall, wide and partial tiles.
func TestFortranOrder(t *testing.T) {
	for _, shape := range [][2]int{{500, 3}, {70_000, 17}, {3, 400_000}, {1100, 1030}} {
		t.Run(fmt.Sprint(shape), func(t *testing.T) {
			if testing.Short() && shape[0]*shape[1] > 1<<20 {
				t.Skip("large")
			}
			path := save(t, t.TempDir(), "f.npy", fortranFile(t, shape[0], shape[1]))
			for _, memory := range []int64{0, 1 << 20} {
				wantEqual(t, "values", values(t, open(t, path, detect.Options{Memory: memory})), ramp[float64](0, shape[0]*shape[1]))
			}
		})
	}
}

func TestWorkingCopies(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("an open file keeps its name there")
	}
	path, scratch := save(t, t.TempDir(), "f.npy.gz", gzipped(t, fortranFile(t, 1000, 50))), t.TempDir()
	t.Setenv("TMPDIR", scratch)
	wantEqual(t, "values", values(t, open(t, path, detect.Options{Memory: 2 << 20})), ramp[float64](0, 50_000))
	if left, err := os.ReadDir(scratch); err != nil || len(left) > 0 {
		t.Errorf("a kill would leave %v behind (%v)", left, err)
	}
	t.Setenv("TMPDIR", filepath.Join(scratch, "absent"))
	wantRefusal(t, path, detect.Options{Memory: 1}, "set TMPDIR")

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := detect.Open(ctx, path, detect.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after cancelling", err)
	}
}

func TestPipe(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("pipes have no path there")
	}
	r, w, err := os.Pipe()
	check(t, err)
	_, err = w.Write(gzipped(t, []byte("0 1\n2 3\n")))
	check(t, err)
	check(t, w.Close())
	wantEqual(t, "values", values(t, open(t, fmt.Sprint("/dev/fd/", r.Fd()), detect.Options{})), ramp[float64](0, 4))
	check(t, r.Close())
}

// FuzzOpen covers recognition, decompression, lists pictures, matrices and the paths from STAR rows to images.
func FuzzOpen(f *testing.F) {
	fuzztest.Seed(f, "*.mrc")
	f.Add(gzipped(f, fortranFile(f, 2, 20)))
	f.Add([]byte(optics + labels + strings.Join(starRows, "")))
	f.Add([]byte("Extract/a.mrcs\n\"Extract/b c.mrcs\"\n"))
	f.Add([]byte(utf16(namedRows)))
	f.Add(dataset(2, 0))
	f.Add([]byte("#LST\n0\tExtract/a.mrcs\n"))
	f.Add([]byte("a,b,distance\nx,y,1\ny,z,2\nx,z,3\nz,w,0\n"))
	for extension := range encoders {
		f.Add(encoded(f, extension, greyFrame(0)))
	}
	dir := project(f)
	f.Fuzz(func(t *testing.T, content []byte) {
		in, err := detect.Open(t.Context(), save(t, dir, "input", content), detect.Options{Memory: 1 << 26, DataDir: dir, Images: true})
		if err != nil {
			return
		}
		fuzztest.CheckRows(t, in)
		if rows, _ := in.Dims(); in.Names != nil && len(in.Names) != rows {
			t.Errorf("%d names for %d rows", len(in.Names), rows)
		}
		in.Resembles()
		if m, names, err := in.Pairwise(); err == nil && names != nil && len(names) != m.Size {
			t.Errorf("%d names for %d items", len(names), m.Size)
		}
		check(t, in.Close())
	})
}
