//go:build (!amd64 && !arm64) || purego

package knn

import "github.com/spectral-seriation/seriate/kernels"

func countWithin(c *candidates, limit float32) int { return countWithinPlain(c, limit) }
func extremes(c *candidates) (low, high float32)   { return extremesPlain(c) }
func rank(*[maxRanked]int32, *candidates) bool     { return false }
func screen(pairs *pairList, a, b *panel)          { screenPlain(pairs, a, b) }
func measurePairs(pairs *pairList, a, b *panel)    { measurePairsPlain(pairs, a, b) }

func selectBetween(dst, src *candidates, above, limit float32) {
	selectBetweenPlain(dst, src, above, limit)
}

func siftLeaves(leaves []int32, _, _ []float32, _ float32) []int32 { return leaves }

func scanLeaves(c *candidates, leaves []int32, panels, query []float32, limit float32, ids []int32) {
	scanLeavesPlain(c, leaves, panels, query, limit, ids)
}

func scanBoxes(c *candidates, nodes []int32, panels, query []float32, limit float32) {
	scanBoxesPlain(c, nodes, panels, query, limit)
}

func unpack(dist2 []float32, index []int32, keys []uint64) { unpackPlain(dist2, index, keys) }

func admit(slots []int32, dist2, base, reach []float32, r rule) []int32 {
	return admitPlain(slots, dist2, base, reach, r)
}

func encode(codes []uint32, row, centre []float32, scale float32) {
	encodePlain(codes, row, centre, scale)
}

func screenCodes(hits []uint64, codes []uint32, stride int, terms []term, lines []line, pairs int) []uint64 {
	return screenCodesPlain(hits, codes, stride, terms, lines, pairs)
}

func measureRows(dist2 []float32, pairs []uint64, queries, points kernels.Matrix) {
	measureRowsPlain(dist2, pairs, queries, points)
}

func insert(lists []uint64, width int, pairs []uint64, dist2 []float32) {
	insertPlain(lists, width, pairs, dist2)
}

func copyRows(dst, src kernels.Matrix, rows []int32) { copyRowsPlain(dst, src, rows) }
