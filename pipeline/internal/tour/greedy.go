package tour

import (
	"context"
	"slices"

	"github.com/spectral-seriation/seriate/internal/argsort"
	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/internal/robust"
)

// Greedy returns the path that takes the shortest steps first, unless they would make a fork or a loop. Where
// neighbours do not join its pieces, the ends of those are searched for neighbours among themselves.
func (p Points) Greedy(ctx context.Context, threads int) (order []int, err error) {
	n := p.x.Rows
	joined, count := make([][2]int, n), make([]int, n)
	ends, otherEnd := robust.Evenly(n, n), robust.Evenly(n, n)
	for among, pieces := p, n; ; {
		each, lengths := len(among.nearest(0)), make([]float64, len(among.near.Dist2))
		for k, squared := range among.near.Dist2 {
			lengths[k] = float64(squared)
		}
		for _, k := range argsort.Of(lengths) {
			if a, b := ends[k/each], ends[among.near.Index[k]]; count[a] < 2 && count[b] < 2 && otherEnd[a] != b {
				joined[a][count[a]], joined[b][count[b]] = b, a
				count[a]++
				count[b]++
				first, last := otherEnd[a], otherEnd[b]
				otherEnd[first], otherEnd[last] = last, first
				pieces--
			}
		}
		if ends = slices.DeleteFunc(ends, func(point int) bool { return count[point] == 2 }); pieces == 1 {
			break
		}
		if among, err = NewPoints(ctx, pick.Rows(p.x, ends), threads); err != nil {
			return nil, err
		}
	}
	for before, point := -1, ends[0]; len(order) < n; {
		next := joined[point][0]
		if next == before {
			next = joined[point][1]
		}
		order, before, point = append(order, point), point, next
	}
	return order, nil
}
