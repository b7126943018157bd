package shape

import "github.com/spectral-seriation/seriate/pipeline/internal/atlas"

// The graph.
const (
	// neighborsPerRoot·√n neighbours lie within a row's bandwidth. Fewer than fewestNeighbors leave a graph in pieces by
	// chance, and more than mostNeighbors cost time without steadying the spectrum.
	neighborsPerRoot, fewestNeighbors, mostNeighbors = 0.75, 3, 16
	// kernelReach is how many times as many rows the kernel reaches as lie within its bandwidth.
	kernelReach = 6
	// weakLink is the weight below which an edge joins nothing. The spanning tree's edges get at least this much.
	weakLink = 0.05
	// A row is a stray if its bandwidth is isolation times that of most of its neighbours.
	isolation = 3
	// countedLinks measure a share of a few percent to within a tenth.
	countedLinks = 2000
	// Eigenvectors is how many are read: enough for three motions among the harmonics of the first.
	Eigenvectors = 9
)

// The rows that a graph is built on.
const (
	// coverCells regions each get a fair share of the landmarks, so a stretch of 2% of a curve is seen however thin.
	coverCells = 48
	// crowdedShare of the rows are kept when the most isolated are set aside, which allows for a quarter of junk.
	crowdedShare = 0.7
	// Projection pursuit follows so many directions for so many steps. The inertia is a Gaussian's kurtosis and some
	// damping, and a row's pull stops growing at pursuitClip standard deviations.
	pursuedDirections, pursuitSteps = 8, 40
	pursuitInertia, pursuitClip     = 3.6, 3.5
)

// Reading the spectrum.
const (
	// An eigenvector is new if earlier ones leave this share of its variance unexplained. Harmonics leave up to 0.2,
	// and the second eigenvector of an uneven loop 0.4 or more.
	// It is measured on regressionRows, whose neighbourhoods each hold 3% of them.
	leastUnexplained, regressionRows = 0.3, 500
	// Rows are thin if the first new eigenvector's eigenvalue is this many times the lowest: twice as long as wide.
	thinRatio = 4
	// A ring has under this share of its rows within half its radius, even if its noise is a third of that radius.
	mostInAnnulus = 0.05
	// A cut between states is crossed by under this share of the edges that cross a typical cut on either side.
	bottleneck = 0.3
	// LeastPart is the smallest share of the rows that counts as a state or a branch, and not as stray rows.
	LeastPart = 0.02
	// unmixAngles steps of a right angle leave a pair mixed by under 2°. An entropy is taken over as many bins.
	unmixAngles = 24
	// mostMotions is what a few thousand rows can resolve.
	mostMotions = 3
	distinct    = atlas.Distinct
)

// FlatKurtosis lies between a Gaussian's 3 and an evenly filled stretch's 1.8: noise thins out, while a motion has ends.
const FlatKurtosis = 2.5

// Finding a route.
const (
	// routeNodes resolve a route to a fraction of the blur with which the density is known.
	routeNodes = 96
	// A route's tube is no wider than this share of its length, where no ridge stands out to bound it.
	widestTube = 0.15
)

// tailWidths is how many standard deviations hold all but a few in a thousand of a Gaussian's values.
const tailWidths = 3

// Facts, and a floor that keeps a divisor from 0.
const gaussianKurtosis, tiny = 3, 1e-15
