package knn

import (
	"context"
	"encoding/binary"
	"slices"

	"github.com/spectral-seriation/seriate/internal/parallel"
)

// Cluster joins the processes that share a search, as pipeline.Cluster does those of a run. Each makes the same call
// with all the points. Rank 0 gets the result, which is that of one process, and the others get nil.
type Cluster interface {
	Rank() int
	Size() int
	// Sum replaces values, on every process, by their sum over all processes.
	Sum(values []float64) error
	// Broadcast returns rank 0's data on every process.
	Broadcast(data []byte) ([]byte, error)
	// Gather returns every process's data on rank 0, in rank order, and nil elsewhere.
	Gather(data []byte) ([][]byte, error)
}

// each runs the tasks of a search, which must emit through the request that they are given. The processes take tasks in
// turn, and the root emits what all of them found.
func (r request) each(ctx context.Context, tasks int, do func(r request, worker, task int) error) error {
	rank, size := r.team.Rank(), r.team.Size()
	own, messages := r, make([][]byte, parallel.Workers(r.threads))
	if rank != 0 {
		own.emit = func(worker, query int, keys []uint64) {
			message := binary.LittleEndian.AppendUint64(messages[worker], makePair(int32(query), int32(len(keys))))
			for _, key := range keys {
				message = binary.LittleEndian.AppendUint64(message, key)
			}
			messages[worker] = message
		}
	}
	err := parallel.For(ctx, r.threads, (tasks+size-1-rank)/size, func(worker, turn int) error { return do(own, worker, turn*size+rank) })
	if err != nil || size == 1 {
		return err
	}
	if messages, err = r.team.Peers.Gather(slices.Concat(messages...)); err != nil {
		return err
	}
	return parallel.For(ctx, r.threads, len(messages), func(worker, from int) error {
		var keys []uint64
		for message := messages[from]; len(message) > 0; {
			header := binary.LittleEndian.Uint64(message)
			message, keys = message[8:], keys[:0]
			for range keyIndex(header) {
				message, keys = message[8:], append(keys, binary.LittleEndian.Uint64(message))
			}
			r.emit(worker, int(header>>32), keys)
		}
		return nil
	})
}

// ranges is each for pieces of [0, n) of the given size.
func (r request) ranges(ctx context.Context, n, size int, do func(r request, worker, lo, hi int) error) error {
	return r.each(ctx, (n+size-1)/size, func(r request, worker, task int) error {
		return do(r, worker, task*size, min(n, (task+1)*size))
	})
}
