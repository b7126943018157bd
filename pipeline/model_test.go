package pipeline_test

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/formats/npy"
	"github.com/spectral-seriation/seriate/internal/testenv"
	"github.com/spectral-seriation/seriate/pipeline"
)

// The models of format 1, which every release must go on reading. Never make them again.
var keptModels = []string{"plain", "whitened"}

func keptPath(name, file string) string { return filepath.Join("testdata", "format-1", name, file) }

func keptFile(tb testing.TB, name string) []byte {
	tb.Helper()
	file, err := os.ReadFile(keptPath(name, "model.npz"))
	check(tb, err)
	return file
}

func TestModelsOfFormat1StillPlaceTheirRows(t *testing.T) {
	for _, name := range keptModels {
		m, err := loadModel(keptFile(t, name))
		check(t, err)
		x, shape := readArray[float32](t, keptPath(name, "rows.npy"))
		want, _ := readArray[float64](t, keptPath(name, "t.npy"))
		sd, _ := readArray[float64](t, keptPath(name, "t_sd.npy"))
		outlier, _ := readArray[bool](t, keptPath(name, "outlier.npy"))
		r := placed(t, m, pipeline.Float32Rows(x, shape[1]), pipeline.Options{})
		if !slices.Equal(r.Outlier, outlier) {
			t.Errorf("%s: the outliers are %v", name, r.Outlier)
		}
		for i := range want {
			if !outlier[i] && (apart(r.T[i], want[i], m.Topology() == pipeline.Loop) > 0.02*sd[i] || math.Abs(r.SD[i]/sd[i]-1) > 0.02) {
				t.Errorf("%s: row %d is at %v ± %v, want %v ± %v", name, i, r.T[i], r.SD[i], want[i], sd[i])
			}
		}
	}
}

func TestASavedModelIsTheSameModel(t *testing.T) {
	d := draw(t, "junk", 400, 10)
	fit := ordered(t, d.rows(), pipeline.Options{Start: new(7), Seed: 3})
	file := saved(t, fit.Model)
	m, err := loadModel(file)
	check(t, err)
	r := placed(t, m, d.rows(), pipeline.Options{})
	wantSameBits(t, "the loaded model", fit, r)
	if !bytes.Equal(saved(t, m), file) || !slices.Equal(m.Point(2), fit.Model.Point(2)) || choicesOf(r) != choicesOf(fit) || m.Columns() != 10 {
		t.Errorf("the model changed on the way: %+v", r.Summary)
	}
	errFull := errors.New("the disk is full")
	reader, writer := io.Pipe()
	check(t, reader.CloseWithError(errFull))
	if err := m.Save(writer); !errors.Is(err, errFull) {
		t.Errorf("saving to a full disk gave %v", err)
	}
}

// NumPy places rows by the recipe in docs/outputs.md, and saves the model again with compression.
const numpyRecipe = `
import json, sys
import numpy as np
folder, copy = sys.argv[1:]
m = dict(np.load(folder + "/model.npz"))
assert m["format"] == 1 and json.loads(m["summary"].tobytes())["verdict"] == "curve"
y = (np.load(folder + "/rows.npy") - m["centre"]) * m["scale"]
if m["basis"].size:
    y = y @ m["basis"].T
if m["whiten"].size:
    y = y @ m["whiten"]
nearest = ((y[:, None] - m["nodes"]) ** 2).sum(axis=2).argmin(axis=1)
u = (nearest + 0.5) / len(m["nodes"])
t = np.interp(u, np.linspace(0, 1, len(m["labels"])), m["labels"])
t = (t - m["origin"]) % (2 * np.pi) if m["closed"] else 2 * np.pi - t if m["reversed"] else t
off = np.angle(np.exp(1j * (t - np.load(folder + "/t.npy"))))[~np.load(folder + "/outlier.npy")]
assert abs(off).max() < 2 * np.pi * 1.5 / len(m["nodes"]), abs(off).max()
np.savez_compressed(copy, **m)
`

func TestNumPyOpensAModel(t *testing.T) {
	skipIfShort(t)
	python := testenv.Python(t, "numpy")
	for _, name := range keptModels {
		// Saved by this release, next to the kept rows.
		m, err := loadModel(keptFile(t, name))
		check(t, err)
		dir := t.TempDir()
		check(t, os.CopyFS(dir, os.DirFS(keptPath(name, ""))))
		check(t, os.WriteFile(filepath.Join(dir, "model.npz"), saved(t, m), 0o600))
		if out, err := exec.Command(python, "-c", numpyRecipe, dir, filepath.Join(dir, "copy.npz")).CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", name, err, out)
		}
		file, err := os.ReadFile(filepath.Join(dir, "copy.npz"))
		check(t, err)
		copied, err := loadModel(file)
		check(t, err)
		if !bytes.Equal(saved(t, copied), saved(t, m)) {
			t.Errorf("%s: NumPy's copy is another model", name)
		}
	}
}

