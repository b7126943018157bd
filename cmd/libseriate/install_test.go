//go:build cgo && unix

package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/internal/testenv"
)

const installedWorks = `
import pathlib, sys, numpy as np, seriate
folder = pathlib.Path(seriate.__file__).parent
assert folder.is_relative_to(sys.prefix) and (folder / "py.typed").exists(), folder
angle = np.random.default_rng(0).uniform(0, 2 * np.pi, 300)
result = seriate.order(np.c_[np.cos(angle), np.sin(angle)])
assert (result.verdict, result.topology) == ("curve", "loop"), result
assert seriate.KNeighborsTransformer().fit(angle[:, None]).kneighbors(return_distance=False).shape == (300, 5)
`

// The installs use the system's setuptools and NumPy, and no index.
func TestPipInstalls(t *testing.T) {
	testenv.Slow(t, "each install builds the library afresh")
	python, git := testenv.Python(t, "numpy", "setuptools", "wheel", "venv", "pip"), testenv.Command(t, "git")
	checkout, offline := t.TempDir(), []string{"--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir"}
	copyFiles(t, checkout, func(path string) bool { return !strings.Contains(path, "/testdata/") })
	run(t, checkout, git, "init", "-q")
	run(t, checkout, git, "add", ".")
	run(t, checkout, git, "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-qm", "Copy the checkout")
	install := func(t *testing.T, source string, settings ...string) {
		dir := t.TempDir()
		run(t, dir, python, "-m", "venv", "--system-site-packages", "--without-pip", "env")
		run(t, dir, slices.Concat(settings, []string{"env/bin/python", "-m", "pip", "install", source}, offline)...)
		run(t, dir, append(settings, "SERIATE_LIBRARY=", "env/bin/python", "-I", "-c", installedWorks)...)
	}

	t.Run("git", func(t *testing.T) { install(t, "git+file://"+checkout+"#subdirectory=python") })
	t.Run("wheel", func(t *testing.T) {
		run(t, checkout, slices.Concat([]string{python, "-m", "pip", "wheel", "./python", "-w", "dist"}, offline)...)
		wheels, _ := filepath.Glob(filepath.Join(checkout, "dist", "seriate-*-py3-none-*.whl"))
		if len(wheels) != 1 || strings.HasSuffix(wheels[0], "-any.whl") {
			t.Fatalf("want one wheel for this platform, got %v", wheels)
		}
		if err := os.RemoveAll(filepath.Join(checkout, "cmd")); err != nil { // nothing can be built from here on
			t.Fatal(err)
		}
		install(t, wheels[0], "PATH=", "GOROOT="+t.TempDir())
	})
}
