package export

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"hash/maphash"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/spectral-seriation/seriate/formats/detect"
	"github.com/spectral-seriation/seriate/internal/parallel"
)

// roster gives the names of a file's rows. They are streamed, and only their hashes are ever held.
type roster struct {
	path string
	rows int
	// scan may call visit from several goroutines at once.
	scan func(visit func(row int, name []byte)) error
	// folder is where the named files lie, if that is known and the names leave it out.
	folder string
	// numbered marks a single stack, whose names are only its own image numbers.
	numbered bool
	// shuffled says that scan keeps to one goroutine, and visits the rows in no order.
	shuffled bool
}

// rowsPerTask of a particle table are a few hundred kilobytes, which stay in cache.
const rowsPerTask = 1024

const imageLabel = "rlnImageName"

// identityLabels are the columns that can say who a row is, the surest first.
var identityLabels = []string{"uid", imageLabel, "rlnReferenceImage", "rlnTomoParticleName"}

func hasLabel(table *detect.ParticleTable, label string) bool {
	return slices.ContainsFunc(table.Headings(), func(have string) bool {
		return strings.EqualFold(have, label) || label == imageLabel && have == "blob/path"
	})
}

// tableRosters returns a roster for each of the labels that the table has.
func tableRosters(ctx context.Context, path string, table *detect.ParticleTable, threads int, labels ...string) (all []roster) {
	for _, label := range labels {
		if hasLabel(table, label) {
			all = append(all, roster{path: path, rows: table.Len(), scan: func(visit func(int, []byte)) error {
				return parallel.Ranges(ctx, threads, table.Len(), rowsPerTask, func(_, lo, hi int) error {
					return table.Texts(label, lo, hi, visit)
				})
			}})
		}
	}
	return all
}

// inputRosters returns the names of an input's rows, if it has any.
func inputRosters(path, format string, rows int, scan func(visit func(int, []byte)) error) []roster {
	r := roster{path: path, rows: rows, scan: scan}
	whole, _ := filepath.Abs(path) // without a working folder, fewer names match
	switch {
	case scan == nil && format == "mrc":
		r.folder, r.numbered = filepath.Dir(whole), true
		r.scan = func(visit func(int, []byte)) error {
			var name []byte
			for row := range rows {
				name = append(append(strconv.AppendInt(name[:0], int64(row+1), 10), '@'), filepath.Base(path)...)
				visit(row, name)
			}
			return nil
		}
	case scan == nil:
		return nil
	case format == "folder":
		r.folder = whole
	}
	return []roster{r}
}

var nameSeed = maphash.MakeSeed()

// keys hashes each name, so that 000007@./a.mrcs and 7@a.mrcs get one key. With byFile, folders are left out. Stacks
// that are rewritten often keep their file name, though, so an image's folder must then be able to be that of other.
func (r roster) keys(byFile bool, other roster) ([]uint64, error) {
	keys, folder := make([]uint64, r.rows), []byte(filepath.ToSlash(other.folder))
	// Stores all over the keys miss the cache. In a loop of their own, the misses overlap.
	type entry struct{ row, key uint64 }
	pending := make([]entry, 0, rowsPerTask)
	flush := func() {
		for _, e := range pending {
			keys[e.row] = e.key
		}
		pending = pending[:0]
	}
	err := r.scan(func(row int, name []byte) {
		number, path, isImage := splitName(name)
		if byFile {
			cut := bytes.LastIndexByte(path, '/')
			if !isImage || r.folder != "" || len(folder) > 0 && endsInFolders(folder, path[:max(cut, 0)]) {
				path = path[cut+1:]
			}
		}
		if key := maphash.Bytes(nameSeed, path) + number*0x9e3779b97f4a7c15; !r.shuffled {
			keys[row] = key
		} else if pending = append(pending, entry{uint64(row), key}); len(pending) == cap(pending) {
			flush()
		}
	})
	flush()
	return keys, err
}

// splitName takes N@path apart. Any other name is the only image of its path.
func splitName(name []byte) (number uint64, path []byte, isImage bool) {
	digits := 0
	for ; digits < len(name) && name[digits]-'0' < 10; digits++ {
		number = 10*number + uint64(name[digits]-'0')
	}
	if isImage = digits > 0 && digits < len(name) && name[digits] == '@'; isImage {
		name = name[digits+1:]
	} else {
		number = 1
	}
	if !isPlainPath(name) {
		name = bytes.ReplaceAll(bytes.ToValidUTF8(name, []byte("\uFFFD")), []byte(`\`), []byte("/"))
	}
	for len(name) > 2 && (name[0] == '>' || name[0] == '.' && name[1] == '/') {
		name = name[1+bytes.IndexAny(name, ">/"):]
	}
	if n := len(name); n > 5 && (name[n-5] == ':' || name[n-4] == ':') {
		name = bytes.TrimSuffix(bytes.TrimSuffix(name, []byte(":mrcs")), []byte(":mrc"))
	}
	return number, name, isImage
}

// isPlainPath reports whether a path is ASCII without a backslash, eight bytes at a time.
func isPlainPath(path []byte) bool {
	const ones = 0x0101010101010101
	if len(path) < 8 {
		return !slices.ContainsFunc(path, func(b byte) bool { return b >= utf8.RuneSelf || b == '\\' })
	}
	odd := func(x uint64) uint64 { return x | (x ^ '\\'*ones - ones) } // a byte of zero borrows, and so sets its high bit
	found := odd(binary.LittleEndian.Uint64(path[len(path)-8:]))
	for ; len(path) > 8; path = path[8:] {
		found |= odd(binary.LittleEndian.Uint64(path))
	}
	return found&(0x80*ones) == 0
}

// endsInFolders reports whether a relative path, wherever it starts, could lead to the absolute one.
func endsInFolders(absolute, path []byte) bool {
	for bytes.HasPrefix(path, []byte("..")) {
		path = bytes.TrimPrefix(path[2:], []byte("/"))
	}
	rest, ok := bytes.CutSuffix(absolute, path)
	return ok && (len(rest) == 0 || len(path) == 0 || rest[len(rest)-1] == '/')
}

// examples quotes the names of the first few of the rows.
func (r roster) examples(rows []int) string {
	rows = rows[:min(len(rows), 3)]
	names := make([]string, len(rows))
	var mu sync.Mutex
	_ = r.scan(func(row int, name []byte) { // it has been read once, and the examples only add to an error
		if i := slices.Index(rows, row); i >= 0 {
			mu.Lock()
			defer mu.Unlock()
			names[i] = fmt.Sprintf("%.200q", name)
		}
	})
	return strings.Join(names, ", ")
}
