package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/spectral-seriation/seriate/formats/detect"
	"github.com/spectral-seriation/seriate/internal/message"
	"github.com/spectral-seriation/seriate/pipeline"
)

// varianceFlags belong to order and place.
type varianceFlags struct {
	Variances  string `placeholder:"FILE" help:"Each row's uncertainty: N variances, N × d, or N × d × d covariances."`
	Precisions bool   `help:"That file holds their inverses, as RECOVAR's latent_precision.npy does."`
	Key        string `name:"variances-key" placeholder:"NAME" help:"Array to read from it, if it has several."`
}

// check refuses what the flags cannot mean, before any file is opened.
func (f varianceFlags) check(opt pipeline.Options, matrix bool) error {
	switch {
	case f == varianceFlags{}:
		return nil
	case f.Variances == "":
		return errors.New("--precisions and --variances-key describe the file of --variances, and there is none")
	case matrix:
		return errors.New("--variances are those of the columns of rows, and a --matrix has none")
	}
	opt.Variances = pipeline.Float64Rows(nil, 1)
	return opt.Validate()
}

// variancesFlags spells the options for reading the file of --variances.
func variancesFlags(o message.Option) string {
	if o.Field == "Key" {
		o.Field = "VariancesKey"
	}
	return message.Flags(o)
}

// computeWeighed is compute with the variances, if there are any, in the options.
func (j *job) computeWeighed(in *detect.Input, f varianceFlags, opt pipeline.Options, run func(pipeline.Options) (*pipeline.Result, error)) error {
	rows, _ := in.Dims()
	opt.Headings = in.Headings
	within := func(memory int64) (*pipeline.Result, error) {
		opt.Memory = memory
		return run(opt)
	}
	if f.Variances == "" {
		return j.compute(in, rows, within)
	}
	stated, err := detect.Open(j.ctx, f.Variances, detect.Options{Key: f.Key, Memory: opt.Memory, Threads: opt.Threads, Progress: j.progress.opening})
	if err != nil {
		return message.Spelling(variancesFlags).Error(err)
	}
	defer func() { _ = stated.Close() }()
	if len(stated.Names) == len(in.Names) && !slices.Equal(stated.Names, in.Names) {
		return fmt.Errorf("%s does not name the same rows as %s, in the same order", f.Variances, j.input.Path)
	}
	j.input.Variances, j.folder.Inputs = f.Variances, append(j.folder.Inputs, stated.Files...)
	opt.Variances, opt.Precisions = stated.PreciseRows, f.Precisions
	j.hold(stated.Held())
	return j.compute(in, rows, func(memory int64) (*pipeline.Result, error) {
		result, err := within(memory)
		return result, cmp.Or(stated.Unchanged(), err)
	})
}
