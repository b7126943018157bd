package pipeline

import "github.com/spectral-seriation/seriate/formats"

// Method names a way of ordering rows.
type Method string

// The methods.
const (
	Auto     Method = "auto"     // fits a curve, and makes every choice that is left open
	Spectral Method = "spectral" // the paper's Algorithm 1 on a loop, and Algorithm 2 on an open curve
	Hybrid   Method = "hybrid"   // the paper's Algorithm 3, for open curves
)

// Topology says whether a curve closes.
type Topology string

// The topologies.
const (
	Loop Topology = "loop"
	Open Topology = "open"
)

// SigmaRule names a rule for the kernel's σ.
type SigmaRule string

// Bandwidth is the former name of SigmaRule.
//
// Deprecated: Use SigmaRule. The bandwidth is σ itself.
type Bandwidth = SigmaRule

// The paper's bandwidth rules.
const (
	Scan   SigmaRule = "scan"   // where the log of the kernel's sum is straightest in log σ
	Theory SigmaRule = "theory" // the rate that the paper's error bounds suggest
)

// Laplacian names a normalisation of the kernel.
type Laplacian string

// The normalisations.
const (
	Symmetric  Laplacian = "symmetric"
	Averaged   Laplacian = "averaged"
	RandomWalk Laplacian = "random-walk"
	Density    Laplacian = "density"
)

// Scale names a standardisation of the input.
type Scale string

// The standardisations, each to mean 0 and variance 1.
const (
	ScaleColumns Scale = "columns"
	ScaleRows    Scale = "rows"
)

// MatrixKind says how to read the entries of a pairwise matrix.
type MatrixKind string

// The kinds of matrix.
const (
	Distance   MatrixKind = "distance"
	Similarity MatrixKind = "similarity"
)

// Special values of Options.Rank, and of Options.Neighbors and Options.SampledEdges.
const (
	RankNone     = -1 // keep every column
	RankRange    = -2 // the paper's Algorithm A.2
	RankAuto     = -3 // keep what stands above the noise: the default for Auto, where the paper keeps 50
	AllNeighbors = -1 // keep every edge above the cut-off
)

// Options steers a run. The zero value leaves every choice to the engine, and a field that is set overrides just
// that choice. The named string types also accept "auto" for their zero value.
type Options struct {
	Method   Method
	Topology Topology

	// Scale standardises the input first. Empty or "none" leaves it as it is.
	Scale Scale
	// Mask multiplies each column by a weight; a column of weight 0 is ignored, whatever it holds.
	Mask []float32
	// Headings names the columns. A model keeps them, and Model.Place then matches its rows' columns by theirs.
	Headings []string
	// Rank is the number of principal components to keep, or RankAuto, RankNone or RankRange.
	Rank int

	// Sigma is the kernel's bandwidth in the input's units. SigmaRule is a rule for it instead.
	Sigma     float64
	SigmaRule SigmaRule
	// Bandwidth stands for SigmaRule where that is empty.
	//
	// Deprecated: Use SigmaRule.
	Bandwidth SigmaRule
	Laplacian Laplacian
	// Neighbors is how many of the nearest rows Auto joins each row to, or AllNeighbors. Unless σ is given, it is the
	// distance to the last of them. Spectral and Hybrid have no neighbours, and take this for SampledEdges if that is 0.
	Neighbors int
	// SampledEdges is about how many of each row's edges Spectral and Hybrid keep, or AllNeighbors. They are drawn by
	// weight, so σ and the degrees stay the full kernel's.
	SampledEdges int
	// Cutoff is the smallest kernel weight that is kept.
	Cutoff float64
	// NoSelfLoops drops the kernel's diagonal, which Spectral and Hybrid otherwise keep as the paper does.
	NoSelfLoops bool
	// Delta is the share of rows at each end that Hybrid places by graph distance. The default is 0.1.
	Delta float64
	// AllRows makes Auto put every row in the graph, not a sample.
	AllRows bool

	// Start is the row that gets t = 0 on a loop, or whose end comes first on an open curve.
	Start *int
	// End, with Start, asks for the likeliest route between the two rows, through crowded regions. T then runs from 0
	// to 2π along it, and rows far from it are outliers.
	End *int
	// Variances states each row's own uncertainty, in the input's units: one variance, one for each of the d columns,
	// or a d × d covariance matrix. Precisions says that it holds their inverses. Rank 0 of a Cluster reads all of
	// it, and all the rows.
	Variances  formats.Rows
	Precisions bool
	// SkipInvalid gives rows that hold NaN or Inf a t of NaN, where they would be an error.
	SkipInvalid bool
	// Seed drives every random choice.
	Seed uint64

	// Threads bounds the workers; the default is every core. The result does not depend on it.
	Threads int
	// Memory is a budget in bytes for the run, results included. The default is what the machine has free.
	Memory int64
	// Progress, if set, is told how far a stage has come; total is 0 when unknown. Calls never overlap.
	Progress func(stage string, done, total int)
	// Cluster, if set, shares the run between processes.
	Cluster Cluster
}

// Cluster joins the processes of one run. Each makes the same call with the same table and options, reads only
// its own rows, and calls these methods in the same order, from the goroutine that made the call. Rank 0 gets
// the result and the others get nil. A process whose call fails must end the whole job, as MPI_Abort does.
type Cluster interface {
	// Rank is this process's number, below Size.
	Rank() int
	Size() int
	// Sum replaces values, on every process, by their sum over all processes.
	Sum(values []float64) error
	// Broadcast returns rank 0's data on every process.
	Broadcast(data []byte) ([]byte, error)
	// Gather returns every process's data on rank 0, in rank order, and nil elsewhere.
	Gather(data []byte) ([][]byte, error)
}
