package rundir

import (
	"github.com/spectral-seriation/seriate/cmd/internal/outdir"
	"github.com/spectral-seriation/seriate/pipeline"
)

// summary is the content of summary.json.
type summary struct {
	pipeline.Summary
	CentralRows [][]float64 `json:"central_rows,omitempty"`
	Input
	outdir.Listing
}
