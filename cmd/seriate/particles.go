package main

import (
	"errors"
	"fmt"

	"github.com/alecthomas/kong"

	"github.com/spectral-seriation/seriate/cmd/internal/rundir"
	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/formats/detect"
	"github.com/spectral-seriation/seriate/internal/symmetry"
	"github.com/spectral-seriation/seriate/particles"
	"github.com/spectral-seriation/seriate/pipeline"
)

type particlesCommand struct {
	Input string `arg:"" help:"A refinement's STAR or .cs file; or images, with --poses and --ctf."`

	Common     runFlags `embed:""`
	Mask       string   `placeholder:"MAP" help:"Look for motion only where this map, of any box, is above 0."`
	Symmetry   string   `placeholder:"GROUP" help:"The refinement's point group: Cn, Dn, T, O, I, or I1 to I4. Each particle gets a row for each copy."`
	Resolution float64  `placeholder:"Å" help:"Finest detail to use; the default keeps what says most about a motion."`
	Topology   string   `enum:"auto,loop,open" default:"auto" placeholder:"NAME" help:"auto, or fit one curve that is a loop or open."`
	Seed       uint64   `placeholder:"S" help:"Seed of every random choice (0)."`

	Poses   poseFlags `embed:"" group:"Reading the particles:"`
	DataDir string    `name:"datadir" placeholder:"DIR" group:"Reading the particles:" help:"Folder from which the paths in a STAR, .cs or list file start."`
}

// poseFlags name the files that go with a refinement's particles.
type poseFlags struct {
	Passthrough string `placeholder:"FILE" help:"The cryoSPARC job's passthrough file, if it is not beside the .cs file."`
	Poses       string `placeholder:"FILE" help:"cryoDRGN's pose.pkl for the images."`
	CTF         string `name:"ctf" placeholder:"FILE" help:"cryoDRGN's ctf.pkl for the images."`
}

func (f poseFlags) options(dataDir string) detect.StackOptions {
	return detect.StackOptions{DataDir: dataDir, Passthrough: f.Passthrough, Poses: f.Poses, CTF: f.CTF}
}

func (particlesCommand) Help() string {
	return `It finds the motion in the particles of a 3-D refinement, and tests between the half sets whether it is real. Beside what order writes, it writes latent.npy, precision.npy, mean.mrc, variance.mrc, component-0.mrc and so on, and particles.npz in place of model.npz.

Examples:

  seriate particles Refine3D/job042/run_data.star -o run
  seriate particles J42/J42_particles.cs -o run --mask arm.mrc
  seriate particles Refine3D/job042/run_data.star -o run --symmetry C4
  seriate particles particles.128.mrcs -o run --poses pose.pkl --ctf ctf.pkl
  seriate export run -o film --bins 10 --maps`
}

func (c *particlesCommand) Run(s *session, parsed *kong.Context) error {
	own := particles.Options{Resolution: c.Resolution, Topology: pipeline.Topology(c.Topology), Symmetry: c.Symmetry, Seed: c.Seed}
	if err := own.Validate(); err != nil {
		return usageError{err}
	}
	var common pipeline.Options
	if err := c.Common.begin(s, &common); err != nil {
		return err
	}
	j := newJob(s, c.Common, common.Memory, rundir.Input{Path: c.Input, Mask: c.Mask})
	j.again = readAgain(parsed, c.Input)
	return j.onParticles(c.Poses.options(c.DataDir), common, own, func(in *detect.Input, stack formats.Stack, opt particles.Options) (_ *particles.Result, err error) {
		if box := in.Shape[0]; c.Mask != "" {
			if opt.Mask, opt.MaskPixelSize, err = detect.OpenCubeMask(s.ctx, c.Mask, box); err != nil {
				return nil, err
			}
		}
		return particles.Order(s.ctx, stack, opt)
	})
}

// placeParticles is place for a model of particles.
func (c *placeCommand) placeParticles(s *session, common pipeline.Options) error {
	model, err := rundir.ReadParticleModel(c.Model)
	if err != nil {
		return err
	}
	j := newJob(s, c.Common, common.Memory, rundir.Input{Path: c.Input, Model: c.Model})
	return j.onParticles(c.Poses.options(c.Reader.Stack.DataDir), common, particles.Options{Symmetry: model.Symmetry()},
		func(_ *detect.Input, stack formats.Stack, opt particles.Options) (*particles.Result, error) {
			return model.Place(s.ctx, stack, opt)
		})
}

// onParticles is the course of a job whose input is a refinement.
func (j *job) onParticles(files detect.StackOptions, common pipeline.Options, opt particles.Options,
	run func(*detect.Input, formats.Stack, particles.Options) (*particles.Result, error),
) error {
	if j.input.Path == standardInput {
		return usageError{errors.New("particles cannot come from standard input, as the file names their stacks; give its path")}
	}
	j.folder.Particles = true
	if err := j.begin(false); err != nil {
		return err
	}
	files.Memory, files.Progress = common.Memory, j.progress.opening
	in, stack, err := detect.OpenStack(j.ctx, j.input.Path, files)
	if err != nil {
		return err
	}
	defer func() { _ = in.Close() }()
	j.take(in)
	group, _ := symmetry.Parse(opt.Symmetry) // it has been validated
	if j.input.Names != nil && len(group) > 1 {
		j.input.Names = make([]string, len(in.Names)*len(group))
		for row := range j.input.Names {
			j.input.Names[row] = in.Names[row/len(group)]
		}
	}
	if err := j.check(false); err != nil {
		return err
	}
	opt.SkipInvalid, opt.Threads, opt.Progress, opt.Cluster = common.SkipInvalid, common.Threads, common.Progress, common.Cluster
	return j.compute(in, len(stack.Poses)*len(group), func(memory int64) (*pipeline.Result, error) {
		opt.Memory = memory
		result, err := run(in, stack, opt)
		if result == nil {
			return nil, err
		}
		j.particles, j.input.Particles = result, rundir.NewRefinement(j.input.Path, files, result.Findings)
		j.input.Particles.Fingerprint, err = rundir.Fingerprint(stack)
		return result.Result, err
	})
}

// particleMethod describes the choices of a run on particles.
func particleMethod(r *particles.Result) string {
	return fmt.Sprintf("particles to %.3g Å, %s", r.Findings.Resolution, count(r.Rank, "component"))
}
