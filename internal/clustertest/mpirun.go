package clustertest

import (
	"context"
	"os"
	"os/exec"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/spectral-seriation/seriate/internal/rankstats"
	"github.com/spectral-seriation/seriate/internal/testenv"
)

// jobLimit ends a job that hangs.
const jobLimit = 3 * time.Minute

// Mpirun prepares a job of so many ranks, which talk over shared memory and loopback only, and print their Stats.
// Further flags of mpirun may come before the program.
func Mpirun(tb testing.TB, ranks int, args ...string) *exec.Cmd {
	tb.Helper()
	flags := []string{
		"-np", strconv.Itoa(ranks), "--oversubscribe", "--bind-to", "none",
		"--mca", "pml", "ob1", "--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo",
		"--mca", "orte_tmpdir_base", shortTempDir(tb),
	}
	if os.Geteuid() == 0 {
		flags = append(flags, "--allow-run-as-root")
	}
	ctx, cancel := context.WithTimeout(tb.Context(), jobLimit)
	tb.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, testenv.Command(tb, "mpirun.openmpi", "mpirun"), append(flags, args...)...)
	cmd.Env = append(os.Environ(), rankstats.Show+"=1")
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) } // so that it takes its ranks with it
	cmd.WaitDelay = 10 * time.Second
	return cmd
}

// shortTempDir gives a job its own session folder, as jobs that start together race to make a shared one. The path
// of tb.TempDir could be too long for a socket.
func shortTempDir(tb testing.TB) string {
	dir, err := os.MkdirTemp("", "mpi")
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = os.RemoveAll(dir) })
	return dir
}
