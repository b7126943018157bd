package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spectral-seriation/seriate/cmd/internal/outdir"
	"github.com/spectral-seriation/seriate/cmd/internal/rundir"
	"github.com/spectral-seriation/seriate/formats/detect"
	"github.com/spectral-seriation/seriate/formats/npy"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/internal/particlesim"
	"github.com/spectral-seriation/seriate/internal/synth"
	"github.com/spectral-seriation/seriate/pipeline"
)

const (
	defaultCase = "paper-loop"
	// synthBlock is the number of values that are made before they are written.
	synthBlock = 1 << 21
)

type synthCommand struct {
	Case string `arg:"" optional:"" help:"One of the cases above; the default is paper-loop."`

	Out      outputFlags `embed:""`
	Volume   string      `placeholder:"FILE" help:"Turn this volume (NPY or MRC) about its middle axis, as the paper does, in place of a case."`
	Rows     *int        `placeholder:"N" help:"Number of rows, before any junk."`
	Dims     *int        `placeholder:"D" help:"Number of columns."`
	Size     *int        `placeholder:"EDGE" help:"Edge of a molecule's images or volumes."`
	Noise    *float64    `placeholder:"SD" help:"Standard deviation of the noise in each column."`
	Seed     uint64      `placeholder:"S" help:"Seed of the draw (0)."`
	NoOracle bool        `help:"Leave out oracle.npy, which is slow for large volumes."`
	Effects  []string    `placeholder:"NAME" help:"Faults of a real refinement, for particles: imaging, which is preferred, poses, refined, noise, contrast, neighbours and junk; and defocus, groups, repeats, flipped."`

	Hardships hardshipFlags `embed:"" group:"Making it harder:"`
}

type hardshipFlags struct {
	Sorted           bool     `help:"Write the rows in their true order."`
	Uneven           bool     `help:"Sample t = 0 ten times as densely as t = π."`
	Thin             bool     `help:"Sample one stretch 40 times more thinly than the rest."`
	Junk             *float64 `placeholder:"SHARE" help:"Add this share of rows that lie on no curve; they come last."`
	NoiseByDirection *float64 `placeholder:"RATIO" help:"Ratio of the noisiest direction to the quietest."`
	NoiseByRow       *float64 `placeholder:"RATIO" help:"Ratio of the noisiest row to the quietest."`
}

// synthRecord is the content of synth.json.
type synthRecord struct {
	Case     string            `json:"case"`
	Topology pipeline.Topology `json:"topology,omitempty"`
	Shape    []int             `json:"shape"`
	Noise    float64           `json:"noise"`
	Seed     uint64            `json:"seed"`
	outdir.Listing
}

func (synthCommand) Help() string {
	var help strings.Builder
	help.WriteString("It writes x.npy, truth.npy (the t of each row), arc.npy (the same as arc length), oracle.npy " +
		"(the t found by one who is given the curve) and synth.json. A row on no curve has a t of NaN.\n\nCases:\n\n")
	for _, c := range synth.All() {
		fmt.Fprintf(&help, "  %-17s %s\n", c.Name, c.About)
	}
	help.WriteString("\nThese write particles.star with its stack in place of x.npy, for seriate particles. Their --noise is relative to the signal (5):\n\n")
	for _, c := range particlesim.Cases() {
		fmt.Fprintf(&help, "  %-17s %s\n", c.Name, c.About)
	}
	return help.String() + `
Examples:

  seriate synth trefoil -o data
  seriate synth helix -o data --rows 1000000 --dims 8 --noise 0.05 --seed 2
  seriate synth molecule-images -o data --size 64
  seriate synth --volume rotor.npy -o data --rows 1000 --noise 0.01`
}

func (c *synthCommand) Run(s *session) error {
	if err := c.Out.apply(s); err != nil {
		return err
	}
	if chosen, ok := particlesim.Lookup(c.Case); ok {
		return c.particles(s, chosen)
	}
	if c.Effects != nil {
		return usageError{errors.New("--effects applies only to the cases of particles")}
	}
	chosen, err := c.choose(s.ctx)
	if err != nil {
		return err
	}
	if err := c.adjust(&chosen); err != nil {
		return usageError{err}
	}
	stream, err := chosen.Stream(c.Seed)
	if err != nil {
		return usageError{err}
	}
	rows, _ := stream.Dims()
	record := synthRecord{Case: chosen.Name, Shape: append([]int{rows}, stream.Shape()...), Noise: chosen.Noise, Seed: c.Seed}
	if chosen.Loop {
		record.Topology = pipeline.Loop
	} else if chosen.Cloud == nil {
		record.Topology = pipeline.Open
	}
	return c.publish(s, c.files(s, stream, record.Shape), record, chosen.About)
}

