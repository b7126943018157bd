//go:build cgo && unix

package main

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/internal/testenv"
)

// run runs a program in a folder and returns its output. Arguments like NAME=value before it set its environment.
func run(t *testing.T, dir string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "env", args...)
	cmd.Dir = dir
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", strings.Join(args, " "), err, output)
	}
	return string(output)
}

// copyFiles copies files of the checkout, so that tests leave nothing there and go test knows that they read them.
func copyFiles(t *testing.T, to string, wanted func(path string) bool) {
	t.Helper()
	root := os.DirFS(testenv.Root())
	err := fs.WalkDir(root, ".", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && path != "." && (entry.Name()[0] == '.' || path == "python/build"):
			return fs.SkipDir
		case !entry.Type().IsRegular() || path == ".git" || !wanted(path): // in a worktree, that file leads git to the real repository
			return nil
		}
		content, err := fs.ReadFile(root, path)
		if err == nil {
			err = os.MkdirAll(filepath.Join(to, filepath.Dir(path)), 0o777)
		}
		if err != nil {
			return err
		}
		return os.WriteFile(filepath.Join(to, path), content, 0o666)
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestSharedLibrary(t *testing.T) {
	if testing.Short() {
		t.Skip("builds the library, which takes none of the flags that -short is run with")
	}
	dir, compiler := t.TempDir(), testenv.Command(t, "cc", "gcc", "clang")
	library := filepath.Join(dir, "libseriate.so")
	run(t, ".", "go", "build", "-buildmode=c-shared", "-o", library, ".")
	copyFiles(t, dir, func(path string) bool {
		return strings.HasPrefix(path, "python/") || path == "docs/python.md" || path == "cmd/libseriate/seriate.h" || strings.HasPrefix(path, "cmd/libseriate/testdata/")
	})
	settings := []string{"SERIATE_LIBRARY=" + library, "PYTHONPATH=" + filepath.Join(dir, "python")}

	// testdata/abi1 holds the header as it was first released, and is never brought up to date.
	for _, c := range []struct{ name, header, program string }{
		{"C", ".", "example.c"}, {"C, with the first header", "testdata/abi1", "example.c"}, {"C, shapes", ".", "shapes.c"},
		{"C, embedding", ".", "embed.c"},
	} {
		t.Run(c.name, func(t *testing.T) {
			run(t, dir, compiler, "-std=c99", "-Wall", "-Wextra", "-Werror", "-o", "example",
				"-Icmd/libseriate/"+c.header, "cmd/libseriate/testdata/"+c.program, library, "-lm")
			run(t, dir, "./example")
		})
	}
	t.Run("Python", func(t *testing.T) {
		python := testenv.Python(t, "numpy", "pytest", "scipy", "sklearn", "pandas")
		t.Log(run(t, dir, append(settings, python, "-m", "pytest", "-q", "python/tests")...))
	})
	t.Run("Python, with the current scanpy and scikit-learn", func(t *testing.T) {
		testenv.Slow(t, "scanpy and UMAP compile for half a minute")
		python := testenv.Python(t, "pytest", "scanpy", "umap")
		t.Log(run(t, dir, append(settings, python, "-m", "pytest", "-q", "python/tests/ecosystem", "python/tests/test_neighbors.py",
			"python/tests/test_embedding.py")...))
	})
	t.Run("the command's models", func(t *testing.T) {
		python := testenv.Python(t, "numpy")
		run(t, ".", "go", "build", "-o", dir, "../seriate")
		run(t, dir, append(settings, python, "-c", sameAsCommand+sameParticles)...)
	})
}

const sameAsCommand = `
import subprocess, numpy as np, seriate
def command(line): subprocess.run(["./seriate", *line.split()], check=True)
command("synth trefoil -o data")
command("order data/x.npy -o run")
x = np.load("data/x.npy")
result = seriate.order(x)
for name in ("t", "order", "t_sd", "outlier"):
    assert np.array_equal(getattr(result, name), np.load(f"run/{name}.npy")), name
result.model.save("saved.npz")
command("place saved.npz data/x.npy -o placed")
assert np.array_equal(seriate.Model.load("run/model.npz").place(x).t, np.load("placed/t.npy"))
`

const sameParticles = `
import pickle
command("synth particles-hinge -o stack --rows 1500 --size 24 --noise 2")
command("particles stack/particles.star -o motion")
found = seriate.particles("stack/particles.star")
assert (found.verdict, found.mean.shape) == ("curve", (24, 24, 24)), found
for name in ("t", "t_sd", "outlier", "latent", "precision"):
    assert np.array_equal(getattr(found, name), np.load(f"motion/{name}.npy")), name
assert found.variance.max() > 5 and [c.shape for c in found.components] == [found.variance.shape] * found.latent.shape[1]
found.model.save("motion.npz")
command("place motion.npz stack/particles.star -o more")
more = pickle.loads(pickle.dumps(seriate.ParticleModel.load("motion"))).place("stack/particles.star")
assert np.array_equal(more.t, np.load("more/t.npy")) and more.mean is None and more.variance is None and not more.components
try:
    seriate.particles("stack/particles.mrcs")
    raise SystemExit("images without poses were taken")
except seriate.SeriateError as error:
    assert "no poses" in str(error), error
`
