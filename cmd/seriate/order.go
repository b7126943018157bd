package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/alecthomas/kong"

	"github.com/spectral-seriation/seriate/cmd/internal/given"
	"github.com/spectral-seriation/seriate/cmd/internal/rundir"
	"github.com/spectral-seriation/seriate/formats/detect"
	"github.com/spectral-seriation/seriate/pipeline"
)

type orderCommand struct {
	Input string `arg:"" help:"The rows: NPY, NPZ, MRC, STAR, .cs, pickle or text; a folder or list of volumes or frames; or - for standard input."`

	Common runFlags      `embed:""`
	Mask   string        `placeholder:"FILE" help:"Weights in the shape of one image, volume or row; 0 ignores a value."`
	Matrix matrixValue   `placeholder:"KIND" help:"A matrix between items holds distance, similarity or auto (the flag alone); none reads a symmetric table as rows."`
	Method methodFlags   `embed:"" group:"Overriding a choice:"`
	Noise  varianceFlags `embed:"" group:"When rows have their own uncertainty:"`
	Reader readerFlags   `embed:"" group:"Reading the input:"`
}

type methodFlags struct {
	Method      string     `enum:"auto,spectral,hybrid" default:"auto" placeholder:"NAME" help:"auto, spectral (the paper's Algorithm 1 or 2) or hybrid (its Algorithm 3)."`
	Topology    string     `enum:"auto,loop,open" default:"auto" placeholder:"NAME" help:"auto, loop or open."`
	Start       *string    `placeholder:"ROW" help:"Row, by its name or counted from 0, that gets t = 0 on a loop, or whose end comes first on an open curve."`
	End         *string    `placeholder:"ROW" help:"With --start: order along the likeliest route from that row to this one."`
	Scale       string     `enum:"none,columns,rows" default:"none" placeholder:"WHAT" help:"Standardise none, columns or rows first."`
	Rank        rankValue  `placeholder:"R" help:"Principal components to keep: auto, none (every column), range or a number."`
	Sigma       sigmaValue `placeholder:"S" help:"Bandwidth: auto, scan, theory, or a number in the input's units."`
	Laplacian   string     `enum:"auto,symmetric,averaged,random-walk,density" default:"auto" placeholder:"NAME" help:"auto, symmetric, averaged, random-walk or density."`
	Neighbors   *int       `placeholder:"K" help:"About K edges a row; 0 keeps all above the cut-off."`
	Cutoff      *float64   `placeholder:"W" help:"Drop kernel weights below W."`
	Delta       *float64   `placeholder:"D" help:"Share of rows at each end that hybrid places by graph distance (0.1)."`
	NoSelfLoops bool       `help:"Drop the kernel's diagonal, which spectral and hybrid keep."`
	AllRows     bool       `help:"Put every row in the graph, not a sample."`
	Seed        uint64     `placeholder:"S" help:"Seed of every random choice (0)."`
}

func (orderCommand) Help() string {
	return `With no flags it chooses everything itself, and gives a verdict on whether the rows lie on a curve. It writes t.npy, order.npy, t_sd.npy, outlier.npy, summary.json, model.npz, report.html and, if the rows have names, order.csv. Several motions go in motions.npy, and states or branches in part.npy.

Examples:

  seriate order examples/loop.npy -o out
  seriate order z.49.pkl -o out --strict
  seriate order volumes/ -o out --mask mask.mrc --memory 4G
  seriate order table.csv -o out --scale columns --start 0
  seriate order z.49.pkl -o out --start 17 --end 4021
  seriate order z.49.pkl -o out --map umap.pkl --color labels.pkl
  seriate order latent_coords.npy -o out --variances latent_precision.npy --precisions
  seriate order distances.npy -o out --matrix distance
  seriate order x.npy -o out --method spectral --topology loop --rank range`
}

