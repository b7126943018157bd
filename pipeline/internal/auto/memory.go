package auto

import (
	"cmp"
	"slices"
)

// Bytes bounds the memory that Find takes for a sample of so many rows and components, beyond what it takes for a few
// components with no option given.
func (o Options) Bytes(rows, rank int) int64 {
	points := 2 * 4 * int64(rows) * int64(rank) // as they are given, and as they are picked
	if o.givenBandwidth() == 0 && !o.Untruncated && !o.AllRows {
		return points
	}
	if !o.AllRows {
		rows = min(rows, 2*landmarkRows)
	}
	return points + o.Kernel.Bytes(rows, cmp.Or(o.givenBandwidth(), slices.Max(usualBandwidths)))
}
