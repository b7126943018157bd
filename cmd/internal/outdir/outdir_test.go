package outdir

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spectral-seriation/seriate/internal/parallel"
)

const manifest = "list.json"

type tree = map[string]string

func text(name, content string) File {
	return File{Name: name, Write: func(w io.Writer) error {
		_, err := io.WriteString(w, content)
		return err
	}}
}

func publish(ctx context.Context, target Target, files ...File) ([]string, error) {
	target.Manifest = manifest
	return target.Publish(ctx, 2, files, func(listing Listing) any { return listing })
}

func mustPublish(t *testing.T, target Target, files ...File) []string {
	t.Helper()
	notes, err := publish(t.Context(), target, files...)
	must(t, err)
	return notes
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func put(t *testing.T, path, content string) {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(path), 0o777))
	must(t, os.WriteFile(path, []byte(content), 0o666))
}

func symlink(t *testing.T, target, link string) {
	t.Helper()
	if err := os.Symlink(target, link); err != nil {
		t.Skip("cannot make links:", err)
	}
}

// expect compares the files under root, manifests aside, and fails on any staging folder.
func expect(t *testing.T, root string, want tree) {
	t.Helper()
	got := tree{}
	must(t, fs.WalkDir(os.DirFS(root), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && (isStaging(entry.Name()) || entry.Type().IsRegular() && entry.Name() != manifest) {
			content, _ := os.ReadFile(filepath.Join(root, path))
			got[path] = string(content)
		}
		return err
	}))
	if !maps.Equal(got, want) {
		t.Errorf("files are %v, want %v", got, want)
	}
}

func refused(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("error is %v, want one with %q", err, words)
	}
}

func TestMissingParentsAppearOnlyWithTheResult(t *testing.T) {
	root := t.TempDir()
	target := Target{Path: filepath.Join(root, "a", "b", "out") + "/", Manifest: manifest}
	must(t, target.Check([]string{"x"}))
	if entries, _ := os.ReadDir(root); len(entries) > 0 {
		t.Errorf("Check left %v", entries)
	}
	mustPublish(t, target, text("x", "1"))
	expect(t, root, tree{"a/b/out/x": "1"})
}

func TestEarlierResultNeedsForceAndGoesEntirely(t *testing.T) {
	for _, users := range []tree{{}, {"out/notes": "mine", "out/sub/x": "mine too"}} {
		root := t.TempDir()
		target := Target{Path: filepath.Join(root, "out")}
		with := func(ours tree) tree {
			maps.Copy(ours, users)
			return ours
		}
		for name, content := range users {
			put(t, filepath.Join(root, name), content)
		}
		mustPublish(t, target, text("x", "1"), text("stale", "1"))
		_, err := publish(t.Context(), target, text("y", "2"))
		refused(t, err, "--force")
		expect(t, root, with(tree{"out/x": "1", "out/stale": "1"}))
		target.Force = true
		mustPublish(t, target, text("x", "2"), text("y", "2"))
		expect(t, root, with(tree{"out/x": "2", "out/y": "2"}))
	}
}

func TestUsersFileInTheWayIsKept(t *testing.T) {
	root := t.TempDir()
	put(t, filepath.Join(root, "x"), "mine")
	put(t, filepath.Join(root, "x.bak"), "older")
	put(t, filepath.Join(root, manifest), `{"files": ["x.bak"]}`)
	_, err := publish(t.Context(), Target{Path: root}, text("x", "1"))
	refused(t, err, "already exists")
	notes := mustPublish(t, Target{Path: root, Force: true}, text("x", "1"))
	expect(t, root, tree{"x": "1", "x.bak": "older", "x.bak2": "mine", manifest + ".bak": `{"files": ["x.bak"]}`})
	if len(notes) != 2 || !strings.Contains(notes[1], "x.bak2") {
		t.Errorf("notes are %q", notes)
	}
}

func TestInputsAreNeverReplaced(t *testing.T) {
	root := t.TempDir()
	out, link := filepath.Join(root, "out"), filepath.Join(root, "link")
	mustPublish(t, Target{Path: out}, text("x", "1"))
	symlink(t, filepath.Join(out, "x"), link)
	for _, input := range []string{filepath.Join(out, "x"), link} {
		_, err := publish(t.Context(), Target{Path: out, Force: true, Inputs: []string{input}}, text("y", "2"))
		refused(t, err, "is an input")
	}
	expect(t, root, tree{"out/x": "1"})
}

