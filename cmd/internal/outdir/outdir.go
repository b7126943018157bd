// Package outdir makes a set of files appear in a folder whole or not at all, and never loses a user's file.
//
// Files are written to a hidden staging folder and then renamed into place. A new folder, an empty one, or one that
// holds only an earlier result changes in a single step where the system can do that. Any other folder (one with the
// user's files, the working directory, a mount point) stays where it is and gets the files one by one.
//
// Each result has a manifest, a JSON file that lists the others. It is the first to go and the last to come, so a
// folder that has one is complete, and what it lists is all that a later run may delete.
//
// A new result is flushed to disk before it replaces an earlier one, and a first result is left to the system. The
// staging folder of a killed run is removed, and any moves that it had begun are finished, by the next run that writes in or beside the target: at once on the same
// machine, and after a week from another.
package outdir

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

const (
	program          = "seriate"
	maxManifestBytes = 16 << 20
)

// Target is where a result goes.
type Target struct {
	Path string
	// Manifest is the name of the file that lists the result's files.
	Manifest string
	// Force allows an earlier result to be replaced. Other files that are in the way are then renamed.
	Force bool
	// Inputs are files that must stay as they are, even if they belong to the earlier result.
	Inputs []string
}

// Listing is the part of a manifest that this package reads. Manifests embed it.
type Listing struct {
	Program string   `json:"program"`
	Files   []string `json:"files"`
}

// Check reports what would stop the named files from being written, so that no work is done in vain.
func (t Target) Check(names []string) error {
	s, err := t.begin(names)
	if err != nil {
		return err
	}
	s.discard()
	return nil
}

// contents sorts what a folder holds by what a new result would do to it.
type contents struct {
	exists   bool
	earlier  []string // the earlier result, its manifest first
	clashing []string // the user's, under a name that is needed
	others   int      // the user's, and untouched
}

// inspect looks at the folder, and refuses if writing the named files there would do harm.
func (t Target) inspect(dir string, names []string) (contents, error) {
	info, err := os.Stat(dir)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return contents{}, nil
	case err != nil:
		return contents{}, t.unusable(err)
	case !info.IsDir():
		return contents{}, fmt.Errorf("%s is a file, and the output needs a folder; choose another with -o", t.Path)
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return contents{}, t.unusable(err)
	}
	listed, needed := listedIn(dir, t.Manifest), setOf(names)
	// Another result may have taken a name since, and set the earlier file aside.
	for _, entry := range entries {
		if name := entry.Name(); listed != nil && name != t.Manifest && filepath.Ext(name) == ".json" {
			for taken := range listedIn(dir, name) {
				listed[taken] = listed[taken] && (taken == t.Manifest || !isNewer(dir, name, t.Manifest))
			}
		}
	}
	needed[t.Manifest] = true
	found := contents{exists: true}
	for _, entry := range entries {
		switch name := entry.Name(); {
		case isStaging(name):
		case listed[name] && name == t.Manifest:
			found.earlier = slices.Insert(found.earlier, 0, name)
		case listed[name] && !entry.IsDir():
			found.earlier = append(found.earlier, name)
		case needed[name]:
			found.clashing = append(found.clashing, name)
		default:
			found.others++
		}
	}
	return found, t.permit(dir, found)
}

func (t Target) permit(dir string, found contents) error {
	if input := t.inputAmong(dir, slices.Concat(found.earlier, found.clashing)); input != "" {
		return fmt.Errorf("writing to %s would replace %s, which is an input; choose another folder with -o", t.Path, input)
	}
	switch {
	case t.Force:
	case len(found.earlier) > 0:
		return fmt.Errorf("%s already holds a result; use --force to replace it, or choose another folder with -o", t.Path)
	case len(found.clashing) > 0:
		return fmt.Errorf("%s already exists; use --force to set it aside, or choose another folder with -o",
			filepath.Join(t.Path, found.clashing[0]))
	}
	return nil
}

// isNewer reports whether a file in the folder may have been written after another.
func isNewer(dir, name, other string) bool {
	a, errA := os.Stat(filepath.Join(dir, name))
	b, errB := os.Stat(filepath.Join(dir, other))
	return errA != nil || errB != nil || !a.ModTime().Before(b.ModTime())
}

// listedIn returns the names in a manifest, and its own. There are none if it is not ours.
func listedIn(dir, manifest string) map[string]bool {
	path := filepath.Join(dir, manifest)
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer func() { _ = file.Close() }()
	var listing Listing
	if json.NewDecoder(io.LimitReader(file, maxManifestBytes)).Decode(&listing) != nil || listing.Program != program {
		return nil
	}
	return setOf(append(listing.Files, manifest))
}

// inputAmong returns the first input that is one of the named files, by whatever path it was given.
func (t Target) inputAmong(dir string, names []string) string {
	var files []fs.FileInfo
	for _, name := range names {
		if info, err := os.Stat(filepath.Join(dir, name)); err == nil {
			files = append(files, info)
		}
	}
	if len(files) == 0 {
		return ""
	}
	for _, input := range t.Inputs {
		info, err := os.Stat(input)
		if err == nil && slices.ContainsFunc(files, func(file fs.FileInfo) bool { return os.SameFile(file, info) }) {
			return input
		}
	}
	return ""
}

func (t Target) unusable(err error) error {
	return fmt.Errorf("cannot write to %s: %w; choose another folder with -o", t.Path, cause(err))
}

// cause drops the path from a system error, since a staging folder's name means nothing to the user.
func cause(err error) error {
	var path *fs.PathError
	var link *os.LinkError
	switch {
	case errors.As(err, &path):
		return path.Err
	case errors.As(err, &link):
		return link.Err
	}
	return err
}

func setOf(names []string) map[string]bool {
	set := make(map[string]bool, len(names))
	for _, name := range names {
		set[name] = true
	}
	return set
}
