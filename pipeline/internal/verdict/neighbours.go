package verdict

import (
	"context"
	"math"

	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/knn"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/shape"
)

// neighbours holds the nearest rows to each row of a fit, where its noise is round.
type neighbours struct {
	*curve.Fit
	*knn.Neighbors
}

func newNeighbours(ctx context.Context, fit *curve.Fit) (neighbours, error) {
	points := fit.Whitened(fit.Sample.Points).X
	// No further than a few rows each way along the curve, where they are sparse.
	k := min(max(int(touchWidths*float64(points.Rows)*fit.Sigma/fit.Length()), mostDilation), shape.Bandwidth(points.Rows), points.Rows-1)
	found, err := knn.Search(ctx, points.Data, points.Cols, knn.Options{K: k, Threads: 1})
	return neighbours{fit, found}, err
}

// checkContinuity counts close neighbours that the order puts far apart, which is the converse of trustworthiness (Venna
// and Kaski, 2001, as scikit-learn documents it). A pair's dilation is its distance along the curve over that in space. A
// line cannot cover a surface, or a branching point, without dilating pairs all along the seams between its stretches.
func (f *Finding) checkContinuity(near neighbours) {
	var dilated, pairs float64
	length, opening := near.Length(), 0.0
	if !near.Closed { // ends that meet are a loop that was cut
		opening = math.Sqrt(curve.SquaredDistance(near.Nodes.Row(0), near.Nodes.Row(near.Nodes.Rows-1))) / length
	}
	for i, p := range near.Placements {
		if p.Off {
			continue
		}
		for e := near.Offsets[i]; e < near.Offsets[i+1]; e++ {
			other := near.Placements[near.Index[e]]
			along := math.Abs(p.Position - other.Position)
			along = min(along, 1-along+opening)
			if pairs++; !other.Off && along*length > mostDilation*math.Sqrt(float64(near.Dist2[e]))+near.Sigma {
				dilated++
			}
		}
	}
	share := max((dilated-2)/(pairs+1), near.Ambiguity()) // one pair may be dilated by chance
	if share > mostDilated {
		f.Tangled = true
		f.Object(Doubtful, "The curve runs so close to itself that it puts %s of close neighbours far apart.", percent(share))
	}
}

// checkStrays counts the rows off the curve. Junk is scattered, while the rows of a branch, a second curve or a state
// are as close to each other as those on it.
func (f *Finding) checkStrays(near neighbours) {
	n := len(near.Placements)
	radius := func(i int) float64 { return float64(near.Dist2[near.Offsets[i+1]-1]) }
	var usual []float64
	for i, p := range near.Placements {
		if !p.Off {
			usual = append(usual, radius(i))
		}
	}
	cut, limit := near.GaussianCut(), 2*robust.Median(usual)
	gathered := pick.Where(n, func(i int) bool { return float64(near.Placements[i].Residual) > cut && radius(i) < limit })
	switch {
	case float64(len(gathered)) > max(leastGroup*float64(n), fewestInGroup):
		f.Object(Doubtful, "About %s of the rows lie together away from the curve: a branch, a second curve or a separate group.",
			percent(float64(len(gathered))/float64(n)))
	case float64(n-len(usual)) > MostOff*float64(n):
		f.Tangled = true
		f.Object(Doubtful, "%s of the rows are off the curve.", percent(1-float64(len(usual))/float64(n)))
	}
}
