package main

import (
	"archive/zip"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spectral-seriation/seriate/cmd/internal/embed"
	"github.com/spectral-seriation/seriate/cmd/internal/outdir"
	"github.com/spectral-seriation/seriate/cmd/internal/rundir"
	"github.com/spectral-seriation/seriate/formats/detect"
	"github.com/spectral-seriation/seriate/formats/npy"
)

// The files of embed and neighbors. An embedding keeps its rows, dense or sparse, for place.
const (
	embeddingFile, denseRowsFile, sparseRowsFile = "embedding.npy", "rows.npy", "rows.npz"
	indexFile, distanceFile, graphFile           = "index.npy", "distance.npy", "graph.npz"
)

// engineJob is the course that embed, neighbors and place on an embedding share.
type engineJob struct {
	*session
	input  string
	target outdir.Target
	search embed.Search
}

// beginEngineJob checks the folder before any work, as job.begin does. The session has joined its cluster.
func beginEngineJob(s *session, out outputFlags, search embed.Search, input string, outputs ...string) (*engineJob, error) {
	search.Threads, search.Progress = out.Threads, s.progress.set
	if s.cluster != nil {
		search.Cluster = s.cluster
	}
	j := &engineJob{s, input, outdir.Target{Path: out.Output, Manifest: rundir.SummaryFile, Force: out.Force, Inputs: []string{input}}, search}
	var err error
	if input == standardInput && s.cluster != nil {
		return nil, errOneRankReads
	} else if s.isRoot() {
		j.search.Notice = func(text string) { s.progress.interject("seriate: note: " + text) }
		err = s.tryFolder(func() error { return j.target.Check(outputs) })
	}
	if err == nil && s.cluster != nil {
		_, err = s.cluster.Broadcast([]byte{0})
	}
	return j, err
}

// open opens a file, which then counts against the budget and is never overwritten.
func (j *engineJob) open(path string, reading detect.Options) (*detect.Input, error) {
	reading.Progress, reading.Memory = j.progress.opening, j.search.Memory
	in, err := detect.Open(j.ctx, path, reading)
	if err == nil {
		j.target.Inputs, j.search.Held = append(j.target.Inputs, in.Files...), j.search.Held+in.Held()
	}
	return in, err
}

// openRows is open for a file that is rows even if it is square and sparse.
func (j *engineJob) openRows(path string, reading detect.Options) (*detect.Input, error) {
	in, err := j.open(path, reading)
	if reading.Matrix = true; errors.Is(err, detect.ErrSparse) && path != standardInput {
		return j.open(path, reading)
	}
	return in, err
}

// outcome returns the error of the work on the input. A change to the file explains any other, and spoils a result.
func (j *engineJob) outcome(in *detect.Input, err error) error {
	if err = cmp.Or(in.Unchanged(), err); err != nil {
		return naming(j.input, err)
	}
	return nil
}

// record is what a summary says of the input and the work.
type record struct {
	Input   string             `json:"input"`
	Seconds map[string]float64 `json:"seconds"`
	outdir.Listing
}

// publish writes the files and their summary, and prints the warnings.
func (j *engineJob) publish(files []outdir.File, warnings []string, summary func(record) any) error {
	j.beginWriting()
	notes, err := j.target.Publish(j.ctx, j.search.Threads, files, func(listing outdir.Listing) any {
		return summary(record{j.input, map[string]float64{"total": time.Since(j.started).Seconds()}, listing})
	})
	if err == nil {
		j.warn(append(warnings[:len(warnings):len(warnings)], notes...)...)
	}
	return err
}

// writeBlocks writes an array whose rows are made a block at a time, so that it is never held whole.
func writeBlocks[T npy.Value](w io.Writer, shape []int, fill func(block []T, first int) error) error {
	cols := 1
	if len(shape) > 1 {
		cols = shape[1]
	}
	step, err := max(1<<15/cols, 1), npy.WriteHeader[T](w, shape)
	block := make([]T, step*cols)
	for first := 0; first < shape[0] && err == nil; first += step {
		block = block[:min(step, shape[0]-first)*cols]
		if err = fill(block, first); err == nil {
			err = npy.WriteData(w, block)
		}
	}
	return err
}

func embeddingFiles(r *embed.Result) []outdir.File {
	files := []outdir.File{{Name: embeddingFile, Write: func(w io.Writer) error {
		return writeBlocks(w, []int{r.Rows, r.Components}, func(block []float64, first int) error {
			r.Fill(block, first)
			return nil
		})
	}}}
	if r.Part == nil {
		return files
	}
	part := make([]int64, r.Rows)
	for i, label := range r.Part {
		part[i] = int64(label)
	}
	return append(files, rundir.Vector(rundir.PartFile, part))
}

// rowsFile copies an input, with all its digits.
func rowsFile(in *detect.Input) outdir.File {
	rows, cols := in.Dims()
	if sparse, ok := in.PreciseRows.(embed.SparseRows); ok {
		offsets, columns, values := sparse.CSR()
		return csrFile(sparseRowsFile, cols, offsets, columns, func(w io.Writer) error { return npy.Write(w, []int{len(values)}, values) })
	}
	return outdir.File{Name: denseRowsFile, Write: func(w io.Writer) error {
		if in.Precise() {
			return cmp.Or(writeBlocks(w, []int{rows, cols}, in.ReadRows64), in.Unchanged())
		}
		return cmp.Or(writeBlocks(w, []int{rows, cols}, in.ReadRows), in.Unchanged())
	}}
}

// csrFile is a matrix as scipy.sparse.save_npz writes it.
func csrFile(name string, cols int, offsets []int64, columns []int32, values func(io.Writer) error) outdir.File {
	return outdir.File{Name: name, Write: func(w io.Writer) error {
		archive := zip.NewWriter(w)
		for _, member := range []outdir.File{
			{Name: "format", Write: func(w io.Writer) error {
				header := fmt.Sprintf("%-117s\n", "{'descr': '|S3', 'fortran_order': False, 'shape': (), }")
				_, err := w.Write(append(binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(header))), header+"csr"...))
				return err
			}},
			rundir.Vector("shape", []int64{int64(len(offsets) - 1), int64(cols)}),
			rundir.Vector("indptr", offsets), {Name: "data", Write: values},
			{Name: "indices", Write: func(w io.Writer) error { return npy.Write(w, []int{len(columns)}, columns) }},
		} {
			to, err := archive.CreateHeader(&zip.FileHeader{Name: member.Name + ".npy", Method: zip.Store})
			if err == nil {
				err = member.Write(to)
			}
			if err != nil {
				return err
			}
		}
		return archive.Close()
	}}
}
