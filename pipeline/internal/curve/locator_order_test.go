package curve

import (
	"math"
	"testing"
)

// Rows cross every boundary between cells, also next to a last cell that has a single node.
func TestNoiselessRowsKeepTheirOrderAcrossCells(t *testing.T) {
	for _, nodes := range []int{48, 97, 193, 1024, 255*64 + 1} {
		rows := 20 * nodes
		c, p := ringWithRows(nodes, rows, 2)
		c.Sigma /= 10
		for i := range rows {
			sin, cos := math.Sincos(2 * math.Pi * (float64(i) + 0.5) / float64(rows))
			p.X.Row(i)[0], p.X.Row(i)[1] = float32(cos), float32(sin)
		}
		out := make([]Placement, rows)
		NewLocator(c).Place(out, p, nil, new(Workspace))
		for i, placed := range out {
			if miss := placed.Position*float64(rows) - (float64(i) + 0.5); math.Abs(miss) > 0.05 {
				t.Fatalf("%d nodes: row %d of %d is %.3g rows from its place", nodes, i, rows, miss)
			}
		}
	}
}
