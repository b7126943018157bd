package sysmem

import (
	"math"
	"os"

	"golang.org/x/sys/unix"
)

// arenaBytes is the step in which the runtime reserves addresses for the heap.
const arenaBytes = 64 << 20

func addressable() int64 {
	room := int64(math.MaxInt64)
	for resource, key := range map[int]string{unix.RLIMIT_AS: "VmSize:", unix.RLIMIT_DATA: "VmData:"} {
		var limit unix.Rlimit
		if unix.Getrlimit(resource, &limit) != nil || limit.Cur >= math.MaxInt64 {
			continue
		}
		kibibytes, _ := number(os.DirFS("/"), "proc/self/status", key)
		room = min(room, heapWithin(int64(limit.Cur)-kibibytes<<10))
	}
	return room
}

// heapWithin returns the heap that so many free addresses can carry. It grows by whole arenas, and a quarter is lost
// to the holes that large arrays leave.
func heapWithin(addresses int64) int64 { return max(addresses, 0) / arenaBytes * arenaBytes / 4 * 3 }