func (c *orderCommand) Run(s *session, parsed *kong.Context) error {
	opt, err := c.Method.options()
	declared := c.Matrix != "" && c.Matrix != noMatrix
	if err == nil && declared && c.Mask != "" {
		err = errors.New("--mask weighs the columns of rows, and a --matrix has none")
	}
	if err = cmp.Or(err, c.Noise.check(opt, declared)); err != nil {
		return usageError{err}
	}
	if err := c.Common.begin(s, &opt); err != nil {
		return err
	}
	j := newJob(s, c.Common, opt.Memory, rundir.Input{Path: c.Input, Mask: c.Mask})
	j.notes, j.again = c.Method.idle(), readAgain(parsed, c.Input)
	if err := j.begin(!declared); err != nil {
		return err
	}
	reading := c.Reader.options(opt.Memory)
	reading.Matrix = declared
	if c.Noise.Variances != "" { // only rows have them
		c.Matrix = noMatrix
	}
	in, err := j.open(reading)
	switch {
	case !errors.Is(err, detect.ErrSparse):
	case c.Matrix == noMatrix || c.Mask != "":
		return fmt.Errorf("%s: a square sparse matrix cannot be read as rows; save it dense, or leave out --matrix none, --mask and --variances", c.Input)
	case isRegular(c.Input): // a pipe cannot be read again
		c.Matrix, reading.Matrix = "auto", true
		in, err = j.open(reading)
	}
	if err != nil {
		return err
	}
	defer func() { _ = in.Close() }()
	if done, err := c.orderIfMatrix(j, in, opt); done {
		return err
	}
	if err := c.Method.findRows(&opt, in.Names); err != nil {
		return err
	}
	if c.Mask != "" {
		if opt.Mask, err = detect.OpenMask(s.ctx, c.Mask, in.Shape); err != nil {
			return err
		}
	}
	j.hold(4 * int64(len(opt.Mask)))
	return j.computeWeighed(in, c.Noise, opt, func(opt pipeline.Options) (*pipeline.Result, error) {
		return pipeline.Order(s.ctx, in.PreciseRows, opt)
	})
}

func (f methodFlags) options() (pipeline.Options, error) {
	opt := pipeline.Options{
		Method: pipeline.Method(f.Method), Topology: pipeline.Topology(f.Topology), Scale: pipeline.Scale(f.Scale),
		Rank: int(f.Rank), Sigma: f.Sigma.number, SigmaRule: f.Sigma.rule, Laplacian: pipeline.Laplacian(f.Laplacian),
		NoSelfLoops: f.NoSelfLoops, AllRows: f.AllRows, Seed: f.Seed,
	}
	if f.End != nil && f.Start == nil {
		return opt, errors.New("--end needs --start, the row at which the route begins")
	}
	opt.Start, opt.End = rowNumber(f.Start, math.MaxInt), rowNumber(f.End, math.MaxInt-1)
	if err := (given.Graph{Neighbors: f.Neighbors, Cutoff: f.Cutoff, Delta: f.Delta}).Apply(&opt); err != nil {
		return opt, err
	}
	return opt, opt.Validate()
}

// rowNumber returns a row that was given by its number. One that was given by name gets a stand-in until the input is open.
func rowNumber(row *string, standIn int) *int {
	if row == nil {
		return nil
	} else if number, err := strconv.Atoi(*row); err == nil {
		return &number
	}
	return &standIn
}

// findRows looks up those that were given by name.
func (f methodFlags) findRows(opt *pipeline.Options, names []string) error {
	find := func(flag string, name *string, row *int) error {
		if row == nil || *row < math.MaxInt-1 {
			return nil
		}
		switch *row = slices.Index(names, *name); {
		case names == nil:
			return usageError{fmt.Errorf("%s must be a number, counted from 0, since the rows have no names; it is %q", flag, *name)}
		case *row < 0:
			return fmt.Errorf("%s: no row is named %q; the first is %q", flag, *name, names[0])
		case slices.Contains(names[*row+1:], *name):
			return fmt.Errorf("%s: several rows are named %q; give the number of one, such as %d", flag, *name, *row)
		}
		return nil
	}
	return cmp.Or(find("--start", f.Start, opt.Start), find("--end", f.End, opt.End))
}

// idle warns of each flag that the chosen method has no use for.
func (f methodFlags) idle() (warnings []string) {
	method := pipeline.Method(f.Method)
	if f.Delta != nil && method != pipeline.Hybrid {
		warnings = append(warnings, "--delta has no effect: only --method hybrid treats the ends apart")
	}
	if f.NoSelfLoops && method == pipeline.Auto {
		warnings = append(warnings, "--no-self-loops has no effect: only --method spectral and hybrid keep the kernel's diagonal")
	}
	if f.AllRows && method != pipeline.Auto {
		warnings = append(warnings, "--all-rows has no effect: --method "+f.Method+" always puts every row in the graph")
	}
	return warnings
}
