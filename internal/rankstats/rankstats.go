// Package rankstats is the line in which each MPI rank tells what it did, for tests and benchmarks to read.
package rankstats

import (
	"fmt"
	"strings"
)

// Show is the environment variable that has each rank of the command print its Stats at the end.
const Show = "SERIATE_MPI_STATS"

// Stats is what one rank has done since it joined.
type Stats struct {
	Rank, Threads int
	// Read counts the bytes read from files, on Linux. Sent and Received count those given to MPI and got from it,
	// not what its algorithms put on the wire.
	Read, Sent, Received int64
	// Waited is the seconds spent until the other ranks reached the same call, and Exchanged those from then on.
	Waited, Exchanged float64
}

const statsFormat = "rank %d: threads %d, bytes read %d, sent %d, received %d, seconds waiting %f, exchanging %f"

func (s Stats) String() string {
	return fmt.Sprintf(statsFormat, s.Rank, s.Threads, s.Read, s.Sent, s.Received, s.Waited, s.Exchanged)
}

// Parse finds the Stats in a job's output, by rank.
func Parse(output string) map[int]Stats {
	all := map[int]Stats{}
	for line := range strings.Lines(output) {
		var s Stats
		if _, err := fmt.Sscanf(strings.TrimPrefix(line, "seriate: "), statsFormat,
			&s.Rank, &s.Threads, &s.Read, &s.Sent, &s.Received, &s.Waited, &s.Exchanged); err == nil {
			all[s.Rank] = s
		}
	}
	return all
}
