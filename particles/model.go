package particles

import (
	"archive/zip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/particles/internal/components"
	"github.com/spectral-seriation/seriate/particles/internal/consensus"
	"github.com/spectral-seriation/seriate/particles/internal/fourier"
	"github.com/spectral-seriation/seriate/particles/internal/latent"
	"github.com/spectral-seriation/seriate/particles/internal/vector"
	"github.com/spectral-seriation/seriate/pipeline"
)

const modelFormat = 2

var errNoModel = fault.Of(fault.ErrModel, "the model is empty: get one from Order or LoadModel")

// Model is a fitted motion, on which more particles can be placed. It never changes, so one model serves any number of
// goroutines.
type Model struct {
	box, shells int
	width       float64 // of the box, in ångströms
	whitening   []float32
	consensus   *consensus.Consensus
	basis       components.Basis
	forth       *mat.Dense // from the manifold's coordinates to those of the basis
	response    latent.Response
	prior       latent.Prior
	parts       []int // each node's, if there are several
	summary     pipeline.Summary
	findings    Findings
}

// Symmetry returns the point group by which the model's particles are expanded, or nothing.
func (m *Model) Symmetry() string { return m.findings.Symmetry }

// DensityAt returns the share of the fitted particles in a unit of t along a motion, counted from 0, with the blur of the
// noise removed. It is also the prior under which each particle's t is the posterior mean.
func (m *Model) DensityAt(motion int, t float64) (float64, error) {
	switch {
	case m == nil || len(m.prior.Manifold) == 0:
		return 0, fault.Of(fault.ErrModel, "the model is empty; take one from Order or LoadModel")
	case motion < 0 || motion >= len(m.prior.Manifold):
		return 0, fault.Input("the model has no motion %d; it has %d, counted from 0", motion, len(m.prior.Manifold))
	case !(t >= 0 && t <= 2*math.Pi):
		return 0, fault.Input("t runs from 0 to 2π, and cannot be %v", t)
	}
	return m.prior.Manifold[motion].Density(t), nil
}

// Density is DensityAt with NaN in place of an error.
//
// Deprecated: Use DensityAt.
func (m *Model) Density(motion int, t float64) float64 {
	density, err := m.DensityAt(motion, t)
	if err != nil {
		return math.NaN()
	}
	return density
}

func (m *Model) leeway() components.Leeway { return components.LeewayOf(m.consensus.Faults.Freedom) }

// header is the part of a model that is stored as JSON.
type header struct {
	Format    int     `json:"format"`
	Box       int     `json:"box"`
	Width     float64 `json:"width"`
	Shells    int     `json:"shells"`
	MapShells int     `json:"map_shells"`
	consensus.Consensus
	Response latent.Response `json:"response"`
	Loops    []bool          `json:"loops"`
	// States says that the last curve is only its nodes, and Scattered that there is an array of the scatter.
	States    bool             `json:"states"`
	Scattered bool             `json:"scattered"`
	Parts     []int            `json:"parts,omitempty"`
	Summary   pipeline.Summary `json:"summary"`
	Findings  Findings         `json:"findings"`

	// Format 1 had these in place of the mixture and the parts.
	Empty    float64 `json:"empty,omitempty"`
	Branches []int   `json:"branches,omitempty"`
}

// Save writes the model as an NPZ file, the command's particles.npz.
func (m *Model) Save(w io.Writer) error {
	if m == nil || m.consensus == nil {
		return errNoModel
	}
	c, manifold := m.consensus, m.prior.Manifold
	h := header{
		Format: modelFormat, Box: m.box, Width: m.width, Shells: m.shells, MapShells: m.basis.Shells, Consensus: *c, Response: m.response,
		States: manifold[len(manifold)-1].States, Scattered: m.prior.Scatter != nil, Parts: m.parts, Summary: m.summary, Findings: m.findings,
	}
	a := &archive{writer: zip.NewWriter(w)}
	for k, curve := range manifold {
		h.Loops = append(h.Loops, curve.Loop)
		putMatrix(a, fmt.Sprint("points", k), curve.Points)
		put(a, fmt.Sprint("share", k), curve.Share, len(curve.Share))
	}
	if h.Scattered {
		putMatrix(a, "scatter", m.prior.Scatter)
	}
	text, err := json.Marshal(h)
	if err != nil {
		return err
	}
	var gains []float32
	for _, shell := range m.basis.Gains {
		gains = append(gains, shell[:]...)
	}
	side, mapSide := fourier.SideFor(m.shells), fourier.SideFor(m.basis.Shells)
	put(a, "particles", text, len(text))
	put(a, "whitening", m.whitening, len(m.whitening))
	put(a, "mean", c.Mean, side, side, side)
	put(a, "maps", m.basis.Maps, mapSide, mapSide, mapSide, vector.Lanes)
	put(a, "gains", gains, len(m.basis.Gains), vector.Lanes)
	putMatrix(a, "axes", m.forth)
	return errors.Join(a.err, a.writer.Close())
}

