//go:build !purego

package posterior

import "github.com/spectral-seriation/seriate/kernels"

// useAssembly is read here, and useAVX512 by the assembly, which go generate ./kernels writes.
var useAssembly, useAVX512 = kernels.Name() != kernels.Go, kernels.Name() == kernels.AVX512

// weigh takes each step for all rows before the next, so that the long latencies of short windows overlap.
func (t *Tile) weigh(noise *Noise) {
	if !useAssembly {
		t.weighPlain(noise)
		return
	}
	dims, size, own := t.x.Cols, len(t.window.Nodes), t.window.Own
	resize(&t.panel, (dims+3)*pitch) // gatherRows writes four dimensions at a time
	panel, terms, nodes, window := &t.panel[0], &t.terms[0], &t.nodes.Data[0], &t.window.Nodes[0]
	gatherRows(panel, &t.x.Data[0], &t.rows[0], t.x.Stride, dims, t.count)
	measureRows(&t.moments, terms, panel, nodes, window, t.nodes.Stride, size, dims, t.count)
	exponentiateRows(&t.moments, &t.Readings, noise, terms, window, own, size-own, t.count, exponentFloor)
	displaceRows(&t.moments, terms, panel, nodes, window, t.nodes.Stride, own, dims, t.count, tiny)
	readRows(&t.moments, &t.Readings, noise, t.count, tiny, leastSpread)
}

func (t *Tile) sumPull(perLength, perWeight float32) {
	if !useAssembly {
		t.sumPullPlain(perLength, perWeight)
		return
	}
	dims, size := t.x.Cols, len(t.window.Nodes)
	clear(t.Weight[t.count:t.padded()])
	weightTerms(&t.pull[dims], &t.terms[0], &t.Weight[0], dims+1, size, t.count, perWeight)
	pullNodes(&t.pull[0], &t.terms[0], &t.Weight[0], &t.x.Data[0], &t.nodes.Data[0], &t.rows[0], &t.window.Nodes[0],
		dims+1, t.x.Stride, t.nodes.Stride, size, dims, t.count, perLength)
}
