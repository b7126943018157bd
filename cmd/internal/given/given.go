// Package given turns choices as a user gives them, in flags or keywords, into those of pipeline.Options. There a zero
// leaves a choice open, so a zero that was given must not pass for one.
package given

import (
	"cmp"
	"math"

	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/pipeline"
)

// RankRules holds the values of Options.Rank that have names.
var RankRules = map[string]int{"auto": pipeline.RankAuto, "none": pipeline.RankNone, "range": pipeline.RankRange}

// Graph holds the choices about the graph, with nil for each that was not given.
type Graph struct {
	Neighbors *int     `json:"neighbors"`
	Cutoff    *float64 `json:"cutoff"`
	Delta     *float64 `json:"delta"`
}

// Apply puts the choices in the options, whose method is set already.
func (g Graph) Apply(opt *pipeline.Options) error {
	if g.Neighbors != nil {
		if *g.Neighbors < 0 {
			return fault.Option("{Neighbors} cannot be negative, and is %d", *g.Neighbors)
		}
		count := cmp.Or(min(*g.Neighbors, math.MaxInt32), pipeline.AllNeighbors)
		if opt.Method == pipeline.Spectral || opt.Method == pipeline.Hybrid {
			opt.SampledEdges = count
		} else {
			opt.Neighbors = count
		}
	}
	if g.Cutoff != nil {
		if opt.Cutoff = *g.Cutoff; opt.Cutoff == 0 {
			return fault.Option("{Cutoff} must be above 0; 1e-8 drops nothing that matters")
		}
	}
	if g.Delta != nil {
		if opt.Delta = *g.Delta; opt.Delta == 0 {
			return fault.Option("{Delta} must be above 0; {Method=spectral} leaves the ends alone")
		}
	}
	return nil
}
