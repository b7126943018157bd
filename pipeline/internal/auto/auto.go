// Package auto is the default method. [Find] is the whole of it:
//
//  1. Rows too far apart to average are joined as a chain, if they form one.
//  2. The spectrum of their graph is read. Where it is that of a curve, a curve is fitted along its order and tested.
//  3. If none passes, the spectrum says what shape the rows have instead, and gives them a smooth order.
//  4. Islands of junk beside a motion are set aside, and the rest is read again.
package auto

import (
	"context"

	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/metrics"
	"github.com/spectral-seriation/seriate/pipeline/internal/atlas"
	"github.com/spectral-seriation/seriate/pipeline/internal/chain"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/denoise"
	"github.com/spectral-seriation/seriate/pipeline/internal/shape"
	"github.com/spectral-seriation/seriate/pipeline/internal/tour"
	"github.com/spectral-seriation/seriate/pipeline/internal/verdict"
)

// Options holds the choices that the caller has made already.
type Options struct {
	// Closed is nil to choose the topology.
	Closed *bool
	// Kernel.Sigma and Neighbors each replace the search for a bandwidth by one graph.
	shape.Kernel
	Neighbors int
	// Partial says that the sample is only part of the rows.
	Partial bool
	// AllRows puts the whole sample in every graph.
	AllRows bool
	Threads int
}

func (o Options) topologies() []bool {
	if o.Closed != nil {
		return []bool{*o.Closed}
	}
	return []bool{true, false}
}

// givenBandwidth returns the number of neighbours in the one graph that the options ask for, or 0.
func (o Options) givenBandwidth() int {
	switch {
	case o.Neighbors > 0 || o.Sigma == 0:
		return o.Neighbors
	case o.Untruncated:
		return landmarkRows
	}
	return givenSigmaNeighbors
}

func (o Options) reader() shape.Reader {
	return shape.Reader{Kernel: o.Kernel, Neighbors: o.givenBandwidth(), Closed: o.Closed, Threads: o.Threads}
}

// Problem offers a sample on its principal components.
type Problem struct {
	// Rank is how many components stand above the noise, and Width how many there are.
	Rank, Width int
	Points      func(rank int) curve.Points
	// Zero is the row of zeros on the first Rank components, and then its distance from them. It may be nil.
	Zero []float32
}

// Source names what found an order.
type Source string

// The sources.
const (
	BySpectrum  Source = "spectrum"
	ByChain     Source = "chain"
	ByComponent Source = "component"
	ByRoute     Source = "route"
)

// Solution is the shape of a sample, an order for it, and how that was found.
type Solution struct {
	Kind shape.Kind
	verdict.Finding
	// Fit is the curve that gives the order. Where it is nil, Atlas does.
	Fit   *curve.Fit
	Atlas atlas.Atlas
	Parts atlas.Parts

	Rank   int
	Source Source
	// Chosen is the graph that the order came from, and Trials lists those that a curve was fitted along.
	Chosen *Trial
	Trials []*Trial

	zero      []float32
	adjacency float64        // of a chain
	shared    bool           // the parts have their motion in common
	ends      kernels.Matrix // of a route
}

// Closed says whether the order is a loop.
func (s *Solution) Closed() bool {
	if s.Fit != nil {
		return s.Fit.Closed
	}
	return s.Atlas.Closed[0]
}

// Extent returns the length of the first motion, and the standard deviation of the noise in one direction.
func (s *Solution) Extent() (length, noise float64) {
	if s.Fit != nil {
		return s.Fit.PathLength(), s.Fit.Sigma
	}
	return s.Atlas.Length(), s.Atlas.Noise()
}

func (s *Solution) passes() bool { return s != nil && s.Level == verdict.Curve }

