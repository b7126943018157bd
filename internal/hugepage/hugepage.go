// Package hugepage puts fresh memory on huge pages. Many Linux systems give them only on request, and the first
// touch of a small page is a fault that, in a virtual machine, can cost more than all the work done on that page.
// Elsewhere the package only allocates.
package hugepage

import (
	"reflect"
	"runtime/debug"
	"strings"
	"unsafe"
)

// size is that of a huge page on the usual processors.
const size = 2 << 20

// vast is the size from which Make does the clearing itself.
const vast = 128 << 20

// Make is make([]T, n) for a large array that is about to be filled. The runtime clears a whole array, on one thread
// and on small pages, if any part of it has been used before. [Reserve] covers that, and so does Make for a vast array.
func Make[T any](n int) []T {
	kind := reflect.TypeFor[T]()
	if bytes := n * int(kind.Size()); supported && bytes >= vast && kind.Kind() <= reflect.Complex128 { // numbers hold no pointers
		memory := uncleared(bytes)
		advise(uintptr(unsafe.Pointer(&memory[0])), uintptr(bytes))
		discard(memory)
		return unsafe.Slice((*T)(unsafe.Pointer(&memory[0])), n)
	}
	return makeAdvised[T](n)
}

func makeAdvised[T any](n int) []T {
	array := make([]T, n)
	if bytes := uintptr(n) * unsafe.Sizeof(array[0]); bytes >= size/4 {
		advise(uintptr(unsafe.Pointer(&array[0])), bytes)
	}
	return array
}

// uncleared returns heap memory of any content. A Builder is the one way to get that, and its string goes no further.
func uncleared(bytes int) []byte {
	var b strings.Builder
	b.Grow(bytes)
	b.WriteByte(0)
	return unsafe.Slice(unsafe.StringData(b.String()), bytes)
}

// Reserve puts the next bytes by which the heap grows on huge pages, for allocations of any size. It takes address
// space but no memory. It runs the collector, so it is for the start of a command, not for a library.
func Reserve(bytes int) {
	if !supported {
		return
	}
	defer debug.SetGCPercent(debug.SetGCPercent(-1)) // or the reservation would start a collection of its own
	skipToBoundary()
	makeAdvised[byte](bytes)
	debug.FreeOSMemory()
}

// skipped is never touched, so it takes no memory.
var skipped [2][]byte

// skipToBoundary takes the rest of the huge page in which the heap now ends. Part of that is in use, so it would
// stay on small pages.
func skipToBoundary() {
	const probe = 128 << 10 // too large for the runtime's caches, so it comes from the end of the heap
	skipped[0] = make([]byte, probe)
	end := uintptr(unsafe.Pointer(&skipped[0][0])) + probe
	skipped[1] = make([]byte, -end%size)
}
