package hugepage

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"unsafe"
)

// advised reports whether the kernel holds the request for huge pages on the mapping in which an element lies.
func advised[T any](t *testing.T, element *T) bool {
	t.Helper()
	maps, err := os.ReadFile("/proc/self/smaps")
	if _, missing := os.Stat("/sys/kernel/mm/transparent_hugepage"); err != nil || missing != nil {
		t.Skip("this kernel has no transparent huge pages")
	}
	address, inside := uintptr(unsafe.Pointer(element)), false
	for line := range strings.Lines(string(maps)) {
		var lo, hi uintptr
		if _, err := fmt.Sscanf(line, "%x-%x", &lo, &hi); err == nil {
			inside = lo <= address && address < hi
		} else if inside && strings.HasPrefix(line, "VmFlags:") {
			return slices.Contains(strings.Fields(line), "hg")
		}
	}
	return false
}

func TestMake(t *testing.T) {
	for _, n := range []int{0, 1, 1 << 20} {
		array := Make[float32](n)
		if len(array) != n || slices.ContainsFunc(array, func(x float32) bool { return x != 0 }) {
			t.Errorf("did not get %d zeros", n)
		}
		if n > 1 && (!advised(t, &array[0]) || !advised(t, &array[n-1])) {
			t.Error("a large array is not on huge pages")
		}
	}
}

func TestReserveCoversLaterAllocations(t *testing.T) {
	Reserve(128 << 20)
	if array := make([]byte, 32<<20); !advised(t, &array[len(array)-1]) {
		t.Error("the heap is not on huge pages")
	}
}

func TestAVastArrayInUsedMemoryIsZeros(t *testing.T) {
	const n, step = vast/8 + 3, 509
	for range 2 {
		array := Make[int64](n)
		for i := n - 1; i >= 0; i -= step {
			if array[i] != 0 {
				t.Fatalf("element %d is %d", i, array[i])
			}
			array[i] = -1
		}
		if !advised(t, &array[n-1]) {
			t.Error("it is not on huge pages")
		}
		runtime.GC()
	}
}
