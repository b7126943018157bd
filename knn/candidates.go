package knn

import (
	"math"
	"slices"
)

// A key packs a squared distance over an index, so that keys sort in the order of the result.
func makeKey(dist2 float32, index int32) uint64 {
	return uint64(math.Float32bits(dist2))<<32 | uint64(uint32(index))
}

func keyDist2(key uint64) float32 { return math.Float32frombits(uint32(key >> 32)) }
func keyIndex(key uint64) int32   { return int32(key) }

// vectorSize is the most numbers that the assembly reads or writes at once.
const vectorSize = 16

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

// candidates is an unsorted list of the first n entries of two arrays, whose length is a whole number of vectors.
type candidates struct {
	dist2 []float32
	index []int32
	n     int
}

func (c *candidates) reserve(more int) {
	if c.n+more > len(c.dist2) {
		c.grow(c.n + more)
	}
}

func (c *candidates) grow(least int) {
	size := roundUp(max(least, 2*len(c.dist2)), vectorSize)
	dist2, index := make([]float32, size), make([]int32, size)
	copy(dist2, c.dist2[:c.n])
	copy(index, c.index[:c.n])
	c.dist2, c.index = dist2, index
}

func keepWithin(c *candidates, limit float32) { selectBetween(c, c, -1, limit) }

// maxRanked is the longest list that is sorted by comparing all pairs.
const maxRanked = 512

// sorter is one worker's scratch space for putting candidates in order.
type sorter struct {
	keys  []uint64
	ranks [maxRanked]int32
}

// tighten drops far candidates until little more than want are left, and returns a squared distance that no
// neighbour can exceed. There must be at least want.
func (s *sorter) tighten(c *candidates, want int) float32 {
	cut, clean := findCut(c, want)
	if keepWithin(c, cut); clean {
		return cut
	}
	// Ties straddle the cut, and only their indices can settle it.
	for i, key := range s.sort(c)[:want] {
		c.dist2[i], c.index[i] = keyDist2(key), keyIndex(key)
	}
	c.n = want
	return c.dist2[want-1]
}

// findCut returns a squared distance that at least want candidates are within, and whether little more than want are.
// Counting is so cheap that a search for the cut beats selection.
func findCut(c *candidates, want int) (cut float32, clean bool) {
	const tries = 24
	most := want + want/4
	low, high := extremes(c)
	if c.n <= most {
		return high, true
	}
	below, above := 0, c.n
	for try := 0; try < tries && low < high; try++ {
		share := (float32(want+most)/2 - float32(below)) / float32(above-below)
		cut := low + (high-low)*min(max(share, 0.125), 0.875)
		switch count := countWithin(c, cut); {
		case count < want:
			low, below = cut, count
		case count > most:
			high, above = cut, count
		default:
			return cut, true
		}
	}
	return high, false
}

// best returns the keys of the nearest want candidates, in order. They are valid until the sorter's next use.
func (s *sorter) best(c *candidates, want int) []uint64 {
	if c.n > want+want/2+vectorSize {
		s.tighten(c, want)
	}
	return s.sort(c)[:min(c.n, want)]
}

func (s *sorter) sort(c *candidates) []uint64 {
	s.keys = slices.Grow(s.keys[:0], c.n)
	keys, dist2, index := s.keys[:c.n], c.dist2[:c.n], c.index[:c.n]
	if c.n > maxRanked || !rank(&s.ranks, c) {
		for i := range keys {
			keys[i] = makeKey(dist2[i], index[i])
		}
		slices.Sort(keys)
		return keys
	}
	ranks, sum := s.ranks[:c.n], 0
	for i, r := range ranks {
		keys[r] = makeKey(dist2[i], index[i])
		sum += int(r)
	}
	if sum == c.n*(c.n-1)/2 {
		return keys
	}
	// Equal distances share a rank. Each is inserted among its equals by index.
	var equals [maxRanked]int16
	for i, r := range ranks {
		key, place := makeKey(dist2[i], index[i]), r+int32(equals[r])
		equals[r]++
		for ; place > r && keys[place-1] > key; place-- {
			keys[place] = keys[place-1]
		}
		keys[place] = key
	}
	return keys
}
