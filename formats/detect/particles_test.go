package detect_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/formats/detect"
	"github.com/spectral-seriation/seriate/internal/testenv"
)

const (
	optics = "data_optics\n\nloop_\n_rlnOpticsGroup #1\n_rlnImagePixelSize #2\n1 9.0\n2 1.5\n\n"
	labels = "# version 30001\ndata_particles\n\nloop_\n_rlnImageName #1\n_rlnOpticsGroup #2\n_rlnRandomSubset #3\n_score #4\n"
)

var starRows = []string{
	"000003@Extract/a.mrcs   2 1  0.50\n", "\"1@Extract/b c.mrcs\" 2 2 -1e1 # a comment\n",
	"1@Extract/a.mrcs\t2 1 7\n", "2@Extract/a.mrcs 2 2 8\n",
}

// project makes a folder with two stacks of 1 × 2 images: a.mrcs holds 0 to 5, and "b c.mrcs" 10 and 11.
func project(t testing.TB) string {
	dir := t.TempDir()
	save(t, dir, "Extract/a.mrcs", mrcFile(t, 0, 3, 1, 2))
	save(t, dir, "Extract/b c.mrcs", mrcFile(t, 10, 1, 1, 2))
	return dir
}

func openParticles(t *testing.T, path string) *detect.ParticleTable {
	t.Helper()
	particles, err := detect.OpenParticleTable(t.Context(), path, detect.Options{})
	check(t, err)
	t.Cleanup(func() { check(t, particles.Close()) })
	return particles
}

func subset(t *testing.T, particles *detect.ParticleTable, rows ...int) []byte {
	t.Helper()
	var file bytes.Buffer
	check(t, particles.WriteSubset(&file, rows))
	return file.Bytes()
}

func TestSTARFollowsItsTable(t *testing.T) {
	dir, table := project(t), labels+strings.Join(starRows, "")
	for name, content := range map[string]string{
		"first.star": optics + table, "Refine/job1/last.star": table + "\n" + optics,
		"windows.star": "\uFEFF" + strings.ReplaceAll(optics+table, "\n", "\r\n"),
		"utf16.star":   utf16(optics + table), "mac.star": strings.ReplaceAll(optics+table, "\n", "\r"),
		"general.star": "data_general\n_note\n;\nfree text\n;\n_tomo 0\n" + optics + table,
	} {
		in := open(t, save(t, dir, name, content), detect.Options{})
		wantEqual(t, name, values(t, in), []float64{4, 5, 10, 11, 0, 1, 2, 3})
		wantEqual(t, name, in.Names[:2], []string{"000003@Extract/a.mrcs", "1@Extract/b c.mrcs"})
		if in.Format != "star" || in.PixelSize != 1.5 || len(in.Files) != 3 || in.Caveats != nil || in.Notes != nil {
			t.Errorf("%s: %+v", name, in)
		}
	}
	elsewhere := save(t, t.TempDir(), "p.star", table)
	wantRefusal(t, elsewhere, detect.Options{}, "line 9: Extract/a.mrcs is missing", "Options.DataDir")
	for _, dataDir := range []string{dir, filepath.Join(dir, "Extract")} {
		if in := open(t, elsewhere, detect.Options{DataDir: dataDir}); values(t, in)[2] != 10 || in.PixelSize != 2 {
			t.Errorf("Options.DataDir = \"%s\": %+v", dataDir, in)
		}
	}
	columns := open(t, elsewhere, detect.Options{Columns: []string{"_score", "rlnrandom*"}})
	wantEqual(t, "columns", values(t, columns), []float64{0.5, 1, -10, 2, 7, 1, 8, 2})
	wantRefusal(t, elsewhere, detect.Options{Columns: []string{"z"}}, `"z"`, "rlnRandomSubset, score")
	wantRefusal(t, elsewhere, detect.Options{Columns: []string{"rlnImageName"}}, "line 9", "not a number")
}

