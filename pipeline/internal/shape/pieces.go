package shape

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/internal/robust"
)

// Pieces lists the groups of rows that no edges join, or only those at a bottleneck, which sweep cuts along each
// eigenvector find. Groups too small to count are left out.
func (s *Spectrum) Pieces() [][]int {
	n := s.Graph.X.Rows
	fewest := fewestInPart(n)
	links := slices.DeleteFunc(slices.Clone(s.links), func(l link) bool { return l.weight < weakLink })
	for _, vector := range s.standard[1:] {
		cuts, place := s.cuts(vector, false)
		for _, at := range bottlenecks(averaged(cuts[:n-1], s.Neighbors/thinRatio), 0, fewest) {
			links = slices.DeleteFunc(links, func(l link) bool { return (place[l.from] <= at) != (place[l.to] <= at) })
		}
	}
	joined := newUnionFind(n)
	for _, l := range links {
		joined.union(l.from, l.to)
	}
	root := joined.roots()
	size, number := make([]int, n), slices.Repeat([]int{-1}, n)
	for _, r := range root {
		size[r]++
	}
	piece, count := make([]int, n), 0
	for i, r := range root {
		if number[r] < 0 && size[r] >= fewest {
			number[r], count = count, count+1
		}
		piece[i] = number[r]
	}
	return pick.Groups(piece, count)
}

// averaged averages each cut with those within reach of it, so that a chance gap in a thin curve is no bottleneck.
func averaged(cuts []float64, reach int) []float64 {
	means, sums := make([]float64, len(cuts)), make([]float64, len(cuts)+1)
	floats.CumSum(sums[1:], cuts)
	for at := range means {
		lo, hi := max(at-reach, 0), min(at+reach+1, len(cuts))
		means[at] = (sums[hi] - sums[lo]) / float64(hi-lo)
	}
	return means
}

// bottlenecks lists the narrow places in a sweep along an eigenvector, counting from first. The cut that is lightest
// against the heaviest on each side is one if it is far lighter than their typical ones, and each side may have more.
func bottlenecks(cuts []float64, first, fewest int) []int {
	if len(cuts) < 2*fewest-1 {
		return nil
	}
	after := slices.Clone(cuts)
	for k := len(cuts) - 2; k >= 0; k-- {
		after[k] = max(after[k], after[k+1])
	}
	at, least, before := 0, math.Inf(1), 0.0
	for k, cut := range cuts[:len(cuts)-fewest+1] {
		before = max(before, cut)
		if ratio := (cut + weakLink) / min(before, after[k]); k >= fewest-1 && ratio < least {
			at, least = k, ratio
		}
	}
	if !(least < 1 && cuts[at] < bottleneck*min(robust.Median(cuts[:at]), robust.Median(cuts[at+1:]))) {
		return nil
	}
	return slices.Concat(bottlenecks(cuts[:at], first, fewest), []int{first + at}, bottlenecks(cuts[at+1:], first+at+1, fewest))
}
