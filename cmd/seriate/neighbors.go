package main

import (
	"errors"
	"io"
	"path/filepath"
	"time"

	"github.com/spectral-seriation/seriate/cmd/internal/embed"
	"github.com/spectral-seriation/seriate/cmd/internal/outdir"
	"github.com/spectral-seriation/seriate/formats/npy"
)

type neighborsCommand struct {
	Input string `arg:"" help:"The rows, in any format that order reads. Sparse rows stay sparse."`

	Out       outputFlags `embed:""`
	Neighbors *int        `placeholder:"K" help:"Nearest other rows to find for each (15)."`
	Recall    *float64    `placeholder:"R" help:"Share of the true neighbours to find (0.99); 1 is exact."`
	Metric    string      `enum:"euclidean,cosine,correlation" default:"euclidean" placeholder:"NAME" help:"euclidean (the default), cosine or correlation."`
	Memory    byteSize    `placeholder:"SIZE" help:"Memory budget, such as 1G; the default is what is free."`
	Reader    readerFlags `embed:"" group:"Reading the input:"`
}

func (neighborsCommand) Help() string {
	return `It writes index.npy and distance.npy, with a row for each input row, nearest first and without the row itself; graph.npz, with the same as a SciPy sparse matrix; and summary.json, with the recall as measured on a sample of the rows.

Examples:

  seriate neighbors x.npy -o out
  seriate neighbors x.npy -o out --neighbors 30 --metric cosine --recall 0.98`
}

// searchOf refuses a zero that was given, since in the options it would stand for the default.
func searchOf(neighbors *int, recall *float64, metric string) (embed.Search, error) {
	search := embed.Search{Metric: metric}
	if neighbors != nil {
		if search.Neighbors = *neighbors; search.Neighbors == 0 {
			return search, errors.New("--neighbors must be at least 1")
		}
	}
	if recall != nil {
		if search.Recall = *recall; search.Recall == 0 {
			return search, errors.New("--recall must be above 0 and at most 1")
		}
	}
	return search, search.Validate()
}

// join enters the cluster and applies the flags, and returns this process's budget.
func (f outputFlags) join(s *session, memory byteSize) (budget int64, err error) {
	if s.cluster, err = joinCluster(); err != nil {
		return 0, err
	}
	return settleMemory(memory, ranksOnMachine(s.cluster)), f.apply(s)
}

func (c *neighborsCommand) Run(s *session) error {
	search, err := searchOf(c.Neighbors, c.Recall, c.Metric)
	if err != nil {
		return usageError{err}
	}
	if search.Memory, err = c.Out.join(s, c.Memory); err != nil {
		return err
	}
	j, err := beginEngineJob(s, c.Out, search, c.Input, indexFile, distanceFile, graphFile)
	if err != nil {
		return err
	}
	in, err := j.openRows(c.Input, c.Reader.options(0))
	if err != nil {
		return err
	}
	defer func() { _ = in.Close() }()
	lists, err := embed.Neighbors(s.ctx, in.PreciseRows, nil, j.search)
	if err = j.outcome(in, err); err != nil || !s.isRoot() {
		return err
	}
	if form, certain := in.Resembles(); certain {
		lists.Warnings = append(lists.Warnings, c.Input+" is "+form+", but was read as rows")
	}
	lists.Warnings = append(lists.Warnings, in.Notes...)
	files := listFiles[float32]
	if !lists.FitsFloat32() {
		files = listFiles[float64]
	}
	if err := j.publish(files(lists), lists.Warnings, func(r record) any {
		return struct {
			embed.ListSummary
			record
		}{lists.ListSummary, r}
	}); err != nil {
		return err
	}
	s.say("rows         %d, with %s each", lists.Rows, count(lists.Neighbors, "neighbour"))
	s.say("recall       %.4g", lists.Recall)
	s.say("time         %.2f s", time.Since(s.started).Seconds())
	s.say("neighbours   %s", filepath.Join(j.target.Path, indexFile))
	return nil
}

func listFiles[T float32 | float64](l *embed.Lists) []outdir.File {
	distances := func(perRow int, shape ...int) func(io.Writer) error {
		return func(w io.Writer) error {
			return writeBlocks(w, shape, func(block []T, first int) error {
				embed.FillDistances(l, block, first*perRow)
				return nil
			})
		}
	}
	offsets := make([]int64, l.Rows+1)
	for i := range offsets {
		offsets[i] = int64(i * l.Neighbors)
	}
	return []outdir.File{
		csrFile(graphFile, l.Rows, offsets, l.Index, distances(1, len(l.Index))),
		{Name: indexFile, Write: func(w io.Writer) error { return npy.Write(w, []int{l.Rows, l.Neighbors}, l.Index) }},
		{Name: distanceFile, Write: distances(l.Neighbors, l.Rows, l.Neighbors)},
	}
}