func TestSTARRefusals(t *testing.T) {
	dir := project(t)
	save(t, dir, "wide.mrcs", mrcFile(t, 0, 2, 1, 3))
	save(t, dir, "cut.mrcs", mrcFile(t, 0, 2, 1, 2)[:1030])
	for rows, cause := range map[string]string{
		"4@Extract/a.mrcs":                "line 4: image 4 is out of range",
		"0@Extract/a.mrcs":                "numbered from 1",
		"Extract/a.mrcs":                  "needs a number",
		"1@Extract/a.mrcs\n1@wide.mrcs":   "mixed size",
		"1@cut.mrcs":                      "cut.mrcs: the file is cut short",
		"1@Extract/a.mrcs\n1@b c.mrcs":    "line 5 has 2 values",
		"1@x/wide.mrcs\n1@y/wide.mrcs":    "are different files",
		"1@Extract/a.mrcs\n1@absent.mrcs": "line 5: absent.mrcs is missing",
		"":                                "no rows",
	} {
		wantRefusal(t, save(t, dir, "p.star", "data_\nloop_\n_rlnImageName\n"+rows), detect.Options{}, cause)
	}
}

func TestSTAROfSubtomograms(t *testing.T) {
	dir := t.TempDir()
	save(t, dir, "data_1/a.mrc", mrcFile(t, 0, 1, 2, 2, 2))
	save(t, dir, "data_1/b.mrc", mrcFile(t, 8, 1, 2, 2, 2))
	in := open(t, save(t, dir, "p.star", "data_\nloop_\n_rlnImageName\n_x\ndata_1/a.mrc 1\ndata_1\\b.mrc 2"), detect.Options{})
	wantEqual(t, "shape", in.Shape, []int{2, 2, 2})
	wantEqual(t, "values", values(t, in), ramp[float64](0, 16))
}

func TestOnlyScatteredViewsGetACaveat(t *testing.T) {
	dir := project(t)
	for name, c := range map[string]struct {
		pose   func(i int) (rot, tilt int)
		caveat bool
	}{
		"all directions":  {func(i int) (int, int) { return i * 137, i * 41 % 180 }, true},
		"one view":        {func(i int) (int, int) { return 30 + i%5, 60 + i%7 }, false},
		"rotation series": {func(i int) (int, int) { return i * 9, 70 }, false},
	} {
		table := "data_\nloop_\n_rlnImageName\n_rlnAngleRot\n_rlnAngleTilt\n"
		for i := range 40 {
			rot, tilt := c.pose(i)
			table += fmt.Sprintln("1@Extract/a.mrcs", rot, tilt)
		}
		if in := open(t, save(t, dir, "p.star", table), detect.Options{}); (in.Caveats != nil) != c.caveat {
			t.Errorf("%s: the caveats are %q", name, in.Caveats)
		}
	}
}

func TestSTARSubsetCopiesRowsUntouched(t *testing.T) {
	rows := strings.Join(starRows, "")
	for before, after := range map[string]string{optics + labels: "", labels: "\n" + optics} {
		particles := openParticles(t, save(t, t.TempDir(), "p", strings.TrimSuffix(before+rows+after, "\n")))
		want := before + starRows[3] + starRows[1] + strings.TrimSuffix(after, "\n")
		if got := string(subset(t, particles, 3, 1)); got != want || particles.Len() != 4 || particles.Extension() != ".star" {
			t.Errorf("got\n%s\nwant\n%s", got, want)
		}
		wantError(t, particles.WriteSubset(io.Discard, []int{4}), "4 particles", "no row 4")
	}
	_, err := detect.OpenParticles(filepath.Join("testdata", "same", "i1.npy"))
	wantError(t, err, "i1.npy", "STAR file or a cryoSPARC dataset")
}

