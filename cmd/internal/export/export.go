// Package export cuts a run into bins along its curve, or into its parts, and writes what other programs need of each.
//
// Rows are found in other files by name where they have one, and else by position. Row numbers in the outputs
// refer to the whole set of particles. That is the run's own rows, unless indices say that the run saw only a subset.
//
// A folder or a single stack is matched by file name. For a run without names, a stack to average is still found
// through the image names of the particle file, if both are given. Bins have three digits or more when there are over
// 100, and the average of an empty one is zero. A run made from a matrix has no curve to measure, so its t stands for
// arc length.
package export

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spectral-seriation/seriate/cmd/internal/outdir"
	"github.com/spectral-seriation/seriate/cmd/internal/recap"
	"github.com/spectral-seriation/seriate/pipeline"
)

// Manifest is the file that describes an export.
const Manifest = "export.json"

// maxBins keeps a slip of the finger from filling a folder with files.
const maxBins = 10_000

// Options says how to cut a run.
type Options struct {
	// ByPart makes a bin of each part but junk. Of the choices below, only NoOutliers goes with it.
	ByPart bool
	Bins   int
	// EqualCount gives the bins the same number of rows, not the same arc length.
	EqualCount bool
	// Overlap widens each bin by this share of its size, half on each side.
	Overlap    float64
	NoOutliers bool
	// Motion is the one to cut along, counted from 0. Part and Range, if set, keep only their rows.
	Motion int
	Part   *int
	Range  *Range

	Threads int
	// Progress, if set, may be called from several goroutines at once.
	Progress func(stage string, done, total int)
}

// Validate reports an option that no run could be cut by.
func (o Options) Validate() error {
	switch {
	case o.Bins < 1 || o.Bins > maxBins:
		return fmt.Errorf("--bins must be from 1 to %d, not %d", maxBins, o.Bins)
	case !(o.Overlap >= 0 && o.Overlap <= float64(o.Bins-1)):
		return fmt.Errorf("--overlap is counted in bins, and must be from 0 to %d, not %g", o.Bins-1, o.Overlap)
	case o.Motion < 0:
		return errors.New("--motion counts from 0, and cannot be negative")
	case o.Part != nil && *o.Part < 0:
		return errors.New("--part counts from 0, and cannot be negative")
	}
	return nil
}

// Plan is a run that has been cut, and is ready to be written.
type Plan struct {
	src  *Sources
	opt  Options
	line line
	bins []bin
	// parts gives each bin's part, if the run is cut by part. The line's rows are then in order of part first.
	parts    []int
	warnings []string
	// averagers is how many bins the budget lets be averaged at once.
	averagers int
}

// NewPlan cuts the run into bins. The options must be valid.
func NewPlan(ctx context.Context, src *Sources, opt Options) (*Plan, error) {
	run := src.run
	arcLengths, err := newArcLengths(ctx, run.Result, opt.Threads)
	if err != nil {
		return nil, err
	}
	p := &Plan{src: src, opt: opt, warnings: src.warnings}
	if p.line, err = newLine(ctx, run.Result, arcLengths, opt); err != nil {
		return nil, err
	}
	byT := p.line.rows
	if err := p.cut(); err != nil {
		return nil, err
	}
	if err := p.reserve(); err != nil {
		return nil, err
	}
	p.review()
	if src.particles != nil {
		err = p.checkImaging(ctx, byT)
	}
	return p, err
}

func (p *Plan) cut() error {
	if p.opt.ByPart {
		return p.cutByPart()
	}
	if rows := len(p.line.rows); rows < p.opt.Bins {
		return fmt.Errorf("%d rows cannot fill %d bins; ask for fewer with --bins", rows, p.opt.Bins)
	}
	p.bins = p.line.cut(p.opt.Bins, p.opt.EqualCount, p.opt.Overlap)
	return nil
}

