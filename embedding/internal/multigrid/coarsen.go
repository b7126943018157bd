package multigrid

import (
	"context"
	"slices"

	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

const (
	// strongShare is the part of a row's mean weight from which an edge is strong for that row.
	strongShare = 0.5
	free        = -1
)

// aggregate groups rows that strong edges join, and returns each row's group. The edge (i, j) weighs
// root[i]·g[i][j]·root[j], and root² is the degree.
//
// A row whose strong neighbours are mostly free founds a group with them, and each row that is left joins its
// heaviest neighbour. An edge must be strong at both ends to found a group, so that no group spans a weak link.
func aggregate(g *sparsegraph.CSR, root []float32) (group []int32, count int) {
	group = slices.Repeat([]int32{free}, g.Size())
	least := make([]float32, g.Size())
	for i, r := range root {
		least[i] = strongShare * r / float32(g.Offsets[i+1]-g.Offsets[i])
	}
	var members []int32
	for i := range group {
		if group[i] != free {
			continue
		}
		columns, weights := g.Row(i)
		taken := 0
		members = append(members[:0], int32(i))
		for p, j := range columns {
			switch {
			case weights[p]*root[j] < least[i] || weights[p]*root[i] < least[j]:
			case group[j] == free:
				members = append(members, j)
			default:
				taken++
			}
		}
		if len(members) > max(taken, 1) {
			for _, j := range members {
				group[j] = int32(count)
			}
			count++
		}
	}
	founded := slices.Clone(group)
	for i := range group {
		if group[i] != free {
			continue
		}
		columns, weights := g.Row(i)
		heaviest := least[i]
		for p, j := range columns {
			if weight := weights[p] * root[j]; weight >= heaviest && founded[j] != free {
				heaviest, group[i] = weight, founded[j]
			}
		}
		if group[i] == free {
			group[i] = int32(count)
			count++
		}
	}
	return group, count
}

// membersOf returns the matrix with a row for each group and a column for each of its members, without weights.
func membersOf(group []int32, count int) *sparsegraph.CSR {
	m := &sparsegraph.CSR{Offsets: make([]int64, count+1), Columns: make([]int32, len(group))}
	for _, a := range group {
		m.Offsets[a+1]++
	}
	for a := range count {
		m.Offsets[a+1] += m.Offsets[a]
	}
	next := slices.Clone(m.Offsets)
	for i, a := range group {
		m.Columns[next[a]] = int32(i)
		next[a]++
	}
	return m
}

// contract sums the weights of the edges between each two groups, and drops those within one.
func contract(ctx context.Context, g *sparsegraph.CSR, root []float32, group []int32, members *sparsegraph.CSR, threads int) (*sparsegraph.CSR, error) {
	const groupsInTask = 256
	count := members.Size()
	coarse := &sparsegraph.CSR{Offsets: make([]int64, count+1)}
	pieces, sums := make([]sparsegraph.CSR, (count+groupsInTask-1)/groupsInTask), make([][]float32, parallel.Workers(threads))
	err := parallel.Ranges(ctx, threads, count, groupsInTask, func(worker, lo, hi int) error {
		if sums[worker] == nil {
			sums[worker] = make([]float32, count)
		}
		sum, piece := sums[worker], &pieces[lo/groupsInTask]
		var touched []int32
		for a := lo; a < hi; a++ {
			touched = touched[:0]
			for _, i := range members.Columns[members.Offsets[a]:members.Offsets[a+1]] {
				columns, weights := g.Row(int(i))
				own := root[i]
				for p, j := range columns {
					b := group[j]
					if sum[b] == 0 {
						touched = append(touched, b)
					}
					sum[b] += own * weights[p] * root[j]
				}
			}
			for _, b := range touched {
				if int(b) != a && sum[b] > 0 {
					piece.Columns, piece.Weights = append(piece.Columns, b), append(piece.Weights, sum[b])
					coarse.Offsets[a+1]++
				}
				sum[b] = 0
			}
		}
		return nil
	})
	for a := range count {
		coarse.Offsets[a+1] += coarse.Offsets[a]
	}
	coarse.Columns, coarse.Weights = make([]int32, 0, coarse.Offsets[count]), make([]float32, 0, coarse.Offsets[count])
	for _, piece := range pieces {
		coarse.Columns, coarse.Weights = append(coarse.Columns, piece.Columns...), append(coarse.Weights, piece.Weights...)
	}
	return coarse, err
}
