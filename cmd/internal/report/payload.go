package report

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/spectral-seriation/seriate/cmd/internal/recap"
	"github.com/spectral-seriation/seriate/pipeline"
)

const mostVariances = 100

// payload is what the script draws from.
type payload struct {
	Loop bool `json:"loop"`
	Rank int  `json:"rank"`
	// Axis is what a coordinate is called.
	Axis string `json:"axis"`
	// Motions says of each whether it closes, Parts names each, and Route holds its first and last rows.
	Motions []pipeline.Topology `json:"motions"`
	Parts   []string            `json:"parts"`
	Route   []int               `json:"route"`
	Wells   []well              `json:"wells"`

	Landscape   *landscape `json:"landscape"`
	Trends      *trends    `json:"trends"`
	Along       along      `json:"along"`
	Sample      *sample    `json:"sample"`
	Variances   doubles    `json:"variances"`
	NoiseEdge   doubles    `json:"noiseEdge"`
	Eigenvalues doubles    `json:"eigenvalues"`
	Trials      *trials    `json:"trials"`
	Averages    *averages  `json:"averages"`
	// SecondAverages runs along the second motion.
	SecondAverages *averages `json:"secondAverages"`
	Film           *exported `json:"film"`
}

// trials holds the bandwidths that were tried, a column for each field.
type trials struct {
	Sigma     doubles `json:"sigma"`
	Cost      doubles `json:"cost"`
	Neighbors []int   `json:"neighbors"`
	Loop      []bool  `json:"loop"`
	Chosen    []bool  `json:"chosen"`
}

// singles and doubles are little-endian floats. JSON has them in base64, which is far quicker to write than
// decimals, and can hold NaN and Inf.
type (
	singles []byte
	doubles []byte
)

func (s *singles) add(v float64) {
	*s = binary.LittleEndian.AppendUint32(*s, math.Float32bits(float32(v)))
}

func (d *doubles) add(values ...float64) {
	for _, v := range values {
		*d = binary.LittleEndian.AppendUint64(*d, math.Float64bits(v))
	}
}

func (run Run) payload() (data *payload, err error) {
	r := run.Result
	data = &payload{Loop: r.Topology == pipeline.Loop, Rank: r.Rank, Axis: "component", Along: alongCurve(r)}
	if run.Film != nil {
		data.Averages, data.Film = run.Film.averages(), run.Film.exported(r)
	} else {
		data.Averages, data.SecondAverages = run.averages(0), run.averages(1)
	}
	if r.RankRule == "none" {
		data.Axis = "column"
	}
	data.Motions, data.Parts, data.Landscape = append([]pipeline.Topology{}, r.MotionTopologies...), partNames(r), newLandscape(r)
	data.Wells = wells(r)
	if recap.IsRoute(r.Summary) {
		data.Route = []int{*r.Start, *r.End}
	}
	data.Eigenvalues.add(r.Eigenvalues[:min(len(r.Eigenvalues), mostVariances)]...)
	if d := r.Diagnostics; d != nil {
		data.Trials = newTrials(d.Ladder)
		data.Variances.add(d.Variances[:min(len(d.Variances), mostVariances)]...)
		data.NoiseEdge.add(d.NoiseEdge)
	}
	if data.Sample, err = run.sample(); err != nil {
		return nil, err
	}
	data.Trends, err = run.trends()
	return data, err
}

// partNames gives each part's kind, number and share of the rows.
func partNames(r *pipeline.Result) []string {
	names := make([]string, len(r.Parts))
	for k, part := range r.Parts {
		names[k] = fmt.Sprintf("%s %d (%s)", part.Kind, k, percent(part.Share))
	}
	return names
}

func newTrials(tried []pipeline.Rung) *trials {
	if len(tried) < 2 {
		return nil
	}
	t := new(trials)
	for _, r := range tried {
		t.Sigma.add(r.Sigma)
		t.Cost.add(r.Cost)
		t.Neighbors, t.Loop, t.Chosen = append(t.Neighbors, r.Neighbors), append(t.Loop, r.Topology == pipeline.Loop), append(t.Chosen, r.Chosen)
	}
	return t
}
