package bench_test

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/spectral-seriation/seriate/formats/npy"
	"github.com/spectral-seriation/seriate/internal/testenv"
	"github.com/spectral-seriation/seriate/metrics"
)

// dataset is a loop that seriate synth makes.
type dataset struct {
	name   string
	args   []string
	volume string // in the shared data
}

var (
	rotorData = dataset{"rotor-10000", []string{"--rows", "10000", "--noise", "0.02"}, "rotor.npy"}
	// The oracle is left out, since it would compare each volume with the whole curve.
	stackData = dataset{"volumes-1000x128", []string{"molecule-volumes", "--rows", "1000", "--size", "128", "--no-oracle"}, ""}
	hugeData  = dataset{"trefoil-100000000x8", []string{"trefoil", "--rows", "100000000", "--dims", "8", "--no-oracle"}, ""}
)

func curveData(curve string, rows, dims int) dataset {
	return dataset{name: fmt.Sprintf("%s-%dx%d", curve, rows, dims), args: []string{curve, "--rows", strconv.Itoa(rows), "--dims", strconv.Itoa(dims)}}
}

// madeData is a dataset on disk.
type madeData struct {
	folder      string
	truth       []float64
	oracleError float64 // 0 if there is no oracle
}

// dataRoot is where data sets are kept, which is only for this benchmark unless a folder is named.
func dataRoot(b *testing.B) string {
	root, err := filepath.Abs(cmp.Or(os.Getenv("SERIATE_BENCH_DATA"), b.TempDir()))
	fatalIf(b, cmp.Or(err, os.MkdirAll(root, 0o777)))
	return root
}

// folder makes the data unless it has been kept. The command writes a folder whole or not at all.
func (d dataset) folder(b *testing.B, program string) string {
	folder := filepath.Join(dataRoot(b), d.name)
	if _, err := os.Stat(filepath.Join(folder, "x.npy")); err != nil {
		args := append([]string{"synth", "-o", folder}, d.args...)
		if d.volume != "" {
			args = append(args, "--volume", testenv.Shared(b, "data", "volumes", d.volume))
		}
		execute(b, program, args...)
	}
	return folder
}

func (d dataset) made(b *testing.B, program string) *madeData {
	m := &madeData{folder: d.folder(b, program)}
	m.truth = loadVector(b, m.folder, "truth.npy")
	if !slices.Contains(d.args, "--no-oracle") {
		m.oracleError = m.rankError(b, loadVector(b, m.folder, "oracle.npy"))
	}
	return m
}

func (m *madeData) input() string { return filepath.Join(m.folder, "x.npy") }

func (m *madeData) rankError(b *testing.B, t []float64) float64 {
	rankError, err := metrics.MeanRankError(m.truth, t, true)
	fatalIf(b, err)
	return rankError
}

func loadVector(b *testing.B, folder, name string) []float64 {
	file, size := openSized(b, filepath.Join(folder, name))
	values, _, err := npy.Read[float64](file, size)
	fatalIf(b, err)
	return values
}

// openSized opens a file until the benchmark ends.
func openSized(b *testing.B, path string) (*os.File, int64) {
	file, err := os.Open(path)
	fatalIf(b, err)
	b.Cleanup(func() { fatalIf(b, file.Close()) })
	info, err := file.Stat()
	fatalIf(b, err)
	return file, info.Size()
}

func fatalIf(b *testing.B, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}
