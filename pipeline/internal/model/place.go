package model

import (
	"context"
	"math"

	"github.com/spectral-seriation/seriate/internal/team"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/table"
)

// widestSD is the standard deviation of a row about which nothing is known.
var widestSD = Turn / math.Sqrt(12)

// Placed holds the outcome for each row of a table.
type Placed struct {
	T, SD   []float64
	Outlier []bool
}

// chunk is one worker's space for a chunk of rows.
type chunk struct {
	points     curve.Points
	energy     []float32
	placements []curve.Placement
	workspace  curve.Workspace
}

// stream places each chunk of this process's rows and shows it to visit. Sums, unless nil, has a slot for each
// worker, which is filled on its first use.
func (k *Track) stream(ctx context.Context, t *table.Table, stage string, fetch table.Fetch, sums []*curve.Sums,
	visit func(worker, first int, energy []float32, placements []curve.Placement),
) error {
	locator, chunks := curve.NewLocator(&k.Curve), make([]chunk, t.Workers())
	return t.Pass(ctx, stage, func(r *table.Reader, lo, hi int) error {
		c := &chunks[r.Worker]
		if c.energy == nil {
			*c = chunk{points: curve.NewPoints(t.Chunk, max(k.Rank, 2)), energy: make([]float32, t.Chunk), placements: make([]curve.Placement, t.Chunk)}
			if sums != nil {
				sums[r.Worker] = locator.NewSums()
			}
		}
		points, energy, placements := c.points.Slice(0, hi-lo), c.energy[:hi-lo], c.placements[:hi-lo]
		if err := fetch(r, points.X.Slice(0, hi-lo, 0, k.Rank), energy, lo); err != nil {
			return err
		}
		k.Rest.Loudness(points.Loudness, points.X, energy)
		var own *curve.Sums
		if sums != nil {
			own = sums[r.Worker]
		}
		locator.Place(placements, points, own, &c.workspace)
		visit(r.Worker, lo, energy, placements)
		return nil
	})
}

// Place puts every row of the table on the curve. Every process calls it, and the lead gets the result.
func (k *Track) Place(ctx context.Context, t *table.Table, fetch table.Fetch) (out Placed, err error) {
	out = Placed{make([]float64, t.Own()), make([]float64, t.Own()), make([]bool, t.Own())}
	err = k.stream(ctx, t, "place", fetch, nil, func(_, first int, energy []float32, placements []curve.Placement) {
		k.record(out, first-t.First, energy, placements)
	})
	if err != nil {
		return out, err
	}
	if out.T, err = team.Gather(t.Team, out.T); err != nil {
		return out, err
	}
	if out.SD, err = team.Gather(t.Team, out.SD); err != nil {
		return out, err
	}
	out.Outlier, err = team.Gather(t.Team, out.Outlier)
	return out, err
}

// record writes the outcome of some rows, from row first of out on.
func (k *Track) record(out Placed, first int, energy []float32, placements []curve.Placement) {
	n := len(placements)
	ts, sds, outliers, energy := out.T[first:][:n], out.SD[first:][:n], out.Outlier[first:][:n], energy[:n]
	unwrapped := Track{Labels: k.Labels}
	for i := range placements {
		p := &placements[i]
		label, slope := unwrapped.Label(p.Position)
		if k.Curve.Closed {
			// Whole turns come off first, since shuffled rows would make Wrap's branch a matter of chance.
			label = Wrap(label - Turn*math.Floor(label/Turn))
		}
		t, sd := k.Restart(label), math.Abs(slope)*math.Sqrt(float64(p.Variance))
		if !(sd < widestSD) {
			sd = widestSD
		}
		if math.IsNaN(float64(energy[i])) {
			t, sd = math.NaN(), math.NaN()
		}
		ts[i], sds[i], outliers[i] = t, sd, p.Off
	}
}
