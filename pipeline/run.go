package pipeline

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/argsort"
	"github.com/spectral-seriation/seriate/internal/comm"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/message"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/internal/sysmem"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/model"
	"github.com/spectral-seriation/seriate/pipeline/internal/table"
)

const (
	summaryFormat = 1
	// resultBytes is the memory a row for t, its deviation, the outlier flag, the order and sorting it.
	resultBytes = 8 + 8 + 1 + 8 + 8
	// baseBytes covers the sample, the fit and the runtime.
	baseBytes = 48 << 20
)

// run is what ordering and placing have in common: a table, and the record of what was done with it.
type run struct {
	opt     Options
	rows    formats.Rows
	comm    comm.Communicator
	table   *table.Table
	summary Summary
	lap     time.Time
}

// guarded sets up a run and calls do under parallel.Guard.
func guarded(rows formats.Rows, opt Options, do func(*run) (*Result, error)) (result *Result, err error) {
	err = parallel.Guard(func() error {
		r, err := newRun(rows, opt)
		if err == nil {
			result, err = do(r)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}

func newRun(rows formats.Rows, opt Options) (r *run, err error) {
	if err := opt.Validate(); err != nil {
		return nil, err
	}
	r = &run{opt: opt.canonical(), rows: rows, lap: time.Now()}
	r.comm = comm.Communicator{Threads: parallel.Workers(opt.Threads), Memory: opt.Memory, Progress: opt.Progress, Peers: opt.Cluster}
	if opt.Memory == 0 {
		r.comm.Memory = sysmem.Available()
	}
	if err := r.comm.Share(&r.comm.Memory); err != nil { // the budget can shape the chunks, on which all must agree
		return nil, err
	}
	if r.table, err = table.New(rows, r.comm, opt.SkipInvalid); err != nil {
		return nil, err
	}
	if need := r.reserved(); need > r.comm.Memory {
		return nil, fault.Memory(need-r.comm.Memory, "the results for %d rows need about %s, and the budget is %s: raise {Memory}, or order a part and place the rest",
			r.table.Rows, sysmem.Format(need), sysmem.Format(r.comm.Memory))
	}
	if int64(r.table.Cols) > (r.comm.Memory-baseBytes)/table.FrameBytes {
		return nil, fault.Memory(0, "rows of %d values are too wide for the budget of %s: raise {Memory}, or check that the first axis counts the rows",
			r.table.Cols, sysmem.Format(r.comm.Memory))
	}
	r.summary = Summary{Seconds: map[string]float64{}}
	return r, r.checkVariances()
}

// reserved is the memory that the run needs whatever its options.
func (r *run) reserved() int64 {
	rows := r.table.Own()
	if r.comm.IsRoot() {
		rows = r.table.Rows
	}
	return baseBytes + resultBytes*int64(rows)
}

// finished books the time since the last stage.
func (r *run) finished(stage string) {
	now := time.Now()
	r.summary.Seconds[stage] += now.Sub(r.lap).Seconds()
	r.lap = now
}

func (r *run) warn(format string, args ...any) {
	r.summary.Warnings = append(r.summary.Warnings, fmt.Sprintf(format, args...))
}

// placingBytes is the memory for all that a track says of every row.
func (r *run) placingBytes(track *model.Track) int64 {
	return baseBytes + (resultBytes+track.ExtraBytes())*int64(r.table.Rows)
}

// place gives every row its t, if the budget has room for all that the track says of a row.
func (r *run) place(ctx context.Context, track *model.Track, fetch table.Fetch) (model.Placed, error) {
	if need := r.placingBytes(track); need > r.comm.Memory {
		return model.Placed{}, fault.Memory(need-r.comm.Memory, "the motions and parts of %d rows need about %s, and the budget is %s: raise {Memory}",
			r.table.Rows, sysmem.Format(need), sysmem.Format(r.comm.Memory))
	}
	return track.Place(ctx, r.table, fetch)
}

// result sorts the placed rows and completes the summary.
func (r *run) result(ctx context.Context, track *model.Track, placed model.Placed) (*Result, error) {
	r.comm.Stage("sort", 0)
	order, err := argsort.Floats(ctx, placed.T, r.comm.Threads)
	if err != nil {
		return nil, err
	}
	s := &r.summary
	for s.Skipped = 0; s.Skipped < len(order) && math.IsNaN(placed.T[order[len(order)-1-s.Skipped]]); {
		s.Skipped++
	}
	s.Outliers = -s.Skipped
	for _, off := range placed.Outlier {
		if off {
			s.Outliers++
		}
	}
	s.Format, s.Rows, s.Columns = summaryFormat, r.table.Rows, r.table.Cols
	s.Kernel, s.Threads, s.Ranks = kernels.Name(), r.comm.Threads, r.comm.Size()
	if s.Skipped > 0 {
		r.warn("%d rows hold NaN or Inf and were skipped: their t is NaN, and they come last in the order", s.Skipped)
	}
	s.Warnings = append([]string{}, s.Warnings...) // a list in JSON, even when empty
	r.finished("sort")
	result := &Result{T: placed.T, Order: order, SD: placed.SD, Outlier: placed.Outlier, Part: placed.Part, Summary: *s}
	if len(placed.Further) > 0 {
		result.Motions = append([][]float64{placed.T}, placed.Further...)
	}
	result.countParts(track, placed)
	result.countRows()
	message.SpellingOf(ctx).ExpandAll(result.Reasons, result.Warnings)
	return result, nil
}