// publish writes a case's files, of which the first holds its rows, and says what it wrote.
func (c *synthCommand) publish(s *session, files []outdir.File, record synthRecord, about string) error {
	s.beginWriting()
	target := outdir.Target{Path: c.Out.Output, Manifest: "synth.json", Force: c.Out.Force, Inputs: []string{c.Volume}}
	rows := filepath.Join(target.Path, files[0].Name)
	// One file at a time, as each uses every thread.
	notes, err := target.Publish(s.ctx, 1, files, func(listing outdir.Listing) any {
		record.Listing = listing
		return record
	})
	if err != nil {
		return err
	}
	s.warn(notes...)
	s.say("case   %s: %s", record.Case, about)
	s.say("rows   %s, shape %v, noise %g", rows, record.Shape, record.Noise)
	s.say("truth  %s", filepath.Join(target.Path, "truth.npy"))
	return nil
}

func (c *synthCommand) choose(ctx context.Context) (synth.Case, error) {
	switch {
	case c.Volume != "" && c.Case != "":
		return synth.Case{}, usageError{errors.New("give either a case or --volume, not both")}
	case c.Volume != "":
		return turningVolume(ctx, c.Volume)
	case c.Case == "":
		c.Case = defaultCase
	}
	chosen, err := synth.Lookup(c.Case)
	if err != nil {
		for _, other := range particlesim.Cases() {
			err = fmt.Errorf("%w, %s", err, other.Name)
		}
		return chosen, usageError{err}
	}
	return chosen, nil
}

func turningVolume(ctx context.Context, path string) (synth.Case, error) {
	in, err := detect.Open(ctx, path, detect.Options{})
	if err != nil {
		return synth.Case{}, err
	}
	defer func() { _ = in.Close() }()
	rows, cols := in.Dims()
	shape, volume := append([]int{rows}, in.Shape...), make([]float32, rows*cols)
	if rows == 1 && len(in.Shape) == 3 {
		shape = in.Shape
	}
	if err := in.ReadRows(volume, 0); err != nil {
		return synth.Case{}, naming(path, err)
	}
	chosen, err := synth.TurningVolume(volume, shape)
	if err != nil {
		return chosen, naming(path, err)
	}
	return chosen, nil
}

// adjust changes the settings for which a flag was given.
func (c *synthCommand) adjust(chosen *synth.Case) (err error) {
	h := c.Hardships
	override(&chosen.Rows, c.Rows)
	override(&chosen.Dims, c.Dims)
	override(&chosen.Noise, c.Noise)
	override(&chosen.Junk, h.Junk)
	override(&chosen.NoiseByDirection, h.NoiseByDirection)
	override(&chosen.NoiseByRow, h.NoiseByRow)
	chosen.Sorted, chosen.Uneven, chosen.Thin = chosen.Sorted || h.Sorted, chosen.Uneven || h.Uneven, chosen.Thin || h.Thin
	switch {
	case c.Dims != nil && chosen.Molecule != nil:
		return errors.New("--dims does not apply to a molecule, whose shape sets the number of columns")
	case c.Size == nil:
	case chosen.Name == "molecule-images":
		chosen.Molecule, err = synth.BlobImages(*c.Size)
	case chosen.Name == "molecule-volumes":
		chosen.Molecule, err = synth.BlobVolumes(*c.Size)
	default:
		return errors.New("--size applies only to molecule-images and molecule-volumes")
	}
	return err
}

func override[T any](setting, flag *T) {
	if flag != nil {
		*setting = *flag
	}
}

func (c *synthCommand) files(s *session, stream *synth.Stream, shape []int) []outdir.File {
	threads := c.Out.Threads
	truth := func() ([]float64, error) { return stream.Truth(s.ctx, threads) }
	files := []outdir.File{
		{Name: "x.npy", Write: func(w io.Writer) error { return writeStream(s, w, stream, shape, threads) }},
		computedVector("truth.npy", truth),
		computedVector("arc.npy", func() ([]float64, error) {
			t, err := truth()
			return stream.Arc(t), err
		}),
	}
	if !c.NoOracle {
		files = append(files, computedVector("oracle.npy", func() ([]float64, error) {
			s.progress.set("oracle", 0, 0)
			return stream.Oracle(s.ctx, threads)
		}))
	}
	return files
}

func computedVector(name string, compute func() ([]float64, error)) outdir.File {
	return outdir.File{Name: name, Write: func(w io.Writer) error {
		values, err := compute()
		if err != nil {
			return err
		}
		return rundir.Vector(name, values).Write(w)
	}}
}

// writeStream writes the rows block by block, so that a file can be far larger than memory.
func writeStream(s *session, w io.Writer, stream *synth.Stream, shape []int, threads int) error {
	if err := npy.WriteHeader[float32](w, shape); err != nil {
		return err
	}
	rows, cols := stream.Dims()
	step := max(synthBlock/cols, parallel.Workers(threads))
	buffer := make([]float32, min(step, rows)*cols)
	for first := 0; first < rows; first += step {
		s.progress.set("rows", first, rows)
		block := buffer[:min(step, rows-first)*cols]
		if err := stream.Fill(s.ctx, block, first, threads); err != nil {
			return err
		}
		if err := npy.WriteData(w, block); err != nil {
			return err
		}
	}
	return nil
}
