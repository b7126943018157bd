package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spectral-seriation/seriate/cmd/internal/rundir"
	"github.com/spectral-seriation/seriate/cmd/internal/score"
	"github.com/spectral-seriation/seriate/formats/detect"
	"github.com/spectral-seriation/seriate/internal/sysmem"
	"github.com/spectral-seriation/seriate/pipeline"
)

type scoreCommand struct {
	Estimate string `arg:"" name:"run" help:"A run's folder, or any file of one position a row, such as t.npy."`
	Truth    string `arg:"" help:"The true position of each row, in any unit; NaN for a row that has none."`

	Topology string  `enum:"auto,loop,open" default:"auto" placeholder:"NAME" help:"The truth's topology, loop or open; the default is the run's."`
	Oracle   string  `placeholder:"FILE" help:"Positions to compare with, such as the oracle.npy of synth."`
	Data     string  `placeholder:"FILE" help:"Rows on which to take the paper's relative error; the paper's have no noise."`
	Delta    float64 `default:"0.1" placeholder:"D" help:"Share at each end of an open curve that the largest errors leave out (0.1)."`
	JSON     bool    `help:"Print one JSON object."`
}

func (scoreCommand) Help() string {
	return `Each error is taken after the better reflection and, on a loop, rotation. Errors in rank are shares of the number of rows: a random order has a mean of 0.25 on a loop and 0.33 on an open curve. Errors in t need a truth that runs from 0 to 2π, and are fair to the default method only if it is arc length.

Examples:

  seriate score run data/arc.npy --oracle data/oracle.npy
  seriate score run data/arc.npy --json
  seriate score other/t.npy truth.csv --topology open --data clean.npy`
}

func (c *scoreCommand) Run(s *session) (err error) {
	if !(c.Delta >= 0 && c.Delta < 0.5) {
		return usageError{errors.New("--delta must be at least 0 and below 0.5")}
	}
	s.progress.start()
	in := score.Input{Delta: c.Delta}
	if err := c.readEstimate(s, &in); err != nil {
		return err
	}
	if in.Truth, _, err = c.readMatching(s, c.Truth, len(in.T), true); err != nil {
		return err
	}
	if in.Oracle, _, err = c.readMatching(s, c.Oracle, len(in.T), true); err != nil {
		return err
	}
	if in.Data, in.Columns, err = c.readMatching(s, c.Data, len(in.T), false); err != nil {
		return err
	}
	s.progress.set("scoring", 0, 0)
	measures, err := score.Measures(s.ctx, in)
	s.progress.stop()
	if err != nil {
		return err
	}
	return c.print(measures)
}

func (c *scoreCommand) readEstimate(s *session, in *score.Input) (err error) {
	topology := pipeline.Topology(c.Topology)
	if dir, ok := runFolder(c.Estimate); ok {
		if err := refuseUnordered(dir); err != nil {
			return err
		}
		run, err := rundir.Read(dir, false)
		if err != nil {
			return err
		}
		in.T, in.SD, in.Outlier = run.T, run.SD, run.Outlier
		in.Loop = topology == pipeline.Loop || topology == "auto" && run.Topology == pipeline.Loop
		return nil
	}
	if filepath.Base(c.Estimate) == rundir.OrderFile {
		return fmt.Errorf("%s lists row numbers, not positions; give %s or the run's folder", c.Estimate, rundir.TFile)
	}
	if in.T, _, _, err = readTable(s, c.Estimate, true); err == nil && topology == "auto" {
		err = usageError{fmt.Errorf("%s is not part of a run, so --topology loop or --topology open is needed", c.Estimate)}
	}
	in.Loop = topology == pipeline.Loop
	return err
}

// runFolder returns the run that a path stands for: a folder, or the t.npy beside a summary.
func runFolder(path string) (string, bool) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return path, true
	}
	dir, name := filepath.Split(path)
	for _, companion := range []string{rundir.SummaryFile, rundir.SDFile} {
		if _, err := os.Stat(dir + companion); err != nil {
			return "", false
		}
	}
	return dir + ".", name == rundir.TFile
}

// readMatching reads an optional table that must have as many rows as the estimate.
func (c *scoreCommand) readMatching(s *session, path string, want int, vector bool) ([]float64, int, error) {
	if path == "" {
		return nil, 0, nil
	}
	values, rows, cols, err := readTable(s, path, vector)
	if err == nil && rows != want {
		err = fmt.Errorf("%s has %s, but %s has %d", path, count(rows, "row"), c.Estimate, want)
	}
	return values, cols, err
}

func readTable(s *session, path string, vector bool) (values []float64, rows, cols int, err error) {
	in, err := detect.Open(s.ctx, path, detect.Options{Progress: s.progress.opening})
	if err != nil {
		return nil, 0, 0, err
	}
	defer func() { _ = in.Close() }()
	rows, cols = in.Dims()
	if vector && rows > 1 && cols > 1 {
		return nil, 0, 0, fmt.Errorf("%s has %d columns, and positions need just one", path, cols)
	}
	if need, free := 8*int64(rows)*int64(cols), sysmem.Available(); need > free {
		return nil, 0, 0, fmt.Errorf("%s needs %s of memory, and %s is free", path, sysmem.Format(need), sysmem.Format(free))
	}
	values = make([]float64, rows*cols)
	if err := in.ReadRows64(values, 0); err != nil {
		return nil, 0, 0, naming(path, err)
	}
	if vector {
		rows, cols = len(values), 1
	}
	return values, rows, cols, nil
}

func (c *scoreCommand) print(measures []score.Measure) error {
	if c.JSON {
		object := map[string]any{}
		for _, m := range measures {
			object[m.Name] = m.Value
		}
		encoder := json.NewEncoder(os.Stdout)
		encoder.SetIndent("", "  ")
		return encoder.Encode(object)
	}
	var text strings.Builder
	for _, m := range measures {
		format := "%-24s %v\n"
		if _, ok := m.Value.(float64); ok {
			format = "%-24s %.4g\n"
		}
		fmt.Fprintf(&text, format, m.Name, m.Value)
	}
	_, err := os.Stdout.WriteString(text.String())
	return err
}
