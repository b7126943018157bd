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
	assembly = limit != Go && x.HasAVX2 && x.HasFMA && x.HasBMI2 && x.HasPOPCNT
	return assembly, assembly && limit != AVX2 && x.HasAVX512F && x.HasAVX512BW && x.HasAVX512DQ && x.HasAVX512VL
}

func instructionSet() string {
	switch {
	case useAVX512:
		return AVX512
	case useAssembly:
		return AVX2
	}
	return Go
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

// sparseWidth is how many of a block's remaining vectors the next pass over a sparse matrix serves.
func sparseWidth(left int) int {
	if left > lanes() && left >= 16 {
		return min(left/8*8, 32)
	}
	return min(left, lanes())
}

func sparsePass(dst *float32, offsets *int64, columns *int32, weights, src *float32, rows, entries, srcRows, stride, width int) bool {
	if width > lanes() {
		return sparseWideRows(dst, offsets, columns, weights, src, rows, entries, srcRows, stride, width)
	}
	return sparseRows(dst, offsets, columns, weights, src, rows, entries, srcRows, stride, width)
}