// review notes what the user should know before relying on the bins.
func (p *Plan) review() {
	run := p.src.run
	p.reviewShape()
	if run.Model == nil && run.Particles == nil {
		p.warn("the run has no curve, as it was made from a matrix, so there is no %s", pathText)
		if run.Method != pipeline.Auto && !p.opt.ByPart {
			p.warn("without a curve, arc length is taken to be t, which for --method %s also follows the density of rows", run.Method)
		}
	}
	if p.opt.Part != nil && p.opt.Motion == 0 && p.opt.Range == nil && len(p.bins) > 1 && p.line.isNoise(run.SD) {
		p.warn("within part %d, t varies little more than its noise, as in a side branch or a compact state, so the bins hardly differ; "+
			"--bins 1 keeps the part whole, and ordering its rows alone follows it", *p.opt.Part)
	}
	var empty []int
	for k, b := range p.bins {
		if b.count() == 0 {
			empty = append(empty, k)
		}
	}
	if len(empty) > 0 {
		p.warn("no rows fall in %s; use fewer --bins, or --equal count", p.nameBins(empty))
	}
}

// reviewShape notes where the run's shape does not suit the way that it is cut.
func (p *Plan) reviewShape() {
	run := p.src.run
	takesAll, onlyWells := p.opt.Part == nil && len(run.Parts) > 1, recap.OnlyWells(run.Parts)
	switch {
	case p.opt.ByPart:
		if recap.IsUnsure(run.Summary) {
			p.warn("the run's shape is unsure, with a support of %.2f, so other samples of the rows may give other parts", run.Support)
		}
		return
	case run.Verdict == pipeline.Curve:
		return
	case takesAll && !onlyWells:
		p.warn("the run's verdict is %q: it has %d parts, which a bin may mix; --part takes one of them", run.Verdict, len(run.Parts))
	case len(run.Motions) > 1:
		p.warn("the run's verdict is %q: the bins follow motion %d of its %d, and average over the rest; --motion chooses, from 0",
			run.Verdict, p.opt.Motion, len(run.Motions))
	default:
		p.warn("the run's verdict is %q, so the bins may not follow one motion; see its report", run.Verdict)
	}
	if takesAll && onlyWells && run.Part != nil && p.line.mixes(run.Result) {
		p.warn("the run's %d wells overlap along this motion, so a bin may mix them; --by-part keeps them apart", len(run.Parts))
	}
}

func (p *Plan) warn(format string, args ...any) {
	p.warnings = append(p.warnings, fmt.Sprintf(format, args...))
}

// Counts returns the number of rows in each bin.
func (p *Plan) Counts() []int {
	counts := make([]int, len(p.bins))
	for k, b := range p.bins {
		counts[k] = b.count()
	}
	return counts
}

// Write writes every file or none, and returns the warnings.
func (p *Plan) Write(ctx context.Context, target outdir.Target) ([]string, error) {
	target.Inputs = p.src.files
	var files []outdir.File
	if table := p.src.particles; table != nil {
		files = p.subsetFiles(ctx, table, table.Extension(), p.src.inTable)
	}
	if p.src.Maps != nil { // first, as it takes longest
		files = slices.Concat(p.mapFiles(ctx, target.Path), files)
	}
	if p.src.group != nil {
		files = append(files, p.groupFiles(ctx, target.Path)...)
	}
	if p.src.stack != nil {
		files = append(files, p.averageFiles(ctx)...)
	}
	switch {
	case p.src.run.Model == nil:
	case p.point(0) == nil:
		p.warn("that part is junk, so there is no %s, and its bins mean little; --bins 1 keeps it whole", pathText)
	default:
		files = append(files, p.pathFile())
	}
	if !p.opt.ByPart {
		files = append(files, outdir.File{Name: occupancyFile, Write: p.writeOccupancy})
	}
	for k := range p.bins {
		files = append(files, p.indexFile(k))
	}
	notes, err := target.Publish(ctx, p.opt.Threads, files, p.record)
	return slices.Concat(p.warnings, notes), err
}

func (p *Plan) binName(k int) string {
	if p.opt.ByPart {
		return p.numbered("part", k)
	}
	return p.numbered("bin", k)
}

// numbered adds a bin's number to a word, or its part's. All have one width, so that names sort as the bins do.
func (p *Plan) numbered(word string, k int) string {
	last := len(p.bins) - 1
	if p.opt.ByPart {
		k, last = p.parts[k], p.parts[last]
	}
	return fmt.Sprintf("%s-%0*d", word, max(2, len(strconv.Itoa(last))), k)
}

func (p *Plan) nameBins(bins []int) string {
	const most = 8
	var names []string
	for _, k := range bins[:min(len(bins), most)] {
		names = append(names, p.binName(k))
	}
	if len(bins) > most {
		names = append(names, fmt.Sprintf("and %d more", len(bins)-most))
	}
	return strings.Join(names, ", ")
}
