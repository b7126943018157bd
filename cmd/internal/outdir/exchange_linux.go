package outdir

import (
	"strings"

	"golang.org/x/sys/unix"
)

// exchange swaps two folders in one step. NFS and some other file systems refuse.
func exchange(a, b string) error {
	return unix.Renameat2(unix.AT_FDCWD, a, unix.AT_FDCWD, b, unix.RENAME_EXCHANGE)
}

// hasAttributes reports whether a folder has an access list or other extended attributes that a new one would lack.
func hasAttributes(dir string) bool {
	list := make([]byte, 4096)
	n, err := unix.Listxattr(dir, list)
	if err != nil {
		return err == unix.ERANGE
	}
	names := string(list[:n])
	return strings.Contains(names, "user.") || strings.Contains(names, "posix_acl")
}
