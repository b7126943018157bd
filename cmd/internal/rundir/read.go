package rundir

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/spectral-seriation/seriate/particles"
	"github.com/spectral-seriation/seriate/pipeline"
)

// summaryFormat is the newest layout of a run that Read understands.
const summaryFormat = 1

// Read reads a run's summary and arrays, and checks that they agree. It loads the model only on request, and never
// the names.
func Read(dir string, withModel bool) (Run, error) {
	s, err := readSummary(dir)
	if err != nil {
		return Run{}, err
	}
	r := Run{Result: &pipeline.Result{Summary: s.Summary}, Input: s.Input, CentralRows: s.CentralRows}
	for _, err := range []error{
		readVector(&r.T, dir, TFile, s.Rows),
		readVector(&r.Order, dir, OrderFile, s.Rows),
		readVector(&r.SD, dir, SDFile, s.Rows),
		readVector(&r.Outlier, dir, OutlierFile, s.Rows),
	} {
		if err != nil {
			return Run{}, err
		}
	}
	if !isSorted(r.T, r.Order) {
		return Run{}, fmt.Errorf("%s: %s and %s do not belong together; repeat the run", dir, TFile, OrderFile)
	}
	if slices.Contains(s.Files, MotionsFile) {
		if err := r.readMotions(dir); err != nil {
			return Run{}, err
		}
	}
	if slices.Contains(s.Files, PartFile) {
		if err := r.readPart(dir); err != nil {
			return Run{}, err
		}
	}
	if withModel && slices.Contains(s.Files, ParticleModelFile) {
		r.Particles = &particles.Result{Result: r.Result}
		r.Particles.Model, err = ReadParticleModel(filepath.Join(dir, ParticleModelFile))
	} else if withModel && slices.Contains(s.Files, ModelFile) {
		r.Model, err = ReadModel(filepath.Join(dir, ModelFile))
	}
	return r, err
}

// Size is what is known of a run before its arrays are read.
type Size struct {
	Rows int
	// Bytes is the memory that Read takes, model included.
	Bytes int64
	// Named says that the rows have names, for ReadNames.
	Named bool
	Input Input
	// Particles is set for a run on a refinement.
	Particles *Refinement
}

// Measure reads only a run's summary.
func Measure(dir string) (Size, error) {
	s, err := readSummary(dir)
	size := Size{Rows: s.Rows, Named: slices.Contains(s.Files, NamesFile), Input: s.Input, Particles: s.Particles}
	// A model is held as it was stored while it is unpacked.
	for name, copies := range map[string]int64{TFile: 1, OrderFile: 1, SDFile: 1, OutlierFile: 2, MotionsFile: 1, PartFile: 1, ModelFile: 3, ParticleModelFile: 2} {
		if info, err := os.Stat(filepath.Join(dir, name)); err == nil && slices.Contains(s.Files, name) {
			size.Bytes += copies * info.Size()
		}
	}
	return size, err
}

// ReadModel loads a model.npz.
func ReadModel(path string) (*pipeline.Model, error) { return load(path, pipeline.LoadModel) }

func load[T any](path string, parse func(io.ReaderAt, int64) (*T, error)) (*T, error) {
	file, size, err := open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	model, err := parse(file, size)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return model, nil
}

func readSummary(dir string) (s summary, err error) {
	const expected = "give the folder that `seriate order` or `seriate place` wrote"
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return s, fmt.Errorf("%s is not a folder; %s", dir, expected)
	}
	path := filepath.Join(dir, SummaryFile)
	text, err := os.ReadFile(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return s, fmt.Errorf("%s has no %s; %s", dir, SummaryFile, expected)
	case err != nil:
		return s, err
	}
	err = json.Unmarshal(text, &s)
	switch {
	case s.Format > summaryFormat:
		return s, fmt.Errorf("%s has format %d, and this program reads up to %d; use a newer seriate",
			path, s.Format, summaryFormat)
	case err != nil:
		return s, fmt.Errorf("%s is damaged: %w; repeat the run", path, err)
	case s.Rows <= 0 || s.Topology != pipeline.Loop && s.Topology != pipeline.Open:
		return s, fmt.Errorf("%s is not the summary of a run; %s", path, expected)
	}
	return s, nil
}

func open(path string) (*os.File, int64, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, 0, fmt.Errorf("%s: %w", path, errors.Unwrap(err))
	}
	file, err := os.Open(path)
	return file, info.Size(), err
}

// isSorted reports whether order lists every row once, by increasing t in [0, 2π], with NaN last.
func isSorted(t []float64, order []int64) bool {
	seen := make([]bool, len(t))
	last := 0.0
	for _, row := range order {
		if row < 0 || row >= int64(len(t)) || seen[row] {
			return false
		}
		if inPlace := t[row] >= last && t[row] <= 2*math.Pi; !inPlace && !math.IsNaN(t[row]) {
			return false
		}
		seen[row], last = true, t[row]
	}
	return true
}
