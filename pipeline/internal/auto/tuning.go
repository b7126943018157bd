package auto

// The samples.
const (
	// A sample is all but one of so many folds of the rows, or sampleRows of those, and is scored on up to heldRows of the others.
	folds, sampleRows, heldRows = 10, 1200, 1500
	// wholeRows give the chosen shape its last fit, and comparedRows measure the difference between two orders to a few percent.
	wholeRows, comparedRows = 4000, 600
	// Shapes are fitted along up to fittedAxes, which hold three curved motions. fewestAxes hold a plane and the noise across it.
	fittedAxes, fewestAxes = 10, 3
	// A shape needs no more than firstSamples if it leads in them all, and their orders repeat to
	// sureRepeatability. A method that falls short of hopelessShare of the best gain in each, by more than the gainNoise of
	// a fit, is not tried on more.
	firstSamples, sureRepeatability, hopelessShare, gainNoise = 4, 0.85, 0.75, 0.2
	// A tested curve meets its rivals on rivalRows, which show any that matters.
	rivalRows = 700
	// A chain is found again on chainSamples.
	chainSamples = 5
	// The order of all the rows may disagree with the samples' by this share more than the central one does, and its square beyond that.
	dissentLeeway = 0.25
)

// The search for a thin curve.
const (
	// landmarkRows put ten rows in every hundredth of a curve, and are solved in a few milliseconds. A sample of up to
	// twice as many is used whole. A curve of more than longCurve noise widths gets longLandmarks times as many.
	landmarkRows, longCurve, longLandmarks = 1000, 100, 6
	// With up to fewRows the right order may be in no graph's eigenvectors, and short tours are tried too.
	// A search for one takes tourKicks random steps.
	fewRows, tourKicks = 500, 200
	// Components are told from noise only if there are rowsPerComponent rows for each.
	rowsPerComponent = 3
	// givenSigmaNeighbors bounds the edges of a graph whose bandwidth the user has fixed.
	givenSigmaNeighbors = 200

	// So many of the rough curves get roughSteps of EM before one is chosen, which then gets up to polishSteps.
	finalists, roughSteps, polishSteps = 4, 6, 40
	// A rough curve that costs hopeless more a row than the best cannot catch up, and a later graph must win by
	// clearlyBetter a row.
	hopeless, clearlyBetter = 0.5, 0.003
	// EM refines the curve that the spectrum found. One that grows mostGrowth times as long is following something else.
	mostGrowth = 1.5
	// A rough curve on which this share of the rows could belong to another stretch is a tangle, and not worth polishing.
	mostAmbiguous = 0.03
	// A curve with this share of its rows astray may have missed a stretch, or been misled by junk.
	someStray = 0.005
	// Noise whose variance differs this many times between directions may have misled the graph.
	strongAnisotropy = 6
	// Two orders whose ranks differ by less than this share on average are the same but for noise. Chance is 0.25.
	sameChain = 0.15
)

// The neighbours within a row's bandwidth: two that suit most curves, and narrow ones for stretches that run close.
var usualBandwidths, narrowBandwidths = []int{6, 14}, []int{2, 3}