// dataset returns a .cs file with a particle for each index into a.mrcs. Its fields are packed, so not aligned.
func dataset(indices ...uint32) []byte {
	var records []byte
	for i, index := range indices {
		records = binary.LittleEndian.AppendUint64(records, math.MaxUint64-uint64(i))
		records = binary.LittleEndian.AppendUint32(append(records, ">Extract/a.mrcs\x00\x00"...), index)
		records = binary.BigEndian.AppendUint64(records, math.Float64bits(float64(i)+0.5))
		records = binary.LittleEndian.AppendUint32(records, math.Float32bits(-float32(i)))
	}
	return rawNPY(fmt.Sprintf("{'descr': [('uid', '<u8'), ('blob/path', '|S17'), ('blob/idx', '<u4'), ('components_mode_10/value', '>f8'), "+
		"('components_mode_2/value', '<f4')], 'fortran_order': False, 'shape': (%d,), }\n", len(indices)), records)
}

func TestCryoSPARC(t *testing.T) {
	dir := project(t)
	path := save(t, dir, "J7/particles.cs", dataset(2, 0, 1))
	components := open(t, path, detect.Options{})
	wantEqual(t, "components", values(t, components), []float64{0, 0.5, -1, 1.5, -2, 2.5})
	wantEqual(t, "uid", components.Names[:2], []string{"18446744073709551615", "18446744073709551614"})
	wantEqual(t, "images", values(t, open(t, path, detect.Options{Images: true})), []float64{4, 5, 0, 1, 2, 3})
	wantEqual(t, "columns", values(t, open(t, path, detect.Options{Columns: []string{"*idx"}})), []float64{2, 0, 1})
	wantRefusal(t, save(t, dir, "far.cs", dataset(0, 3)), detect.Options{Images: true}, "row 1: image 3 is out of range", "numbered from 0")
	wantRefusal(t, save(t, dir, "packed.cs", "\x95CSDAT\x00\x01"), detect.Options{}, "compressed CSDAT")

	particles := openParticles(t, path)
	part := open(t, save(t, dir, "part"+particles.Extension(), subset(t, particles, 2, 0)), detect.Options{})
	wantEqual(t, "subset", values(t, part), []float64{-2, 2.5, 0, 0.5})
	wantEqual(t, "its uid", part.Names, []string{components.Names[2], components.Names[0]})
	t.Run("NumPy", func(t *testing.T) {
		const script = "import sys, numpy as np; a, b = map(np.load, sys.argv[1:]); assert a.dtype == b.dtype and (a[[2, 0]] == b).all()"
		if out, err := exec.Command(testenv.Python(t, "numpy"), "-c", script, path, filepath.Join(dir, "part.cs")).CombinedOutput(); err != nil {
			t.Errorf("%v\n%s", err, out)
		}
	})
}

func TestOtherRecordsReadAsTheirNumbers(t *testing.T) {
	file := rawNPY("{'descr': [('name', '<U1'), (('a title', 'x'), '|u1', (2,)), ('', '|V1'), ('y', '|i1')], 'fortran_order': False, 'shape': (1,)}",
		[]byte{'a', 0, 0, 0, 1, 2, 99, 255})
	wantEqual(t, "values", values(t, open(t, save(t, t.TempDir(), "r.npy", file), detect.Options{})), []float64{1, 2, -1})
}

func TestIndicesFromText(t *testing.T) {
	dir := t.TempDir()
	for _, content := range []string{"0\n1\n3\n", "0 1 3", "0,1,3\n", "index\n0\n1\n3", "True\nTrue\nFalse\nTrue\n"} {
		if got, err := detect.ReadIndices(save(t, dir, "i.txt", content)); err != nil || !slices.Equal(got, []int{0, 1, 3}) {
			t.Errorf("%q: %v, %v", content, got, err)
		}
	}
	for content, cause := range map[string]string{
		"1\n-2\n": "value 1 is -2", "1\n2.5\n": "whole numbers", "7 2\n3 4\n": "one list", "1\n0\n1\n": "booleans", "1\nNA\n": "NaN",
	} {
		_, err := detect.ReadIndices(save(t, dir, "i.txt", content))
		wantError(t, err, "i.txt: ", cause)
	}
}
