//go:build !linux

package hugepage

const supported = false

func advise(_, _ uintptr) {}

func discard(memory []byte) { clear(memory) }
