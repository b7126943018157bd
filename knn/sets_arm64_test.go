//go:build !purego

package knn

import "testing"

// eachSet runs the test on NEON, if that is in use, and on plain Go.
func eachSet(t *testing.T, test func(t *testing.T)) {
	defer func(assembly bool) { useAssembly = assembly }(useAssembly)
	if useAssembly {
		t.Run("neon", test)
	}
	useAssembly = false
	t.Run("go", test)
}
