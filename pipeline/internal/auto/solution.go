package auto

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/spectral-seriation/seriate/internal/landscape"
	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/pipeline/internal/atlas"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/fit"
	"github.com/spectral-seriation/seriate/pipeline/internal/shape"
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
	return shape.Reader{Kernel: o.Kernel, Neighbors: o.givenBandwidth(), Threads: o.Threads}
}

// Problem offers a sample on its principal components.
type Problem struct {
	// Rank is how many components stand above the noise, and Width how many there are.
	Rank, Width int
	Points      func(rank int) curve.Points
	// Weights counts the rows that each point stands for.
	Weights []int
	// Zero is the row of zeros on the first Rank components, and then its distance from them. It may be nil.
	Zero []float32
}

// of returns the problem of some of the rows.
func (p Problem) of(rows []int) Problem {
	return Problem{Rank: p.Rank, Width: p.Width, Weights: pick.Of(p.Weights, rows), Points: func(rank int) curve.Points { return p.Points(rank).Pick(rows) }}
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
	Kind landscape.Kind
	verdict.Finding
	// Fit is the curve that gives the order. Where it is nil, Atlas does.
	Fit   *curve.Fit
	Atlas atlas.Atlas
	// Draft, unless it is nil, is a thin curve that lost to a smooth one. More rows from where it is unsure may mend it.
	Draft *Solution
	// Samples counts those that were read. Support is the share of them that gave this kind, and Repeatability how well
	// their orders agree.
	Samples                int
	Support, Repeatability float64

	Rank   int
	Source Source
	// Chosen is the graph that the order came from, and Trials lists those that a curve was fitted along.
	Chosen *Trial
	Trials []*Trial

	film    bool         // the chain is one that no other shape could have given
	regions []fit.Region // nil for a fitted curve alone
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

// isProven reports whether a curve has passed its tests on the evidence of its bends. Any rows on a line pass them.
func (s *Solution) isProven() bool { return s.passes() && floats.Sum(s.Fit.Turns()) > math.Pi/2 }

// follows reports whether a curve keeps to the rows, even if it fails a test.
func (s *Solution) follows() bool { return s != nil && !s.Tangled }