func TestManifestCannotReachOutsideItsFolder(t *testing.T) {
	root := t.TempDir()
	put(t, filepath.Join(root, "precious"), "mine")
	put(t, filepath.Join(root, "out", "sub", "x"), "mine")
	put(t, filepath.Join(root, "out", manifest), `{"program": "seriate", "files": ["../precious", "sub", "sub/x"]}`)
	mustPublish(t, Target{Path: filepath.Join(root, "out"), Force: true}, text("x", "1"))
	expect(t, root, tree{"precious": "mine", "out/sub/x": "mine", "out/x": "1"})
}

func TestFailureChangesNothing(t *testing.T) {
	root := t.TempDir()
	out := filepath.Join(root, "out")
	mustPublish(t, Target{Path: out}, text("x", "1"))
	for _, path := range []string{out, filepath.Join(root, "new", "out")} {
		ctx, cancel := context.WithCancel(t.Context())
		for words, write := range map[string]func(io.Writer) error{
			"broken":         func(io.Writer) error { return errors.New("broken") },
			"internal error": func(io.Writer) error { panic("oops") },
		} {
			err := parallel.Catch(func() error {
				_, err := publish(ctx, Target{Path: path, Force: true}, text("x", "2"), File{Name: "y", Write: write})
				return err
			})
			refused(t, err, words)
		}
		_, err := publish(ctx, Target{Path: path, Force: true}, File{Name: "x", Write: func(io.Writer) error { cancel(); return nil }})
		refused(t, err, "canceled")
		cancel()
	}
	expect(t, root, tree{"out/x": "1"})
}

func TestChangesDuringWritingAreRespected(t *testing.T) {
	root := t.TempDir()
	out := filepath.Join(root, "out")
	_, err := publish(t.Context(), Target{Path: out}, File{Name: "x", Write: func(io.Writer) error {
		_, err := publish(t.Context(), Target{Path: out}, text("x", "rival"))
		return err
	}})
	refused(t, err, "--force")
	expect(t, root, tree{"out/x": "rival"})
	mustPublish(t, Target{Path: out, Force: true}, File{Name: "y", Write: func(io.Writer) error {
		return os.WriteFile(filepath.Join(out, "notes"), []byte("mine"), 0o666)
	}})
	expect(t, root, tree{"out/y": "", "out/notes": "mine"})
}

func TestWorkingDirectoryStays(t *testing.T) {
	t.Chdir(t.TempDir())
	mustPublish(t, Target{Path: "."}, text("x", "1"))
	mustPublish(t, Target{Path: ".", Force: true}, text("y", "2"))
	expect(t, ".", tree{"y": "2"})
}

func TestLinksAreFollowed(t *testing.T) {
	root := t.TempDir()
	must(t, os.MkdirAll(filepath.Join(root, "deep", "real"), 0o777))
	link, dangling := filepath.Join(root, "link"), filepath.Join(root, "dangling")
	symlink(t, filepath.Join("deep", "real"), link)
	symlink(t, filepath.Join("deep", "later"), dangling)
	mustPublish(t, Target{Path: link}, text("x", "1"))
	mustPublish(t, Target{Path: link, Force: true}, text("x", "2"))
	mustPublish(t, Target{Path: dangling}, text("x", "3"))
	if runtime.GOOS != "windows" {
		t.Chdir(link)
		mustPublish(t, Target{Path: "../up"}, text("x", "4"))
		expect(t, root, tree{"deep/real/x": "2", "deep/later/x": "3", "deep/up/x": "4"})
	}
	if _, err := os.Readlink(link); err != nil {
		t.Error("the link is gone:", err)
	}
}

func TestPermissionsSurvive(t *testing.T) {
	out := filepath.Join(t.TempDir(), "out")
	must(t, os.Mkdir(out, 0o710))
	before, err := os.Stat(out)
	must(t, err)
	for range 2 {
		mustPublish(t, Target{Path: out, Force: true}, text("x", "1"))
		after, err := os.Stat(out)
		must(t, err)
		if after.Mode() != before.Mode() {
			t.Errorf("mode went from %v to %v", before.Mode(), after.Mode())
		}
	}
}

