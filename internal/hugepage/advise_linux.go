package hugepage

import (
	"os"

	"golang.org/x/sys/unix"
)

const supported = true

// advise covers whole huge pages, and so a little of the heap on either side, which does no harm.
func advise(address, bytes uintptr) {
	lo, hi := address&^(size-1), (address+bytes+size-1)&^(size-1)
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, lo, hi-lo, unix.MADV_HUGEPAGE) // without them, memory is only slower
}

// discard makes memory read as zeros, by giving its pages back. That fails unless it starts on a page.
func discard(memory []byte) {
	whole := len(memory) &^ (os.Getpagesize() - 1)
	if unix.Madvise(memory[:whole], unix.MADV_DONTNEED) == nil {
		memory = memory[whole:]
	}
	clear(memory)
}
