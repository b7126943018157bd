//go:build !purego

package knn

import "github.com/spectral-seriation/seriate/kernels"

// NEON finds the distances, and the plain loops choose among them.
var useAssembly = kernels.Name() != kernels.Go

func countWithin(c *candidates, limit float32) int { return countWithinPlain(c, limit) }
func extremes(c *candidates) (low, high float32)   { return extremesPlain(c) }
func rank(*[maxRanked]int32, *candidates) bool     { return false }
func measurePairs(pairs *pairList, a, b *panel)    { measurePairsPlain(pairs, a, b) }

func unpack(dist2 []float32, index []int32, keys []uint64) { unpackPlain(dist2, index, keys) }

func selectBetween(dst, src *candidates, above, limit float32) {
	selectBetweenPlain(dst, src, above, limit)
}

func siftLeaves(leaves []int32, _, _ []float32, _ float32) []int32 { return leaves }

func scanLeaves(c *candidates, leaves []int32, panels, query []float32, limit float32, ids []int32) {
	if !useAssembly || len(leaves) == 0 {
		scanLeavesPlain(c, leaves, panels, query, limit, ids)
		return
	}
	c.reserve(len(leaves) * panelSize)
	dist2 := c.dist2[c.n:] // an offer never writes past the distance that it has read
	measureLeaves(&dist2[0], &leaves[0], len(leaves), &panels[0], &query[0], len(query))
	for l, leaf := range leaves {
		for j, d := range dist2[l*panelSize:][:panelSize] {
			if d <= limit {
				c.offer(d, ids[int(leaf)*panelSize+j], limit)
			}
		}
	}
}

func scanBoxes(c *candidates, nodes []int32, panels, query []float32, limit float32) {
	if !useAssembly || len(nodes) == 0 {
		scanBoxesPlain(c, nodes, panels, query, limit)
		return
	}
	c.reserve(len(nodes) * fanout)
	dist2 := c.dist2[c.n:]
	measureBoxes(&dist2[0], &nodes[0], len(nodes), &panels[0], &query[0], len(query))
	for at, d := range dist2[:len(nodes)*fanout] {
		c.offer(d, nodes[at/fanout]*fanout+int32(at%fanout), limit)
	}
}

func screen(pairs *pairList, a, b *panel) {
	if !useAssembly {
		screenPlain(pairs, a, b)
		return
	}
	products := matrixOf(pairs.dist2[:], panelSize)
	kernels.MulTransA(products, matrixOf(a.centred, panelSize), matrixOf(b.centred, panelSize))
	pairs.n = 0
	for i := range panelSize {
		for j, product := range products.Row(i) {
			if score := a.half[i] + b.half[j] - product; score <= a.bar[i] || score <= b.bar[j] {
				pairs.codes[pairs.n] = int32(i*panelSize + j)
				pairs.n++
			}
		}
	}
}

func copyRows(dst, src kernels.Matrix, rows []int32) { copyRowsPlain(dst, src, rows) }

func admit(slots []int32, dist2, base, reach []float32, r rule) []int32 {
	return admitPlain(slots, dist2, base, reach, r)
}
