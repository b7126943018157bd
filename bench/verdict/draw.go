package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spectral-seriation/seriate/bench/internal/figure"
	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/metrics"
	"github.com/spectral-seriation/seriate/pipeline"
)

const (
	fewestRows, mostColumns, mostValues = 20, 1000, 1e7
	// An order is wrong if its rank error is this much above the oracle's.
	wrongBy = 0.05
	// Every so many draws are ordered again in other forms.
	againEvery = 4
	gridPoints = 1024
)

// outcome is what became of one draw.
type outcome struct {
	family              string
	draw, rows, columns int
	noise               float64
	isCurve, clear      bool
	isTree, even, wells bool
	// excess is the rank error less the oracle's.
	excess, repeatability float64
	shape                 pipeline.Shape
	verdict, asLoop       pipeline.Verdict
	// changed says, for another seed, another order of the rows and float32, whether the verdict changed. It may be nil.
	changed []bool
	reason  string
}

func (o outcome) wrong() bool { return o.isCurve && o.excess > wrongBy }

func (o outcome) mistaken() bool {
	called := o.verdict == pipeline.Curve
	return o.asLoop == pipeline.Curve || called && (!o.isCurve || o.wrong()) || o.clear && !called || o.even && o.wells
}

func try(ctx context.Context, f family, c config, draw int) (outcome, error) {
	r := rand.New(rand.NewPCG(c.seed, uint64(draw)))
	o := outcome{family: f.name, draw: draw, rows: int(figure.LogBetween(r, fewestRows, float64(c.mostRows))), isCurve: f.curve != nil}
	o.columns = int(figure.LogBetween(r, 2, min(mostColumns, mostValues/float64(o.rows))+1))
	points, truth := make([][]float64, o.rows), make([]float64, o.rows)
	var grid [][]float64
	if o.noise = figure.LogBetween(r, 0.005, 0.1); o.isCurve {
		point := f.curve(r)
		for i := range points {
			truth[i] = r.Float64()
			points[i] = point(truth[i])
		}
		for j := range gridPoints {
			grid = append(grid, point((float64(j)+0.5)/gridPoints))
		}
	} else {
		next := f.scatter(r, o.columns)
		for i := range points {
			points[i] = next()
		}
	}
	o.columns = max(o.columns, len(points[0]))
	x, seen := figure.Embed(r, points, o.columns, o.noise)
	result, err := pipeline.Order(ctx, pipeline.Float64Rows(x, o.columns), pipeline.Options{Threads: 1})
	if err != nil {
		return o, fmt.Errorf("%+v: %w", o, err)
	}
	o.shape, o.verdict, o.repeatability, o.reason = result.Shape, result.Verdict, result.Repeatability, result.Reasons[0]
	o.isTree, o.even = f.shape == pipeline.ShapeBranches, f.even
	if o.wells = slices.ContainsFunc(result.Parts, func(p pipeline.Part) bool { return p.Kind == pipeline.PartWell }); c.even {
		return o, nil
	}
	if o.isCurve {
		o.clear = isClear(grid, f.closed, o)
		o.excess, err = excess(truth, result.T, seen, grid, f.closed)
	} else if result, err = pipeline.Order(ctx, pipeline.Float64Rows(x, o.columns), pipeline.Options{Threads: 1, Topology: pipeline.Loop}); err == nil {
		o.asLoop = result.Verdict
	}
	if err == nil && r.IntN(againEvery) == 0 {
		o.changed, err = again(ctx, r, x, o)
	}
	return o, err
}

// isClear reports whether a curve's stretches stay apart by eight noise widths and twice the longest step between rows
// that chance gives, and it is 30 noise widths long. Noise counts for more where columns outnumber rows.
func isClear(grid [][]float64, closed bool, o outcome) bool {
	arc, longest := make([]float64, len(grid)), 0.0
	for j := 1; j < len(grid); j++ {
		step := floats.Distance(grid[j-1], grid[j], 2)
		arc[j], longest = arc[j-1]+step, max(longest, step)
	}
	length, n := arc[len(arc)-1], float64(o.rows)
	clearance := length / math.Pi
	for a := 0; a < len(grid); a += 4 {
		for b := 0; b < a; b += 4 {
			along, apart := arc[a]-arc[b], floats.Distance(grid[a], grid[b], 2)
			if closed {
				along = min(along, length-along)
			}
			if along > 2*apart+longest*8 {
				clearance = min(clearance, apart)
			}
		}
	}
	noise := o.noise * math.Pow(1+float64(o.columns)/n, 0.25)
	return clearance > 8*noise+2*longest*gridPoints*math.Log(n)/n && length > 30*noise
}

// excess returns the rank error of t less that of the oracle, which projects each point on the true curve.
func excess(truth, t []float64, seen, grid [][]float64, closed bool) (float64, error) {
	matrix := func(rows [][]float64) kernels.Matrix {
		m := kernels.NewMatrix(len(rows), len(rows[0]))
		for k, v := range slices.Concat(rows...) {
			m.Data[k] = float32(v)
		}
		return m
	}
	nearest := make([]int32, len(seen))
	kernels.Nearest(nearest, make([]float32, len(seen)), matrix(seen), matrix(grid))
	floor, err := metrics.MeanRankError(truth, figure.Each(len(seen), func(i int) float64 { return float64(nearest[i]) }), closed)
	if err != nil {
		return 0, err
	}
	ours, err := metrics.MeanRankError(truth, t, closed)
	return ours - floor, err
}

func again(ctx context.Context, r *rand.Rand, x []float64, o outcome) (changed []bool, err error) {
	shuffled, single := make([]float64, 0, len(x)), make([]float32, len(x))
	for _, i := range r.Perm(o.rows) {
		shuffled = append(shuffled, x[i*o.columns:][:o.columns]...)
	}
	for k, v := range x {
		single[k] = float32(v)
	}
	for form, rows := range []formats.Rows{pipeline.Float64Rows(x, o.columns), pipeline.Float64Rows(shuffled, o.columns), pipeline.Float32Rows(single, o.columns)} {
		result, err := pipeline.Order(ctx, rows, pipeline.Options{Threads: 1, Seed: uint64(max(1-form, 0))})
		if err != nil {
			return nil, err
		}
		changed = append(changed, result.Verdict != o.verdict)
	}
	return changed, nil
}
