package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/spectral-seriation/seriate/cmd/internal/recap"
	"github.com/spectral-seriation/seriate/pipeline"
)

// Frame describes the map of one bin.
type Frame struct {
	// Bin is the number in the name of its File.
	Bin  int    `json:"bin"`
	File string `json:"file"`
	// From, Mid and To lie along the film's motion. From is above To if the bin passes through 0.
	From      float64 `json:"from"`
	Mid       float64 `json:"-"`
	To        float64 `json:"to"`
	Particles int     `json:"particles"`
	// Resolution is in ångströms, or NaN if the half maps cannot tell it.
	Resolution float64 `json:"-"`
}

func (f Frame) resolution() string {
	if math.IsNaN(f.Resolution) || math.IsInf(f.Resolution, 0) {
		return "unknown"
	}
	return fmt.Sprintf("%.3g Å", f.Resolution)
}

// exported is what the script needs of a film beside its pictures.
type exported struct {
	Frames []captioned `json:"frames"`
	// Occupancy counts only the rows that are in the bins.
	Occupancy occupancy `json:"occupancy"`
}

type captioned struct {
	Frame
	Caption string `json:"caption"`
}

func (f *Film) exported(r *pipeline.Result) *exported {
	e := &exported{Occupancy: occupancyOf(r, f.Motion, f.Rows)}
	for _, frame := range f.frames {
		caption := frame.File + " · " + counted(frame.Particles, "particle") + " · resolution " + frame.resolution()
		e.Frames = append(e.Frames, captioned{frame, caption})
	}
	return e
}

func (f *Film) headline(r *pipeline.Result) string {
	if f.Parts != nil {
		return "The maps of " + counted(len(f.frames), "part")
	}
	words := counted(len(f.frames), "map") + " along " + motionName(r, f.Motion)
	if part := f.partName(r); part != "" {
		words += ", within " + part
	}
	return words
}

// partName names the one part that the film keeps to, if any.
func (f *Film) partName(r *pipeline.Result) string {
	if f.Part == nil || len(r.Parts) == 0 {
		return ""
	}
	return fmt.Sprintf("part %d (%s)", *f.Part, r.Parts[*f.Part].Kind)
}

// contents says which particles the maps are made from.
func (f *Film) contents(r *pipeline.Result) string {
	words := fmt.Sprintf("They are made from %s of the run's %s", count(len(f.Rows)), counted(len(r.T), "row"))
	if part := f.partName(r); part != "" {
		words += ", all in " + part
	}
	sizes := make([]int, len(f.frames))
	for k, frame := range f.frames {
		sizes[k] = frame.Particles
	}
	fewest, most := slices.Min(sizes), slices.Max(sizes)
	if fewest == most {
		return words + ". Each has " + counted(most, "particle") + "."
	}
	return fmt.Sprintf("%s. The smallest has %s, and the largest %s.", words, counted(fewest, "particle"), count(most))
}

func (p page) frameTable(run Run) {
	f := run.Film
	table := recap.Table{{"file", motionName(run.Result, f.Motion), "particles", "resolution"}}
	for _, frame := range f.frames {
		table = append(table, []string{frame.File, fmt.Sprintf("%.2f to %.2f", frame.From, frame.To), count(frame.Particles), frame.resolution()})
	}
	p.table("The maps", table, len(f.frames), "The resolution is where the masked half maps correlate at 0.143. "+
		"To see the maps in three dimensions, open film.cxc in ChimeraX.")
}

func motionName(r *pipeline.Result, motion int) string {
	switch {
	case motion > 0:
		return "motion " + strconv.Itoa(motion)
	case len(r.MotionTopologies) > 0:
		return "t (motion 0)"
	}
	return "t"
}
