package main

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/spectral-seriation/seriate/cmd/internal/embed"
	"github.com/spectral-seriation/seriate/cmd/internal/rundir"
	"github.com/spectral-seriation/seriate/embedding"
	"github.com/spectral-seriation/seriate/formats/detect"
	"github.com/spectral-seriation/seriate/pipeline"
)

type embedCommand struct {
	Input string `arg:"" help:"The rows, in any format that order reads; or, with --matrix or --affinity, a square matrix."`

	Out           outputFlags `embed:""`
	Components    int         `default:"2" placeholder:"K" help:"Eigenvectors to find after the trivial one (2)."`
	Neighbors     *int        `placeholder:"K" help:"Nearest other rows that each row is joined to (30)."`
	Recall        *float64    `placeholder:"R" help:"Share of the true neighbours to find, such as 0.99; the default is all."`
	Metric        string      `enum:"euclidean,cosine,correlation" default:"euclidean" placeholder:"NAME" help:"euclidean (the default), cosine or correlation."`
	Sigma         widthValue  `placeholder:"S" help:"Weigh edges by a Gaussian of this width in the input's units; auto is the median distance to the last neighbour, and local gives each row its own."`
	Sigmas        string      `placeholder:"FILE" help:"The Gaussian's width for each row."`
	Laplacian     string      `enum:"auto,random-walk,symmetric,density,averaged" default:"auto" placeholder:"NAME" help:"random-walk (the default), symmetric, density or averaged."`
	Alpha         float64     `placeholder:"A" help:"Divide each weight by the degrees at its ends to this power; 1 undoes uneven sampling (0)."`
	DiffusionTime *int        `placeholder:"STEPS" help:"Write the diffusion map after so many steps of the random walk."`
	Matrix        matrixValue `placeholder:"KIND" help:"The input is a matrix, dense or sparse, of distance or of similarity, which is --affinity."`
	Affinity      bool        `help:"The input holds the graph's weights, dense or sparse."`
	Tolerance     float64     `placeholder:"R" help:"Bound on the residuals; the default bounds the vectors' errors instead."`
	Seed          uint64      `placeholder:"S" help:"Seed of the solver's random start (0)."`
	Memory        byteSize    `placeholder:"SIZE" help:"Memory budget, such as 1G; the default is what is free."`
	Reader        readerFlags `embed:"" group:"Reading the input:"`
}

// widthValue is an embed.Options.Sigma.
type widthValue float64

func (v *widthValue) UnmarshalText(text []byte) error {
	if string(text) == "local" {
		*v = embedding.LocalSigma
		return nil
	}
	var sigma sigmaValue
	if err := sigma.UnmarshalText(text); err != nil || sigma.rule != "" {
		return fmt.Errorf("must be auto, local or a number above 0, not %q", text)
	}
	if *v = widthValue(sigma.number); sigma.number == 0 {
		*v = embedding.MedianSigma
	}
	return nil
}

func (embedCommand) Help() string {
	return `Every row is in the graph. It writes embedding.npy, with a row for each input row and a column for each component, and summary.json, with the eigenvalues and residuals. A graph that is not connected also gives part.npy. The rows are kept too, so that seriate place can add new ones.

Examples:

  seriate embed x.npy -o out --components 10
  seriate embed x.npy -o out --recall 0.99 --sigma local --alpha 1 --diffusion-time 4
  seriate embed distances.npy -o out --matrix distance
  seriate embed graph.npz -o out --affinity --components 20`
}

func (c *embedCommand) options() (opt embed.Options, err error) {
	opt = embed.Options{Components: c.Components, Sigma: float64(c.Sigma), Laplacian: c.Laplacian, Alpha: c.Alpha, DiffusionTime: c.DiffusionTime,
		Tolerance: c.Tolerance, Seed: c.Seed}
	if opt.Search, err = searchOf(c.Neighbors, c.Recall, c.Metric); err != nil {
		return opt, err
	}
	similarity := matrixValue(pipeline.Similarity)
	if c.Affinity {
		c.Matrix = cmp.Or(c.Matrix, similarity)
	}
	switch {
	case c.Matrix == "auto" || c.Affinity && c.Matrix != similarity:
		return opt, errors.New("say what the matrix holds, by --matrix distance or by --affinity")
	case c.Matrix == similarity && (opt.Neighbors != 0 || opt.Sigma != 0 || c.Sigmas != ""):
		return opt, errors.New("--neighbors and --sigma make a graph from rows, and --affinity reads one that is made already")
	case c.isMatrix() && (c.Recall != nil || c.Metric != "euclidean"):
		return opt, errors.New("--recall and --metric are for a search among rows, and a matrix needs none")
	case c.Sigmas != "" && opt.Sigma != 0:
		return opt, errors.New("give --sigma or --sigmas, not both")
	}
	return opt, opt.Validate()
}

