package pipeline

import (
	"fmt"
	"strings"

	"github.com/spectral-seriation/seriate/pipeline/internal/verdict"
)

// object lowers the verdict to at least the given one, and puts the reason first.
func (r *Result) object(to Verdict, reason string) {
	if r.Verdict == Curve {
		r.Reasons = nil
	}
	if r.Verdict != None {
		r.Verdict = to
	}
	r.Reasons = append([]string{reason}, r.Reasons...)
}

// counted starts the reason that gives the number of outliers.
const counted = "Outliers make up "

// countRows holds the verdict, which a sample of different rows gave, against every row that was placed.
func (r *Result) countRows() {
	valid, junk := r.Rows-r.Skipped, 0
	for _, part := range r.Parts {
		if part.Kind == PartJunk {
			junk += part.Rows
		}
	}
	reason := fmt.Sprintf("%s%d of the %d rows", counted, r.Outliers, valid)
	if junk > 0 {
		reason += fmt.Sprintf(", %d of them on islands apart from the rest", junk)
	}
	if float64(r.Outliers) > verdict.MostOff*float64(valid) && (r.End == nil || r.Verdict == Curve) {
		r.object(Doubtful, reason+", so the order does not describe them. They may be blank, of another kind, or prepared in another way.")
	} else if r.Outliers > 0 || len(r.Reasons) == 0 {
		r.Reasons = append(r.Reasons, reason+".")
	}
}

func isCount(reason string) bool { return strings.HasPrefix(reason, counted) }
