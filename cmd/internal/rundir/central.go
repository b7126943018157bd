package rundir

import (
	"fmt"
	"slices"

	"github.com/spectral-seriation/seriate/cmd/internal/recap"
	"github.com/spectral-seriation/seriate/internal/precise"
)

// widestLatent tells latent vectors from images, which are too large for a summary and too noisy to stand for a part.
const widestLatent = 256

// centralRows reads each part's central row, since an export does not have the input. It returns nil if they are
// unknown or too wide.
func (r Run) centralRows() ([][]float64, error) {
	parts := recap.Known(r.Summary).Parts
	if r.Extras.Table == nil || r.Columns > widestLatent || !slices.ContainsFunc(parts, recap.HasRow) {
		return nil, nil
	}
	rows := make([][]float64, len(parts))
	for k, part := range parts {
		if !recap.HasRow(part) {
			continue
		}
		rows[k] = make([]float64, r.Columns)
		if err := precise.Read(rows[k], r.Extras.Table, part.Row); err != nil {
			return nil, fmt.Errorf("reading the central row of part %d: %w", k, err)
		}
	}
	return rows, nil
}
