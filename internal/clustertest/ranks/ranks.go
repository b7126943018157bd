// Package ranks stands in for MPI in tests, with a goroutine for each process.
package ranks

import (
	"slices"
	"sync"

	"github.com/spectral-seriation/seriate/internal/comm"
)

// Rank is one process's end of a cluster.
type Rank struct {
	rank     int
	up, down []chan []byte
}

// Run calls do for each of so many ranks at once, and waits for all.
func Run(size int, do func(*Rank)) {
	var up, down []chan []byte
	for range size {
		up, down = append(up, make(chan []byte)), append(down, make(chan []byte))
	}
	var all sync.WaitGroup
	for rank := range size {
		all.Go(func() { do(&Rank{rank, up, down}) })
	}
	all.Wait()
}

// Rank returns this process's number.
func (r *Rank) Rank() int { return r.rank }

// Size returns the number of processes.
func (r *Rank) Size() int { return len(r.up) }

// Broadcast returns rank 0's data.
func (r *Rank) Broadcast(data []byte) ([]byte, error) {
	if r.rank > 0 {
		return <-r.down[r.rank], nil
	}
	for _, to := range r.down[1:] {
		to <- slices.Clone(data)
	}
	return data, nil
}

// Gather returns every rank's data on rank 0.
func (r *Rank) Gather(data []byte) ([][]byte, error) {
	if r.rank > 0 {
		r.up[r.rank] <- slices.Clone(data)
		return nil, nil
	}
	parts := [][]byte{data}
	for _, from := range r.up[1:] {
		parts = append(parts, <-from)
	}
	return parts, nil
}

// Sum replaces values by their sum over the ranks.
func (r *Rank) Sum(values []float64) error {
	c := comm.Communicator{Peers: r}
	all, _ := comm.Gather(c, values) // channels do not fail
	for at := len(values); at < len(all); at++ {
		all[at%len(values)] += all[at]
	}
	all, _ = comm.Broadcast(c, all[:min(len(all), len(values))])
	copy(values, all)
	return nil
}
