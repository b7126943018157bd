package export

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spectral-seriation/seriate/cmd/internal/recap"
	"github.com/spectral-seriation/seriate/cmd/internal/rundir"
	"github.com/spectral-seriation/seriate/formats/detect"
	"github.com/spectral-seriation/seriate/internal/parallel"
)

// Sources is what an export reads. All paths but the run's may be empty.
type Sources struct {
	RunPath, ParticlesPath, IndicesPath, StackPath string
	// Reading applies to the particles and the stack. Its Memory is the budget of the whole export.
	Reading detect.Options
	// ByPosition ignores the names of rows.
	ByPosition bool
	Tilts      Tilts
	// Maps is nil unless they are wanted.
	Maps *Maps

	run rundir.Run
	// names has the run's roster, if there is one, and keys are its hashes.
	names []roster
	keys  []uint64
	// indices gives each row's number in the whole set, or is nil.
	indices   []int
	particles *detect.ParticleTable
	// expandedBy is the symmetry that the particles have been expanded by, if any.
	expandedBy       string
	group            *resultGroup
	stack            *detect.Input
	inTable, inStack match
	budget           budget
	// files lists what must not be overwritten.
	files    []string
	warnings []string
}

// Open opens the sources, and finds the run's rows in them. Close must follow even after an error.
func (s *Sources) Open(ctx context.Context) error {
	s.files = []string{filepath.Join(s.RunPath, rundir.SummaryFile), s.ParticlesPath, s.IndicesPath, s.StackPath}
	size, err := rundir.Measure(s.RunPath)
	if err != nil {
		return err
	}
	if s.Maps != nil {
		if err := s.findMaps(size.Particles); err != nil {
			return err
		}
	}
	if size.Rows > math.MaxInt32 && s.hasFiles() {
		return fmt.Errorf("the run has %d rows, and at most %d can be matched to a file", size.Rows, math.MaxInt32)
	}
	if err := s.reserveRun(size); err != nil {
		return err
	}
	steps := []func() error{s.readRun, func() error { return s.readNames(size) }, func() error { return s.openParticles(ctx) }}
	if err := parallel.For(ctx, s.Reading.Threads, len(steps), func(_, i int) error { return steps[i]() }); err != nil {
		return err
	}
	if s.particles != nil {
		s.expandedBy = s.symmetryFor(s.particles.Len())
		if err := s.particles.Expand(s.expandedBy); err != nil {
			return err
		}
		if err := s.reserveFile(s.ParticlesPath, s.particles.Len(), 0); err != nil {
			return err
		}
		if s.inTable, err = s.matchTable(ctx); err != nil {
			return err
		}
		if err := s.findGroup(ctx); err != nil {
			return err
		}
	}
	if s.StackPath != "" {
		err = s.openStack(ctx)
	}
	if s.Maps != nil && err == nil {
		err = s.openMaps(ctx)
	}
	if indices := s.trainedOn(); indices != "" && s.indices == nil {
		s.warn("cryoDRGN's config.yaml says that it was trained on the subset %s, so the .pkl files count rows of that subset; "+
			"add --indices %s for rows of the whole set", indices, indices)
	}
	s.keys = nil
	return err
}

// symmetryFor returns the run's, unless a file of so many rows has been expanded already, as the run's own rows have.
func (s *Sources) symmetryFor(rows int) string {
	if own := s.run.Input.Particles; own != nil && rows != s.run.Rows {
		return own.Symmetry
	}
	return ""
}

func (s *Sources) hasFiles() bool { return s.ParticlesPath != "" || s.StackPath != "" }

func (s *Sources) warn(format string, args ...any) {
	s.warnings = append(s.warnings, fmt.Sprintf(format, args...))
}

// Close releases the files, which were only read.
func (s *Sources) Close() {
	if s.particles != nil {
		_ = s.particles.Close()
	}
	if s.stack != nil {
		_ = s.stack.Close()
	}
	s.group.close()
	s.Maps.close()
}

