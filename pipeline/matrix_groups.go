package pipeline

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/argsort"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/denoise"
	"github.com/spectral-seriation/seriate/pipeline/internal/model"
	"github.com/spectral-seriation/seriate/pipeline/internal/pairwise"
)

const (
	// strayShare is the share of items that may lie outside the largest group and count as mere outliers.
	strayShare = 0.05
	// A curve is fitted to the largest group, and to the next few unless they are tiny.
	fittedGroups, fittedItems = 8, 20
)

// orderGroups orders each set of related items by itself, and puts the sets one after another, the largest first.
// The summary and diagnostics are the largest's. Results are by the input's items, of which there are size.
func orderGroups(ctx context.Context, m *pairwise.Matrix, size int, opt Options) (*Result, error) {
	if opt.Start != nil && !slices.Contains(m.Items, *opt.Start) {
		return nil, fault.Option("{Start=%d} is not a usable item: they count from 0 to %d", *opt.Start, size-1)
	}
	groups := m.Groups()
	if opt.End != nil && !slices.ContainsFunc(groups, func(rows []int) bool {
		items := m.Group(rows).Items
		return slices.Contains(items, *opt.Start) && slices.Contains(items, *opt.End)
	}) {
		return nil, fault.Of(fault.ErrDisconnected, "no entries lead from item %d to {End=%d}, or it is not a usable item", *opt.Start, *opt.End)
	}
	strays := float64(m.Size()-len(groups[0])) <= strayShare*float64(m.Size())
	whole := &Result{
		T: slices.Repeat([]float64{math.NaN()}, size), SD: slices.Repeat([]float64{math.NaN()}, size),
		Outlier: slices.Repeat([]bool{true}, size),
	}
	before := 0
	for number, rows := range groups {
		group := m.Group(rows)
		part, err := orderGroup(ctx, group, number, opt)
		if err != nil {
			return nil, err
		}
		// Each group takes its share of t, short of the next one's so that no two groups tie.
		origin, share := model.Turn*float64(before)/float64(m.Size()), float64(len(rows))/float64(m.Size())
		if before += len(rows); before < m.Size() {
			share -= 0.5 / float64(m.Size())
		}
		for row, item := range group.Items {
			whole.T[item], whole.SD[item] = min(origin+share*part.T[row], model.Turn), share*part.SD[row]
			if whole.Outlier[item] = part.Outlier[row]; strays && number > 0 {
				whole.Outlier[item], whole.SD[item] = true, unknownSD
			}
		}
		if number == 0 {
			whole.Summary, whole.Diagnostics = part.Summary, part.Diagnostics.ofItems(group.Items)
			whole.takeShape(part, group.Items)
		}
	}
	whole.numberGroups(m, groups, strays)
	whole.describeGroups(groups, strays, m.Size())
	var err error
	whole.Order, err = argsort.Floats(ctx, whole.T, opt.Threads)
	return whole, err
}

// unknownSD is that of a position that could be anywhere.
var unknownSD = model.Turn / math.Sqrt(12)

func orderGroup(ctx context.Context, m *pairwise.Matrix, number int, opt Options) (*Result, error) {
	if opt.Start != nil {
		row := slices.Index(m.Items, *opt.Start)
		if opt.Start = &row; row < 0 {
			opt.Start, opt.End = nil, nil
		} else if opt.End != nil {
			opt.End = new(slices.Index(m.Items, *opt.End))
		}
	}
	worthFitting := number == 0 || number < fittedGroups && m.Size() >= fittedItems
	if worthFitting && m.Size() >= denoise.FewestRows && !m.IsFlat() {
		result, err := orderConnected(ctx, m, opt)
		if err == nil && opt.Start != nil {
			result.Start = &m.Items[*opt.Start]
		}
		if err == nil && opt.End != nil {
			result.End = &m.Items[*opt.End]
		}
		return result, err
	}
	t, err := m.RoughPositions(ctx)
	return &Result{T: t, SD: slices.Repeat([]float64{unknownSD}, m.Size()), Outlier: make([]bool, m.Size()), Summary: Summary{
		Format: summaryFormat, Topology: Open, Verdict: None, Shape: ShapeCloud, FoundBy: FoundBySpectrum, Method: opt.Method, Scale: opt.Scale, Seed: opt.Seed,
		Reasons: []string{"Even the largest group of related items is too small or too uniform to hold a curve."},
		Kernel:  kernels.Name(), Threads: parallel.Workers(opt.Threads), Ranks: 1, Seconds: map[string]float64{},
	}}, err
}

// takeShape takes over the motions and parts of the largest group, which has these items.
func (r *Result) takeShape(largest *Result, items []int) {
	for m, motion := range largest.Motions {
		r.Motions = append(r.Motions, r.T)
		if m > 0 {
			r.Motions[m] = slices.Repeat([]float64{math.NaN()}, len(r.T))
			for row, item := range items {
				r.Motions[m][item] = motion[row]
			}
		}
	}
	if largest.Part != nil {
		r.Part = slices.Repeat([]int64{-1}, len(r.T))
		for row, item := range items {
			r.Part[item] = largest.Part[row]
		}
	}
}

// numberGroups makes each of several groups a part, in place of the largest one's own motions and parts.
func (r *Result) numberGroups(m *pairwise.Matrix, groups [][]int, strays bool) {
	if len(groups) == 1 {
		return
	}
	r.Part, r.Parts, r.Motions, r.MotionTopologies = slices.Repeat([]int64{-1}, len(r.T)), nil, nil, nil
	if !strays || r.Shape == ShapeMotions || r.Shape == ShapeBranches {
		r.Shape = ShapeStates
	}
	for number, rows := range groups {
		r.Parts = append(r.Parts, Part{Kind: partKind(ShapeStates, strays && number > 0, false), Rows: len(rows)})
		for _, row := range rows {
			r.Part[m.Items[row]] = int64(number)
		}
	}
}

// ofItems renumbers the drawn rows.
func (d *Diagnostics) ofItems(items []int) *Diagnostics {
	if d != nil {
		for k, row := range d.Rows {
			d.Rows[k] = items[row]
		}
	}
	return d
}

// describeGroups extends the largest group's summary to the whole matrix.
func (r *Result) describeGroups(groups [][]int, strays bool, usable int) {
	r.Rows, r.Columns, r.Skipped = len(r.T), len(r.T), len(r.T)-usable
	r.Outliers = -r.Skipped
	for _, off := range r.Outlier {
		if off {
			r.Outliers++
		}
	}
	if r.Skipped > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%d items have NaN or Inf entries and were skipped: their t is NaN, "+
			"and they come last in the order", r.Skipped))
	}
	if len(groups) == 1 {
		return
	}
	r.Groups = len(groups)
	if strays {
		r.Warnings = append(r.Warnings, fmt.Sprintf("no entry relates %d items to the other %d: they are flagged as "+
			"outliers and placed after them", usable-len(groups[0]), len(groups[0])))
		return
	}
	r.Topology = Open
	r.object(Doubtful, fmt.Sprintf("The items fall into %d separate groups that no entry relates, "+
		"the largest of %d and %d items. Each is ordered by itself, and the order of the groups means nothing.",
		len(groups), len(groups[0]), len(groups[1])))
}
