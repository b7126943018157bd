package particles

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spectral-seriation/seriate/internal/landscape"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/particles/internal/latent"
	"github.com/spectral-seriation/seriate/pipeline"
)

const (
	// The density has had the noise's blur removed, which makes it rougher than a count. So however many the particles, a
	// stretch one noise width long counts for trustedParticles, and a well must be shallowestWell deep, in kT.
	trustedParticles, shallowestWell = 200, 0.6
)

// division gives each node of a manifold a part.
type division struct {
	of       []int
	parts    []pipeline.Part
	barriers []landscape.Barrier
}

// divide describes the chosen shape's states, branches and wells in the model.
func (o *ordering) divide(ctx context.Context, p *principal, beside *latent.Evidence) (err error) {
	m := o.model
	var d division
	switch manifold := m.prior.Manifold; {
	case o.kind == landscape.Cloud:
		return nil
	case manifold[len(manifold)-1].States:
		d, err = intoStates(ctx, manifold, p.Evidence)
	case o.kind == landscape.Branches:
		var branches []int
		if branches, err = manifold.NodeLabels(ctx, beside, o.branches, o.branchCount); err == nil {
			d = intoWells(manifold, p.Total, branches, pipeline.PartBranch)
		}
	case o.kind == landscape.States:
		d = intoWells(manifold, p.Total, manifold[0].StretchOfNodes(), pipeline.PartState)
	default:
		d = intoWells(manifold, p.Total, nil, pipeline.PartWell)
	}
	m.adopt(d)
	return err
}

// intoWells divides a manifold at the valleys of its density, unless its nodes have parts of their own.
func intoWells(m latent.Manifold, particles int, own []int, kind pipeline.PartKind) (d division) {
	shares, trusted := m.Shares(), float64(trustedParticles)
	for _, curve := range m {
		trusted *= max(curve.Length(), 1)
	}
	terrain := landscape.Terrain{Counts: make([]float32, len(shares)), Apart: m.Apart, Shallowest: shallowestWell}
	for node, share := range shares {
		terrain.Counts[node] = float32(share * min(trusted, float64(particles)))
	}
	wells := terrain.Wells()
	if d.of = own; own == nil {
		d.of = wells.Of
	}
	d.barriers = wells.Barriers(d.of)
	for _, bottom := range wells.Bottoms(d.of) {
		if d.parts = append(d.parts, pipeline.Part{Kind: kind}); bottom >= 0 {
			d.parts[len(d.parts)-1].FreeEnergy = wells.Energy[bottom]
		}
	}
	return d
}

// intoStates makes a part of each point of the last motion. A barrier is that which the particles show between two that
// follow each other, with their noise, and so a lower bound.
func intoStates(ctx context.Context, m latent.Manifold, e *latent.Evidence) (d division, err error) {
	states := m[len(m)-1]
	for node := range m.Shares() {
		d.of = append(d.of, node%len(states.Share))
	}
	d.parts = slices.Repeat([]pipeline.Part{{Kind: pipeline.PartState}}, len(states.Share))
	between, err := m.Between(ctx, e, d.of)
	for state, positions := range between {
		line := landscape.LineOf(positions)
		if err == nil {
			err = e.Comm.Sum(line[:])
		}
		d.barriers = append(d.barriers, line.Barriers(state, state+1)...)
	}
	return d, err
}

// adopt numbers the parts from 0, the one with most particles first, so that they mean the same in every placing. A model
// has parts only if there are several.
func (m *Model) adopt(d division) {
	shares := make([]float64, len(d.parts))
	for node, share := range m.prior.Shares()[:len(d.of)] {
		shares[d.of[node]] += share
	}
	var bySize []int
	for part, share := range shares {
		if share > 0 {
			bySize = append(bySize, part)
		}
	}
	if len(bySize) < 2 {
		return
	}
	slices.SortStableFunc(bySize, func(a, b int) int { return cmp.Compare(shares[b], shares[a]) })
	m.summary.Parts = nil
	for _, part := range bySize {
		own := d.parts[part]
		if own.Kind == pipeline.PartState {
			own.FreeEnergy, m.summary.Groups = math.Log(shares[bySize[0]]/shares[part]), len(bySize)
		}
		m.summary.Parts = append(m.summary.Parts, own)
	}
	for _, part := range d.of {
		m.parts = append(m.parts, slices.Index(bySize, part))
	}
	for _, b := range d.barriers {
		m.summary.Barriers = append(m.summary.Barriers, pipeline.Barrier{From: slices.Index(bySize, b.From), To: slices.Index(bySize, b.To), Height: b.Height})
	}
}

// countParts takes the skipped rows out of their parts, and finds each part's size and its most central row.
func (r *Result) countParts() {
	m := r.Model
	r.Parts, r.Barriers = slices.Clone(r.Parts), slices.Clone(r.Barriers)
	centres, nearest := m.prior.Centres(m.parts), slices.Repeat([]float64{math.Inf(1)}, len(r.Parts))
	for part := range r.Parts {
		r.Parts[part].Row = -1
	}
	point := make([]float64, r.Rank)
	for row, t := range r.T {
		if math.IsNaN(t) {
			r.Part[row] = -1
			continue
		}
		part := r.Part[row]
		r.Parts[part].Rows++
		clear(point)
		kernels.Accumulate(point, r.Latent[row*r.Rank:][:r.Rank])
		if apart := floats.Distance(point, centres[part][:r.Rank], 2); !r.Outlier[row] && apart < nearest[part] {
			r.Parts[part].Row, nearest[part] = row, apart
		}
	}
	for part := range r.Parts {
		r.Parts[part].Share = float64(r.Parts[part].Rows) / float64(max(len(r.T)-r.Skipped, 1))
	}
}
