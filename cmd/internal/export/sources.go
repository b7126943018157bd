package export

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/spectral-seriation/seriate/cmd/internal/rundir"
	"github.com/spectral-seriation/seriate/formats/detect"
)

// Sources is what an export reads. All paths but the run's may be empty.
type Sources struct {
	RunPath, ParticlesPath, IndicesPath, StackPath string

	run       rundir.Run
	indices   []int
	particles detect.Particles
	stack     *detect.Input
	// files lists what must not be overwritten.
	files []string
}

// Open opens the sources, and checks that their rows are the run's. The options are for the stack. Close must follow
// even after an error.
func (s *Sources) Open(ctx context.Context, opt detect.Options) (err error) {
	if s.run, err = rundir.Read(s.RunPath, true); err != nil {
		return err
	}
	s.files = []string{filepath.Join(s.RunPath, rundir.SummaryFile), s.ParticlesPath, s.IndicesPath, s.StackPath}
	if s.IndicesPath != "" {
		if err := s.readIndices(); err != nil {
			return err
		}
	}
	if s.ParticlesPath != "" {
		if s.particles, err = detect.OpenParticles(s.ParticlesPath); err != nil {
			return err
		}
		if err := s.match(s.ParticlesPath, s.particles.Len()); err != nil {
			return err
		}
	}
	if s.StackPath != "" {
		return s.openStack(ctx, opt)
	}
	return nil
}

// Close releases the files, which were only read.
func (s *Sources) Close() {
	if s.particles != nil {
		_ = s.particles.Close()
	}
	if s.stack != nil {
		_ = s.stack.Close()
	}
}

func (s *Sources) readIndices() (err error) {
	if s.indices, err = detect.ReadIndices(s.IndicesPath); err != nil {
		return err
	}
	if len(s.indices) != s.run.Rows {
		return fmt.Errorf("%s has %d indices, but the run has %d rows; give the indices that its input was selected by",
			s.IndicesPath, len(s.indices), s.run.Rows)
	}
	sorted := slices.Sorted(slices.Values(s.indices))
	if sorted[0] < 0 {
		return fmt.Errorf("%s holds the index %d, and rows count from 0", s.IndicesPath, sorted[0])
	}
	for i := 1; i < len(sorted); i++ {
		if sorted[i] == sorted[i-1] {
			return fmt.Errorf("%s holds the index %d twice, so that particle would have two places", s.IndicesPath, sorted[i])
		}
	}
	return nil
}

func (s *Sources) openStack(ctx context.Context, opt detect.Options) (err error) {
	// A cryoSPARC file gives its components unless it is asked for images. Asking always would cut volumes into them.
	opt.Images = opt.Images || filepath.Ext(s.StackPath) == ".cs"
	if s.stack, err = detect.Open(ctx, s.StackPath, opt); err != nil {
		return err
	}
	s.files = append(s.files, s.stack.Files...)
	rows, cols := s.stack.Dims()
	if err := s.match(s.StackPath, rows); err != nil {
		return err
	}
	if axes := len(s.stack.Shape); axes != 2 && axes != 3 {
		return fmt.Errorf("%s holds rows of %d values with shape %v, and --average needs images or volumes", s.StackPath, cols, s.stack.Shape)
	}
	// A stack of the run's own shape is on the run's grid, whose pixel size may have come from a STAR file.
	if s.stack.PixelSize == 0 && slices.Equal(s.stack.Shape, s.run.Input.Shape) {
		s.stack.PixelSize = s.run.Input.PixelSize
	}
	if s.particles != nil && rows != s.particles.Len() {
		return fmt.Errorf("%s has %d rows, but %s has %d; both must be the whole set", s.StackPath, rows, s.ParticlesPath, s.particles.Len())
	}
	return nil
}

// match refuses a file whose rows cannot be the ones that the run's stand for.
func (s *Sources) match(path string, rows int) error {
	switch {
	case s.indices != nil:
		if last := slices.Max(s.indices); last >= rows {
			return fmt.Errorf("%s has %d rows, but %s places the run's %d rows up to index %d; with --indices, give the whole set",
				path, rows, s.IndicesPath, s.run.Rows, last)
		}
	case rows > s.run.Rows:
		return fmt.Errorf("%s has %d rows, but the run has %d; if the run was on a subset, give its --indices", path, rows, s.run.Rows)
	case rows < s.run.Rows:
		return fmt.Errorf("%s has %d rows, but the run has %d; give the file that the run's rows came from", path, rows, s.run.Rows)
	}
	return nil
}
