//go:build cgo

package main

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/spectral-seriation/seriate/cmd/internal/portable"
	"github.com/spectral-seriation/seriate/cmd/internal/recap"
	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/formats/detect"
	"github.com/spectral-seriation/seriate/internal/message"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/particles"
	"github.com/spectral-seriation/seriate/pipeline"
)

var errRunning = errors.New("the job is still running")

// job is a call of the pipeline that runs by itself, so that its host stays free to handle signals.
type job struct {
	cancel context.CancelFunc
	// result, summary and err are set before ended is closed. An embedding has no result.
	ended   chan struct{}
	result  *pipeline.Result
	summary any
	err     error
	// particles is the whole result of a job on a refinement.
	particles *particles.Result
	// pins lets C hold on to the arrays of the result.
	pins runtime.Pinner

	mu       sync.Mutex
	progress description
}

type description struct {
	Stage   string   `json:"stage"`
	Done    int      `json:"done"`
	Total   int      `json:"total"`
	Summary any      `json:"summary,omitempty"`
	Notes   []string `json:"notes,omitempty"`
}

// work is what a job does.
type work func(context.Context, *job) error

func calling[Input any](call func(context.Context, Input, pipeline.Options) (*pipeline.Result, error), input Input, opt pipeline.Options) work {
	return func(ctx context.Context, j *job) (err error) {
		opt.Progress = j.report
		if j.result, err = call(ctx, input, opt); err == nil {
			j.summary = portable.JSON(recap.Known(j.result.Summary))
			j.pinArrays()
		}
		return err
	}
}

func launch(run work, spelling message.Spelling) *job {
	ctx, cancel := context.WithCancel(message.WithSpelling(context.Background(), spelling))
	j := &job{cancel: cancel, ended: make(chan struct{})}
	idle.Stop()
	go func() {
		defer releaseWhenIdle()
		defer close(j.ended)
		j.err = spelling.Error(parallel.Catch(func() error { return run(ctx, j) }))
	}()
	return j
}

func (j *job) report(stage string, done, total int) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.progress.Stage, j.progress.Done, j.progress.Total = stage, done, total
}

func (j *job) notice(text string) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.progress.Notes = append(slices.Clip(j.progress.Notes), text)
}

// The warnings of rows that may have been given to the wrong function.
const (
	matrixWarning = "the input looks like a square matrix between items, but was read as rows of coordinates; " +
		"give distances or similarities to order_matrix"
	pairsWarning = "the input looks like a list of pairs such as a,b,distance, but was read as rows of coordinates; " +
		"if it is one, give it to order_matrix as a sparse matrix"
)

// orderRows is pipeline.Order, with a warning for what the command would take for a matrix.
func orderRows(ctx context.Context, rows formats.Rows, opt pipeline.Options) (*pipeline.Result, error) {
	result, err := pipeline.Order(ctx, rows, opt)
	switch _, sparse := rows.(sparseRows); {
	case err != nil:
	case sparse && result.Rows == result.Columns || detect.IsMatrix(rows):
		result.Warnings = slices.Insert(result.Warnings, 0, matrixWarning)
	case detect.IsPairList(rows):
		result.Warnings = slices.Insert(result.Warnings, 0, pairsWarning)
	}
	return result, err
}

func (j *job) pinArrays() {
	r := j.result
	for _, first := range []any{&r.T[0], &r.Order[0], &r.SD[0], &r.Outlier[0]} {
		j.pins.Pin(first)
	}
	for _, motion := range r.Motions {
		j.pins.Pin(&motion[0])
	}
	if r.Part != nil {
		j.pins.Pin(&r.Part[0])
	}
}

// wait returns the job's error, or errRunning once a limit that is not negative has passed.
func (j *job) wait(limit time.Duration) error {
	if limit < 0 {
		<-j.ended
	} else if limit > 0 {
		select {
		case <-j.ended:
		case <-time.After(limit):
		}
	}
	select {
	case <-j.ended:
		return j.err
	default:
		return errRunning
	}
}

func (j *job) stop() {
	j.cancel()
	<-j.ended
	j.mu.Lock()
	defer j.mu.Unlock()
	j.pins.Unpin()
}

func (j *job) describe() description {
	j.mu.Lock()
	defer j.mu.Unlock()
	d := j.progress
	if j.wait(0) == nil {
		d.Summary = j.summary
		for _, note := range []string{matrixWarning, pairsWarning} {
			if j.result != nil && slices.Contains(j.result.Warnings, note) {
				d.Notes = append(d.Notes, note)
			}
		}
	}
	return d
}

func resultOf(handle uint64) (*pipeline.Result, error) {
	j, err := lookup[*job](handle, "job")
	if err != nil {
		return nil, err
	}
	if err = j.wait(0); errors.Is(err, errRunning) {
		return nil, errors.New("the job has not ended: wait for it first")
	} else if err != nil {
		return nil, err
	}
	if j.result == nil {
		return nil, errors.New("the job is an embedding, which has only the arrays that it was given")
	}
	return j.result, nil
}
