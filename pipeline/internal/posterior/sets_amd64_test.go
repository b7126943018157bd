//go:build !purego

package posterior

import "testing"

// eachSet runs the test on the instruction set in use and on each lesser one.
func eachSet(t *testing.T, test func(t *testing.T)) {
	defer func(assembly, avx512 bool) { useAssembly, useAVX512 = assembly, avx512 }(useAssembly, useAVX512)
	if useAVX512 {
		t.Run("avx512", test)
	}
	if useAVX512 = false; useAssembly {
		t.Run("avx2", test)
	}
	useAssembly = false
	t.Run("go", test)
}
