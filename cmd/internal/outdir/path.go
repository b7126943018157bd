package outdir

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

const maxLinks = 40

// resolve returns the absolute path, free of links, of a folder that need not exist. A link to a missing folder
// stands for that folder. Nothing is cleaned before its links are followed, as "link/.." is not ".".
func resolve(path string, links int) (string, error) {
	real, err := filepath.EvalSymlinks(path)
	if err == nil {
		return absolute(real)
	}
	parent, name := filepath.Split(strings.TrimRightFunc(path, isSeparator))
	if !errors.Is(err, fs.ErrNotExist) || name == "" || name == path && name == "." {
		return "", err
	}
	if parent, err = resolve(orDot(parent), links); err != nil {
		return "", err
	}
	path = filepath.Join(parent, name)
	target, err := os.Readlink(path)
	switch {
	case err != nil:
		return path, nil
	case links == maxLinks:
		return "", errors.New("too many levels of symbolic links")
	case !filepath.IsAbs(target):
		target = parent + string(filepath.Separator) + target
	}
	return resolve(target, links+1)
}

func isSeparator(r rune) bool { return r == '/' || r == filepath.Separator }

func orDot(path string) string {
	if path == "" {
		return "."
	}
	return path
}

// absolute is filepath.Abs from the real working directory, where $PWD may lead through a link.
func absolute(path string) (string, error) {
	if !filepath.IsLocal(path) && !strings.HasPrefix(path, "..") {
		return filepath.Abs(path)
	}
	cwd, err := os.Getwd()
	if err == nil {
		cwd, err = filepath.EvalSymlinks(cwd)
	}
	return filepath.Join(cwd, path), err
}

// nearestAncestor returns the deepest folder above dir that exists.
func nearestAncestor(dir string) string {
	for {
		parent := filepath.Dir(dir)
		if _, err := os.Lstat(parent); !errors.Is(err, fs.ErrNotExist) || parent == dir {
			return parent
		}
		dir = parent
	}
}

func isWorkingDirectory(dir string) bool {
	a, errA := os.Stat(dir)
	b, errB := os.Stat(".")
	return errA == nil && errB == nil && os.SameFile(a, b)
}
