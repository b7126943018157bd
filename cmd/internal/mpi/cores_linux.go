//go:build mpi

package mpi

import "golang.org/x/sys/unix"

// allowedCores returns a list of fixed length, with 1 for each core that this process may run on.
func allowedCores() []float64 {
	var set unix.CPUSet
	_ = unix.SchedGetaffinity(0, &set) // an empty set leaves the process one thread
	cores := make([]float64, 1024)
	for core := range cores {
		if set.IsSet(core) {
			cores[core] = 1
		}
	}
	return cores
}
