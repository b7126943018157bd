//go:build !purego

package kernels

import (
	"os"

	"golang.org/x/sys/cpu"
)

// useAssembly is read by the Go side of each kernel, and useAVX512 by the assembly.
var useAssembly, useAVX512 = choose(os.Getenv("SERIATE_KERNEL"))

// choose returns the best that the processor has, up to the named instruction set.
func choose(limit string) (assembly, avx512 bool) {
	x := &cpu.X86
	assembly = limit != "go" && x.HasAVX2 && x.HasFMA && x.HasBMI2 && x.HasPOPCNT
	return assembly, assembly && limit != "avx2" && x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL
}

func instructionSet() string {
	switch {
	case useAVX512:
		return "avx512"
	case useAssembly:
		return "avx2"
	}
	return "go"
}

// lanes is the number of float32 in a vector.
func lanes() int {
	if useAVX512 {
		return 16
	}
	return 8
}

// panelWidth is the number of columns that the widest register tile holds.
func panelWidth() int {
	if useAVX512 {
		return 64
	}
	return 16
}

// sparseWidth is the most vectors of a block that one pass over a sparse matrix serves.
func sparseWidth() int { return lanes() }
