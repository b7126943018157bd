package verdict

import (
	"context"
	"math"

	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/knn"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
)

const (
	tearSample = 2000
	// Neighbours are torn apart when they lie tearRatio times further apart along the curve than in space, and a
	// noise width more.
	tearRatio = 3
	mostTorn  = 0.015
)

// checkTears counts close neighbours that the order puts far apart. A line cannot cover a surface, or a branching
// point, without parting neighbours all along the seams between its stretches.
func (f *Finding) checkTears(ctx context.Context, fit *curve.Fit) error {
	var rows []int
	for _, i := range robust.Evenly(len(fit.Placements), tearSample) {
		if !fit.Placements[i].Off {
			rows = append(rows, i)
		}
	}
	points, length := fit.Whitened(fit.Sample.Pick(rows)).X, fit.Length()
	// No further than a few rows each way along the curve, where they are sparse.
	k := min(max(int(4*float64(len(rows))*fit.Sigma/length), 3), 12)
	found, err := knn.Search(ctx, points.Data, points.Cols, knn.Options{K: k, Threads: 1})
	if err != nil || len(found.Index) == 0 {
		return err
	}
	var torn, ambiguous float64
	for a, i := range rows {
		ambiguous += float64(fit.Placements[i].Rival) / float64(len(rows))
		for e := found.Offsets[a]; e < found.Offsets[a+1]; e++ {
			along := math.Abs(fit.Placements[i].Position - fit.Placements[rows[found.Index[e]]].Position)
			if fit.Closed {
				along = min(along, 1-along)
			}
			if along*length > tearRatio*math.Sqrt(float64(found.Dist2[e]))+fit.Sigma {
				torn++
			}
		}
	}
	share := max((torn-2)/float64(len(found.Index)), ambiguous) // a pair may be torn by chance
	if share > mostTorn {
		f.Object(Doubtful, "The curve runs so close to itself that it puts %s of close neighbours far apart. "+
			"That happens when it winds over a surface or through a cloud, or goes out and back along a branch.", percent(share))
	}
	return nil
}
