package outdir

import (
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"
)

const (
	stagingPrefix = ".seriate-partial-"
	stagingFormat = stagingPrefix + "%08x-%d-%08x" // machine, process, chance
	// Whether a process on another machine lives cannot be asked, so its folder is left for this long.
	foreignLifetime = 7 * 24 * time.Hour
)

// machine identifies the scope of process numbers: the host and, on Linux, the container.
var machine = sync.OnceValue(func() uint32 {
	host, _ := os.Hostname()
	namespace, _ := os.Readlink("/proc/self/ns/pid")
	return crc32.ChecksumIEEE([]byte(host + namespace))
})

func stagingName(machine uint32, process int, chance uint32) string {
	return fmt.Sprintf(stagingFormat, machine, process, chance)
}

func parseStaging(name string) (machine uint32, process int, ok bool) {
	if !strings.HasPrefix(name, stagingPrefix) {
		return 0, 0, false
	}
	var chance uint32
	_, err := fmt.Sscanf(name, stagingFormat, &machine, &process, &chance)
	return machine, process, err == nil && process > 0 && name == stagingName(machine, process, chance)
}

func isStaging(name string) bool {
	_, _, ok := parseStaging(name)
	return ok
}

// makeStaging creates a staging folder in parent, with the permissions of any new folder there.
func makeStaging(parent string) (string, error) {
	path := filepath.Join(parent, stagingName(machine(), os.Getpid(), rand.Uint32()))
	return path, os.Mkdir(path, 0o777)
}

// removeAbandoned removes from dir the staging folders of runs that were killed, once it has finished any
// moves that they had begun. Failure only leaves them there.
func removeAbandoned(dir string) {
	folder, err := os.Open(dir)
	if err != nil {
		return
	}
	names, _ := folder.Readdirnames(-1)
	_ = folder.Close()
	for _, name := range names {
		if path := filepath.Join(dir, name); isAbandoned(path) {
			finishMoves(path)
			_ = os.RemoveAll(path)
		}
	}
}

func isAbandoned(path string) bool {
	owner, process, ok := parseStaging(filepath.Base(path))
	if !ok {
		return false
	}
	if owner == machine() {
		return !isRunning(process)
	}
	info, err := os.Lstat(path)
	return err == nil && time.Since(info.ModTime()) > foreignLifetime
}
