//go:build !purego

package posterior

import "github.com/spectral-seriation/seriate/kernels"

var useAssembly = kernels.Name() != kernels.Go

// gathered returns the rows' coordinates, in columns, and the window's nodes, in rows. Both lie in the panel.
func (t *Tile) gathered() (points, nodes kernels.Matrix) {
	dims, size := t.x.Cols, len(t.window.Nodes)
	resize(&t.panel, dims*(pitch+size))
	return kernels.Matrix{Rows: dims, Cols: t.padded(), Stride: pitch, Data: t.panel},
		kernels.Matrix{Rows: size, Cols: dims, Stride: dims, Data: t.panel[dims*pitch:]}
}

func (t *Tile) weigh(noise *Noise) {
	if !useAssembly {
		t.weighPlain(noise)
		return
	}
	points, nodes := t.gathered()
	for j, node := range t.window.Nodes {
		copy(nodes.Row(j), t.nodes.Row(int(node.Index)))
	}
	for r, i := range t.rows[:points.Cols] {
		for d, x := range t.x.Row(int(i)) {
			points.Data[d*pitch+r] = x
		}
		t.moments.sharpness[r] = 0.5 / max(noise.Variance*t.RelativeVariance[r], noise.Floor)
	}
	own := t.window.Own
	kernels.SquaredDistances(kernels.Matrix{Rows: nodes.Rows, Cols: points.Cols, Stride: pitch, Data: t.terms}, nodes, points)
	exponentiateRows(&t.moments, &t.terms[0], &t.window.Nodes[0], own, nodes.Rows-own, points.Cols, exponentFloor)
	displaceRows(&t.moments, &t.terms[0], &points.Data[0], &nodes.Data[0], own, nodes.Cols, points.Cols, tiny)
	for r := range t.count {
		t.read(r, noise)
	}
}

func (t *Tile) sumPull(perLength, perWeight float32) {
	if !useAssembly {
		t.sumPullPlain(perLength, perWeight)
		return
	}
	points, nodes := t.gathered()
	clear(t.Weight[t.count:points.Cols])
	for r, weight := range t.Weight[:points.Cols] {
		for d := 0; d < points.Rows && !(weight > 0); d++ {
			points.Data[d*pitch+r] = 0 // a weight of zero would not cancel a NaN
		}
	}
	pullNodes(&t.pull[0], &t.terms[0], &t.Weight[0], &points.Data[0], &nodes.Data[0], nodes.Rows, nodes.Cols, points.Cols, perLength, perWeight)
}
