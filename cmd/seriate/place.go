package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spectral-seriation/seriate/cmd/internal/rundir"
	"github.com/spectral-seriation/seriate/pipeline"
)

type placeCommand struct {
	Model string `arg:"" help:"The model.npz or particles.npz of an earlier run, or that run's folder; or the folder of an embedding."`
	Input string `arg:"" help:"New rows of the same width, in any format that order reads; or more particles of the refinement."`

	Common runFlags      `embed:""`
	Noise  varianceFlags `embed:"" group:"When rows have their own uncertainty:"`
	Reader readerFlags   `embed:"" group:"Reading the input:"`
	Poses  poseFlags     `embed:"" group:"Reading particles, for a run of particles:"`
}

func (placeCommand) Help() string {
	return `The curve does not move, so t means the same in both runs. The model brings its own mask and scaling.

Examples:

  seriate place run/model.npz new.npy -o placed
  seriate place run z.49.pkl -o placed --skip-invalid
  seriate place embedded new.npy -o placed`
}

func (c *placeCommand) Run(s *session) error {
	var opt pipeline.Options
	if err := c.Noise.check(opt, false); err != nil {
		return usageError{err}
	}
	if err := c.Common.begin(s, &opt); err != nil {
		return err
	}
	if info, err := os.Stat(c.Model); err == nil && info.IsDir() {
		dir := c.Model
		if stored, err := readEmbedding(dir); err != nil {
			return err
		} else if stored != nil {
			return c.placeInEmbedding(s, stored, opt.Memory)
		}
		c.Model = filepath.Join(dir, rundir.ModelFile)
		if path := filepath.Join(dir, rundir.ParticleModelFile); isRegular(path) {
			c.Model = path
		}
		if _, err := os.Stat(c.Model); errors.Is(err, os.ErrNotExist) {
			return cmp.Or(refuseUnordered(dir),
				fmt.Errorf("%s has no %s; give a run of order that was made from rows, not from a matrix", dir, rundir.ModelFile))
		}
	}
	if rundir.IsParticleModel(c.Model) || filepath.Base(c.Model) == rundir.ParticleModelFile {
		if c.Noise.Variances != "" {
			return usageError{errors.New("particles bring their own uncertainty, so leave out --variances")}
		}
		return c.placeParticles(s, opt)
	} else if c.Poses != (poseFlags{}) {
		return usageError{errors.New("--poses, --ctf and --passthrough need a run of seriate particles")}
	}
	j := newJob(s, c.Common, opt.Memory, rundir.Input{Path: c.Input, Model: c.Model})
	if err := j.begin(true); err != nil {
		return err
	}
	model, err := rundir.ReadModel(c.Model)
	if err != nil {
		return err
	}
	in, err := j.open(c.Reader.options(opt.Memory))
	if err != nil {
		return err
	}
	defer func() { _ = in.Close() }()
	return j.computeWeighed(in, c.Noise, opt, func(opt pipeline.Options) (*pipeline.Result, error) {
		return model.Place(s.ctx, in.PreciseRows, opt)
	})
}
