package export

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spectral-seriation/seriate/cmd/internal/rundir"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/internal/sysmem"
)

// What an export holds, in bytes.
const (
	// programBytes is the code, the runtime and the buffers of the files that are open.
	programBytes = 24 << 20
	// lineBytes for each row of the run are its place in the line, and in the lists of the bins being written.
	lineBytes = 24
	// indexBytes for each index are the list, its sorted copy and its links.
	indexBytes = 28
	// nameBytes for each row that is matched are its key, its slots in the index, and its links.
	nameBytes = 37
	// fileRowBytes for each row of a file are its place there, its key, its link and its place in a bin's list.
	fileRowBytes = 40
	// usableShare of a budget is what can be held; the collector needs the rest.
	usableShare = 0.85
)

// budget counts what an export is going to hold against what it may.
type budget struct {
	total, taken int64
	// foreseen rows of each file are in taken from the start.
	foreseen int64
}

func (b budget) left() int64 { return max(int64(usableShare*float64(b.total))-b.taken, 1) }

// take reserves memory, or says what needs more than there is.
func (b *budget) take(bytes int64, what, wayOut string) error {
	if bytes > b.left() {
		return fault.Memory(0, "with %s the export needs %s of memory, and has %s; %sraise --memory or free some",
			what, sysmem.Format(int64(1.05*float64(b.taken+bytes)/usableShare)), sysmem.Format(b.total), wayOut)
	}
	b.taken += bytes
	return nil
}

// restate gives a refusal by a step that had what was left in terms of the whole budget.
func (b *budget) restate(err error) error {
	if short, ok := errors.AsType[*fault.MemoryError](err); ok && short.Shortfall > 0 {
		return cmp.Or(b.take(b.left()+short.Shortfall, "the maps", "give a coarser --resolution, "), err)
	}
	return err
}

func (s *Sources) reserveRun(size rundir.Size) error {
	s.budget = budget{total: sysmem.Budget(s.Reading.Memory)}
	perRow := int64(lineBytes)
	if s.IndicesPath != "" {
		perRow += indexBytes
	}
	if s.hasFiles() && size.Named && !s.ByPosition {
		perRow += nameBytes
	}
	// A file has about as many rows as the run, and counting them now makes the first refusal the only one.
	for _, path := range []string{s.ParticlesPath, s.StackPath} {
		if path != "" {
			perRow += fileRowBytes
		}
	}
	s.budget.foreseen = int64(size.Rows)
	return s.budget.take(programBytes+size.Bytes+perRow*int64(size.Rows), fmt.Sprintf("the run's %d rows", size.Rows), "")
}

// reserveFile counts the rows that a file has beyond those foreseen, and what else it holds.
func (s *Sources) reserveFile(path string, rows int, held int64) error {
	return s.budget.take(fileRowBytes*max(int64(rows)-s.budget.foreseen, 0)+held, fmt.Sprintf("the %d rows of %s", rows, path), "")
}

// forOpening is the budget of a reader, which keeps to three quarters of it while its lists grow.
func (b budget) forOpening() int64 { return b.left() + 2*fileRowBytes*b.foreseen }

// reserve counts what depends on the bins. Fewer workers average them if memory is short.
func (p *Plan) reserve() error {
	b := &p.src.budget
	if err := b.take(int64(p.opt.Overlap*lineBytes*float64(len(p.line.rows))), "bins that overlap", "lower --overlap, "); err != nil {
		return err
	}
	if p.opt.ByPart { // the rows are held twice more while they are regrouped
		if err := b.take(lineBytes*int64(len(p.line.rows)), "the lists of the parts", ""); err != nil {
			return err
		}
	}
	if p.src.stack == nil {
		return nil
	}
	// A worker holds a sum in float64, and a row as it is read.
	_, cols := p.src.stack.Dims()
	averages, worker := 4*int64(cols)*int64(len(p.bins)), 16*int64(cols)
	p.averagers = int(min(max((b.left()-averages)/worker, 1), int64(parallel.Workers(p.opt.Threads))))
	wayOut := "ask for fewer with --bins, "
	if p.opt.ByPart {
		wayOut = ""
	}
	return b.take(averages+int64(p.averagers)*worker, fmt.Sprintf("%d averages", len(p.bins)), wayOut)
}