// Find reads the shape of the problem's sample and orders it.
func Find(ctx context.Context, p Problem, opt Options) (*Solution, error) {
	points := p.Points(p.Rank)
	var chained *Solution
	var err error
	floorless := p.Rank >= min(max(points.Len()/rowsPerComponent, chain.FewestDims), denoise.MaxRank)
	if floorless {
		if chained, err = asChain(ctx, p, chain.Plausible, opt); err != nil || chained != nil && chained.adjacency >= chain.Plausible.Adjacency {
			return chained, err
		}
	}
	s, err := findIn(ctx, curve.NewSample(points), p.Zero, opt)
	if err != nil {
		return nil, err
	}
	if s.Rank = p.Rank; !floorless && !s.passes() && p.Rank >= chain.FewestDims/2 {
		if chained, err = asChain(ctx, p, chain.Clear, opt); err != nil || chained != nil {
			return chained, err
		}
	}
	if chained != nil && s.Kind == shape.States {
		if chained.passes() && s.Rank == chained.Rank {
			chained.divide(s)
			return chained, nil
		}
	} else if chained != nil && !s.smooths(chained, points.X) {
		return chained, nil
	}
	if width := min(p.Width, points.Len()/rowsPerComponent); s.Kind == shape.Cloud && width > p.Rank {
		// A curve can spread as evenly over the components as noise does.
		wide := search{Options: opt, sample: curve.NewSample(p.Points(width))}
		if err := wide.try(ctx, wide.graphs()[0]); err != nil || wide.best.passes() {
			if err == nil {
				wide.best.Rank = width
			}
			return wide.best, err
		}
	}
	return s, nil
}

func asChain(ctx context.Context, p Problem, least tour.Chain, opt Options) (*Solution, error) {
	if opt.givenBandwidth() > 0 || opt.Partial {
		return nil, nil
	}
	c, err := chain.Find(ctx, curve.NewSample(p.Points(p.Width)), least, opt.topologies(), opt.Kernel, opt.Threads)
	if c == nil || err != nil {
		return nil, err
	}
	return &Solution{Finding: c.Finding, Fit: c.Fit, Rank: p.Width, Source: ByChain, Chosen: &Trial{Spectrum: c.Spectrum, Rows: c.Rows, toured: true}, adjacency: c.Adjacency}, nil
}

// smooths reports whether the solution is a chain's order but for small moves, which noise has made in the chain.
func (s *Solution) smooths(chained *Solution, x kernels.Matrix) bool {
	apart, err := metrics.MeanRankError(chained.Fit.Positions(), s.positions(x), chained.Closed() || s.Closed())
	return err == nil && chained.adjacency < scrambled && apart < sameChain && s.Kind == shape.Curve
}

func (s *Solution) positions(x kernels.Matrix) []float64 {
	if s.Fit != nil && len(s.Parts.Junk) == 0 {
		return s.Fit.Positions()
	}
	if s.Fit != nil {
		return nil
	}
	return s.Atlas.Coordinates(x)[0].Positions
}

// findIn is steps 2 to 4.
func findIn(ctx context.Context, sample *curve.Sample, zero []float32, opt Options) (*Solution, error) {
	curves := search{Options: opt, sample: sample}
	graphs := curves.graphs()
	// A thick curve, or one of few rows, is held against the shape that is read.
	if err := curves.try(ctx, graphs[0]); err != nil || curves.settled() && !curves.best.Thick && sample.Len() > fewRows {
		return curves.best, err
	}
	rows, more := ordinaryRows(sample, opt)
	x := sample.Pick(rows).X
	cone, err := opt.reader().InProportion(ctx, x, zero)
	if err != nil {
		return nil, err
	}
	if cone != nil {
		return smoothly(cone, rows, zero), nil
	}
	reading, err := opt.reader().Read(ctx, x, more)
	if err != nil {
		return nil, err
	}
	if curves.reading = reading; curves.best != nil {
		curves.holdAgainstReading(curves.best)
	}
	if reading.Islands != nil && !curves.best.passes() {
		if s, err := besideIslands(ctx, sample, reading, opt); s != nil || err != nil {
			return s, err
		}
	}
	if curves.best.passes() || !reading.Shared {
		for rest := graphs[1:]; len(rest) > 0 && !curves.settled(); rest = rest[1:] {
			if err := curves.try(ctx, rest[0]); err != nil {
				return nil, err
			}
		}
	}
	if curves.best.passes() {
		return curves.best, nil
	}
	return safer(curves.best, reading, rows), nil
}

