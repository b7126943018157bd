package pipeline

// Verdict says how far an order can be trusted.
type Verdict string

// The verdicts.
const (
	Curve    Verdict = "curve"    // one curve explains the rows
	Doubtful Verdict = "doubtful" // there is structure, but one curve may not be it
	None     Verdict = "none"     // the rows lie on no curve, and the order means little
)

// Shape says how the rows lie.
type Shape string

// The shapes. Only ShapeCurve can have the verdict Curve.
const (
	ShapeCurve    Shape = "curve"    // one loop or open curve; T runs along it
	ShapeMotions  Shape = "motions"  // two or more motions at once; T is the strongest
	ShapeStates   Shape = "states"   // separate groups; T passes through them in turn, or is a motion that they share
	ShapeBranches Shape = "branches" // a tree; T runs along its longest route
	ShapeCloud    Shape = "cloud"    // none of these; T is the long direction
)

// PartKind says what a part of the rows is.
type PartKind string

// The kinds of part.
const (
	PartState  PartKind = "state"  // a separate group, or the curve that an island of junk lies beside
	PartJunk   PartKind = "junk"   // an island that takes no part in the motion; its rows are outliers
	PartBranch PartKind = "branch" // a stretch of a tree between its forks and tips
	PartWell   PartKind = "well"   // the rows about a peak of density, as far as the valleys between it and the others
)

// Part describes the rows that share a number in Result.Part.
type Part struct {
	Kind PartKind `json:"kind"`
	Rows int      `json:"rows"`
	// Share is Rows over all that were not skipped.
	Share float64 `json:"share"`
	// Row is the row nearest to the part's most crowded place, or −1 if the part has no rows.
	Row int `json:"row"`
	// FreeEnergy is in kT above the lowest part's. Between states that nothing joins it compares their shares, and
	// otherwise the density at their most crowded places. Placing new rows leaves it as it was fitted.
	FreeEnergy float64 `json:"free_energy"`
}

// Barrier is the rise in free energy, in kT, from the bottom of one part to the lowest pass into a neighbouring one.
// Each pair of neighbours has one in each direction. Where no row lies on the pass, it is a lower bound.
type Barrier struct {
	From   int     `json:"from"`
	To     int     `json:"to"`
	Height float64 `json:"height"`
}

// Result holds one entry per input row, in input order, and how it was reached.
type Result struct {
	// T is the position along the curve, in [0, 2π]. It is NaN for a skipped row.
	T []float64
	// Order lists the rows by increasing T, ties by row number, skipped rows last.
	Order []int64
	// SD is the standard deviation of T.
	SD []float64
	// Outlier is true for a row that is off the curve, or skipped.
	Outlier []bool
	// Motions is nil unless there are several. Motions[m] then holds each row's position along motion m, like T, the
	// strongest first. Motions[0] is T.
	Motions [][]float64
	// Part is nil unless there are several. It then holds each row's state, island, branch or well, numbered by size
	// from 0, or −1 for a skipped row.
	Part []int64

	Summary
	// Model places new rows on the same curve. It is nil for a pairwise matrix, which has no coordinates.
	Model *Model
	// Diagnostics is nil for the result of Model.Place.
	Diagnostics *Diagnostics
}

// The values of Summary.FoundBy.
const (
	FoundBySpectrum  = "spectrum"  // a Laplacian's eigenvectors, which the paper's methods always use
	FoundByChain     = "chain"     // a short tour through the rows, as through the frames of a film
	FoundByRobinson  = "robinson"  // an order in which a matrix's entries change monotonically away from its diagonal
	FoundByComponent = "component" // the long direction of a cloud
	FoundByRoute     = "route"     // the likeliest route from Options.Start to Options.End
	FoundByParticles = "particles" // package particles
)

