package verdict

import "fmt"

// JudgeChain looks at an order of rows that were too far apart to smooth. Coherence is the share of nearest
// neighbours that it keeps close. The margin says how
// much worse the best other way to join its stretches is, and jumps counts its steps between unlike rows.
func JudgeChain(closed bool, coherence, margin float64, jumps int) Finding {
	f := Finding{Groups: max(jumps+1, 1), Reasons: []string{fmt.Sprintf(
		"The rows form one %s in which each resembles the next. They are too far apart to average, so they were joined as a chain.",
		shapeName(closed))}}
	if closed {
		f.Groups = max(jumps, 1)
	}
	f.objectToBreaks(jumps)
	if margin < nearCall || coherence < leastCoherence {
		f.Object(Doubtful, "Stretches that are far apart in the order look much alike, as opposite sides of an object may, or rows "+
			"that vary in a second way. They could be joined otherwise about as well.")
	}
	return f
}

func shapeName(closed bool) string {
	if closed {
		return "closed loop"
	}
	return "open curve"
}
