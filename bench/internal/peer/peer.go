// Package peer runs the Python programs that seriate is measured against, each under the settings that suit it best.
//
// A script lives in bench/peers, takes its inputs as arguments and prints one JSON value as its last line.
package peer

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/cpu"

	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/internal/testenv"
)

// ErrTimeLimit reports a script that was stopped at its limit.
var ErrTimeLimit = errors.New("stopped at the time limit")

// Script is one run of a peer.
type Script struct {
	Name    string        // file in bench/peers, or an absolute path
	Args    []string      // its arguments
	Modules []string      // what it imports; Measure skips when one is missing
	Threads int           // 0 means every core; the script finds the number in $PEER_THREADS
	Limit   time.Duration // 0 means none
}

// Result is what a run printed and what it cost.
type Result struct {
	JSON      json.RawMessage // the last line of standard output
	Wall      time.Duration   // of the whole process, start-up and imports included
	PeakBytes int64           // peak resident memory; 0 outside Linux or when stopped
	Stopped   bool            // it reached the limit, so Wall is only a lower bound
}

// launcher runs the script and then prints its peak memory. The figure in rusage will not do: on Linux it
// starts from the peak of the parent, which in a benchmark holds the data too.
const launcher = `import os, sys
sys.argv = sys.argv[1:]
sys.path[0] = os.path.dirname(sys.argv[0])
__file__ = sys.argv[0]
try:
    exec(compile(open(__file__, "rb").read(), __file__, "exec"))
except SystemExit as stop:
    if stop.code:
        raise
status = open("/proc/self/status") if sys.platform == "linux" else []
print("\n" + next((line.split()[1] for line in status if line.startswith("VmHWM:")), "0"))
`

// Measure runs a script for a test or benchmark and decodes its JSON into out, which may be nil. A script that
// fails is fatal; one that reaches its limit is not, and leaves out untouched.
func Measure(tb testing.TB, script Script, out any) Result {
	tb.Helper()
	result, err := Run(tb.Context(), testenv.Python(tb, script.Modules...), script)
	if errors.Is(err, ErrTimeLimit) {
		return result
	}
	if err == nil && out != nil {
		err = json.Unmarshal(result.JSON, out)
	}
	if err != nil {
		tb.Fatal(err)
	}
	return result
}

// Run runs a script with the given interpreter.
func Run(ctx context.Context, python string, script Script) (Result, error) {
	if script.Limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, script.Limit, ErrTimeLimit)
		defer cancel()
	}
	path := script.Name
	if !filepath.IsAbs(path) {
		path = filepath.Join(testenv.Root(), "bench", "peers", path)
	}
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, python, append([]string{"-c", launcher, path}, script.Args...)...)
	cmd.Env, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = Environment(script.Threads), &stdout, &stderr, time.Second

	if _, err := os.Stat(filepath.Join(python, "..", "..", "conda-meta")); err == nil { // its OpenBLAS knows recent processors
		cmd.Env = slices.DeleteFunc(cmd.Env, func(entry string) bool { return strings.HasPrefix(entry, "OPENBLAS_CORETYPE=") })
	}

	start := time.Now()
	err := cmd.Run()
	result := Result{Wall: time.Since(start)}
	switch {
	case err != nil && ctx.Err() != nil:
		result.Stopped = errors.Is(context.Cause(ctx), ErrTimeLimit)
		return result, fmt.Errorf("%s: %w", script.Name, context.Cause(ctx))
	case err != nil:
		return result, fmt.Errorf("%s: %w\n%s", script.Name, err, stderr.Bytes())
	}
	printed, peak := cutLastLine(stdout.Bytes())
	kibibytes, err := strconv.ParseInt(string(peak), 10, 64)
	_, result.JSON = cutLastLine(printed)
	if err != nil || !json.Valid(result.JSON) {
		return result, fmt.Errorf("%s: the last line printed is not JSON: %q", script.Name, result.JSON)
	}
	result.PeakBytes = kibibytes << 10
	return result, nil
}

func cutLastLine(text []byte) (before, last []byte) {
	text = bytes.TrimSpace(text)
	start := bytes.LastIndexByte(text, '\n') + 1
	return text[:start], text[start:]
}

// Environment is ours with the peers' best settings. OpenBLAS takes recent processors for old ones unless it is
// told, and spinning OpenMP workers starve the BLAS pool.
func Environment(threads int) []string {
	env := slices.DeleteFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, "OPENBLAS_") })
	env = append(env, "OMP_WAIT_POLICY=PASSIVE")
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512VL {
		env = append(env, "OPENBLAS_CORETYPE=SkylakeX")
	}
	for _, name := range []string{"PEER_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "NUMBA_NUM_THREADS"} {
		env = append(env, name+"="+strconv.Itoa(parallel.Workers(threads)))
	}
	return env
}
