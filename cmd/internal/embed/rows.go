package embed

import (
	"context"

	"github.com/spectral-seriation/seriate/embedding"
	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/knn"
)

// Rows embeds the graph of the rows' nearest neighbours.
func Rows(ctx context.Context, table formats.Rows, opt Options) (*Result, error) {
	rows, cols := table.Dims()
	if cols < 1 {
		return nil, fault.Input("the rows have no columns")
	}
	k, bytes := opt.neighbors(rows), pointBytes(table)
	if _, sparse := staysSparse(table); sparse {
		bytes += 8 * int64(rows) * int64(k)
	}
	engine, err := opt.engine(rows, bytes)
	if err != nil {
		return nil, err
	}
	opt.report("read", 0)
	metric, _ := opt.metric()
	f, err := newFrame(table, metric)
	if err != nil {
		return nil, err
	} else if f.flat {
		return nil, fault.Input("all the rows are the same, so none is nearer to another than the rest")
	}
	p, err := f.load(ctx, table, opt.Threads)
	if err != nil {
		return nil, err
	}
	opt.report("graph", 0)
	var found *embedding.Result
	sigma := opt.bandwidths(&engine, f.scale())
	if f.sparse {
		var near *knn.Neighbors
		if near, err = f.search(ctx, p, nil, cols, knn.Options{K: k, Threads: opt.Threads, Cluster: opt.Cluster}); near != nil && err == nil {
			found, sigma, err = embedding.SolveNeighbors(ctx, near, sigma, engine)
		}
	} else {
		opt.warnIfSlow(ctx, rows, cols)
		found, sigma, err = embedding.SolvePoints(ctx, p.dense, cols, embedding.Neighborhood{Neighbors: k, Sigma: sigma}, engine)
	}
	if found == nil || err != nil {
		return nil, err
	}
	result, err := opt.resultOfNeighbors(ctx, found, k, sigma*f.scale())
	result.Source, result.Metric, result.Recall = fromRows, metric.String(), found.Recall
	return result, err
}
