//go:build mpi && !linux

package mpi

import (
	"runtime"
	"slices"
)

// allowedCores returns a 1 for each of the machine's cores, since processes are not bound here.
func allowedCores() []float64 { return slices.Repeat([]float64{1}, runtime.NumCPU()) }
