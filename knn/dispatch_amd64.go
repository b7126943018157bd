//go:build !purego

package knn

import "github.com/spectral-seriation/seriate/kernels"

// useAssembly is read here, and useAVX512 by the assembly, which go generate ./kernels writes.
var useAssembly, useAVX512 = kernels.Name() != kernels.Go, kernels.Name() == kernels.AVX512

// setBits lists the set bits of each byte, from which AVX2 makes the permutation that packs those lanes.
var setBits [256][8]uint8

func init() {
	for mask := range setBits {
		positions := setBits[mask][:0]
		for bit := range uint8(8) {
			if mask>>bit&1 == 1 {
				positions = append(positions, bit)
			}
		}
	}
}

func countWithin(c *candidates, limit float32) int {
	if !useAssembly || c.n == 0 {
		return countWithinPlain(c, limit)
	}
	return countWithinVector(&c.dist2[0], c.n, limit)
}

func selectBetween(dst, src *candidates, above, limit float32) {
	if !useAssembly || src.n == 0 {
		selectBetweenPlain(dst, src, above, limit)
		return
	}
	dst.n = selectBetweenVector(&dst.dist2[0], &dst.index[0], &src.dist2[0], &src.index[0], src.n, above, limit)
}

func extremes(c *candidates) (low, high float32) {
	if !useAssembly {
		return extremesPlain(c)
	}
	return extremesVector(&c.dist2[0], c.n)
}

// rank counts, for each candidate, those that are strictly nearer. It declines where a plain sort is faster.
func rank(ranks *[maxRanked]int32, c *candidates) bool {
	if !useAssembly || c.n == 0 {
		return false
	}
	rankVector(&ranks[0], &c.dist2[0], c.n)
	return true
}

func scanLeaves(c *candidates, leaves []int32, panels, query []float32, limit float32, ids []int32) {
	if !useAssembly || len(leaves) == 0 {
		scanLeavesPlain(c, leaves, panels, query, limit, ids)
		return
	}
	c.reserve(len(leaves) * panelSize)
	c.n += scanLeavesVector(&c.dist2[c.n], &c.index[c.n], &leaves[0], len(leaves),
		&panels[0], &query[0], len(query), limit, &ids[0])
}

// siftLeaves drops, in place, the leaves that have no point within the limit. Only assembly does that more cheaply
// than a scan, so without it all are kept.
func siftLeaves(leaves []int32, panels, query []float32, limit float32) []int32 {
	if !useAssembly || len(leaves) == 0 {
		return leaves
	}
	return leaves[:siftLeavesVector(&leaves[0], len(leaves), &panels[0], &query[0], len(query), limit)]
}

func scanBoxes(c *candidates, nodes []int32, panels, query []float32, limit float32) {
	if !useAssembly || len(nodes) == 0 {
		scanBoxesPlain(c, nodes, panels, query, limit)
		return
	}
	c.reserve(len(nodes) * fanout)
	c.n += scanBoxesVector(&c.dist2[c.n], &c.index[c.n], &nodes[0], len(nodes), &panels[0], &query[0], len(query), limit)
}

func screen(pairs *pairList, a, b *panel) {
	if !useAssembly {
		screenPlain(pairs, a, b)
		return
	}
	pairs.n = screenVector(&pairs.codes[0], &a.centred[0], &b.centred[0], &a.half[0], &b.half[0], &a.bar[0], &b.bar[0],
		len(a.centred)/panelSize)
}

func measurePairs(pairs *pairList, a, b *panel) {
	if !useAssembly {
		measurePairsPlain(pairs, a, b)
		return
	}
	measurePairsVector(&pairs.dist2[0], &pairs.codes[0], pairs.n, &a.rows[0], &b.rows[0], len(a.centred)/panelSize)
}

// unpack needs few stores, so that the search goes on while they miss the cache.
func unpack(dist2 []float32, index []int32, keys []uint64) {
	if !useAssembly || len(keys) < 8 {
		unpackPlain(dist2, index, keys)
		return
	}
	unpackVector(&dist2[0], &index[0], &keys[0], len(keys))
}

func admit(slots []int32, dist2, base, reach []float32, r rule) []int32 {
	if !useAssembly {
		return admitPlain(slots, dist2, base, reach, r)
	}
	return slots[:admitVector(&slots[0], &dist2[0], &base[0], &reach[0], len(dist2), r.constant, r.linear, r.square)]
}

// copyRows asks for rows well before it needs them, since scattered rows would each wait on memory.
func copyRows(dst, src kernels.Matrix, rows []int32) {
	if !useAssembly || len(rows) == 0 {
		copyRowsPlain(dst, src, rows)
		return
	}
	copyRowsVector(&dst.Data[0], dst.Stride, &src.Data[0], src.Stride, src.Cols, &rows[0], len(rows))
}
