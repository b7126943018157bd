package detect

import (
	"encoding/json"
	"io"
	"os"
	"path/filepath"
)

// earlierOutputs returns the names of the files that seriate itself wrote into a folder, as its manifests list them.
func earlierOutputs(dir string) map[string]bool {
	const maxManifestBytes = 16 << 20
	written := map[string]bool{}
	for _, name := range []string{"summary.json", "export.json"} {
		file := openRegular(filepath.Join(dir, name))
		if file == nil {
			continue
		}
		var manifest struct {
			Program string
			Files   []string
		}
		if json.NewDecoder(io.LimitReader(file, maxManifestBytes)).Decode(&manifest) == nil && manifest.Program == "seriate" {
			for _, output := range append(manifest.Files, name) {
				written[output] = true
			}
		}
		_ = file.Close() // it was only read
	}
	return written
}

// openRegular opens a file for a look at it, or returns nil. Opening a pipe could wait for ever.
func openRegular(path string) *os.File {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	file, _ := os.Open(path)
	return file
}
