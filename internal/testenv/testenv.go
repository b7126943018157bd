// Package testenv finds what some tests need beyond Go. When it is missing they skip, or fail if
// SERIATE_REQUIRE_ALL is set, as it is under .ci/run.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

// Missing skips the test for want of something, or fails it where everything is required.
func Missing(tb testing.TB, what string) {
	tb.Helper()
	if os.Getenv("SERIATE_REQUIRE_ALL") != "" {
		tb.Fatalf("needs %s", what)
	}
	tb.Skipf("needs %s", what)
}

// Root returns the folder of the checkout.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..")
}

// Shared returns a path in the folder of third-party data that lies beside the checkout.
func Shared(tb testing.TB, parts ...string) string {
	tb.Helper()
	path := filepath.Join(Root(), "..", "shared", filepath.Join(parts...))
	if _, err := os.Stat(path); err != nil {
		if os.Getenv("SERIATE_WITHOUT_SHARED") != "" {
			tb.Skipf("needs %s", path)
		}
		Missing(tb, path)
	}
	return path
}

// Command returns the path of the first of the named programs that is installed.
func Command(tb testing.TB, names ...string) string {
	tb.Helper()
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	Missing(tb, strings.Join(names, " or "))
	return ""
}

// Python returns an interpreter that can import the modules: $SERIATE_PYTHON, the system's, the one on PATH, or
// $SERIATE_CONDA_PYTHON, which has what Debian lacks.
func Python(tb testing.TB, modules ...string) string {
	tb.Helper()
	imports := "import " + strings.Join(append([]string{"sys"}, modules...), ", ")
	for _, python := range []string{os.Getenv("SERIATE_PYTHON"), "/usr/bin/python3", "python3", os.Getenv("SERIATE_CONDA_PYTHON")} {
		if python != "" && exec.Command(python, "-c", imports).Run() == nil {
			return python
		}
	}
	Missing(tb, "Python with "+strings.Join(modules, ", "))
	return ""
}
