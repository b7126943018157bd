//go:build mpi

package mpi_test

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/spectral-seriation/seriate/cmd/internal/mpi"
	"github.com/spectral-seriation/seriate/internal/clustertest"
	"github.com/spectral-seriation/seriate/internal/testenv"
)

// asRank makes the test binary play the named part in a job.
const asRank = "SERIATE_TEST_AS_RANK"

var parts = map[string]func(*mpi.World) error{"collectives": collectives, "huge": huge, "waiting": waiting}

func TestMain(m *testing.M) {
	part := parts[os.Getenv(asRank)]
	if part == nil {
		os.Exit(m.Run())
	}
	w, err := mpi.Join()
	if err == nil {
		err = part(w)
	}
	if err == nil {
		err = w.Leave()
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		w.Abort(1)
	}
}

func play(t *testing.T, part string, ranks int) {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	cmd := clustertest.Mpirun(t, ranks, self)
	cmd.Env = append(cmd.Env, asRank+"="+part)
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%d ranks: %v\n%s", ranks, err, output)
	}
}

func expect(holds bool, format string, args ...any) error {
	if holds {
		return nil
	}
	return fmt.Errorf(format, args...)
}

func TestCollectives(t *testing.T) {
	for ranks := 1; ranks <= 4; ranks++ {
		play(t, "collectives", ranks)
	}
}

func collectives(w *mpi.World) error {
	rank, size := w.Rank(), w.Size()
	values := []float64{1, float64(rank)}
	if err := errors.Join(w.Sum(values), w.Sum(nil)); err != nil {
		return err
	}
	message, err1 := w.Broadcast(fmt.Appendf(nil, "from %d", rank))
	empty, err2 := w.Broadcast(nil)
	own := func(rank int) []byte { return bytes.Repeat([]byte{byte(rank)}, (rank+2)%3) } // rank 1 has nothing
	got, err3 := w.Gather(own(rank))
	var want [][]byte
	sent := 16 + len(own(rank))
	if rank == 0 {
		sent = 16 + len(message)
		for from := range size {
			want = append(want, own(from))
		}
	}
	return errors.Join(err1, err2, err3,
		expect(values[0] == float64(size) && values[1] == float64(size*(size-1)/2), "Sum gave %v", values),
		expect(string(message) == "from 0" && len(empty) == 0, "Broadcast gave %q and %q", message, empty),
		expect(slices.EqualFunc(got, want, bytes.Equal), "Gather gave %v on rank %d", got, rank),
		expect(w.Stats().Sent == int64(sent), "%v, where %d were sent", w.Stats(), sent),
		expect(w.Cores == max(runtime.NumCPU()/size, 1), "each of %d ranks takes %d of %d cores", size, w.Cores, runtime.NumCPU()))
}

func TestMessagesBeyondTwoGigabytes(t *testing.T) {
	testenv.Slow(t, "it takes 5 GB of memory")
	play(t, "huge", 2)
}

func huge(w *mpi.World) error {
	const size, step = 1<<31 + 1001, 1<<24 - 1 // most pages stay untouched where they are only sent
	marked := func(data []byte) error {
		for at := len(data) - 1; at >= 0; at -= step {
			if data[at] != byte(at|1) {
				return fmt.Errorf("byte %d is wrong", at)
			}
		}
		return expect(len(data) == size, "%d bytes came", len(data))
	}
	var data []byte
	if w.Rank() == 0 {
		data = make([]byte, size)
		for at := size - 1; at >= 0; at -= step {
			data[at] = byte(at | 1)
		}
	}
	data, err := w.Broadcast(data)
	if err := cmp.Or(err, marked(data)); err != nil {
		return err
	}
	gathered, err := w.Gather(data)
	if err == nil && w.Rank() == 0 {
		err = marked(gathered[1])
	}
	values := slices.Repeat([]float64{1}, 1<<23+5) // more than one piece
	return cmp.Or(err, w.Sum(values), expect(slices.Min(values) == 2 && slices.Max(values) == 2, "the sum is wrong"))
}

func TestAWaitingRankSleeps(t *testing.T) { play(t, "waiting", 2) }

// waiting looks at processor time, which a busy machine does not add to.
func waiting(w *mpi.World) error {
	if w.Rank() == 0 {
		time.Sleep(time.Second)
		return w.Sum(nil)
	}
	var before, after syscall.Rusage
	err := errors.Join(syscall.Getrusage(syscall.RUSAGE_SELF, &before), w.Sum(nil), syscall.Getrusage(syscall.RUSAGE_SELF, &after))
	busy := time.Duration(after.Utime.Nano() + after.Stime.Nano() - before.Utime.Nano() - before.Stime.Nano())
	return cmp.Or(err, expect(busy < time.Second/4, "a second's wait took %v of processor time", busy))
}
