// Package fit fits a model of each shape to a sample of rows, and scores them all alike on other rows. It chooses nothing.
//
// Every model comes down to a skeleton: nodes that are spread evenly over a point, a curve, a tree, a surface or several
// of those. A row is a node plus noise. A model is offered only if it has what makes its shape: a motion stands out
// from the noise and has ends or bends, a branch leaves the rest, and states have valleys between them.
package fit

import (
	"context"
	"sync"

	"github.com/spectral-seriation/seriate/internal/landscape"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/atlas"
	"github.com/spectral-seriation/seriate/pipeline/internal/shape"
)

// Method names the way in which a model was proposed and fitted.
type Method string

// The methods.
const (
	Chained  Method = "chain"
	Traced   Method = "traced curve"
	Straight Method = "straight curve"
	Smooth   Method = "smooth curve"
	Cone     Method = "cone"
	Strands  Method = "strands"
	Line     Method = "line"
	Pieces   Method = "pieces"
	Mixture  Method = "mixture"
	Tree     Method = "tree"
	Surface  Method = "surface"
)

// Model is one shape, as fitted to a sample.
type Model struct {
	landscape.Candidate
	Method Method
	// Atlas gives the order, unless the caller has brought the model with a curve of its own.
	Atlas atlas.Atlas
	// Groups lists the sample's rows in each state, and Islands marks the states that are junk beside a motion.
	Groups  [][]int
	Islands []bool
	// Shared says that the states have their motions in common.
	Shared bool
	// Partial says that the atlas has only one motion of each state, so that rows may lie far from its charts.
	Partial bool

	// skeleton is scored. Terrains give each piece that has an extent a finer one, to find wells on.
	skeleton Skeleton
	terrains []func() Skeleton
}

// Sample is some rows with their graph, which every fit starts from.
type Sample struct {
	*shape.Spectrum
	Options
	// X holds the rows without their strays, and Kept lists them among those that were given.
	X    kernels.Matrix
	Kept []int

	scorer *scorer
	spines func() []spine
	smooth []*Model // along the spines, once they have been needed
}

// Options holds what the fits need beside the rows.
type Options struct {
	Reader shape.Reader
	// Closed, unless it is nil, is the topology that the first motion must have.
	Closed *bool
	// Held are the rows that models are scored on. More are of the sample's kind, and show valleys that it is too small for.
	Held, More kernels.Matrix
	// Zero is the row of zeros, and then its distance from the rows' space. It may be nil.
	Zero []float32
}

// NewSample prepares the rows x.
func NewSample(ctx context.Context, x kernels.Matrix, opt Options) (*Sample, error) {
	spectrum, kept, err := opt.Reader.Spectrum(ctx, x)
	if err != nil {
		return nil, err
	}
	s := &Sample{Spectrum: spectrum, Options: opt, X: spectrum.Graph.X, Kept: kept, scorer: newScorer(spectrum, opt.Held)}
	s.spines = sync.OnceValue(s.fitSpines)
	return s, nil
}

// Models returns the cloud and a model by each wanted method whose shape the sample shows, those of one kind from the
// simplest. The caller may bring curves of its own.
func (s *Sample) Models(ctx context.Context, wanted func(Method) bool, curves ...*Model) (models []*Model, err error) {
	models = append([]*Model{s.cloud()}, curves...)
	for _, f := range []struct {
		Method
		fit func(context.Context) ([]*Model, error)
	}{{Straight, s.straight}, {Smooth, s.curves}, {Cone, s.cone}, {Strands, s.strands}, {Mixture, s.mixture}, {Pieces, s.pieces}, {Tree, s.trees}, {Surface, s.surfaces}} {
		if wanted(f.Method) {
			found, err := f.fit(ctx)
			if err != nil {
				return nil, err
			}
			models = append(models, found...)
		}
	}
	for _, m := range models[1:] {
		s.scored(m)
	}
	return models, nil
}

// scored sets a model's gain, unless it has one.
func (s *Sample) scored(m *Model) *Model {
	if m.Gain == 0 && m.skeleton.Nodes.Rows > 0 {
		m.Gain = s.scorer.gain(m.skeleton)
	}
	return m
}

// Candidates returns what package landscape chooses by.
func Candidates(models []*Model) []landscape.Candidate {
	candidates := make([]landscape.Candidate, len(models))
	for k, m := range models {
		candidates[k] = m.Candidate
	}
	return candidates
}

func newModel(kind landscape.Kind, method Method, order atlas.Atlas, skeleton Skeleton) *Model {
	return &Model{Candidate: landscape.Candidate{Kind: kind}, Method: method, Atlas: order, skeleton: skeleton}
}

// cloud orders the rows along their longest direction, or about their centre if a loop was asked for.
func (s *Sample) cloud() *Model {
	axes, _ := atlas.Axes(s.More, 1)
	order := atlas.Line(s.X, axes.Row(0))
	if s.mustClose() {
		round, _ := s.Round()
		order = atlas.Fit(s.X, []atlas.Coordinate{{Closed: true, Positions: round.Positions}}, nil).Atlas()
	}
	return newModel(landscape.Cloud, Line, order, points(atlas.KMeans(s.X, 1), 1))
}

func (s *Sample) mustClose() bool { return s.Closed != nil && *s.Closed }
