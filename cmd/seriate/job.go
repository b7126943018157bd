package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spectral-seriation/seriate/cmd/internal/export"
	"github.com/spectral-seriation/seriate/cmd/internal/rundir"
	"github.com/spectral-seriation/seriate/formats/detect"
	"github.com/spectral-seriation/seriate/particles"
	"github.com/spectral-seriation/seriate/pipeline"
)

// job is the course that order, particles and place share: check the folder, open, compute, write, tell.
type job struct {
	*session
	flags  runFlags
	folder rundir.Folder
	input  rundir.Input
	// memory is what the open files leave of the budget.
	memory int64
	// notes become warnings, and caveats join the verdict's reasons.
	notes, caveats []string
	// doubt is a note on how the input was read, which may also explain a failure.
	doubt string
	// table is the input, unless that is a matrix. It is for the report.
	table *detect.Input
	// again starts a command that reads the same input, for the report's next steps.
	again []string
	// particles is the whole result of a run on a refinement.
	particles *particles.Result
}

func newJob(s *session, flags runFlags, memory int64, input rundir.Input) *job {
	folder := rundir.Folder{Path: flags.Out.Output, Force: flags.Out.Force, Inputs: []string{input.Path, input.Mask, input.Model}}
	folder.Inputs = append(folder.Inputs, flags.Report.Color, flags.Report.Map)
	return &job{session: s, flags: flags, folder: folder, input: input, memory: memory}
}

// hold takes from the budget what stays in memory beside the work. A budget of 0 would mean none.
func (j *job) hold(bytes int64) { j.memory = max(j.memory-bytes, 1) }

// begin checks the folder before any work. The other ranks wait for that, since one that failed meanwhile would end
// the root between making its trial folder and removing it.
func (j *job) begin(hasModel bool) error {
	if err := j.check(hasModel); err != nil || j.cluster == nil {
		return err
	}
	_, err := j.cluster.Broadcast([]byte{0})
	return err
}

// check refuses an output folder that could not be written, as far as the input is known yet.
func (j *job) check(hasModel bool) error {
	if !j.isRoot() {
		return nil
	}
	return j.tryFolder(func() error { return j.folder.Check(hasModel, j.input.Names != nil) })
}

// standardInput is the path that formats/detect reads as that.
const standardInput = "-"

var errOneRankReads = errors.New("standard input reaches only one rank, and every rank must read the input; give a file")

func (j *job) open(opt detect.Options) (*detect.Input, error) {
	if j.input.Path == standardInput && j.cluster != nil {
		return nil, errOneRankReads
	}
	opt.Progress = j.progress.opening
	in, err := detect.Open(j.ctx, j.input.Path, opt)
	if err != nil {
		return nil, err
	}
	j.take(in)
	if !opt.Matrix && (in.Names != nil || len(in.Files) > 1) {
		if err := j.check(true); err != nil {
			_ = in.Close()
			return nil, err
		}
	}
	return in, nil
}

// take records what an open input says of itself.
func (j *job) take(in *detect.Input) {
	j.input.FileFormat, j.input.Shape, j.input.PixelSize, j.input.Names = in.Format, in.Shape, in.PixelSize, in.Names
	j.table, j.notes, j.caveats = in, append(j.notes, in.Notes...), in.Caveats
	j.folder.Inputs = append(j.folder.Inputs, in.Files...)
}

// compute runs the pipeline on so many rows of an input, in the memory that is left. The root then writes and
// describes the result.
func (j *job) compute(in *detect.Input, rows int, run func(memory int64) (*pipeline.Result, error)) error {
	shown, err := j.openOverlay(rows) // a file that does not fit is refused before the work
	if err != nil {
		return err
	}
	defer func() { _ = shown.Close() }()
	j.hold(in.Held() + shown.Held)
	timing := rundir.Timing{Started: j.started, Open: time.Since(j.started)}
	result, err := run(j.memory)
	if err = cmp.Or(in.Unchanged(), err); err != nil {
		if j.doubt != "" {
			err = fmt.Errorf("%w (%s)", err, j.doubt)
		}
		return naming(j.input.Path, err)
	}
	if !j.isRoot() {
		return nil
	}
	extras := shown.Extras
	if j.table != nil && result.Model != nil && j.cluster == nil { // a rank reads only its own rows
		extras.Table, extras.Columns = j.table.PreciseRows, j.table.Headings
	}
	result.Warnings = slices.Concat(j.notes, result.Warnings)
	for _, caveat := range j.caveats {
		result.Reasons = append(result.Reasons, strings.ToUpper(caveat[:1])+caveat[1:]+".")
	}
	j.beginWriting()
	whole := rundir.Run{Result: result, Input: j.input, Particles: j.particles, Extras: extras, Again: j.again}
	notes, err := j.folder.Write(j.ctx, whole, timing, j.flags.Out.Threads)
	if err != nil {
		return err
	}
	if _, err := os.Stat(filepath.Join(j.folder.Path, export.Manifest)); err == nil {
		notes = append(notes, j.folder.Path+" also holds an export, which is not of this run; export again with --force")
	}
	j.warn(slices.Concat(result.Warnings, notes)...)
	j.describe(result.Summary)
	if j.flags.Strict && result.Verdict != pipeline.Curve {
		return errVerdict
	}
	return nil
}

// naming puts a file's name before an error that lacks it.
func naming(path string, err error) error {
	if strings.Contains(err.Error(), path+":") || strings.HasPrefix(err.Error(), path+" has ") {
		return err
	}
	return fmt.Errorf("%s: %w", path, err)
}
