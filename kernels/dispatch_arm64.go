//go:build !purego

package kernels

import "os"

// Every arm64 processor has NEON.
var useAssembly = os.Getenv("SERIATE_KERNEL") != "go"

func instructionSet() string {
	if useAssembly {
		return "neon"
	}
	return "go"
}

// lanes is the number of float32 in a vector.
func lanes() int { return 4 }

// panelWidth is the number of columns that the widest register tile holds.
func panelWidth() int { return 16 }

// sparseWidth is the most vectors of a block that one pass over a sparse matrix serves.
func sparseWidth() int { return 16 }
