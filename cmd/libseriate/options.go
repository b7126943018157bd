//go:build cgo

package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"math"
	"runtime"
	"strings"

	"github.com/spectral-seriation/seriate/cmd/internal/given"
	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/message"
	"github.com/spectral-seriation/seriate/internal/sysmem"
	"github.com/spectral-seriation/seriate/pipeline"
)

// common holds the options that every job takes.
type common struct {
	Threads int     `json:"threads"`
	Memory  float64 `json:"memory"`
	// Keywords asks for options to be spelled as keyword arguments. It maps a key, or a key=value, to the caller's own
	// words where those differ.
	Keywords map[string]string `json:"keywords"`
}

// limits promises no more than there is, since Go cannot survive a failed allocation and would take the host down with it.
func (c common) limits() (threads int, memory int64) {
	return min(c.Threads, runtime.NumCPU()), int64(math.Ceil(max(min(c.Memory, float64(sysmem.Available())), -1<<62)))
}

// decode reads JSON options, where an empty text stands for none.
func decode(text string, options any) error {
	decoder := json.NewDecoder(strings.NewReader(cmp.Or(text, "{}")))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(options)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && expected[wrong.Type.Kind().String()] != "" && wrong.Field != "" {
		var field string
		for word := range strings.SplitSeq(message.Option{Field: wrong.Field}.Name(), "_") {
			field += strings.ToUpper(word[:1]) + word[1:]
		}
		return fault.Option("{"+field+"} must be %s, and is a %s", expected[wrong.Type.Kind().String()], wrong.Value)
	} else if err != nil {
		return fault.OptionNamed("", "reading the options: %w", err)
	}
	return nil
}

// options is the JSON form of pipeline.Options, with the names and meanings of the command's flags.
type options struct {
	common
	given.Graph
	Method      pipeline.Method     `json:"method"`
	Topology    pipeline.Topology   `json:"topology"`
	Scale       pipeline.Scale      `json:"scale"`
	Rank        any                 `json:"rank"`
	Sigma       any                 `json:"sigma"`
	Laplacian   pipeline.Laplacian  `json:"laplacian"`
	NoSelfLoops bool                `json:"no_self_loops"`
	AllRows     bool                `json:"all_rows"`
	Start       *int                `json:"start"`
	End         *int                `json:"end"`
	Precisions  bool                `json:"precisions"`
	SkipInvalid bool                `json:"skip_invalid"`
	Seed        uint64              `json:"seed"`
	Matrix      pipeline.MatrixKind `json:"matrix"`
	Headings    []string            `json:"headings"`
}

// expected words the Go kinds of the options' fields.
var expected = map[string]string{
	"string": "a name", "bool": "true or false", "int": "a whole number", "uint64": "a whole number from 0 up", "float64": "a number",
}

func parseOptions(text string, variances formats.Rows) (opt pipeline.Options, kind pipeline.MatrixKind, err error) {
	var o options
	if err := decode(text, &o); err != nil {
		return opt, "", err
	}
	opt = pipeline.Options{
		Method: o.Method, Topology: o.Topology, Scale: o.Scale, Laplacian: o.Laplacian, NoSelfLoops: o.NoSelfLoops,
		AllRows: o.AllRows, Start: o.Start, End: o.End, SkipInvalid: o.SkipInvalid, Seed: o.Seed,
		Variances: variances, Precisions: o.Precisions, Headings: o.Headings,
	}
	opt.Threads, opt.Memory = o.limits()
	err = cmp.Or(o.setRank(&opt), o.setSigma(&opt), o.Apply(&opt))
	return opt, o.Matrix, cmp.Or(err, opt.Validate())
}

func (o options) setRank(opt *pipeline.Options) error {
	switch rank := o.Rank.(type) {
	case string:
		opt.Rank = given.RankRules[rank]
	case float64:
		if rank >= 1 && rank == math.Trunc(rank) {
			opt.Rank = int(min(rank, math.MaxInt32))
		}
	}
	if o.Rank != nil && opt.Rank == 0 {
		return fault.Option("{Rank} must be auto, none, range or a whole number above 0, not %v", o.Rank)
	}
	return nil
}

func (o options) setSigma(opt *pipeline.Options) error {
	switch sigma := o.Sigma.(type) {
	case string:
		opt.SigmaRule = pipeline.SigmaRule(sigma)
	case float64:
		opt.Sigma = sigma
	}
	if o.Sigma != nil && opt.SigmaRule == "" && opt.Sigma <= 0 {
		return fault.Option("{Sigma} must be auto, scan, theory or a number above 0, not %v", o.Sigma)
	}
	return nil
}
