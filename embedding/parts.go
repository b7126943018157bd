package embedding

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

// part is a connected component of at least two rows.
type part struct {
	rows  []int32
	share float64 // of the stationary distribution
}

// byParts joins the spectra of a disconnected graph's parts.
func (p *problem) byParts(ctx context.Context, labels []int32, count int) (*Result, error) {
	parts, joined := p.sortParts(labels, count)
	if joined < p.Count {
		return nil, fault.Of(fault.ErrDisconnected, "cannot find %d eigenvectors of a graph in which only %d rows have edges", p.Count, joined)
	}
	type pair struct {
		value, residual float64
		vector          []float32
		rows            []int32
	}
	var pairs []pair
	wanted := max(p.Count-len(parts), 0)
	for _, part := range parts[:min(len(parts), wanted*len(parts))] {
		found, err := p.solvePart(ctx, part.rows, min(1+wanted, len(part.rows)))
		if err != nil {
			return nil, err
		}
		for j := 1; j < len(found.Values); j++ {
			pairs = append(pairs, pair{found.Values[j], found.Residuals[j], found.Vectors[j], part.rows})
		}
	}
	slices.SortStableFunc(pairs, func(a, b pair) int { return cmp.Compare(a.value, b.value) })
	result := &Result{Part: labels, Parts: labels, Products: p.products}
	for j := range p.Count - wanted {
		result.add(0, p.nullVector(parts, j), 0)
	}
	for _, pair := range pairs[:wanted] {
		vector := make([]float32, len(labels))
		for at, row := range pair.rows {
			vector[row] = pair.vector[at]
		}
		result.add(pair.value, vector, pair.residual)
	}
	for _, vector := range result.Vectors {
		p.affinity.Recover(vector)
	}
	return result, nil
}

// sortParts renumbers the labels by size, and returns the parts that have edges and their number of rows.
func (p *problem) sortParts(labels []int32, count int) (parts []part, joined int) {
	sizes, order, place := make([]int32, count), make([]int32, count), make([]int32, count)
	for _, label := range labels {
		sizes[label]++
		order[label] = label
	}
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(sizes[b], sizes[a]) })
	for at, label := range order {
		if place[label] = int32(at); sizes[label] > 1 {
			parts, joined = append(parts, part{rows: make([]int32, 0, sizes[label])}), joined+int(sizes[label])
		}
	}
	for i, u := range p.stationary {
		if labels[i] = place[labels[i]]; int(labels[i]) < len(parts) {
			own := &parts[labels[i]]
			own.rows, own.share = append(own.rows, int32(i)), own.share+float64(u)*float64(u)
		}
	}
	return parts, joined
}

// nullVector returns the unit vector that is the stationary one on all parts, for j = 0, or a multiple of it on part j
// and an opposite multiple on those before. These are orthogonal, as Helmert's contrasts are.
func (p *problem) nullVector(parts []part, j int) []float32 {
	vector, before := make([]float32, len(p.stationary)), 0.0
	fill := func(parts []part, factor float64) {
		for _, part := range parts {
			for _, row := range part.rows {
				vector[row] = float32(factor * float64(p.stationary[row]))
			}
		}
	}
	earlier := parts[:cmp.Or(j, len(parts))]
	for _, part := range earlier {
		before += part.share
	}
	if j == 0 {
		fill(parts, 1/math.Sqrt(before))
		return vector
	}
	own := parts[j].share
	fill(earlier, -math.Sqrt(own/before/(before+own)))
	fill(parts[j:j+1], math.Sqrt(before/own/(before+own)))
	return vector
}

// solvePart solves the symmetric form on some rows, from a copy of their edges with the normalisation undone.
func (p *problem) solvePart(ctx context.Context, rows []int32, count int) (*Result, error) {
	place, entries, largest := make([]int32, p.graph.Size()), int64(0), 0.0
	for at, row := range rows {
		place[row], entries = int32(at), entries+p.graph.Offsets[row+1]-p.graph.Offsets[row]
		largest = max(largest, float64(p.stationary[row]))
	}
	held := 8*entries + partBytes(len(place), count)
	if err := p.afford(len(place), held+productsBytes(len(rows), count), 0); err != nil {
		return nil, err
	}
	g := &sparsegraph.CSR{Offsets: make([]int64, 1, len(rows)+1), Columns: make([]int32, 0, entries), Weights: make([]float32, 0, entries)}
	for _, row := range rows {
		columns, weights := p.graph.Row(int(row))
		for at, j := range columns {
			if weights[at] != 0 {
				scale := float64(p.stationary[row]) * float64(p.stationary[j]) / (largest * largest)
				g.Columns, g.Weights = append(g.Columns, place[j]), append(g.Weights, float32(scale*float64(weights[at])))
			}
		}
		g.Offsets = append(g.Offsets, int64(len(g.Columns)))
	}
	opt, before := p.Options, p.products
	opt.Laplacian, opt.Count, opt.Progress = sparsegraph.Symmetric, count, func(products int) { p.report(before + products) }
	opt.Alpha = 0
	opt.spend(held)
	return Solve(ctx, g, opt)
}
