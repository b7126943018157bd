//go:build mpi

package mpi

import (
	"fmt"
	"os"
	"runtime"
	"time"

	"github.com/spectral-seriation/seriate/internal/hugepage"
	"github.com/spectral-seriation/seriate/internal/rankstats"
)

// World is this process's place in a job. Only the goroutine that joined may call its methods.
type World struct {
	rank, size int
	// Cores is this process's fair share of the cores that it may run on.
	Cores int
	// OnMachine is the number of ranks on this machine, this one included.
	OnMachine int

	stats      rankstats.Stats
	readBefore int64
}

// Join starts MPI, which a process can do only once. It ties the calling goroutine to its thread for good.
func Join() (w *World, err error) {
	runtime.LockOSThread()
	w = &World{}
	if w.rank, w.size, err = initialize(); err != nil {
		return nil, err
	}
	present := []float64{1}
	if err := sumOnMachine(present); err != nil {
		return nil, err
	}
	w.OnMachine = int(present[0])
	own := allowedCores()
	claims := append([]float64{}, own...)
	if err := sumOnMachine(claims); err != nil {
		return nil, err
	}
	share := 1e-6 // against rounding down
	for core, allowed := range own {
		share += allowed / max(claims[core], 1)
	}
	w.Cores, w.readBefore = max(int(share), 1), bytesRead()
	return w, nil
}

// Rank returns this process's number.
func (w *World) Rank() int { return w.rank }

// Size returns the number of processes.
func (w *World) Size() int { return w.size }

// Stats returns what this rank has done so far.
func (w *World) Stats() rankstats.Stats {
	s := w.stats
	s.Rank, s.Threads, s.Read = w.rank, runtime.GOMAXPROCS(0), bytesRead()-w.readBefore
	return s
}

// bytesRead returns Linux's count for this process, and 0 elsewhere.
func bytesRead() (count int64) {
	counters, _ := os.ReadFile("/proc/self/io")
	_, _ = fmt.Sscanf(string(counters), "rchar: %d", &count)
	return count
}

// together sleeps until every rank has come, and then runs an exchange.
func (w *World) together(exchange func() error) error {
	came := time.Now()
	if err := meet(); err != nil {
		return err
	}
	met := time.Now()
	err := exchange()
	w.stats.Waited += met.Sub(came).Seconds()
	w.stats.Exchanged += time.Since(met).Seconds()
	return err
}

// Sum replaces values, on every process, by their sum over all processes.
func (w *World) Sum(values []float64) error {
	w.stats.Sent += 8 * int64(len(values))
	w.stats.Received += 8 * int64(len(values))
	return w.together(func() error { return sum(values) })
}

// lengths tells every rank the length of each one's message.
func (w *World) lengths(own []byte) ([]float64, error) {
	all := make([]float64, w.size)
	all[w.rank] = float64(len(own))
	return all, sum(all)
}

// Broadcast returns rank 0's data on every process.
func (w *World) Broadcast(data []byte) ([]byte, error) {
	err := w.together(func() error {
		lengths, err := w.lengths(data)
		if err != nil {
			return err
		}
		if w.rank == 0 {
			w.stats.Sent += int64(len(data))
		} else {
			data = w.room(int(lengths[0]))
		}
		return broadcast(data)
	})
	return data, err
}

// Gather returns every process's data on rank 0, in rank order, and nil elsewhere.
func (w *World) Gather(data []byte) (parts [][]byte, err error) {
	err = w.together(func() error {
		lengths, err := w.lengths(data)
		if err != nil {
			return err
		}
		if w.rank > 0 {
			w.stats.Sent += int64(len(data))
			return send(0, data)
		}
		parts = [][]byte{data}
		for from := 1; from < w.size && err == nil; from++ {
			parts = append(parts, w.room(int(lengths[from])))
			err = receive(from, parts[from])
		}
		return err
	})
	return parts, err
}

// room returns space for a message that is about to come.
func (w *World) room(size int) []byte {
	w.stats.Received += int64(size)
	return hugepage.Make[byte](size)
}

// Leave waits for every rank to finish, and ends MPI.
func (w *World) Leave() error {
	if err := meet(); err != nil {
		return err
	}
	return finalize()
}

// Abort ends every process of the job with the exit code.
func (w *World) Abort(code int) { abort(code) }
