package pipeline_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/spectral-seriation/seriate/internal/clustertest"
	"github.com/spectral-seriation/seriate/internal/testenv"
	"github.com/spectral-seriation/seriate/pipeline"
)

const ourModule = "github.com/spectral-seriation/seriate"

func TestOneModelServesConcurrentCallers(t *testing.T) {
	const callers, each = 8, 100
	data := clustertest.Case{Curve: "trefoil", Rows: callers * each, Cols: 20}.Draw(t)
	rows := pipeline.Float32Rows(data.X, data.Cols)
	fit, err := pipeline.Order(t.Context(), rows, pipeline.Options{})
	if err != nil {
		t.Fatal(err)
	}
	// The callers come first, so that anything that the model sets up on first use is raced for.
	var group errgroup.Group
	placed, points, files := make([][]float64, callers), make([][]float64, callers), make([]bytes.Buffer, callers)
	for k := range callers {
		group.Go(func() error {
			own := pipeline.Float32Rows(data.X[k*each*data.Cols:][:each*data.Cols], data.Cols)
			result, err := fit.Model.Place(t.Context(), own, pipeline.Options{})
			if err != nil {
				return err
			}
			result.Reasons[0], result.Eigenvalues[0] = "mine to change", 1
			placed[k], points[k] = result.T, fit.Model.Point(1)
			return fit.Model.Save(&files[k])
		})
	}
	if err := group.Wait(); err != nil {
		t.Fatal(err)
	}
	alone, err := fit.Model.Place(t.Context(), rows, pipeline.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(slices.Concat(placed...), alone.T) || alone.Eigenvalues[0] == 1 {
		t.Error("concurrent callers got other results than one alone, or changed the model")
	}
	for k := range callers {
		if !slices.Equal(points[k], fit.Model.Point(1)) || !bytes.Equal(files[k].Bytes(), files[0].Bytes()) {
			t.Errorf("caller %d got another point or file", k)
		}
	}
}

// goTool runs the go command in a folder and returns its output.
func goTool(t *testing.T, dir string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testenv.Command(t, "go"), args...)
	var stderr bytes.Buffer
	cmd.Dir, cmd.Env, cmd.Stderr = dir, append(os.Environ(), "GOWORK=off"), &stderr
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("go %s: %v\n%s", strings.Join(args, " "), err, &stderr)
	}
	return string(output)
}

func TestImportsNoCommandLineOrPlottingModule(t *testing.T) {
	allowed := []string{
		ourModule, "gonum.org/v1/gonum", "github.com/james-bowman/sparse", "golang.org/x/sync", "golang.org/x/sys",
	}
	unwanted := []string{"flag", "html/template", "net", "os/exec", "runtime/cgo", "testing"}
	list := goTool(t, ".", "list", "-deps", "-f", "{{.ImportPath}} {{with .Module}}{{.Path}}{{end}}", ".")
	if !strings.Contains(list, ourModule+"/knn ") {
		t.Fatalf("this is not the list of dependencies:\n%s", list)
	}
	for line := range strings.Lines(list) {
		path, module, _ := strings.Cut(strings.TrimSpace(line), " ")
		if slices.Contains(unwanted, path) || module != "" && !slices.Contains(allowed, module) {
			t.Errorf("pipeline pulls in %s", path)
		}
	}
}

func TestAnotherModuleBuildsAndRuns(t *testing.T) {
	if testing.Short() {
		t.Skip("builds a program, which takes none of the flags that -short is run with")
	}
	dir := t.TempDir()
	sums, err := os.ReadFile(filepath.Join(testenv.Root(), "go.sum"))
	module := fmt.Appendf(nil, "module example.com/user\n\ngo 1.27.0\n\nrequire %s v0.0.0\n\nreplace %[1]s => %q\n", ourModule, testenv.Root())
	if err := errors.Join(err, os.CopyFS(dir, os.DirFS("testdata/user")),
		os.WriteFile(filepath.Join(dir, "go.mod"), module, 0o666), os.WriteFile(filepath.Join(dir, "go.sum"), sums, 0o666)); err != nil {
		t.Fatal(err)
	}
	const want = "curve loop, error below 0.01: true, 500 rows placed\n"
	if got := goTool(t, dir, "run", "-mod=mod", "."); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