// arrays holds the NPY files of a model by name.
type arrays map[string][]byte

func unpacked(tb testing.TB, file []byte) arrays {
	tb.Helper()
	archive, err := zip.NewReader(bytes.NewReader(file), int64(len(file)))
	check(tb, err)
	all := arrays{}
	for _, f := range archive.File {
		r, err := f.Open()
		check(tb, err)
		all[strings.TrimSuffix(f.Name, ".npy")], err = io.ReadAll(r)
		check(tb, err)
	}
	return all
}

// with returns a model file, with sound checksums, in which one array is replaced, or left out if it is nil.
func (a arrays) with(tb testing.TB, changed string, content []byte) []byte {
	tb.Helper()
	a = maps.Clone(a)
	if a[changed] = content; content == nil {
		delete(a, changed)
	}
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	for name, content := range a {
		w, err := archive.CreateHeader(&zip.FileHeader{Name: name + ".npy"})
		check(tb, err)
		_, err = w.Write(content)
		check(tb, err)
	}
	check(tb, archive.Close())
	return file.Bytes()
}

func encoded[T npy.Value](tb testing.TB, data []T, shape ...int) []byte {
	tb.Helper()
	var file bytes.Buffer
	check(tb, npy.Write(&file, shape, data))
	return file.Bytes()
}

func TestADamagedModelIsRefusedByName(t *testing.T) {
	file := keptFile(t, "whitened")
	all := unpacked(t, file)
	refuse := func(file []byte, words ...string) {
		t.Helper()
		_, err := loadModel(file)
		wantError(t, err, words...)
	}
	refuse(nil, "not a seriate model")
	refuse(all["nodes"], "not a seriate model")
	refuse(file[:len(file)-30], "damaged")
	refuse(all.with(t, "format", encoded(t, []int64{4})), "format 4", "newer", "upgrade")
	refuse(all.with(t, "format", encoded(t, []int64{0})), "damaged", "format 0")
	refuse(all.with(t, "summary", encoded(t, []uint8("{no"), 3)), "damaged", "summary")
	for name, content := range all {
		flipped := slices.Clone(file)
		flipped[bytes.Index(file, []byte(name+".npy"))+len(name)+4+9+len(content)-1] ^= 1 // 9 bytes hold the date
		refuse(flipped, "damaged", name)
		refuse(all.with(t, name, nil), "damaged", name, "missing")
		refuse(all.with(t, name, content[:len(content)-1]), "damaged", name)
		refuse(all.with(t, name, encoded(t, []float64{1}, 1, 1, 1)), "damaged", name)
	}
	for _, name := range []string{"centre", "scale", "basis", "nodes", "density", "whiten", "colour", "labels", "sigma", "cut", "unit", "origin"} {
		values, shape, err := npy.Read[float64](bytes.NewReader(all[name]), int64(len(all[name])))
		check(t, err)
		if last := len(shape) - 1; last >= 0 {
			fewer := slices.Clone(shape)
			fewer[last]--
			refuse(all.with(t, name, encoded(t, values[:len(values)/shape[last]*fewer[last]], fewer...)), "damaged", name)
		}
		values[0] = math.NaN()
		refuse(all.with(t, name, encoded(t, values, shape...)), "damaged", name)
	}
}

// FuzzLoadModel changes a whole file, or one array under a sound checksum. What loads must place rows soundly.
func FuzzLoadModel(f *testing.F) {
	file := keptFile(f, "whitened")
	all := unpacked(f, file)
	names := slices.Sorted(maps.Keys(all))
	x, shape := readArray[float32](f, keptPath("whitened", "rows.npy"))
	f.Add(uint8(len(names)), file)
	for k, name := range names {
		f.Add(uint8(k), all[name])
		if bytes.Contains(all[name], []byte("<f8', 'fortran_order': False, 'shape': ()")) {
			for _, extreme := range []float64{1e-300, 1e-30, 1e30, 1e300} {
				f.Add(uint8(k), encoded(f, []float64{extreme}))
			}
		}
	}
	f.Fuzz(func(t *testing.T, which uint8, content []byte) {
		if int(which) < len(names) {
			content = all.with(t, names[which], content)
		}
		m, err := loadModel(content)
		if err != nil {
			wantError(t, err, "model")
			return
		}
		if len(m.Point(1)) != m.Columns() {
			t.Fatalf("a point of %d values from a model of %d", len(m.Point(1)), m.Columns())
		}
		if m.Columns() == shape[1] {
			placed(t, m, pipeline.Float32Rows(x, shape[1]), pipeline.Options{})
		}
	})
}
