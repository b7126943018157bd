package embedding

import (
	"github.com/spectral-seriation/seriate/embedding/internal/envelope"
	"github.com/spectral-seriation/seriate/embedding/internal/lobpcg"
	"github.com/spectral-seriation/seriate/embedding/internal/sampled"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/sysmem"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

// rowBytes covers what every route holds for a row: its degree, its part, its place in a plan and so on.
const rowBytes = 40

// productsBytes is the least that a graph can be solved in: Lanczos's basis and blocks, the guesses and the result.
func productsBytes(rows, count int) int64 {
	return int64(rows) * int64(rowBytes+4*(4*count+32))
}

func inverseBytes(plan *envelope.Plan, count int) int64 {
	rows := len(plan.Order)
	return productsBytes(rows, count) + 8*int64(plan.Entries) + 8*int64(rows)*int64(count+lanes)
}

func sampledBytes(g *sparsegraph.CSR, count int) int64 {
	return productsBytes(g.Size(), count) + sampled.Bytes(g) + 8*int64(g.Size())*int64(count+lanes)
}

func multigridBytes(g *sparsegraph.CSR, unknown int) int64 {
	const hierarchyBlocks, transferBytes = 2, 48
	perRow := rowBytes + transferBytes + 4*(1+unknown+(lobpcg.Blocks+hierarchyBlocks)*lobpcg.Width(unknown))
	return int64(g.Size())*int64(perRow) + int64(len(g.Columns))
}

func (o Options) fits(bytes int64) bool {
	const trifle = 32 << 20 // asking the system would cost a small graph a tenth of its time
	return o.Memory == 0 && bytes < trifle || bytes <= sysmem.Budget(o.Memory)
}

// afford refuses work on so many rows that needs more than the budget. Its advice also covers the copy of a graph of so many
// bytes that is made if that proves to be in parts, and the room that a collector needs.
func (o Options) afford(rows int, bytes, graphBytes int64) error {
	if o.fits(bytes) {
		return nil
	}
	budget := sysmem.Budget(o.Memory)
	advice := bytes - budget
	if graphBytes > 0 {
		advice += graphBytes + partBytes(rows, o.Count)
	}
	return fault.Memory(bytes-budget, "%d eigenvectors of %d rows would not fit in memory: they need %s, and %s is left for them; raise {Memory} by %s",
		o.Count, rows, sysmem.Format(bytes), sysmem.Format(budget), sysmem.Format(advice*4/3+1))
}

// partBytes is what a graph in parts holds while one of them is solved, besides that part's edges.
func partBytes(rows, count int) int64 { return int64(rows) * int64(rowBytes+4*count) }

// spend takes bytes off a budget that was given.
func (o *Options) spend(bytes int64) {
	if o.Memory > 0 {
		o.Memory = max(o.Memory-bytes, 1)
	}
}
