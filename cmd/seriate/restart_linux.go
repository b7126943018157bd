//go:build cgo

package main

import (
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// restartIfConfined starts the program again with thrifty threads if its address space is limited. Where a C compiler
// is at hand, os/user links the C library, which reserves 64 MB of heap and 8 MB of stack for each thread, and reads
// its settings only at the start. A few threads would take all that the limit leaves.
func restartIfConfined() {
	const setting, stackBytes = "MALLOC_ARENA_MAX", 1 << 20
	var addresses, stack unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_AS, &addresses) != nil || addresses.Cur == unix.RLIM_INFINITY || os.Getenv(setting) == "1" {
		return
	}
	self, err := os.Executable()
	if err != nil || os.Setenv(setting, "1") != nil {
		return
	}
	if unix.Getrlimit(unix.RLIMIT_STACK, &stack) == nil {
		stack.Cur = min(stack.Cur, stackBytes)
		_ = unix.Setrlimit(unix.RLIMIT_STACK, &stack)
	}
	_ = syscall.Exec(self, os.Args, os.Environ()) // if it fails, the run goes on with less room
}
