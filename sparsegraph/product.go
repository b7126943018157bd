package sparsegraph

import (
	"context"
	"fmt"

	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/sparsegraph/internal/balltree"
)

// Mul sets dst to the full kernel times src, whatever the cap on edges, in time linear in the number of rows. Both
// are row-major blocks of the given width, with rows as in Order, and must not overlap.
//
// It treats small or distant groups of points as one. That is good to about a percent where the points span few
// dimensions and src is smooth, and a stratified estimate otherwise. One such product takes the noise of sampling
// out of an eigenvector of a capped graph.
func (k *Kernel) Mul(ctx context.Context, dst, src []float32, width int) error {
	if width <= 0 || len(src) != k.Size()*width || len(dst) != len(src) {
		return fmt.Errorf("blocks of %d and %d numbers do not both have %d rows of width %d",
			len(dst), len(src), k.Size(), width)
	}
	in := kernels.Matrix{Rows: k.Size(), Cols: width, Stride: width, Data: src}
	out := kernels.Matrix{Rows: k.Size(), Cols: width, Stride: width, Data: dst}
	means := nodeMeans(k.tree, in)
	type scratch struct {
		strata
		values kernels.Matrix
	}
	return eachBlock(ctx, k, func(s *scratch, _ int, b block) error {
		s.choose(k, b, k.strataBudget())
		s.values = reshapeColumns(s.values, width, len(s.list))
		for c, run := range s.list {
			if run.row == tight {
				setColumn(s.values, c, means.Row(int(run.node)))
			} else {
				setColumn(s.values, c, in.Row(int(run.row)))
			}
		}
		s.weigh(func(lo int, shares kernels.Matrix, sums []float32, inside []bool) {
			kernels.MulTransB(out.Slice(lo, lo+len(sums), 0, width), shares, s.values)
			for r, sum := range sums {
				row, diagonal := out.Row(lo+r), k.diagonal(inside[r])
				for c, own := range in.Row(lo + r) {
					row[c] = sum*row[c] + diagonal*own
				}
			}
		})
		return nil
	})
}

// nodeMeans averages the rows of values under each node.
func nodeMeans(tree *balltree.Tree, values kernels.Matrix) kernels.Matrix {
	means := kernels.NewMatrix(len(tree.Nodes), values.Cols)
	for node := len(tree.Nodes) - 1; node >= 0; node-- {
		n, mean := &tree.Nodes[node], means.Row(node)
		for c := range mean {
			var sum float64
			if n.Left == 0 {
				for i := int(n.Lo); i < int(n.Hi); i++ {
					sum += float64(values.Data[i*values.Stride+c])
				}
			} else {
				for child := int(n.Left); child <= int(n.Left)+1; child++ {
					sum += float64(means.Row(child)[c]) * float64(tree.Nodes[child].Len())
				}
			}
			mean[c] = float32(sum / float64(n.Len()))
		}
	}
	return means
}
