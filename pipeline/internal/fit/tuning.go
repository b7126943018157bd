package fit

import "github.com/spectral-seriation/seriate/internal/landscape"

// Rule compares the models. An evenly filled stretch gains 0.18 nats a row over a Gaussian, and the noise at its ends can
// take half of that.
var Rule = landscape.Rule{Margin: 0.03}

// The score.
const (
	// Neighbours are torn if they lie mostDilation times as far apart over the skeleton as in space, which is twice what
	// a half circle comes to. A seam parts half of the neighbours along it, so each counts tearPrice times.
	mostDilation, tearPrice = 3, 2
	// A stretch that should hold voidRows is void if it has under voidShare of them.
	voidRows, voidShare = 5, 0.1
	// A node is relaxed by about so many rows.
	relaxedRows = 12
	// leastEven is the share of a piece's rows that is taken to be spread evenly over it.
	leastEven = 0.5
	// A row pulls less on the noise from farRow times the mean squared distance.
	farRow = 3
	// Steps of EM for the noise, which starts close, for free nodes, and for the shares of the scales.
	noiseSteps, mixtureSteps, shareSteps = 2, 10, 12
	// Shapes are compared under a blur of this share of the rows' radius, so that none wins by having finer nodes.
	blur = 0.035
	// finest is the share of a length that float32 still resolves in a difference of sums.
	finest = 1e-5
)

// noiseScales multiply the variance of the noise. Together they make tails as heavy as Student's with 3 degrees of freedom.
var noiseScales = []float64{0.6, 1, 2, 5}

// The skeletons.
const (
	// curveNodes resolve a curve that is up to 200 noise widths long, and a longer one has no rival. A surface gets up to
	// surfaceNodes, on patches of rowsPerPatch, of which chance leaves none empty. Patches touch within patchReach sides.
	curveNodes, surfaceNodes, rowsPerPatch, patchReach = 96, 500, 8, 1.8
	// terrainNodes resolve a well of a tenth of a surface's side.
	// pathTerrainNodes resolve one of a thirtieth of a curve or a tree.
	terrainNodes, pathTerrainNodes = 800, 128
	// trimmedShare of the rows at each end of a motion are there by their noise.
	trimmedShare = 0.01
	// A state without a motion gets up to stateNodes for its own outline, and a cone coneSizes along each ray.
	stateNodes, coneSizes = 4, 8
)

// What makes a shape.
const (
	// With fewer rows for each motion, a surface bends to fit their noise. A piece of fewer than fewestMoving shows none.
	rowsPerMotion, fewestMoving = 60, 32
	// A smoother order may stretch the graph this many times as much as its own eigenvector, which is fitted to its noise.
	mostStretch = 1.4
	// Rows whose sizes vary by this share are also compared by their proportions alone.
	unequalSizes = 0.2
	// An island carries a motion on if its rows, spread over the gap, would be this share as dense as the motion's.
	thinnestLink = 0.3
	// Cells have at least rowsPerCell. mostCells bound the states that overlap, and treeCells resolve a branch of 5% of a tree.
	rowsPerCell, mostCells, treeCells, fewestTreeCells = 8, 14, 36, 5
	// strandCells part up to three strands. Between them the free energy rises by strandBarrier kT, as it does across four
	// noise widths, and not where a second motion merely piles up at its edges. It is measured on endShare of the rows.
	strandCells, strandBarrier, endShare = 6, 1, 0.25
	// States have a motion in common, if not exactly, where copies of it have nearlyShared of their gain. They are
	// ordered by a curve through them that comes within alongCurve nats of it.
	nearlyShared, alongCurve = 0.75, 0.25
	// The way from an island to the other rows rises by islandBarrier kT, and that from the tip of a branch by less.
	islandBarrier = 2
	// A branch has more rows than one cell, which could be a lump.
	fewestOnBranch = 2 * rowsPerCell
)

// branchWidths are how many noise widths the tip of a plain branch, and of a faint one, lies from the rest of the tree.
// The outer cells of mere noise lie at about 2.
var branchWidths = []float64{4.5, 3}

// Drawing a tree.
const (
	// A row's edge is found among so many points on each.
	marksPerEdge = 3
	// A knot holds its place as knotInertia rows would, and keeps in line with its neighbours as treeStiffness would.
	knotInertia, treeStiffness = 0.1, 4
)

// Wells.
const (
	// surveyedRows measure the density in a well of a surface to within 3%.
	surveyedRows = 32768
	// shallowestWell, in kT, is more than a fitted motion's uneven scale makes of a flat landscape.
	shallowestWell = 0.25
	// A terrain may miss its rows by terrainMisfit of its steps.
	terrainMisfit = 4
	// cloudAxes are as many as a grid of terrainNodes resolves.
	cloudAxes = 3
)

// tiny keeps a divisor from 0.
const tiny = 1e-20
