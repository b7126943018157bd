//go:build !purego

package kernels

import "os"

// Every arm64 processor has NEON.
var useAssembly = os.Getenv("SERIATE_KERNEL") != Go

func instructionSet() string {
	if useAssembly {
		return NEON
	}
	return Go
}

// lanes is the number of float32 in a vector.
func lanes() int { return 4 }

// panelWidth is the number of columns that the widest register tile holds.
func panelWidth() int { return 16 }

// sparseWidth is how many of a block's remaining vectors the next pass over a sparse matrix serves.
func sparseWidth(left int) int { return min(left, 16) }

func sparsePass(dst *float32, offsets *int64, columns *int32, weights, src *float32, rows, entries, srcRows, stride, width int) bool {
	return sparseRows(dst, offsets, columns, weights, src, rows, entries, srcRows, stride, width)
}
