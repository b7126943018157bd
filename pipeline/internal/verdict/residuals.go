package verdict

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/knn"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
)

const (
	// flatKurtosis lies between a Gaussian's 3 and an evenly filled band's 1.8.
	flatKurtosis = 2.5
	// A band narrower than this share of the curve's length is just noise of another shape.
	thinBand = 1.0 / 60
	// branchShare is the share of the rows from which a group beside the curve matters.
	branchShare   = 0.02
	branchSample  = 2000
	branchNearest = 4
)

// checkBand looks at the rows' distances from the curve in its widest sideways direction. Noise thins out
// gradually, while a surface or a pair of strands has edges.
func (f *Finding) checkBand(fit *curve.Fit) {
	rows, across, _ := fit.Residuals()
	if len(rows) < 50 {
		return
	}
	across = fit.Coloured(across)
	length := fit.PathLength()
	// The direction turns with the curve, so it is found stretch by stretch.
	stretches := min(max(len(rows)/100, 1), 24)
	members := make([][]int, stretches)
	for k, i := range rows {
		s := min(int(fit.Placements[i].Position*float64(stretches)), stretches-1)
		members[s] = append(members[s], k)
	}
	var counted, kurtosis, width float64
	for _, stretch := range members {
		if n := float64(len(stretch)); n >= 30 {
			variance, k := widestSpread(across, stretch)
			counted, kurtosis, width = counted+n, kurtosis+n*min(k, 4), width+n*math.Sqrt(variance)
		}
	}
	if counted == 0 {
		return
	}
	kurtosis, width = kurtosis/counted, width/counted
	if kurtosis < min(flatKurtosis, 3-2.2*math.Sqrt(24/counted)) && width > thinBand*length/float64(max(1, int(fit.Freedom/4))) {
		f.Object(Doubtful, "The rows fill a band about the curve evenly instead of thinning out as noise does: "+
			"they seem to vary in a second way, as on a sheet or a sphere.")
	}
}

// widestSpread returns the variance and kurtosis of some rows along their leading direction, by power iteration.
func widestSpread(x kernels.Matrix, rows []int) (variance, kurtosis float64) {
	picked := kernels.NewMatrix(min(len(rows), 400), x.Cols)
	for k, at := range robust.Evenly(len(rows), picked.Rows) {
		copy(picked.Row(k), x.Row(rows[at]))
	}
	direction, scores := kernels.NewMatrix(1, x.Cols), kernels.NewMatrix(1, picked.Rows)
	for k := range scores.Data {
		scores.Data[k] = float32(k%3 - 1)
	}
	for range 12 {
		kernels.Mul(direction, scores, picked)
		kernels.Scale(direction.Data, float32(1/math.Sqrt(kernels.Dot(direction.Data, direction.Data)+1e-60)))
		kernels.MulTransB(scores, direction, picked)
	}
	n := float64(picked.Rows)
	for _, v := range scores.Data {
		square := float64(v) * float64(v)
		variance, kurtosis = variance+square/n, kurtosis+square*square/n
	}
	return variance, kurtosis / (variance*variance + 1e-300)
}

// checkBranches looks for rows that are far from the curve yet as close to each other as those on it. Junk is
// scattered; a branch, a second curve or a cluster is not.
func (f *Finding) checkBranches(ctx context.Context, fit *curve.Fit) error {
	gaussianCut := distuv.ChiSquared{K: float64(fit.Nodes.Cols - 1)}.Quantile(1 - 1e-5)
	cut := min(fit.Cut, max(2*gaussianCut*fit.Sigma*fit.Sigma, fit.Near()*fit.Near()))
	sample := robust.Evenly(len(fit.Placements), branchSample)
	var far, near []int
	for k, i := range sample {
		if float64(fit.Placements[i].Residual) > cut {
			far = append(far, i)
		} else if k%max(len(sample)/200, 1) == 0 {
			near = append(near, i)
		}
	}
	enough := max(branchShare*float64(len(sample)), branchNearest+1)
	if float64(len(far)) < enough || len(near) == 0 {
		return nil
	}
	crowding := func(among, rows []int) ([]float32, error) {
		points := fit.Whitened(fit.Sample.Pick(among)).X
		index, err := knn.NewIndex(ctx, points.Data, points.Cols, 1)
		if err != nil {
			return nil, err
		}
		found, err := index.Search(ctx, fit.Whitened(fit.Sample.Pick(rows)).X.Data, knn.Options{K: branchNearest + 1, Threads: 1})
		if err != nil {
			return nil, err
		}
		distances := make([]float32, len(rows))
		for k := range distances {
			distances[k] = found.Dist2[found.Offsets[k+1]-1]
		}
		return distances, nil
	}
	usual, err := crowding(sample, near)
	if err != nil {
		return err
	}
	apart, err := crowding(far, far)
	if err != nil {
		return err
	}
	limit, crowded := 1.5*robust.Quantile(usual, 0.75), 0.0
	for _, d := range apart {
		if float64(d) < limit {
			crowded++
		}
	}
	if crowded >= enough {
		f.Object(Doubtful, "About %s of the rows lie together away from the curve: a branch, a second curve or a separate group.",
			percent(crowded/float64(len(sample))))
	}
	return nil
}
