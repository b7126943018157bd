package pipeline

import (
	"cmp"
	"context"
	"slices"

	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/internal/sysmem"
	"github.com/spectral-seriation/seriate/pipeline/internal/fit"
	"github.com/spectral-seriation/seriate/pipeline/internal/model"
)

// A survey of a shape that was fitted to a sample reads up to so many rows and values afresh.
const surveyRows, surveyValues = 1 << 17, 1 << 21

// survey divides the rows into the solution's parts, and those into their wells.
func (o *ordering) survey(ctx context.Context) (err error) {
	defer o.finished("wells")
	rank, sample := o.model.Rank, o.space.Sample
	complete := o.space.Complete
	if err := o.comm.Share(&complete); err != nil {
		return err
	}
	// A thin curve's wells are as clear in its sample as its uneven scale allows, and it is not kept waiting.
	if want := min(surveyRows, surveyValues/rank); o.model.Charted() && !complete {
		if sample, _, err = o.table.Sample(ctx, want, rank, o.opt.Seed, o.space.Fetch); err != nil {
			return err
		}
	}
	return o.onRoot(func() error {
		regions, n := o.solution.Regions(), len(sample.Rows)
		x := pick.Rows(o.points(sample, rank).X, pick.InProportion(robust.Evenly(n, n), sample.Weights(), n))
		o.surveyed = fit.Surveyed(regions, x, true)
		if o.model.Parts = o.surveyed.Parts; o.placingBytes(&o.model.Track) > o.comm.Memory && slices.Contains(o.model.Parts.Well, true) {
			o.warn("the wells were left out, since each row's part needs more memory than the budget has: raise {Memory} to %s", sysmem.Format(o.placingBytes(&o.model.Track)))
			o.surveyed = fit.Surveyed(regions, x, false)
			o.model.Parts = o.surveyed.Parts
		}
		return nil
	})
}

// describeParts records the survey's energies and barriers, given the number that each part had in it.
func (o *ordering) describeParts(order []int) {
	for _, p := range order {
		o.summary.Parts = append(o.summary.Parts, Part{FreeEnergy: o.surveyed.Energies[p]})
	}
	for _, b := range o.surveyed.Barriers {
		o.summary.Barriers = append(o.summary.Barriers, Barrier{From: slices.Index(order, b.From), To: slices.Index(order, b.To), Height: b.Height})
	}
	slices.SortFunc(o.summary.Barriers, func(a, b Barrier) int { return cmp.Or(a.From-b.From, a.To-b.To) })
}

// countParts describes the parts by the rows that were placed in them, and leaves their free energies as they were fitted.
func (r *Result) countParts(track *model.Track, placed model.Placed) {
	fitted := r.Parts
	r.Parts = nil
	for p, size := range track.PartSizes(placed) {
		part := Part{Kind: partKind(r.Shape, track.Parts.Junk[p], track.Parts.Well[p]), Rows: size, Row: placed.Central[p]}
		if part.Share = float64(size) / float64(max(r.Rows-r.Skipped, 1)); p < len(fitted) {
			part.FreeEnergy = fitted[p].FreeEnergy
		}
		r.Parts = append(r.Parts, part)
	}
}

func partKind(of Shape, junk, well bool) PartKind {
	switch {
	case junk:
		return PartJunk
	case well:
		return PartWell
	case of == ShapeBranches:
		return PartBranch
	}
	return PartState
}
