package outdir

import "golang.org/x/sys/unix"

// exchange swaps two folders in one step, on file systems that can.
func exchange(a, b string) error {
	return unix.RenamexNp(a, b, unix.RENAME_SWAP)
}

// hasAttributes reports whether a folder has tags or other extended attributes that a new one would lack.
func hasAttributes(dir string) bool {
	n, err := unix.Listxattr(dir, nil)
	return err == nil && n > 0
}
