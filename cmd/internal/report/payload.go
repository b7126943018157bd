package report

import (
	"encoding/binary"
	"math"

	"github.com/spectral-seriation/seriate/pipeline"
)

const mostVariances = 100

// payload is what the script draws from.
type payload struct {
	Loop bool `json:"loop"`
	Rank int  `json:"rank"`
	// Axis is what a coordinate is called.
	Axis        string    `json:"axis"`
	Along       along     `json:"along"`
	Sample      *sample   `json:"sample"`
	Variances   doubles   `json:"variances"`
	NoiseEdge   doubles   `json:"noiseEdge"`
	Eigenvalues doubles   `json:"eigenvalues"`
	Ladder      *ladder   `json:"ladder"`
	Averages    *averages `json:"averages"`
}

// ladder holds the bandwidths that were tried, a column for each field.
type ladder struct {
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

func (run Run) payload() *payload {
	r := run.Result
	data := &payload{Loop: r.Topology == pipeline.Loop, Rank: r.Rank, Axis: "component", Along: alongCurve(r), Averages: run.averages()}
	if r.RankRule == "none" {
		data.Axis = "column"
	}
	data.Eigenvalues.add(r.Eigenvalues[:min(len(r.Eigenvalues), mostVariances)]...)
	if d := r.Diagnostics; d != nil {
		data.Sample, data.Ladder = run.sample(), newLadder(d.Ladder)
		data.Variances.add(d.Variances[:min(len(d.Variances), mostVariances)]...)
		data.NoiseEdge.add(d.NoiseEdge)
	}
	return data
}

func newLadder(rungs []pipeline.Rung) *ladder {
	if len(rungs) == 0 {
		return nil
	}
	l := new(ladder)
	for _, r := range rungs {
		l.Sigma.add(r.Sigma)
		l.Cost.add(r.Cost)
		l.Neighbors, l.Loop, l.Chosen = append(l.Neighbors, r.Neighbors), append(l.Loop, r.Topology == pipeline.Loop), append(l.Chosen, r.Chosen)
	}
	return l
}

// spread returns at most limit of the numbers below n, evenly spaced.
func spread(n, limit int) []int {
	picks := make([]int, min(n, limit))
	for k := range picks {
		picks[k] = int((2*int64(k) + 1) * int64(n) / (2 * int64(len(picks))))
	}
	return picks
}