// smoothly returns the solution that a reading of some rows gives by itself.
func smoothly(reading *shape.Reading, rows []int, zero []float32) *Solution {
	s := &Solution{
		Kind: reading.Kind, Finding: verdict.OfShape(reading), Atlas: reading.Atlas, Parts: reading.Parts,
		Source: BySpectrum, Chosen: &Trial{Spectrum: reading.Spectrum, Rows: rows}, shared: reading.Shared, zero: zero,
	}
	if s.Kind == shape.Cloud && !s.Closed() {
		s.Source = ByComponent
	}
	return s
}

// safer chooses between a curve that has failed a test, which may be nil, and the smooth order of a reading. The curve
// is taken only if it keeps neighbours closer, and several times closer if it goes against the reading or parts some.
func safer(doubted *Solution, reading *shape.Reading, rows []int) *Solution {
	smooth := smoothly(reading, rows, nil)
	if doubted == nil || doubted.Fit.Wanders || reading.Shared || doubted.Level == verdict.None {
		return smooth
	}
	fitted := reading.Spectrum.Stretch(shape.Pick(doubted.Fit.Positions(), rows))
	read := reading.Spectrum.Stretch(smooth.positions(reading.Spectrum.Graph.X))
	if doubted.Tangled || reading.Kind == shape.Motions || reading.Kind == shape.Branches {
		fitted *= shape.Sure
	}
	if fitted > read && !(doubted.Plain && !doubted.Tangled && doubted.Groups == 1 && reading.Kind != shape.Motions && reading.Kind != shape.Branches) {
		return smooth
	}
	if reading.Kind == shape.States {
		doubted.divide(smooth)
	}
	return doubted
}

// divide keeps a curve's order, and takes the states that another solution has found.
func (s *Solution) divide(states *Solution) {
	s.Kind, s.Parts, s.Finding = shape.States, states.Parts, states.Finding
}

// ordinaryRows returns the rows that a shape is read from, and more of the kind to measure density on. They leave out
// those that are plainly noisier than the rest, or so far out that they would outweigh them.
func ordinaryRows(sample *curve.Sample, opt Options) (rows []int, more kernels.Matrix) {
	rows = shape.Where(sample.Len(), sample.Ordinary)
	if len(rows) < denoise.FewestRows {
		rows = robust.Evenly(sample.Len(), sample.Len())
	}
	more = sample.Pick(rows).X
	if !opt.AllRows {
		rows = shape.Pick(rows, robust.Evenly(len(rows), 2*landmarkRows))
	}
	return rows, more
}

// besideIslands orders the rows that are on no island. It returns nil unless they then show a clear motion, without
// which the islands are states like the rest.
func besideIslands(ctx context.Context, sample *curve.Sample, reading *shape.Reading, opt Options) (*Solution, error) {
	part := reading.Parts.Of(sample.X)
	rows := shape.Where(sample.Len(), func(i int) bool { return !reading.Islands[part[i]] })
	if len(rows) == sample.Len() || len(rows) < denoise.FewestRows {
		return nil, nil
	}
	s, err := findIn(ctx, curve.NewSample(sample.Pick(rows)), nil, opt)
	if err != nil || !s.passes() && s.Kind != shape.Motions && s.Kind != shape.Branches && !s.shared {
		return nil, err
	}
	s.Chosen.Rows = shape.Pick(rows, s.Chosen.Rows)
	s.Parts = reading.Parts.WithJunk(reading.Islands, s.Parts)
	return s, nil
}
