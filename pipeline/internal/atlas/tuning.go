package atlas

const (
	// Rounds is the number of steps of each alternating fit here. They start close, and more only drift.
	Rounds = 6
	// A fit has settled when a round changes its cost by less than this many nats a row.
	settled = 0.003
	// Distinct is the ratio of two standard deviations from which one stands out from the other.
	Distinct = 1.7
	// trialRows in each part are enough to tell which start leads to the best surface.
	trialRows = 400
	// pathNodes resolve a motion's curve, and lineCharts a straight one or a side branch.
	pathNodes, lineCharts = 128, 24
	// A motion that bends by a noise width needs cellsPerBend nodes. fewestCells lose 0.05 nats on one that is straight.
	cellsPerBend, fewestCells = 1.5, 8
	// mostCharts bounds the work of placing a row to about that of placing it on a curve.
	mostCharts = 400
	// mostTerms is enough for four turns of a spiral, and a term needs rowsPerTerm rows.
	mostTerms, rowsPerTerm = 24, 6
	// A term is kept if it explains termEvidence times what the noise in its widest direction would.
	// It must also bend the curve by leastBend of that noise, since positions that were read from the rows follow the noise a little.
	termEvidence, leastBend = 12, 0.3
	// margin is the share of an open motion at each end that is left for rows beyond those seen.
	margin = 0.01
	// A row is an outlier at reachWidths standard deviations beyond the median distance from the charts.
	reachWidths = 6
	// Beyond denseColumns, a few axes are found sooner by Lanczos, to within axisTolerance, than all by a full decomposition.
	denseColumns, axisTolerance = 24, 1e-3
)

// The share of a Gaussian below one standard deviation, the share of a square that is lost in rounding, and a floor that keeps a divisor from 0.
const oneSigma, indistinct, tiny = 0.84, 1e-12, 1e-20
