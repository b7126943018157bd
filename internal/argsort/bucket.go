package argsort

import (
	"math"
	"math/bits"
	"slices"

	"github.com/spectral-seriation/seriate/internal/hugepage"
)

const (
	// insertionRows is the longest run that is left to insertion sort.
	insertionRows = 24
	maxSlotBits   = 15
)

// sorter is one worker's state for sorting buckets.
type sorter struct {
	keys    []float64
	rowBits uint
	scratch []int64
	counts  []uint32 // a stack, with a frame for each level of recursion
}

// sort turns packed rows, which are in row order, into the sorted row numbers.
func (s *sorter) sort(packed []int64) {
	if len(packed) > insertionRows {
		s.distribute(packed)
	}
	insertionSort(packed)
	rowMask := int64(1)<<s.rowBits - 1
	if len(s.scratch) < len(packed) && len(packed) > insertionRows { // distribute found one coarse key, and took no scratch
		for i := range packed {
			packed[i] &= rowMask
		}
		s.untie(packed)
		return
	}
	patterns := s.tiedKeys(packed, rowMask)
	for i := 0; i < len(packed); i++ {
		first, last := i, packed[i]|rowMask
		packed[i] &= rowMask
		var differences int64
		for i+1 < len(packed) && packed[i+1] <= last {
			i++
			packed[i] &= rowMask
			differences |= patterns[i] ^ patterns[first]
		}
		if differences != 0 {
			s.untie(packed[first : i+1]) // which overwrites no more patterns than have been used
		}
	}
}

// tiedKeys returns, in the scratch space, the bits of the real key of each sorted row whose coarse key ties. Among very
// many rows most do. Fetched in a loop without branches, their misses of the cache overlap.
func (s *sorter) tiedKeys(packed []int64, rowMask int64) []int64 {
	patterns, before := s.room(len(packed)), int64(-1)
	for i, x := range packed {
		row := x & rowMask
		if min(uint64(x^before), uint64(x^packed[min(i+1, len(packed)-1)])) > uint64(rowMask) {
			row = 0
		}
		patterns[i], before = int64(math.Float64bits(s.keys[row])), x
	}
	return patterns
}

func (s *sorter) room(rows int) []int64 {
	if len(s.scratch) < rows {
		s.scratch = hugepage.Make[int64](rows)
	}
	return s.scratch[:rows]
}

// untie sorts rows whose coarse keys were equal, by new coarse keys that cover only their own range.
func (s *sorter) untie(rows []int64) {
	least, most := uint64(math.MaxUint64), uint64(0)
	for _, row := range rows {
		key := ordinal(s.keys[row])
		least, most = min(least, key), max(most, key)
	}
	if least == most {
		return
	}
	shift := max(bits.Len64(most-least)-int(63-s.rowBits), 0)
	for i, row := range rows {
		rows[i] |= int64((ordinal(s.keys[row])-least)>>shift) << s.rowBits
	}
	s.sort(rows)
}

// ordinal maps keys to integers in the same order, with one value for both zeros and the largest for every NaN.
func ordinal(key float64) uint64 {
	switch {
	case key == 0:
		return 1 << 63
	case math.IsNaN(key):
		return math.MaxUint64
	}
	pattern := math.Float64bits(key)
	return pattern ^ (uint64(int64(pattern)>>63) | 1<<63)
}

// distribute is a stable radix sort on the leading bits in which the coarse keys differ. It stops when every row
// is within insertionRows of its place.
func (s *sorter) distribute(packed []int64) {
	least, most := packed[0], packed[0]
	for _, x := range packed {
		least, most = min(least, x), max(most, x)
	}
	least = least >> s.rowBits << s.rowBits
	if (most-least)>>s.rowBits == 0 {
		return
	}
	slotBits := min(bits.Len(uint(len(packed)))+1, maxSlotBits)
	shift := uint(max(bits.Len64(uint64(most-least))-slotBits, int(s.rowBits))) & 63
	frame, slots := len(s.counts), int((most-least)>>shift)+1
	s.counts = slices.Grow(s.counts, slots)[:frame+slots]
	ends := s.counts[frame:]
	clear(ends)
	if longest := s.countingSort(packed, ends, least, shift); longest > insertionRows {
		var start uint32
		for _, end := range ends {
			if end-start > insertionRows {
				s.distribute(packed[start:end])
			}
			start = end
		}
	}
	s.counts = s.counts[:frame]
}

// countingSort orders packed by slot, leaves the end of each slot in ends, and returns the size of the largest.
func (s *sorter) countingSort(packed []int64, ends []uint32, least int64, shift uint) (longest uint32) {
	scratch := s.room(len(packed))
	copy(scratch, packed)
	shift &= 63
	for _, x := range scratch {
		ends[(x-least)>>shift]++
	}
	var start uint32
	for slot, count := range ends {
		ends[slot], start, longest = start, start+count, max(longest, count)
	}
	for _, x := range scratch {
		end := &ends[(x-least)>>shift]
		packed[*end] = x
		*end++
	}
	return longest
}

// insertionSort takes its first step without a branch. Few rows need a second, so few branches are mispredicted.
func insertionSort(packed []int64) {
	if len(packed) == 0 {
		return
	}
	largest := packed[0]
	for i := 1; i < len(packed); i++ {
		x := min(largest, packed[i])
		largest = max(largest, packed[i])
		at := i - 1
		for ; at > 0 && packed[at-1] > x; at-- {
			packed[at] = packed[at-1]
		}
		packed[at] = x
	}
	packed[len(packed)-1] = largest
}
