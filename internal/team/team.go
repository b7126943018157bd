// Package team is who does a run's work: the threads of this process, and the other processes if there are any.
// One process is the trivial case, in which nothing is copied or sent.
package team

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"sync"
	"unsafe"

	"github.com/spectral-seriation/seriate/internal/hugepage"
)

// Collectives is the part of pipeline.Cluster that is used here.
type Collectives interface {
	Rank() int
	Size() int
	Sum(values []float64) error
	Broadcast(data []byte) ([]byte, error)
	Gather(data []byte) ([][]byte, error)
}

// Team holds a run's means. Its collective calls must come from the run's own goroutine.
type Team struct {
	Threads int
	// Memory is the budget in bytes.
	Memory int64
	// Progress and Peers may be nil.
	Progress func(stage string, done, total int)
	Peers    Collectives
}

// Rank returns this process's number.
func (t Team) Rank() int {
	if t.Peers == nil {
		return 0
	}
	return t.Peers.Rank()
}

// Size returns the number of processes.
func (t Team) Size() int {
	if t.Peers == nil {
		return 1
	}
	return t.Peers.Size()
}

// Leads reports whether this is the process that solves the graph and gets the result.
func (t Team) Leads() bool { return t.Rank() == 0 }

// Alone returns the team of just this process.
func (t Team) Alone() Team {
	t.Peers = nil
	return t
}

// Stage announces a stage, and returns a function through which any goroutine reports more of it done.
func (t Team) Stage(name string, total int) (advance func(more int)) {
	if t.Progress == nil {
		return func(int) {}
	}
	var mu sync.Mutex
	done := 0
	t.Progress(name, 0, total)
	return func(more int) {
		mu.Lock()
		defer mu.Unlock()
		done += more
		t.Progress(name, done, total)
	}
}

// Sum replaces values by their sum over all processes.
func (t Team) Sum(values []float64) error {
	if t.Size() == 1 {
		return nil
	}
	return t.Peers.Sum(values)
}

// Share sets what value points to, on every process, to the lead's. It suits small structures, and the others'
// must be zero beforehand.
func (t Team) Share(value any) error {
	if t.Size() == 1 {
		return nil
	}
	var message bytes.Buffer
	if t.Leads() {
		if err := gob.NewEncoder(&message).Encode(value); err != nil {
			return fmt.Errorf("encoding a message: %w", err)
		}
	}
	data, err := t.Peers.Broadcast(message.Bytes())
	if err != nil || t.Leads() {
		return err
	}
	return gob.NewDecoder(bytes.NewReader(data)).Decode(value)
}

type flat interface {
	float32 | float64 | int | int64 | bool
}

// Broadcast returns the lead's values on every process.
func Broadcast[T flat](t Team, values []T) ([]T, error) {
	if t.Size() == 1 {
		return values, nil
	}
	data, err := t.Peers.Broadcast(Bytes(values))
	if err != nil || t.Leads() {
		return values, err
	}
	return join[T](data), nil
}

// Gather returns all processes' values, end to end, on the lead, and nil on the others.
func Gather[T flat](t Team, values []T) ([]T, error) {
	if t.Size() == 1 {
		return values, nil
	}
	parts, err := t.Peers.Gather(Bytes(values))
	if err != nil || !t.Leads() {
		return nil, err
	}
	return join[T](parts...), nil
}

// Bytes returns the memory of the values, without copying it.
func Bytes[T flat](values []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(*new(T))))
}

func join[T flat](parts ...[]byte) []T {
	size := 0
	for _, part := range parts {
		size += len(part)
	}
	values := hugepage.Make[T](size / int(unsafe.Sizeof(*new(T))))
	free := Bytes(values)
	for _, part := range parts {
		free = free[copy(free, part):]
	}
	return values
}
