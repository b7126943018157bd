package auto

import (
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/atlas"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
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