func TestFileIsNoFolder(t *testing.T) {
	root := t.TempDir()
	path := filepath.Join(root, "file")
	put(t, path, "mine")
	refused(t, Target{Path: path, Force: true}.Check(nil), "is a file")
	refused(t, Target{Path: filepath.Join(path, "out"), Force: true}.Check(nil), "-o")
	refused(t, Target{}.Check(nil), "empty name")
	expect(t, root, tree{"file": "mine"})
}

func TestMovesAreUndone(t *testing.T) {
	root := t.TempDir()
	t.Chdir(root)
	put(t, "a", "old")
	put(t, "b", "new")
	if moveAll([]move{{"a", "c"}, {"b", "a"}, {"missing", "d"}}) == nil {
		t.Error("no error")
	}
	expect(t, root, tree{"a": "old", "b": "new"})
}

func TestOnlyAbandonedStagingIsSwept(t *testing.T) {
	dead := exec.Command(os.Args[0], "-test.run=^$")
	must(t, dead.Run())
	root := t.TempDir()
	old := stagingName(machine()+1, 7, 4)
	kept := []string{stagingName(machine(), os.Getpid(), 1), stagingName(machine()+1, 7, 2), stagingPrefix + "notes"}
	for _, name := range append([]string{stagingName(machine(), dead.Process.Pid, 3), old}, kept...) {
		put(t, filepath.Join(root, name, "x"), "")
	}
	must(t, os.Chtimes(filepath.Join(root, old), time.Time{}, time.Now().Add(-2*foreignLifetime)))
	must(t, Target{Path: filepath.Join(root, "out")}.Check(nil))
	left, err := fs.Glob(os.DirFS(root), "*")
	must(t, err)
	if slices.Sort(kept); !slices.Equal(left, kept) {
		t.Errorf("left %v, want %v", left, kept)
	}
}

func TestTheNextRunFinishesMovesThatAKillCutShort(t *testing.T) {
	dead := exec.Command(os.Args[0], "-test.run=^$")
	must(t, dead.Run())
	for made := range 7 {
		dir := t.TempDir()
		mustPublish(t, Target{Path: dir}, text("a", "old"))
		put(t, filepath.Join(dir, "b"), "mine")
		s := &stage{staging: filepath.Join(dir, stagingName(machine(), dead.Process.Pid, 1))}
		in, out := func(name string) string { return filepath.Join(s.staging, name) }, func(name string) string { return filepath.Join(dir, name) }
		moves := []move{{out(manifest), in(".old-list")}, {out("a"), in(".old-a")}, {out("b"), out("b.bak")}}
		for _, name := range []string{"a", "b", manifest} {
			put(t, in(name), map[bool]string{false: "new", true: `{"program": "seriate", "files": ["a", "b"]}`}[name == manifest])
			moves = append(moves, move{in(name), out(name)})
		}
		must(t, s.record(moves))
		must(t, moveAll(moves[:made]))
		must(t, Target{Path: dir, Manifest: manifest, Force: true}.Check(nil))
		expect(t, dir, tree{"a": "new", "b": "new", "b.bak": "mine"})
		mustPublish(t, Target{Path: dir, Force: true}, text("c", "next"))
		expect(t, dir, tree{"c": "next", "b.bak": "mine"})
	}
}

func TestAFileThatAnotherResultHasTakenOverIsKept(t *testing.T) {
	dir := t.TempDir()
	mustPublish(t, Target{Path: dir}, text("report", "the export's"), text("bins", "old"))
	_, err := Target{Path: dir, Manifest: "run.json", Force: true}.Publish(t.Context(), 1, []File{text("report", "the run's")}, func(l Listing) any { return l })
	must(t, err)
	mustPublish(t, Target{Path: dir, Force: true}, text("bins", "new"))
	must(t, os.Remove(filepath.Join(dir, "run.json")))
	expect(t, dir, tree{"report": "the run's", "report.bak": "the export's", "bins": "new"})
}

func TestALastFileWaitsForTheOthers(t *testing.T) {
	written := false
	last := File{Name: "last", Last: true, Write: func(io.Writer) error {
		if !written {
			return errors.New("it came too soon")
		}
		return nil
	}}
	mustPublish(t, Target{Path: t.TempDir()}, last, File{Name: "other", Write: func(io.Writer) error {
		written = true
		return nil
	}})
}
