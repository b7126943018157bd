package sparsegraph

import (
	"context"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/sysmem"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/sparsegraph/internal/balltree"
)

// bridge joins components of a sampled graph that the full kernel joins. Each row outside the largest component
// gets an edge to the nearest row of another one that is within reach, carrying all its weight to such rows.
func (k *Kernel) bridge(ctx context.Context, g *CSR) (*CSR, error) {
	for {
		labels, count := g.Components()
		if count == 1 {
			return g, nil
		}
		bridges, err := k.findBridges(ctx, newGroups(labels, count))
		if err != nil || len(bridges.Columns) == 0 {
			return g, err
		}
		if err := k.fits(float64(len(g.Columns)), 2*8, sysmem.Budget(k.opt.Memory)); err != nil { // joining copies the graph
			return nil, err
		}
		g = union(g, bridges)
	}
}

// groups tells quickly whether a run of rows lies in one component.
type groups struct {
	labels []int32
	// changes[i] counts the changes of label up to row i.
	changes []int32
	largest int32
}

func newGroups(labels []int32, count int) *groups {
	sizes, changes := make([]int, count), make([]int32, len(labels))
	for i, label := range labels {
		sizes[label]++
		if i > 0 {
			if changes[i] = changes[i-1]; label != labels[i-1] {
				changes[i]++
			}
		}
	}
	return &groups{labels, changes, int32(slices.Index(sizes, slices.Max(sizes)))}
}

func (g *groups) all(lo, hi int, label int32) bool {
	return g.labels[lo] == label && g.changes[lo] == g.changes[hi-1]
}

func (k *Kernel) findBridges(ctx context.Context, groups *groups) (*CSR, error) {
	// A few stray rows get an exact search. Many share the same work, so that a refusal comes quickly.
	const work = 4_000_000
	astray := 0
	for _, b := range k.blocks {
		if !groups.all(b.lo, b.hi, groups.largest) {
			astray++
		}
	}
	targets, weights := make([]int32, k.Size()), make([]float32, k.Size())
	err := eachBlock(ctx, k, func(s *strata, _ int, b block) error {
		if groups.all(b.lo, b.hi, groups.largest) {
			return nil
		}
		label := groups.labels[b.lo]
		pure := groups.all(b.lo, b.hi, label)
		s.ignore = func(n *balltree.Node) bool { return pure && groups.all(int(n.Lo), int(n.Hi), label) }
		s.choose(k, b, max(256, work/astray))
		for i := b.lo; i < b.hi && len(s.list) > 0; i++ {
			if groups.labels[i] != groups.largest {
				targets[i], weights[i] = s.nearestStranger(i, groups.labels)
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	var from []int32
	for i, weight := range weights {
		if weight > 0 {
			targets[len(from)], weights[len(from)] = targets[i], weight
			from = append(from, int32(i))
		}
	}
	return FromEdges(k.Size(), from, targets[:len(from)], weights[:len(from)])
}

// nearestStranger returns the closest row with a label other than row i's, and the kernel's sum over all such.
func (s *strata) nearestStranger(i int, labels []int32) (nearest int32, sum float32) {
	points := s.k.tree.Points
	s.tile = reshape(s.tile, 1, len(s.list))
	kernels.SquaredDistances(s.tile, points.Slice(i, i+1, 0, points.Cols), s.places)
	least := float32(far)
	for c, d2 := range s.tile.Data {
		if j := s.list[c].row; d2 <= s.k.reach2 && labels[j] != labels[i] {
			sum += s.mass[c] * float32(math.Exp(float64(-d2*s.k.sharpness)))
			if d2 < least {
				nearest, least = j, d2
			}
		}
	}
	return nearest, sum
}

// union returns the graph with the edges of both, and the larger weight where they share one.
func union(a, b *CSR) *CSR {
	entries := len(a.Columns) + len(b.Columns)
	g := &CSR{make([]int64, len(a.Offsets)), make([]int32, 0, entries), make([]float32, 0, entries)}
	for i := range a.Size() {
		columns, weights := a.Row(i)
		extra, extraWeights := b.Row(i)
		for p, j := range extra {
			at, _ := slices.BinarySearch(columns, j)
			g.Columns = append(append(g.Columns, columns[:at]...), j)
			g.Weights = append(append(g.Weights, weights[:at]...), extraWeights[p])
			columns, weights = columns[at:], weights[at:]
		}
		g.Columns, g.Weights = append(g.Columns, columns...), append(g.Weights, weights...)
		g.Offsets[i+1] = int64(len(g.Columns))
	}
	g.mergeRepeats()
	return g
}
