package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/spectral-seriation/seriate/cmd/internal/export"
	"github.com/spectral-seriation/seriate/cmd/internal/outdir"
	"github.com/spectral-seriation/seriate/cmd/internal/recap"
	"github.com/spectral-seriation/seriate/particles"
)

type exportCommand struct {
	Dir string `arg:"" name:"run" help:"The folder that order or place wrote."`

	Out        outputFlags   `embed:""`
	Bins       int           `default:"10" placeholder:"K" help:"Number of bins (10)."`
	Equal      string        `enum:"arc,count" default:"arc" placeholder:"arc|count" help:"Give the bins equal arc length (the default) or equal count."`
	Overlap    float64       `placeholder:"F" help:"Widen each bin by F of its size, half on each side; 1 puts each row in two bins."`
	NoOutliers bool          `help:"Leave out the rows that are off the curve."`
	Motion     int           `placeholder:"M" help:"Cut along this column of motions.npy, counted from 0 (0, which is t)."`
	Part       *int          `placeholder:"P" help:"Take only this state, branch or well of part.npy, and spread the bins over it."`
	Range      *export.Range `placeholder:"FROM:TO" help:"Take only this stretch of t, within 0 to 6.28; on a loop it may pass through 0."`
	ByPart     bool          `help:"In place of bins, take each state, branch or well of part.npy whole, and leave out junk."`
	Particles  string        `placeholder:"FILE" help:"STAR or .cs file to cut into a subset for each bin."`
	Indices    string        `placeholder:"FILE" help:"For a run on a subset: the number in the whole set of each of its rows, as in cryoDRGN's --ind."`
	Average    string        `placeholder:"STACK" help:"Images or volumes to average in each bin."`
	Maps       bool          `help:"Reconstruct each bin from its particles, with half maps and their FSC."`
	Resolution float64       `placeholder:"Å" help:"Finest detail in those maps; a coarse one makes them smaller and quicker."`
	ByPosition bool          `help:"Match rows by position, whatever their names."`
	Tilts      string        `enum:"auto,none,listed,sorted" default:"auto" placeholder:"HOW" help:"The STAR file's rows are tilts of particles numbered as listed (cryoDRGN) or sorted (RECOVAR); or none are; or auto."`
	Memory     byteSize      `placeholder:"SIZE" help:"Memory budget, such as 1G; the default is what is free."`

	Stack stackFlags `embed:"" group:"Reading the particles and the stack:"`
	Poses poseFlags  `embed:"" group:"Reading the particles and the stack:"`
}

func (exportCommand) Help() string {
	return `It writes bin-00.pkl and so on (row numbers from 0), path.txt (a point of the curve for each bin), occupancy.csv and export.json. --particles adds bin-00.star, or bin-00.cs with its .csg, and so on. --average adds averages.mrcs, and average-00.mrc and so on for volumes. --maps adds map-00.mrc with its two half maps and so on, frame-00.mrc and so on (filtered and sharpened alike), fsc.csv, fsc-masked.csv, resolution.csv, and a report.html and a ChimeraX script, film.cxc, that play them. With --by-part the subsets are part-00.pkl and so on, every file has its part's number, and path.txt has each part's centre. Rows are matched by uid, image name or file name if the run had them, and else by position.

Examples:

  seriate export run -o bins --bins 10
  seriate export run -o bins --bins 8 --equal count --overlap 0.5 --particles particles.star
  seriate export run -o bins --indices ind.pkl --particles J42_particles.cs --no-outliers
  seriate export run -o bins --motion 1 --part 0 --range 1.5:4
  seriate export run -o film --bins 10 --maps
  seriate export run -o states --by-part --maps
  seriate export run -o bins --bins 24 --average stack.mrcs`
}