// Summary records a run's choices and findings. As JSON it is the command's summary.json.
type Summary struct {
	Format   int      `json:"format"`
	Rows     int      `json:"rows"`
	Columns  int      `json:"columns"`
	Skipped  int      `json:"skipped"`
	Outliers int      `json:"outliers"`
	Topology Topology `json:"topology"`
	Verdict  Verdict  `json:"verdict"`
	// Shape is empty in what was stored before shapes were told apart.
	Shape Shape `json:"shape"`
	// MotionTopologies says of each of Result.Motions whether it closes, and Parts describes each of Result.Part.
	MotionTopologies []Topology `json:"motion_topologies,omitempty"`
	Parts            []Part     `json:"parts,omitempty"`
	Barriers         []Barrier  `json:"barriers,omitempty"`
	// Samples counts the samples of the rows that were each read alone, to measure Support and Repeatability. Where it
	// is 0, they were not measured, and summary.json has null for either that is 0 here.
	Samples int `json:"samples"`
	// Support is how often other samples of the rows give this Shape. Below 0.8 it is unsure.
	Support float64 `json:"support"`
	// Repeatability is how well the samples agree on the order: 1 if exactly, and 0 if no better than chance.
	Repeatability float64 `json:"repeatability"`
	// FoundBy names what found the order: FoundBySpectrum or one of its kin. It is empty in what was stored before that
	// was recorded, and for rows placed on such a model.
	FoundBy string `json:"found_by"`
	// Reasons explains the verdict in plain words, and Warnings holds anything else worth knowing.
	Reasons  []string `json:"reasons"`
	Warnings []string `json:"warnings"`

	Method Method `json:"method"`
	Scale  Scale  `json:"scale"`
	Seed   uint64 `json:"seed"`
	// Headings are those of the fitted columns, if they had any.
	Headings []string `json:"headings,omitempty"`
	// Rank is the number of components kept, and RankRule is auto, paper, none, range or given.
	Rank     int    `json:"rank"`
	RankRule string `json:"rank_rule"`
	// Sigma is the bandwidth in the input's units, the median where rows have their own. SigmaRule is auto,
	// scan, theory or given.
	Sigma     float64   `json:"sigma"`
	SigmaRule string    `json:"sigma_rule"`
	Laplacian Laplacian `json:"laplacian"`
	// Neighbors is the Options.Neighbors that Auto used, or the Options.SampledEdges of the other methods; 0 means all
	// above the cut-off.
	Neighbors int     `json:"neighbors"`
	Cutoff    float64 `json:"cutoff"`
	SelfLoops bool    `json:"self_loops"`
	Delta     float64 `json:"delta,omitempty"`
	Start     *int    `json:"start,omitempty"`
	End       *int    `json:"end,omitempty"`

	// GraphRows and Edges give the size of the graph, and Groups the number of separate groups of rows, whatever
	// Parts makes of them.
	GraphRows int   `json:"graph_rows"`
	Edges     int64 `json:"edges"`
	Groups    int   `json:"groups"`
	// Eigenvalues are the Laplacian's smallest, with the solver's residuals and its count of products.
	Eigenvalues []float64 `json:"eigenvalues"`
	Residuals   []float64 `json:"residuals"`
	Products    int       `json:"products"`

	// Length is the curve's, and Noise the standard deviation about it in one direction, in the input's units.
	Length float64 `json:"length"`
	Noise  float64 `json:"noise"`

	// Kernel names the instruction set of the inner loops: kernels.AVX512, AVX2, NEON or Go. Ranks counts the processes.
	Kernel  string `json:"kernel"`
	Threads int    `json:"threads"`
	Ranks   int    `json:"ranks"`
	// Seconds is the time that each stage took.
	Seconds map[string]float64 `json:"seconds"`
}

// Diagnostics holds what is needed to draw a run. Its size does not grow with the number of rows.
type Diagnostics struct {
	// Rows lists a sample of at most a few thousand rows, in input order.
	Rows []int
	// Components holds each sampled row's principal components, in the input's units, largest first.
	Components [][]float64
	// Eigenvectors holds each sampled row's entries in the Laplacian's second and third eigenvectors. They are
	// NaN for a row that was not in the graph.
	Eigenvectors [][2]float64
	// Curve holds the fitted curve in the same components, at evenly spaced t from 0 to 2π inclusive.
	Curve [][]float64
	// Variances lists the leading principal variances, and NoiseEdge the largest that noise would explain.
	// Either may be empty.
	Variances []float64
	NoiseEdge float64
	// Ladder lists the bandwidths that were tried. It is empty when none was chosen by trial.
	Ladder []Rung
}

// Rung is one bandwidth that was tried.
type Rung struct {
	Neighbors int
	Sigma     float64
	Topology  Topology
	// Cost is the negative log-likelihood per row of the curve that it led to; lower is better.
	Cost   float64
	Chosen bool
}
