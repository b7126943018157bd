package model

import (
	"errors"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/atlas"
)

// shapeMatrices names the matrices that format 2 adds.
func (m *Model) shapeMatrices() ([]string, []*kernels.Matrix) {
	a := &m.Atlas
	return []string{"chart_centres", "chart_positions", "chart_gradients", "chart_deviations", "part_centres"},
		[]*kernels.Matrix{&a.Centres, &a.Positions, &a.Gradients, &a.Deviations, &m.Parts.Centres}
}

func (m *Model) saveShape(a *archive) {
	names, matrices := m.shapeMatrices()
	for k, name := range names {
		a.matrix(name, *matrices[k])
	}
	var further []float64
	for _, ends := range m.Further {
		further = append(further, ends[:]...)
	}
	put(a, "chart_reach", m.Atlas.Reach, len(m.Atlas.Reach))
	put(a, "motion_closed", m.Atlas.Closed, len(m.Atlas.Closed))
	put(a, "motion_labels", further, len(m.Further), 2)
	put(a, "part_labels", m.Parts.Label, len(m.Parts.Label))
	put(a, "part_junk", m.Parts.Junk, len(m.Parts.Junk))
	if m.Parts.Count() > 0 {
		put(a, "part_wells", m.Parts.Well, len(m.Parts.Well))
		a.matrix("part_peaks", m.Parts.Peaks)
	}
}

func (m *Model) loadShape(c *contents, format int64) {
	names, matrices := m.shapeMatrices()
	for k, name := range names {
		*matrices[k] = c.matrix(name)
	}
	m.Atlas.Reach, m.Atlas.Closed = vector[float32](c, "chart_reach"), vector[bool](c, "motion_closed")
	m.Parts.Label, m.Parts.Junk = vector[int64](c, "part_labels"), vector[bool](c, "part_junk")
	further, _ := get[float64](c, "motion_labels", 2)
	for ; len(further) >= 2; further = further[2:] {
		m.Further = append(m.Further, [2]float64(further))
	}
	if c.err == nil {
		c.err = m.checkShape()
	}
	if c.err == nil {
		m.loadPeaks(c, format)
	}
}

// loadPeaks reads what format 3 adds. Before it no part was a well, and the mean of a part's centres stands for its peak.
func (m *Model) loadPeaks(c *contents, format int64) {
	p := &m.Parts
	if format < 3 {
		centres := make([][]int, p.Count())
		for j, label := range p.Label {
			centres[label] = append(centres[label], j)
		}
		p.Well, p.Peaks = make([]bool, p.Count()), atlas.Means(p.Centres, centres)
		return
	}
	p.Well, p.Peaks = vector[bool](c, "part_wells"), c.matrix("part_peaks")
	if c.err == nil && (len(p.Well) != p.Count() || p.Peaks.Rows != p.Count() || p.Peaks.Cols != p.Centres.Cols || !finite(p.Peaks.Data)) {
		c.err = errors.New("the sizes or values of part_wells and part_peaks are impossible")
	}
}

func (m *Model) checkShape() error {
	a, p, dims := &m.Atlas, &m.Parts, m.Curve.Nodes.Cols
	sized := func(x kernels.Matrix, rows, cols int) bool {
		return x.Rows == rows && (rows == 0 || x.Cols == cols) && finite(x.Data)
	}
	charts, motions := len(a.Reach), len(a.Closed)
	if (charts == 0) != (motions == 0) || len(m.Further) != max(motions-1, 0) || motions > 0 && a.Closed[0] != m.Curve.Closed ||
		!sized(a.Centres, charts, dims) || !sized(a.Positions, charts, motions) || !sized(a.Gradients, charts, motions*dims) ||
		!sized(a.Deviations, charts, motions) || !finite(a.Reach) || slices.ContainsFunc(a.Deviations.Data, func(v float32) bool { return v <= 0 }) {
		return errors.New("the sizes or values of the charts are impossible")
	}
	for k, ends := range m.Further {
		if math.IsNaN(ends[0]+ends[1]) || !monotone(ends[:], a.Closed[k+1]) {
			return errors.New("the values of motion_labels are impossible")
		}
	}
	if !sized(p.Centres, len(p.Label), dims) || (len(p.Label) == 0) != (len(p.Junk) == 0) ||
		slices.ContainsFunc(p.Label, func(label int64) bool { return label < 0 || label >= int64(len(p.Junk)) }) {
		return errors.New("the sizes or values of the parts are impossible")
	}
	return nil
}
