package knn

import (
	"context"

	"github.com/spectral-seriation/seriate/internal/comm"
	"github.com/spectral-seriation/seriate/internal/hugepage"
	"github.com/spectral-seriation/seriate/internal/parallel"
)

// collect runs a search and lays out what it emits. With self, the queries are the points themselves.
func (x *Index) collect(ctx context.Context, queries int, self bool, opt Options, run func(request) error) (*Neighbors, error) {
	own := 0
	if self {
		own = 1
	}
	c := &collector{Neighbors: Neighbors{Offsets: make([]int64, queries+1), Recall: 1}, most: x.size - own, self: self}
	if opt.K > 0 {
		c.most = min(c.most, opt.K)
	}
	r := request{want: c.most + own, limit: opt.limit(), recall: opt.Recall, measured: &c.Recall, threads: opt.Threads,
		team: comm.Communicator{Peers: opt.Cluster}, emit: c.write}
	switch {
	case !r.team.IsRoot() && (queries == 0 || c.most <= 0):
		return nil, ctx.Err()
	case !r.team.IsRoot():
		return nil, run(r)
	case queries == 0 || c.most <= 0:
		return &c.Neighbors, ctx.Err()
	}
	c.workers = make([]workerKeys, parallel.Workers(opt.Threads))
	if r.limit == unlimited {
		if err := c.allocate(ctx, opt.Threads, func(int) int { return c.most }); err != nil {
			return nil, err
		}
	} else {
		c.held, r.emit = make([][]uint64, queries), c.hold
	}
	if x.copies != nil {
		r.emit = c.expanding(x.copies, r)
	}
	err := run(r)
	if err == nil && c.held != nil {
		err = c.writeHeld(ctx, opt.Threads)
	}
	if err != nil {
		return nil, err
	}
	return new(c.Neighbors), nil
}

// collector writes rows straight to their place when all have the same length, and otherwise holds them until
// the lengths are known.
type collector struct {
	Neighbors
	most    int
	self    bool
	held    [][]uint64
	workers []workerKeys
}

type workerKeys struct {
	free, expanded []uint64
	chunk          int
	_              [64]byte // Keeps workers off each other's cache line.
}

func (c *collector) allocate(ctx context.Context, threads int, length func(query int) int) error {
	var total int64
	for i := range len(c.Offsets) - 1 {
		total += int64(length(i))
		c.Offsets[i+1] = total
	}
	c.Index, c.Dist2 = hugepage.Make[int32](int(total)), hugepage.Make[float32](int(total))
	// Rows arrive in no order, and fresh pages cost far less when they are first touched in sequence.
	const page = 1 << 10
	return parallel.Ranges(ctx, threads, len(c.Index), 512*page, func(_, lo, hi int) error {
		for i := lo; i < hi; i += page {
			c.Index[i], c.Dist2[i] = 0, 0
		}
		return nil
	})
}

func (c *collector) write(_, query int, keys []uint64) {
	lo, hi := int64(query)*int64(c.most), int64(query+1)*int64(c.most) // spares a wait for the offsets
	if c.held != nil {
		lo, hi = c.Offsets[query], c.Offsets[query+1]
	}
	unpack(c.Dist2[lo:hi], c.Index[lo:hi], c.withoutSelf(query, keys)[:hi-lo])
}

// withoutSelf may overwrite keys. The query is missing from them when enough of its copies come before it.
func (c *collector) withoutSelf(query int, keys []uint64) []uint64 {
	if !c.self {
		return keys
	}
	for i, key := range keys {
		if key == makeKey(0, int32(query)) {
			for ; i > 0; i-- {
				keys[i] = keys[i-1]
			}
			return keys[1:]
		}
	}
	return keys[:min(len(keys), c.most)]
}

func (c *collector) hold(worker, query int, keys []uint64) {
	w := &c.workers[worker]
	keys = c.withoutSelf(query, keys)
	if len(w.free) < len(keys) {
		w.chunk = min(2*w.chunk+1<<10, 1<<18)
		w.free = make([]uint64, max(w.chunk, len(keys)))
	}
	n := copy(w.free, keys)
	c.held[query], w.free = w.free[:n], w.free[n:]
}

func (c *collector) writeHeld(ctx context.Context, threads int) error {
	if err := c.allocate(ctx, threads, func(query int) int { return len(c.held[query]) }); err != nil {
		return err
	}
	c.self = false // The held rows are already without their queries.
	return parallel.Ranges(ctx, threads, len(c.held), 1<<12, func(worker, lo, hi int) error {
		for query := lo; query < hi; query++ {
			c.write(worker, query, c.held[query])
		}
		return nil
	})
}

// expanding wraps r.emit for an engine that knows only the distinct points.
func (c *collector) expanding(groups *copies, r request) func(worker, query int, keys []uint64) {
	return func(worker, query int, keys []uint64) {
		w := &c.workers[worker]
		w.expanded = groups.expand(w.expanded[:0], keys, r.want)
		if !c.self {
			r.emit(worker, query, w.expanded)
			return
		}
		n := len(w.expanded)
		for _, member := range groups.of(query) {
			w.expanded = append(w.expanded[:n], w.expanded[:n]...) // A fresh copy, since emit may overwrite it.
			r.emit(worker, int(member), w.expanded[n:])
		}
	}
}
