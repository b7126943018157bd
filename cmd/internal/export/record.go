package export

import (
	"github.com/spectral-seriation/seriate/cmd/internal/outdir"
	"github.com/spectral-seriation/seriate/cmd/internal/portable"
	"github.com/spectral-seriation/seriate/pipeline"
)

const recordFormat = 1

// record is the content of the manifest.
type record struct {
	Format     int               `json:"format"`
	Run        string            `json:"run"`
	Particles  string            `json:"particles,omitempty"`
	Indices    string            `json:"indices,omitempty"`
	Average    string            `json:"average,omitempty"`
	Matched    []string          `json:"matched,omitempty"`
	Topology   pipeline.Topology `json:"topology"`
	Equal      string            `json:"equal,omitempty"`
	Overlap    float64           `json:"overlap"`
	NoOutliers bool              `json:"no_outliers"`
	Motion     int               `json:"motion"`
	Part       *int              `json:"part,omitempty"`
	Range      [2]float64        `json:"range"`
	ByPart     bool              `json:"by_part,omitempty"`
	// Points says what the path of an export by part holds.
	Points   string   `json:"points,omitempty"`
	Bins     []any    `json:"bins"`
	Warnings []string `json:"warnings"`
	outdir.Listing
}

type binRecord struct {
	Name string  `json:"name"`
	Rows int     `json:"rows"`
	From float64 `json:"t_from"`
	Mid  float64 `json:"t_mid"`
	To   float64 `json:"t_to"`
}

// partRecord is the record of a bin that is a part. Its rows are those exported, and its share is the run's.
type partRecord struct {
	binRecord
	Part       int               `json:"part"`
	Kind       pipeline.PartKind `json:"kind"`
	Share      float64           `json:"share"`
	Row        int               `json:"row"`
	FreeEnergy float64           `json:"free_energy"`
}

func (p *Plan) record(listing outdir.Listing) any {
	r := record{
		Format: recordFormat, Run: p.src.RunPath, Particles: p.src.ParticlesPath, Indices: p.src.IndicesPath,
		Average: p.src.StackPath, Topology: topologyOf(p.src.run.Result, p.opt.Motion), Equal: "arc", Overlap: p.opt.Overlap,
		NoOutliers: p.opt.NoOutliers, Warnings: append([]string{}, p.warnings...), Listing: listing,
		Matched: p.src.Matches(), Motion: p.opt.Motion, Part: p.opt.Part, Range: [2]float64{p.line.span.From, p.line.span.To},
	}
	if p.opt.EqualCount {
		r.Equal = "count"
	}
	if p.opt.ByPart {
		r.ByPart, r.Equal = true, ""
	}
	if p.opt.ByPart && p.src.run.Model != nil {
		r.Points = map[bool]string{true: "central rows", false: "fitted means"}[p.hasCentralRows()]
	}
	parts := p.Parts()
	for k, b := range p.bins {
		entry := binRecord{p.binName(k), b.count(), b.from, b.mid, b.to}
		if p.opt.ByPart {
			part := parts[p.parts[k]]
			r.Bins = append(r.Bins, portable.JSON(partRecord{entry, p.parts[k], part.Kind, part.Share, part.Row, part.FreeEnergy}))
		} else {
			r.Bins = append(r.Bins, entry)
		}
	}
	return r
}
