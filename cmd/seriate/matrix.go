package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/formats/detect"
	"github.com/spectral-seriation/seriate/internal/comm"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/mirror"
	"github.com/spectral-seriation/seriate/internal/sysmem"
	"github.com/spectral-seriation/seriate/pipeline"
)

// The least memory that ordering a dense matrix takes: each entry in float64 and again as an inner product in
// float32, each item's coordinates, and the program. Only its entries show whether it also needs a graph.
const matrixEntryBytes, matrixItemBytes, matrixBaseBytes = 8 + 4, 4 << 10, 48 << 20

// errAsymmetric is a table that was symmetric only in the sample by which it was taken for a matrix.
var errAsymmetric = errors.New("the table is not symmetric")

// orderIfMatrix orders an input that is a matrix by a flag or by its looks, and reports whether it is done with it.
func (c *orderCommand) orderIfMatrix(j *job, in *detect.Input, opt pipeline.Options) (done bool, err error) {
	switch {
	case c.Matrix == noMatrix:
		return false, nil
	case c.Matrix != "":
		return true, c.orderMatrix(j, in, opt, "")
	}
	form, certain := in.Resembles()
	switch rowFlags := c.Mask != "" || opt.Scale != "none"; {
	case form == "":
	case rowFlags && certain:
		j.notes = append(j.notes, fmt.Sprintf("%s is %s, but was read as rows because of --mask or --scale", c.Input, form))
	case !certain:
		j.doubt = fmt.Sprintf("%s was read as rows, but may be %s; if it is, add --matrix", c.Input, form)
		if rowFlags {
			j.doubt += " in place of --mask and --scale"
		}
		j.notes = append(j.notes, j.doubt)
	default:
		notice := fmt.Sprintf(" is %s, so it was read as a matrix between items; --matrix none reads it as rows", form)
		if err = c.orderMatrix(j, in, opt, notice); errors.Is(err, errAsymmetric) {
			j.notes = append(j.notes, c.Input+" is square and almost symmetric, and was read as rows; if it is a matrix between items, "+
				"average it with its transpose")
			debug.FreeOSMemory() // the rows get the whole budget
			return false, nil
		} else if err != nil && !errors.Is(err, errVerdict) {
			err = fmt.Errorf("%w (the input%s)", err, notice)
		}
		return true, err
	}
	return false, nil
}

// orderMatrix takes a notice if it was the input's looks, not a flag, that made it a matrix.
func (c *orderCommand) orderMatrix(j *job, in *detect.Input, opt pipeline.Options, notice string) error {
	m, names, err := c.loadMatrix(j, in, notice != "")
	if err != nil || !j.isRoot() { // a matrix is held whole, so there is no reading to share
		return err
	}
	if notice != "" {
		j.notes = append(j.notes, c.Input+notice)
	}
	if m.Disposable = true; m.Offsets == nil {
		j.hold(8 * int64(len(m.Values)))
	}
	j.table, j.input.FileFormat, j.input.Shape, j.input.PixelSize, j.input.Names = nil, "dense matrix", nil, 0, names
	if m.Offsets != nil {
		j.input.FileFormat = "sparse matrix"
		// These speak of the columns of a list of pairs, as if it had been read as rows.
		j.notes = slices.DeleteFunc(j.notes, func(note string) bool { return slices.Contains(in.Notes, note) && strings.Contains(note, "column") })
	}
	if err := cmp.Or(c.Method.findRows(&opt, names), j.check(false)); err != nil {
		return err
	}
	return j.compute(in, m.Size, func(memory int64) (*pipeline.Result, error) {
		opt.Memory = memory
		return pipeline.OrderMatrix(j.ctx, m, pipeline.MatrixKind(c.Matrix), opt)
	})
}

// loadMatrix has the root load the input. If that was only guessed to be a matrix, it checks every entry, and tells the
// other ranks whether they have rows to share after all.
func (c *orderCommand) loadMatrix(j *job, in *detect.Input, guessed bool) (m *formats.Pairwise, names []string, err error) {
	n := float64(in.DenseItems())
	fits := func(entryBytes float64) (need float64, ok bool) {
		need = entryBytes*n*n + matrixItemBytes*n + matrixBaseBytes + float64(in.Held())
		return need, n == 0 || need <= float64(j.memory)
	}
	need, orderable := fits(matrixEntryBytes)
	if _, loadable := fits(8); j.isRoot() && (orderable || guessed && loadable) {
		j.progress.set("loading", 0, 0)
		noted := len(in.Notes)
		if m, names, err = in.Pairwise(); err != nil {
			return nil, nil, err
		}
		j.notes = append(j.notes, in.Notes[noted:]...)
	}
	asymmetric := guessed && m != nil && m.Offsets == nil && !mirror.Symmetric(m.Values, m.Size)
	switch err := (comm.Communicator{Peers: j.cluster}).Share(&asymmetric); {
	case err != nil:
		return nil, nil, err
	case asymmetric:
		return nil, nil, errAsymmetric
	case j.isRoot() && !orderable:
		return nil, nil, fault.Memory(0, "%s: a dense matrix of %.0f items needs %s, and the budget is %s: raise {Memory}, or give only each "+
			"item's nearest neighbours, as a sparse matrix", c.Input, n, sysmem.Format(int64(min(need, 1<<62))), sysmem.Format(j.memory))
	}
	return m, names, nil
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular() && path != standardInput
}
