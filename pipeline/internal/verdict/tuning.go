package verdict

// The limits of the tests. bench/verdict measures what they come to, on other families than they were set on.
const (
	// A curve must beat a Gaussian cloud by leastGain nats a row, and by sureRows/n, which chance reaches.
	// Below clearGain a skewed cloud does as well, and ampleGain is enough however few the rows.
	leastGain, sureRows, clearGain, ampleGain = 0.06, 60, 0.5, 1.5
	// leastRepeatability is that of orders whose ranks differ by about a twelfth of the rows.
	leastRepeatability = 0.75
	// A cloud that is leastLength times as long as it is wide is a curve, and so is no shorter curve, in noise widths.
	leastLength = 7
	// A curve that turns by more than this many radians a row, beyond a circle or half of one, could as well have been drawn another way.
	mostTurningPerRow = 0.1
	// One that turns by weaving radians a noise width may be crossing to and fro between two strands.
	weaving = 0.2
	// MostOff is the share of the rows that can be off a curve that still describes them.
	MostOff = 0.3

	// A half circle does not reach a dilation of mostDilation. A curve may part mostDilated of the neighbours by more, as
	// one does that crosses itself in the noise.
	mostDilation, mostDilated = 3, 0.015
	// An end within touchWidths noise widths of another stretch lies on it. Noise carries a row no further.
	// Between strands that are strandWidths apart, noise can fill the gap at a turn.
	touchWidths, strandWidths = 3.5, 9

	// mostOverlap is the share of a curve that may lie within the noise of its other stretches, as it does at a kink or two.
	mostOverlap = 0.06

	// With up to forkRows, a curve can pass a fork without touching itself.
	forkRows = 500

	// A stretch of bandRows is straight enough to have one widest direction, and long enough to find it.
	bandRows = 100
	// A band narrower than this share of the curve's length is just noise of another shape.
	// Fewer than sureRows cannot show what a wider one is, and with more the limit widens in proportion.
	thinBand = 1.0 / 50
	// leastGroup is the share of the rows from which a group beside the curve matters, and of its length from which an
	// empty stretch is a break.
	// A group also has at least fewestInGroup rows.
	leastGroup, fewestInGroup = 0.02, 3
	// lumpWidth is the most that a state spreads along the curve, in noise widths.
	lumpWidth = 1.5

	// In a chain, a reversal that bends less than nearCall times as much as the order found is a near call, and
	// leastCoherence of the nearest neighbours must lie close in the order.
	nearCall, leastCoherence = 1.05, 0.65
)
