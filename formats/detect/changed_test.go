package detect_test

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/spectral-seriation/seriate/formats/detect"
)

func TestChangeToAnyFileIsNoticed(t *testing.T) {
	past := time.Now().Add(-time.Hour)
	for name, c := range map[string]struct {
		change  func(path string) error
		noticed bool
	}{
		"overwritten": {func(path string) error { return os.WriteFile(path, mrcFile(t, 50, 3, 1, 2), 0o644) }, true},
		"replaced, with its time kept": {func(path string) error {
			other := save(t, filepath.Dir(path), "other", mrcFile(t, 50, 3, 1, 2))
			check(t, os.Chtimes(other, past, past))
			return os.Rename(other, path)
		}, true},
		"moved":          {func(path string) error { return os.Rename(path, path+".old") }, false},
		"made read-only": {func(path string) error { return os.Chmod(path, 0o444) }, false},
		"given a log": {func(path string) error {
			return os.WriteFile(filepath.Join(filepath.Dir(path), "log"), []byte("more"), 0o644)
		}, false},
	} {
		for _, input := range []string{"Extract/a.mrcs", "Extract", "p.star"} {
			dir := project(t)
			stack := filepath.Join(dir, "Extract", "a.mrcs")
			save(t, dir, "p.star", labels+starRows[0])
			save(t, dir, "Extract/log", "x")
			check(t, os.Chtimes(stack, past, past))
			in := open(t, filepath.Join(dir, input), detect.Options{})
			check(t, in.Unchanged())
			if err := c.change(stack); err != nil {
				t.Skipf("this system does not let an open file be %s: %v", name, err)
			}
			if err := in.Unchanged(); c.noticed {
				wantError(t, err, "a.mrcs has changed")
			} else if err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
}