func (c *exportCommand) Run(s *session, parsed *kong.Context) error {
	opt := export.Options{
		ByPart: c.ByPart, Bins: c.Bins, EqualCount: c.Equal == "count", Overlap: c.Overlap, NoOutliers: c.NoOutliers,
		Motion: c.Motion, Part: c.Part, Range: c.Range, Threads: c.Out.Threads, Progress: s.progress.set,
	}
	maps, err := c.maps()
	if err = cmp.Or(c.checkByPart(parsed), opt.Validate(), err); err != nil {
		return usageError{err}
	}
	if err := refuseUnordered(c.Dir); err != nil {
		return err
	}
	memory := settleMemory(c.Memory, 1)
	if err := c.Out.apply(s); err != nil {
		return err
	}
	target := outdir.Target{Path: c.Out.Output, Manifest: export.Manifest, Force: c.Out.Force}
	if err := s.tryFolder(func() error { return target.Check(nil) }); err != nil {
		return err
	}
	src := &export.Sources{
		RunPath: c.Dir, ParticlesPath: c.Particles, IndicesPath: c.Indices, StackPath: c.Average,
		Reading: c.Stack.options(), ByPosition: c.ByPosition, Tilts: export.Tilts(c.Tilts), Maps: maps,
	}
	src.Reading.Memory, src.Reading.Threads, src.Reading.Progress = memory, c.Out.Threads, s.progress.opening
	defer src.Close()
	if err := src.Open(s.ctx); err != nil {
		return err
	}
	s.progress.set("binning", 0, 0)
	plan, err := export.NewPlan(s.ctx, src, opt)
	if err != nil {
		return err
	}
	s.beginWriting()
	warnings, err := plan.Write(s.ctx, target)
	if err != nil {
		return err
	}
	s.warn(warnings...)
	if counts := plan.Counts(); c.ByPart {
		parts := plan.Parts()
		s.say("parts   %d of %d, with %d to %d rows", len(counts), len(parts), slices.Min(counts), slices.Max(counts))
		s.say("%s", strings.Join(tableLines("        ", recap.Parts(parts)), "\n"))
	} else {
		s.say("bins    %d of equal %s, with %d to %d rows", c.Bins, map[string]string{"arc": "arc length", "count": "count"}[c.Equal],
			slices.Min(counts), slices.Max(counts))
	}
	for _, match := range src.Matches() {
		s.say("matched %s", fromHere(match))
	}
	if c.Maps {
		s.say("film    %s", export.FilmPath(target.Path))
	}
	s.say("folder  %s", target.Path)
	return nil
}

// checkByPart refuses the flags that say how to cut bins, even at their defaults.
func (c *exportCommand) checkByPart(parsed *kong.Context) error {
	for _, step := range parsed.Path {
		if c.ByPart && step.Flag != nil && slices.Contains([]string{"bins", "equal", "overlap", "motion", "part", "range"}, step.Flag.Name) {
			return fmt.Errorf("--by-part takes every part whole, so --%s cannot go with it; to cut one part into bins, give --part without --by-part",
				step.Flag.Name)
		}
	}
	return nil
}

// fromHere shortens a text that starts with the full path of a file below the working folder, as a run records it.
func fromHere(text string) string {
	if here, err := os.Getwd(); err == nil {
		return strings.TrimPrefix(text, here+string(os.PathSeparator))
	}
	return text
}

// maps returns what --maps asks for, or nil.
func (c *exportCommand) maps() (*export.Maps, error) {
	switch {
	case !c.Maps && (c.Resolution != 0 || c.Poses != poseFlags{}):
		return nil, errors.New("--resolution, --poses, --ctf and --passthrough apply only with --maps")
	case !c.Maps:
		return nil, nil
	case c.Bins > export.MostMaps:
		return nil, fmt.Errorf("--maps takes at most %d --bins", export.MostMaps)
	}
	return &export.Maps{Resolution: c.Resolution, Files: c.Poses.options(c.Stack.DataDir)}, particles.Options{Resolution: c.Resolution}.Validate()
}
