package model

import (
	"context"
	"math"

	"github.com/spectral-seriation/seriate/internal/comm"
	"github.com/spectral-seriation/seriate/internal/hugepage"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/table"
)

// widestSD is the standard deviation of a row about which nothing is known.
var widestSD = Turn / math.Sqrt(12)

// Placed holds the outcome for each row of a table.
type Placed struct {
	T, SD   []float64
	Outlier []bool
	// Further holds the motions after the first, and Part is nil unless there are parts.
	Further [][]float64
	Part    []int64
	// Central holds the row that is nearest to each part's peak, or −1.
	Central []int
}

// ExtraBytes returns the memory a row for its further motions and its part.
func (k *Track) ExtraBytes() int64 { return 8 * int64(len(k.Further)+min(k.Parts.Count(), 1)) }

// chunk is one worker's space for a chunk of rows.
type chunk struct {
	worker, first int
	points        curve.Points
	energy        []float32
	placements    []curve.Placement
	workspace     curve.Workspace
	nearest       []int32
	squared       []float32
}

// read shows each chunk of this process's rows to visit.
func (k *Track) read(ctx context.Context, t *table.Table, stage string, fetch table.Fetch, visit func(*chunk)) error {
	chunks, whole := make([]chunk, t.Workers()), make([]curve.Points, t.Workers())
	return t.Pass(ctx, stage, func(r *table.Reader, lo, hi int) error {
		c, n := &chunks[r.Worker], hi-lo
		if c.energy == nil {
			whole[r.Worker] = curve.NewPoints(t.Chunk, max(k.Rank, 2))
			c.energy, c.placements = make([]float32, t.Chunk), make([]curve.Placement, t.Chunk)
			c.nearest, c.squared = make([]int32, t.Chunk), make([]float32, t.Chunk)
		}
		c.worker, c.first, c.points = r.Worker, lo, whole[r.Worker].Slice(0, n)
		c.energy, c.placements, c.nearest, c.squared = c.energy[:n], c.placements[:n], c.nearest[:n], c.squared[:n]
		if err := fetch(r, c.points.X.Slice(0, n, 0, k.Rank), c.energy, lo); err != nil {
			return err
		}
		k.Rest.RelativeVariances(c.points.RelativeVariance, c.points.X, c.energy)
		visit(c)
		return nil
	})
}

// stream is read with each chunk placed on the curve. Sums, unless nil, has a slot for each worker, which is filled on
// its first use.
func (k *Track) stream(ctx context.Context, t *table.Table, stage string, fetch table.Fetch, sums []*curve.Sums, visit func(*chunk)) error {
	locator := curve.NewLocator(&k.Curve)
	return k.read(ctx, t, stage, fetch, func(c *chunk) {
		var own *curve.Sums
		if sums != nil {
			if sums[c.worker] == nil {
				sums[c.worker] = locator.NewSums()
			}
			own = sums[c.worker]
		}
		locator.Place(c.placements, c.points, own, &c.workspace)
		visit(c)
	})
}

// Place gives every row of the table its t. Every process calls it, and the root gets the result.
func (k *Track) Place(ctx context.Context, t *table.Table, fetch table.Fetch) (out Placed, err error) {
	out = Placed{T: hugepage.Make[float64](t.Own()), SD: hugepage.Make[float64](t.Own()), Outlier: hugepage.Make[bool](t.Own())}
	for range k.Further {
		out.Further = append(out.Further, hugepage.Make[float64](t.Own()))
	}
	divider := k.newDivider(t.Workers())
	if k.Parts.Count() > 0 {
		out.Part = hugepage.Make[int64](t.Own())
	}
	if k.Charted() {
		err = k.read(ctx, t, "place", fetch, func(c *chunk) { k.chart(out, c.first-t.First, c); divider.divide(out, c.first-t.First, c) })
	} else {
		err = k.stream(ctx, t, "place", fetch, nil, func(c *chunk) { k.record(out, c.first-t.First, c); divider.divide(out, c.first-t.First, c) })
	}
	gather(t.Comm, &out.T, &err)
	gather(t.Comm, &out.SD, &err)
	gather(t.Comm, &out.Outlier, &err)
	for m := range out.Further {
		gather(t.Comm, &out.Further[m], &err)
	}
	if out.Part != nil {
		gather(t.Comm, &out.Part, &err)
		if err == nil {
			out.Central, err = divider.central(t.Comm)
		}
	}
	return out, err
}

// gather joins every process's values on the root, unless there has been an error.
func gather[T float64 | int64 | bool](t comm.Communicator, values *[]T, err *error) {
	if *err == nil {
		*values, *err = comm.Gather(t, *values)
	}
}

// chart writes the outcome of a chunk on the atlas, from row first of out on.
func (k *Track) chart(out Placed, first int, c *chunk) {
	a := &k.Atlas
	kernels.Nearest(c.nearest, c.squared, c.points.X, a.Centres)
	for m, values := range append([][]float64{out.T}, out.Further...) {
		along := k.motion(m)
		for i, chart := range c.nearest {
			label, _ := along.Label(a.Position(c.points.X.Row(i), int(chart), m))
			if values[first+i] = along.Restart(label); math.IsNaN(float64(c.energy[i])) {
				values[first+i] = math.NaN()
			}
		}
	}
	for i, chart := range c.nearest {
		relative := float64(c.points.RelativeVariance[i])
		if out.SD[first+i] = min(Turn*float64(a.Deviations.Row(int(chart))[0])*math.Sqrt(relative), widestSD); math.IsNaN(out.T[first+i]) {
			out.SD[first+i] = math.NaN()
		}
		out.Outlier[first+i] = !(c.squared[i] <= a.Reach[chart]) || relative > k.Curve.Ceiling
	}
}

// record writes the outcome of a chunk on the curve, from row first of out on.
func (k *Track) record(out Placed, first int, c *chunk) {
	placements, n := c.placements, len(c.placements)
	ts, sds, outliers, energy := out.T[first:][:n], out.SD[first:][:n], out.Outlier[first:][:n], c.energy[:n]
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
