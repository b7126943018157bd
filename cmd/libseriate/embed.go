package main

// #include "seriate.h"
import "C"

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"

	"github.com/spectral-seriation/seriate/cmd/internal/embed"
	"github.com/spectral-seriation/seriate/embedding"
	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/pipeline"
)

// searchOptions is the JSON form of an embed.Search, in which a recall of 0 must not pass for none.
type searchOptions struct {
	common
	Neighbors int      `json:"neighbors"`
	Recall    *float64 `json:"recall"`
	Metric    string   `json:"metric"`
}

func (o searchOptions) search() (embed.Search, error) {
	s := embed.Search{Neighbors: o.Neighbors, Metric: o.Metric}
	if s.Threads, s.Memory = o.limits(); o.Recall != nil {
		if s.Recall = *o.Recall; s.Recall == 0 {
			return s, fault.Option("{Recall} must be above 0 and at most 1, and is 0")
		}
	}
	return s, s.Validate()
}

func parseSearch(text string) (embed.Search, error) {
	var o searchOptions
	if err := decode(text, &o); err != nil {
		return embed.Search{}, err
	}
	return o.search()
}

// parseEmbedOptions also reports whether a matrix holds distances.
func parseEmbedOptions(text string) (opt embed.Options, distances bool, err error) {
	o := struct {
		embed.Options
		searchOptions
		Sigma  any                 `json:"sigma"`
		Matrix pipeline.MatrixKind `json:"matrix"`
	}{Options: embed.Options{Components: 2}}
	if err := decode(text, &o); err != nil {
		return opt, false, err
	}
	opt = o.Options
	if opt.Search, err = o.search(); err != nil {
		return opt, false, err
	}
	switch sigma, _ := o.Sigma.(float64); {
	case o.Matrix != "" && o.Matrix != pipeline.Distance && o.Matrix != pipeline.Similarity:
		return opt, false, fault.Option("{Matrix} must be distance or similarity, not %q", o.Matrix)
	case o.Sigma == "auto":
		opt.Sigma = embedding.MedianSigma
	case o.Sigma == "local":
		opt.Sigma = embedding.LocalSigma
	case o.Sigma == nil || sigma > 0:
		opt.Sigma = sigma
	default:
		return opt, false, fault.Option("{Sigma} must be auto or a number above 0, or local, not %v", o.Sigma)
	}
	return opt, o.Matrix == pipeline.Distance, opt.Validate()
}

// pointsOf is optionalTable for rows that are searched, which need no copy if they are float32 without gaps.
func pointsOf(rows *C.seriate_rows) (formats.Rows, error) {
	table, err := optionalTable(rows)
	if table == nil || err != nil {
		return nil, err
	}
	if values := arrayOf(rows).float32s(); values != nil {
		return embed.ResidentRows{Rows: table, Values: values}, nil
	}
	return table, nil
}

//export seriateGoEmbed
func seriateGoEmbed(rows *C.seriate_rows, matrix *C.seriate_matrix, options *C.char, coordinates *C.double, parts *C.int64_t,
	handle *C.seriate_handle, report *C.seriate_error) C.int {
	return createJob(handle, options, report, func() (work, error) {
		opt, distances, err := parseEmbedOptions(C.GoString(options))
		switch {
		case err != nil:
			return nil, err
		case coordinates == nil || rows == nil && matrix == nil:
			return nil, errNull
		case rows != nil && matrix != nil:
			return nil, errors.New("give rows or an affinity, not both")
		case rows != nil && distances:
			return nil, fault.Option("{Matrix} describes a matrix, and rows were given")
		}
		solve, err := embedder(rows, matrix, distances)
		if err != nil {
			return nil, err
		}
		return func(ctx context.Context, j *job) error {
			opt.Progress, opt.Notice = j.report, j.notice
			result, err := solve(ctx, opt)
			if err != nil {
				return err
			}
			part := view[int64](parts, int64(result.Rows))
			clear(part)
			for i := range min(len(part), len(result.Part)) {
				part[i] = int64(result.Part[i])
			}
			j.deliver(result, coordinates)
			return nil
		}, nil
	})
}

func (j *job) deliver(result *embed.Result, coordinates *C.double) {
	result.Fill(view[float64](coordinates, int64(result.Rows)*int64(result.Components)), 0)
	j.summary = new(result.Summary) // a copy, so that the vectors can go
}

func embedder(rows *C.seriate_rows, matrix *C.seriate_matrix, distances bool) (func(context.Context, embed.Options) (*embed.Result, error), error) {
	if matrix != nil {
		m, err := matrixOf(matrix)
		return func(ctx context.Context, opt embed.Options) (*embed.Result, error) {
			if distances {
				return embed.Distances(ctx, m, opt)
			}
			return embed.Affinity(ctx, m, opt)
		}, err
	}
	table, err := pointsOf(rows)
	return func(ctx context.Context, opt embed.Options) (*embed.Result, error) {
		return embed.Rows(ctx, table, opt)
	}, err
}

//export seriateGoEmbedPlace
func seriateGoEmbedPlace(summary *C.char, embedded, rows, more *C.seriate_rows, options *C.char, coordinates *C.double,
	handle *C.seriate_handle, report *C.seriate_error) C.int {
	return createJob(handle, options, report, func() (work, error) {
		if summary == nil || embedded == nil || more == nil || coordinates == nil {
			return nil, errNull
		}
		var model embed.Model
		// A whole description has the summary under a key of its own.
		text := []byte(C.GoString(summary))
		if err := cmp.Or(json.Unmarshal(text, &model.Summary), json.Unmarshal(text, &struct{ Summary *embed.Summary }{&model.Summary})); err != nil {
			return nil, fault.Of(fault.ErrModel, "the embedding's summary cannot be read: %w", err)
		}
		search, err := parseSearch(C.GoString(options))
		table, err2 := pointsOf(more)
		var err3, err4 error
		model.Coordinates, err3 = tableOf(embedded)
		model.Table, err4 = pointsOf(rows)
		return func(ctx context.Context, j *job) error {
			search.Progress = j.report
			result, err := model.Place(ctx, table, search)
			if err == nil {
				j.deliver(result, coordinates)
			}
			return err
		}, cmp.Or(err, err2, err3, err4)
	})
}

//export seriateGoNeighbors
func seriateGoNeighbors(rows, queries *C.seriate_rows, neighbors C.int32_t, options *C.char, index *C.int32_t, distance *C.double,
	handle *C.seriate_handle, report *C.seriate_error) C.int {
	return createJob(handle, options, report, func() (work, error) {
		search, err := parseSearch(C.GoString(options))
		switch {
		case err != nil:
			return nil, err
		case rows == nil || index == nil || distance == nil:
			return nil, errNull
		case neighbors < 1 || search.Neighbors != 0:
			return nil, fault.Option("{Neighbors} must be at least 1, and is an argument, not an option")
		}
		table, err := pointsOf(rows)
		asking, err2 := pointsOf(queries)
		return func(ctx context.Context, j *job) error {
			search.Neighbors, search.Progress = int(neighbors), j.report
			lists, err := embed.Neighbors(ctx, table, asking, search)
			if err == nil {
				copy(view[int32](index, int64(len(lists.Index))), lists.Index)
				embed.FillDistances(lists, view[float64](distance, int64(len(lists.Index))), 0)
				j.summary = new(lists.ListSummary)
			}
			return err
		}, cmp.Or(err, err2)
	})
}
