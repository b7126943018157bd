package outdir

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
)

// commit writes the manifest and puts the result in place.
func (s *stage) commit(ctx context.Context, manifest any) (notes []string, err error) {
	err = s.write(ctx, File{Name: s.target.Manifest, Write: func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		return encoder.Encode(manifest)
	}})
	if err != nil {
		return nil, err
	}
	s.flush(s.staging)
	// The folder may have changed while the files were written.
	found, err := s.target.inspect(s.dir, s.names)
	if err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	switch {
	case !found.exists:
		err = s.create()
	case !s.beside || found.others+len(found.clashing) > 0 || !s.swap(found):
		notes, err = s.merge(found)
	}
	if err != nil {
		return nil, s.target.unusable(err)
	}
	return notes, nil
}

func (s *stage) create() error {
	if err := os.MkdirAll(filepath.Dir(s.dir), 0o777); err != nil {
		return err
	}
	return os.Rename(s.staging, s.dir)
}

// swap puts the staging folder in the target's place in one step, and reports whether the system could.
func (s *stage) swap(found contents) bool {
	if len(found.earlier) == 0 {
		return replaceEmpty(s.staging, s.dir) == nil
	}
	if exchange(s.staging, s.dir) != nil {
		return false
	}
	s.flush(filepath.Dir(s.dir))
	old := s.staging
	s.staging = ""
	for _, name := range found.earlier {
		_ = os.Remove(filepath.Join(old, name))
	}
	// Anything left came in after the inspection, and is not ours to delete.
	late, _ := os.ReadDir(old)
	for _, entry := range late {
		_ = os.Rename(filepath.Join(old, entry.Name()), freeName(filepath.Join(s.dir, entry.Name())))
	}
	_ = os.Remove(old)
	return true
}

type move struct{ from, to string }

// merge moves the earlier result out of the folder and the new one in, file by file.
func (s *stage) merge(found contents) (notes []string, err error) {
	var moves []move
	for _, name := range found.earlier {
		moves = append(moves, move{filepath.Join(s.dir, name), filepath.Join(s.staging, ".old-"+name)})
	}
	for _, name := range found.clashing {
		path := filepath.Join(s.dir, name)
		backup := freeName(path)
		moves = append(moves, move{path, backup})
		notes = append(notes, fmt.Sprintf("%s was not part of an earlier result, and is kept as %s",
			filepath.Join(s.target.Path, name), filepath.Base(backup)))
	}
	for _, name := range append(slices.Clone(s.names), s.target.Manifest) {
		moves = append(moves, move{filepath.Join(s.staging, name), filepath.Join(s.dir, name)})
	}
	if err := s.record(moves); err != nil {
		return nil, err
	}
	if err := moveAll(moves); err != nil {
		return nil, err
	}
	s.flush(s.dir)
	return notes, nil
}

// journal is the file in a staging folder that lists the moves that are under way, from the folder above it.
const journal = ".moves"

func (s *stage) record(moves []move) error {
	var names []string
	for _, m := range moves {
		for _, path := range []string{m.from, m.to} {
			name, err := filepath.Rel(filepath.Dir(s.staging), path)
			if err != nil {
				return err
			}
			names = append(names, name)
		}
	}
	content, err := json.Marshal(names)
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(s.staging, journal), content, 0o666)
}

// finishMoves makes those that a killed run had left, which completes its result. It never moves onto a file.
func finishMoves(staging string) {
	var names []string
	if content, err := os.ReadFile(filepath.Join(staging, journal)); err != nil || json.Unmarshal(content, &names) != nil {
		return
	}
	for pair := range slices.Chunk(names, 2) {
		if len(pair) < 2 || !filepath.IsLocal(pair[0]) || !filepath.IsLocal(pair[1]) {
			return
		}
		if to := filepath.Join(filepath.Dir(staging), pair[1]); freeName(to) == to {
			_ = os.Rename(filepath.Join(filepath.Dir(staging), pair[0]), to)
		}
	}
}

// moveAll makes every move, or undoes those that it made.
func moveAll(moves []move) error {
	for i, m := range moves {
		if err := os.Rename(m.from, m.to); err != nil {
			for _, made := range slices.Backward(moves[:i]) {
				_ = os.Rename(made.to, made.from)
			}
			return err
		}
	}
	return nil
}

// freeName returns the first of path, path.bak, path.bak2, ... that is not taken.
func freeName(path string) string {
	name := path
	for n := 1; ; n++ {
		if _, err := os.Lstat(name); err != nil {
			return name
		}
		if name = path + ".bak"; n > 1 {
			name += fmt.Sprint(n)
		}
	}
}

// flush makes a folder's entries durable, where that matters and the system offers it.
func (s *stage) flush(dir string) {
	if !s.durable {
		return
	}
	if folder, err := os.Open(dir); err == nil {
		_ = folder.Sync()
		_ = folder.Close()
	}
}