func (c *embedCommand) isMatrix() bool { return c.Matrix != "" && c.Matrix != noMatrix }

func (c *embedCommand) Run(s *session) error {
	opt, err := c.options()
	if err != nil {
		return usageError{err}
	}
	if opt.Memory, err = c.Out.join(s, c.Memory); err != nil {
		return err
	}
	j, err := beginEngineJob(s, c.Out, opt.Search, c.Input, embeddingFile, rundir.PartFile)
	if err != nil || c.isMatrix() && !s.isRoot() { // a matrix leaves no search to share
		return err
	}
	if opt.Sigmas, err = c.readSigmas(j); err != nil {
		return err
	}
	reading, open := c.Reader.options(0), j.open
	if reading.Matrix = c.isMatrix(); c.Matrix == noMatrix {
		open = j.openRows
	}
	in, err := open(c.Input, reading)
	if err != nil {
		return err
	}
	defer func() { _ = in.Close() }()
	opt.Search = j.search
	result, err := c.solve(s, in, opt)
	if err = j.outcome(in, err); err != nil || !s.isRoot() {
		return err
	}
	result.Warnings = append(result.Warnings, in.Notes...)
	files, stored := embeddingFiles(result), storedEmbedding{Summary: result.Summary}
	if rows := rowsFile(in); result.NeedsRows() {
		// A file of that name, which may be the input itself, is left alone. Placing then goes back to the input.
		if stored.Headings = in.Headings; s.tryFolder(func() error { return j.target.Check([]string{rows.Name}) }) == nil {
			files = append(files, rows)
		}
	}
	if err := j.publish(files, result.Warnings, func(r record) any {
		stored.record = r
		return stored
	}); err != nil {
		return err
	}
	s.say("rows         %d, in %s", result.Rows, count(result.Parts, "connected part"))
	if opt.Recall != 0 {
		s.say("recall       %.4g", result.Recall)
	}
	s.say("eigenvalues  %.4g to %.4g", result.Eigenvalues[0], result.Eigenvalues[result.Components-1])
	s.say("residuals    at most %.1e", slices.Max(result.Residuals))
	s.say("time         %.2f s", time.Since(s.started).Seconds())
	s.say("embedding    %s", filepath.Join(j.target.Path, embeddingFile))
	return nil
}

func (c *embedCommand) readSigmas(j *engineJob) ([]float64, error) {
	if c.Sigmas == "" {
		return nil, nil
	}
	in, err := j.open(c.Sigmas, detect.Options{})
	if err != nil {
		return nil, err
	}
	defer func() { _ = in.Close() }()
	rows, cols := in.Dims()
	if cols != 1 {
		return nil, fmt.Errorf("%s has %d columns, and --sigmas takes one number for each row", c.Sigmas, cols)
	}
	sigmas := make([]float64, rows)
	return sigmas, in.ReadRows64(sigmas, 0)
}

func (c *embedCommand) solve(s *session, in *detect.Input, opt embed.Options) (*embed.Result, error) {
	if !c.isMatrix() {
		if form, certain := in.Resembles(); certain && c.Matrix == "" {
			in.Notes = append(in.Notes, fmt.Sprintf("%s is %s, but was read as rows; add --matrix distance if it holds distances, "+
				"or --affinity if it holds a graph's weights", c.Input, form))
		}
		return embed.Rows(s.ctx, in.PreciseRows, opt)
	}
	m, _, err := in.Pairwise()
	if err != nil {
		return nil, err
	}
	if opt.Held += 8 * int64(in.DenseItems()) * int64(in.DenseItems()); c.Matrix == matrixValue(pipeline.Distance) {
		return embed.Distances(s.ctx, m, opt)
	}
	return embed.Affinity(s.ctx, m, opt)
}
