package portable

import (
	"github.com/spectral-seriation/seriate/cmd/internal/recap"
	"github.com/spectral-seriation/seriate/pipeline"
)

// Summary readies a summary for JSON, where what was not measured becomes null. The repeatability stays 0, since programs
// written against earlier releases count on a number there.
func Summary(s pipeline.Summary) pipeline.Summary {
	known := recap.Known(s)
	known.Repeatability = s.Repeatability
	return known
}
