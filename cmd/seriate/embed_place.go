package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/spectral-seriation/seriate/cmd/internal/embed"
	"github.com/spectral-seriation/seriate/cmd/internal/rundir"
	"github.com/spectral-seriation/seriate/formats/detect"
	"github.com/spectral-seriation/seriate/internal/headings"
)

// storedEmbedding is the summary.json of an embedding.
type storedEmbedding struct {
	embed.Summary
	// Headings names the columns of the rows, if their file did.
	Headings []string `json:"headings,omitempty"`
	// Model is the folder of the embedding that these rows were placed in, if they were.
	Model string `json:"model,omitempty"`
	record
}

// readEmbedding returns the summary of a folder that holds an embedding, or nil for any other.
func readEmbedding(dir string) (*storedEmbedding, error) {
	if !isRegular(filepath.Join(dir, embeddingFile)) || isRegular(filepath.Join(dir, rundir.ModelFile)) ||
		isRegular(filepath.Join(dir, rundir.ParticleModelFile)) {
		return nil, nil
	}
	var stored storedEmbedding
	text, err := os.ReadFile(filepath.Join(dir, rundir.SummaryFile))
	if err == nil {
		err = json.Unmarshal(text, &stored)
	}
	if err != nil {
		return nil, fmt.Errorf("%s holds an embedding whose %s cannot be read: %w", dir, rundir.SummaryFile, err)
	} else if stored.Model != "" {
		return nil, fmt.Errorf("%s holds rows that were placed; give the embedding that they were placed in, %s", dir, stored.Model)
	}
	return &stored, nil
}

func (c *placeCommand) placeInEmbedding(s *session, stored *storedEmbedding, memory int64) error {
	if c.Common.SkipInvalid || c.Common.Strict || c.Common.Report != (reportFlags{}) || c.Noise != (varianceFlags{}) || c.Poses != (poseFlags{}) {
		return usageError{errors.New("an embedding has no verdict, report or noise model, so it takes only the flags for the output, memory and reading")}
	}
	j, err := beginEngineJob(s, c.Common.Out, embed.Search{Memory: memory}, c.Input, embeddingFile)
	if err != nil {
		return err
	}
	coordinates, err := j.open(filepath.Join(c.Model, embeddingFile), detect.Options{})
	if err != nil {
		return err
	}
	defer func() { _ = coordinates.Close() }()
	model := embed.Model{Summary: stored.Summary, Coordinates: coordinates.PreciseRows}
	if stored.NeedsRows() {
		rows, err := c.openEmbeddedRows(j, stored, &model)
		if err != nil {
			return err
		}
		defer func() { _ = rows.Close() }()
	}
	in, err := j.openRows(c.Input, c.Reader.options(0))
	if err != nil {
		return err
	}
	defer func() { _ = in.Close() }()
	if stored.Headings != nil && in.Headings != nil && len(stored.Headings) != len(in.Headings) {
		return fmt.Errorf("%s has the columns %q, and the embedding has %q; pick those with --columns", c.Input, in.Headings, stored.Headings)
	}
	from, note, err := headings.Match(stored.Headings, in.Headings)
	if err != nil {
		return naming(c.Input, err)
	} else if note != "" {
		in.Notes = append(in.Notes, note)
	}
	result, err := model.Place(s.ctx, headings.Rearrange(in.PreciseRows, from), j.search)
	if err = j.outcome(in, err); err != nil || !s.isRoot() {
		return err
	}
	result.Warnings = append(result.Warnings, in.Notes...)
	if err := j.publish(embeddingFiles(result), result.Warnings, func(r record) any {
		return storedEmbedding{Summary: result.Summary, Model: c.Model, record: r}
	}); err != nil {
		return err
	}
	s.say("rows         %d, placed among %d", result.Rows, stored.Rows)
	s.say("time         %.2f s", time.Since(s.started).Seconds())
	s.say("embedding    %s", filepath.Join(j.target.Path, embeddingFile))
	return nil
}

// openEmbeddedRows gives the model its rows. If the embedding did not keep them, as none of an earlier release did, they are
// read from where it says, and checked against it.
func (c *placeCommand) openEmbeddedRows(j *engineJob, stored *storedEmbedding, model *embed.Model) (*detect.Input, error) {
	path, reading, kept := stored.Input, c.Reader.options(0), false
	for _, name := range []string{denseRowsFile, sparseRowsFile} {
		if listed := slices.Contains(stored.Files, name); listed || !kept && !isRegular(stored.Input) && isRegular(filepath.Join(c.Model, name)) {
			path, reading, kept = filepath.Join(c.Model, name), detect.Options{}, listed
		}
	}
	if path == standardInput {
		path = filepath.Join(c.Model, denseRowsFile)
	}
	rows, err := j.openRows(path, reading)
	if err == nil {
		if model.Table = rows.PreciseRows; !kept {
			stored.Headings, err = rows.Headings, model.CheckTable(j.ctx, j.search)
		}
		if err != nil {
			_ = rows.Close()
		}
	}
	if err != nil {
		return nil, fmt.Errorf("%w; placing needs the rows that were embedded, so put them in %s, or embed them again",
			naming(path, err), filepath.Join(c.Model, denseRowsFile))
	}
	return rows, nil
}