// Matches says how the rows of each file were found.
func (s *Sources) Matches() (lines []string) {
	if s.particles != nil {
		lines = append(lines, s.ParticlesPath+" "+s.inTable.how)
	}
	if s.stack != nil {
		lines = append(lines, s.StackPath+" "+s.inStack.how)
	}
	return lines
}

func (s *Sources) readRun() (err error) {
	if s.run, err = rundir.Read(s.RunPath, true); err != nil {
		return err
	}
	if s.run.Summary = recap.Known(s.run.Summary); s.IndicesPath == "" {
		return nil
	}
	return s.readIndices()
}

// readNames makes the run's roster and its keys, if there is a file to look for them in.
func (s *Sources) readNames(size rundir.Size) (err error) {
	var scan func(visit func(int, []byte)) error
	if size.Named {
		scan = func(visit func(int, []byte)) error { return rundir.ReadNames(s.RunPath, size.Rows, visit) }
	}
	if s.hasFiles() && !s.ByPosition {
		s.names = inputRosters(size.Input.Path, size.Input.FileFormat, size.Rows, scan)
	}
	if s.names == nil || !size.Named {
		return nil
	}
	s.names[0].path, s.names[0].shuffled = "the run", true
	if s.keys, err = s.names[0].keys(false, roster{}); errors.Is(err, fs.ErrNotExist) {
		s.warn("the run has lost its %s, and so the names of its rows; they were matched by position", rundir.NamesFile)
		s.names, s.keys, err = nil, nil, nil
	}
	if err != nil {
		return fmt.Errorf("%w; repeat the run, or give --by-position", err)
	}
	return nil
}

// optionsFor gives --key to the file that can use it. An archive needs it sooner than a STAR file does.
func (s *Sources) optionsFor(path, other string) detect.Options {
	opt := s.Reading
	opt.Memory = s.budget.forOpening()
	hasParts := func(path string) bool {
		return slices.Contains([]string{".star", ".npz", ".pkl"}, filepath.Ext(strings.TrimSuffix(path, ".gz")))
	}
	isArchive := func(path string) bool { return hasParts(path) && !strings.Contains(filepath.Base(path), ".star") }
	if isArchive(other) || hasParts(other) && !hasParts(path) {
		opt.Key = ""
	}
	return opt
}

func (s *Sources) openParticles(ctx context.Context) (err error) {
	if s.ParticlesPath != "" {
		s.particles, err = detect.OpenParticleTable(ctx, s.ParticlesPath, s.optionsFor(s.ParticlesPath, s.StackPath))
	}
	return err
}

func (s *Sources) openStack(ctx context.Context) (err error) {
	opt := s.optionsFor(s.StackPath, s.ParticlesPath)
	// A cryoSPARC file gives its components unless it is asked for images. Asking always would cut volumes into them.
	opt.Images = opt.Images || filepath.Ext(s.StackPath) == ".cs"
	if s.stack, err = detect.Open(ctx, s.StackPath, opt); err != nil {
		return err
	}
	s.files = append(s.files, s.stack.Files...)
	rows, cols := s.stack.Dims()
	held := s.stack.Held()
	if s.particles != nil {
		held += nameBytes * int64(s.particles.Len())
	}
	if err := s.reserveFile(s.StackPath, rows, held); err != nil {
		return err
	}
	if s.inStack, err = s.matchStack(ctx); err != nil {
		return err
	}
	if axes := len(s.stack.Shape); axes != 2 && axes != 3 {
		return fmt.Errorf("%s holds rows of %d values with shape %v, and --average needs images or volumes", s.StackPath, cols, s.stack.Shape)
	}
	// A stack of the run's own shape is on the run's grid, whose pixel size may have come from a STAR file.
	if s.stack.PixelSize == 0 && slices.Equal(s.stack.Shape, s.run.Input.Shape) {
		s.stack.PixelSize = s.run.Input.PixelSize
	}
	return nil
}
