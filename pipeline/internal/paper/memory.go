package paper

import (
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/sysmem"
	"github.com/spectral-seriation/seriate/kernels"
)

// The bytes that a row takes beside its coordinates and its edges: throughout, while the graph is built, and while
// it is solved by products, which is more than refining or paths take.
const heldBytes, buildingBytes, solvingBytes = 32, 48, 240

// pathBytes covers the graph that paths run through, and the search for its edges.
const pathBytes = 16 << 20

// allowance shares out Options.Graph.Memory.
type allowance struct {
	// graph is what building the graph may take, and spare what the graph and its solution may take together.
	graph, spare int64
}

// allow refuses points whose graph could not be built and solved within the budget. The copies of the weights are
// those that are held beside the graph's own.
func allow(points kernels.Matrix, opt Options, weightCopies int64) (allowance, error) {
	// The caller holds the points, perhaps twice, and the kernel has a copy and a tree. The collector needs room too.
	n, budget := int64(points.Rows), sysmem.Budget(opt.Graph.Memory)/10*9
	spare := budget - n*int64(heldBytes+13*points.Cols)
	solving, entryBytes := max(n*solvingBytes, min(pathBytes, n*n)), 8+4*weightCopies
	a := allowance{graph: (spare - solving) / entryBytes * 8, spare: spare}
	need := solving + n*entryBytes
	if k := int64(opt.Graph.SampledEdges); k > 0 && k < n-1 {
		const drawingBytes = 12 // an entry
		a.graph, need = spare-n*buildingBytes, max(solving+n*(k+1)*entryBytes, n*(buildingBytes+8+(k+1)*drawingBytes))
	}
	if need > spare {
		return a, fault.Memory((need-spare)/8*10, "the graph would not fit in memory: building and solving it for %d rows of %d coordinates takes at least %s more than "+
			"the budget; raise {Memory}, lower {Rank} or {SampledEdges}, or use {Method=auto}", n, points.Cols, sysmem.Format((need-spare)/8*10))
	}
	return a, nil
}