// LoadModel reads a model that Save wrote.
func LoadModel(r io.ReaderAt, size int64) (*Model, error) {
	reader, err := zip.NewReader(r, size)
	if err != nil {
		return nil, fault.Of(fault.ErrModel, "not a model of particles: %w", err)
	}
	a := &archive{reader: reader, size: size}
	var h header
	text, _ := get[uint8](a, "particles", -1)
	if a.err == nil {
		a.err = json.Unmarshal(text, &h)
	}
	switch {
	case a.err != nil:
		return nil, fault.Of(fault.ErrModel, "not a model of particles: %w", a.err)
	case h.Format > modelFormat:
		return nil, fault.Of(fault.ErrNewerModel, "the model has format %d, and this program reads up to %d; use a newer seriate", h.Format, modelFormat)
	}
	m := a.model(h)
	if a.err != nil {
		return nil, fault.Of(fault.ErrModel, "the model is damaged: %w", a.err)
	}
	return m, nil
}

func (a *archive) model(h header) *Model {
	const largestBox = 1 << 12
	a.require(fewestShells <= h.MapShells && h.MapShells <= h.Shells && h.Shells <= h.Box/2 && h.Box <= largestBox && h.Width > 0, "its sizes do not agree")
	a.require(len(h.Loops) == 1 && h.Summary.Shape != pipeline.ShapeMotions || len(h.Loops) == 2, "its curves do not agree with its shape")
	a.require(h.Valid(h.Shells), "its account of the imaging is impossible")
	m := &Model{
		box: h.Box, width: h.Width, shells: h.Shells, summary: h.Summary, findings: h.Findings, basis: components.Basis{Shells: h.MapShells},
		consensus: &h.Consensus, response: h.Response,
	}
	side, mapSide := fourier.SideFor(h.Shells), fourier.SideFor(h.MapShells)
	m.consensus.Mean, _ = get[float32](a, "mean", side, side, side)
	m.basis.Maps, _ = get[float32](a, "maps", mapSide, mapSide, mapSide, vector.Lanes)
	gains, _ := get[float32](a, "gains", h.MapShells+2, vector.Lanes)
	axes, shape := get[float64](a, "axes", -1, -1)
	if a.err != nil {
		return nil
	}
	m.whitening, _ = get[float32](a, "whitening", fourier.NewDisc(h.Box, h.Shells).Size())
	for shell := range slices.Chunk(gains, vector.Lanes) {
		m.basis.Gains = append(m.basis.Gains, [vector.Lanes]float32(shell))
	}
	m.basis.Dims, m.forth = shape[0], mat.NewDense(shape[0], shape[1], axes)
	a.require(shape[0] <= latent.MostDims && shape[1] <= shape[0] && 1 <= h.Summary.Rank && h.Summary.Rank <= shape[1], "its ranks do not agree")
	a.require(h.Response.Variances == nil || len(h.Response.Variances) == shape[1], "its variances do not fit its axes")
	for k, loop := range h.Loops {
		points, size := get[float64](a, fmt.Sprint("points", k), -1, shape[1])
		if a.err != nil {
			return nil
		}
		share, _ := get[float64](a, fmt.Sprint("share", k), size[0])
		a.require(size[0] > 1 && size[0] <= latent.MostNodes && !slices.ContainsFunc(share, func(s float64) bool { return s <= 0 }), "a curve is impossible")
		m.prior.Manifold = append(m.prior.Manifold, &latent.Curve{Loop: loop, Points: mat.NewDense(size[0], size[1], points), Share: share})
	}
	if a.err != nil {
		return nil
	}
	m.prior.Manifold[len(h.Loops)-1].States = h.States
	if h.Scattered {
		if scatter, _ := get[float64](a, "scatter", shape[1], shape[1]); a.err == nil {
			m.prior.Scatter = mat.NewDense(shape[1], shape[1], scatter)
		}
	}
	fits := func(parts []int, count int) bool {
		return parts == nil || len(parts) == len(m.prior.Shares()) && slices.Min(parts) >= 0 && slices.Max(parts) < count
	}
	a.require(fits(h.Parts, len(h.Summary.Parts)) && fits(h.Branches, latent.MostNodes), "its parts do not fit its curve")
	if m.parts = h.Parts; h.Format < 2 && a.err == nil {
		m.migrate(h)
	}
	return m
}

// migrate completes a model of format 1. Its junk was images that hold nothing, and its states lay between its curve's gaps.
func (m *Model) migrate(h header) {
	c, curve := m.consensus, m.prior.Manifold[0]
	c.Mixture = consensus.Mixture{Share: h.Empty, Log: consensus.Spread{Centre: math.Log(c.Contrast.Centre), SD: c.Contrast.SD / c.Contrast.Centre * math.Sqrt(c.Reliability)}}
	switch {
	case h.Branches != nil:
		m.adopt(intoWells(m.prior.Manifold, m.findings.Fitted, h.Branches, pipeline.PartBranch))
	case m.summary.Shape == pipeline.ShapeStates && len(h.Loops) == 1:
		m.adopt(intoWells(m.prior.Manifold, m.findings.Fitted, curve.StretchOfNodes(), pipeline.PartState))
	}
}
