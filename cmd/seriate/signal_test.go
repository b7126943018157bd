//go:build unix

package main

import (
	"maps"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/spectral-seriation/seriate/internal/testenv"
)

// endless writes for minutes, unless it is stopped.
const endless = "synth molecule-volumes --rows 100000 --size 32 --force -o out"

func (d desk) await(what string, done func() bool) {
	d.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			d.Fatal("still waiting for", what)
		}
	}
}

func (d desk) matches(pattern string) bool {
	found, err := filepath.Glob(d.path(pattern))
	d.must(err)
	return len(found) > 0
}

// stopWriting sends a signal to a command that is half way through its first file.
func (d desk) stopWriting(signal os.Signal) outcome {
	cmd := d.command(endless)
	d.must(cmd.Start())
	d.await("the first file", func() bool { return d.matches(".seriate-*/x.npy") || d.matches("out/.seriate-*/x.npy") })
	d.must(cmd.Process.Signal(signal))
	return d.wait(cmd)
}

func TestInterruptWhileWriting(t *testing.T) {
	d := newDesk(t)
	if got := d.stopWriting(syscall.SIGINT); got.code != 130 || got.stderr != "seriate: interrupted; nothing was written\n" {
		t.Errorf("Ctrl-C gave %+v", got)
	}
	d.holds(".")
	d.succeeds("synth -o out --rows 10")
	before := d.snapshot(".")
	if got := d.stopWriting(syscall.SIGTERM); got.code != 143 {
		t.Errorf("SIGTERM gave %+v", got)
	}
	if d.holds(".", "out"); !maps.Equal(before, d.snapshot(".")) {
		t.Error("the earlier result has changed")
	}
}

func TestKillThenInterruptWhileComputing(t *testing.T) {
	d := newDesk(t)
	d.draw("paper-loop-quiet", 200_000, 2)
	d.stopWriting(syscall.SIGKILL)
	if d.matches("out") || !d.matches(".seriate-*") {
		t.Fatalf("a kill left %v", d.list("."))
	}
	// The next run sweeps up first, which also shows that it has started.
	cmd := d.command("order x.npy -o out --method spectral --topology loop --sigma 0.01 --neighbors 10 --threads 1")
	d.must(cmd.Start())
	d.await("the sweep", func() bool { return !d.matches(".seriate-*") })
	d.must(cmd.Process.Signal(syscall.SIGINT))
	if got := d.wait(cmd); got.code != 130 || got.stderr != "seriate: interrupted; nothing was written\n" {
		t.Errorf("Ctrl-C gave %+v", got)
	}
	d.holds(".", "x.npy")
}

// A limit on the size of files makes writes fail part way, as a full disk does.
func TestFullDisk(t *testing.T) {
	d := newDesk(t)
	d.draw("trefoil", 300, 3)
	d.succeeds("order x.npy -o old")
	before := d.snapshot(".")
	shell := testenv.Command(d, "sh")
	for _, line := range []string{"order x.npy -o new/out", "order x.npy -o old --force --start 5", "synth -o data", "export old -o bins --bins 1"} {
		cmd := d.command(line)
		cmd.Path, cmd.Args = shell, append([]string{"sh", "-c", `ulimit -f 2 && exec "$@"`, "sh"}, cmd.Args...)
		got := d.wait(cmd)
		if d.mentions(got.stderr, "cannot write", "too large"); got.code != exitFailure || got.stdout != "" {
			t.Errorf("seriate %s gave %+v", line, got)
		}
	}
	if d.holds(".", "old", "x.npy"); !maps.Equal(before, d.snapshot(".")) {
		t.Error("the earlier result has changed")
	}
}
