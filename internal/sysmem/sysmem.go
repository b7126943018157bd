// Package sysmem tells how much memory the process can still use, so that work that cannot fit is refused
// before it starts rather than killed half way.
package sysmem

import (
	"fmt"
	"math"
)

// guess stands in where the system does not say.
const guess = 4 << 30

// Available returns the bytes that are free for this process, within the limits of its container and those on its
// address space.
func Available() int64 { return Share(1) }

// Share is Available for one of several processes that divide the machine's memory between them.
func Share(processes int) int64 {
	free, ok := available()
	if !ok {
		free = guess
	}
	return min(max(free, 0)/int64(processes), Addressable())
}

// Addressable returns how much more the heap can grow under the process's own limits (ulimit -v and -d), or
// math.MaxInt64 if it has none. Past them the runtime would end the process.
func Addressable() int64 { return addressable() }

// Budget returns the given budget if there is one, and otherwise what is available.
func Budget(given int64) int64 {
	if given > 0 {
		return given
	}
	return Available()
}

// Format writes a size in decimal units, such as "1.5 GB". It rounds up, so that a budget of the size named suffices.
func Format(bytes int64) string {
	if bytes < 1000 {
		return fmt.Sprintf("%d B", bytes)
	}
	size, units := float64(bytes)/1000, "kMGTPE"
	for size > 999 {
		size, units = size/1000, units[1:]
	}
	if size <= 9.9 {
		return fmt.Sprintf("%.1f %cB", math.Ceil(10*size)/10, units[0])
	}
	return fmt.Sprintf("%.0f %cB", math.Ceil(size), units[0])
}
