package atlas

import (
	"slices"

	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/table"
)

// Parts tells the parts of some rows apart: a row belongs to the part of the nearest centre.
type Parts struct {
	Centres kernels.Matrix
	Label   []int64
	// Junk says of each part whether it is an island of outliers, and Well whether it is a well. They are empty if there
	// are no parts.
	Junk, Well []bool
	// Peaks holds each part's most crowded place.
	Peaks kernels.Matrix
}

// Count returns the number of parts.
func (p *Parts) Count() int { return len(p.Junk) }

// Add appends the part that lies about some centres.
func (p *Parts) Add(centres kernels.Matrix, peak []float32, junk, well bool) {
	p.Label = append(p.Label, slices.Repeat([]int64{int64(p.Count())}, centres.Rows)...)
	p.Centres = table.Dense(slices.Concat(p.Centres.Data, centres.Data), centres.Cols)
	p.Peaks = table.Dense(slices.Concat(p.Peaks.Data, peak), centres.Cols)
	p.Junk, p.Well = append(p.Junk, junk), append(p.Well, well)
}

// CentresOf returns those of one part.
func (p *Parts) CentresOf(part int) kernels.Matrix {
	return pick.Rows(p.Centres, pick.Where(len(p.Label), func(j int) bool { return int(p.Label[j]) == part }))
}

// PartsOf returns the parts that hold the listed rows, of which each has some.
func PartsOf(x kernels.Matrix, groups [][]int) (p Parts) {
	for _, rows := range groups {
		own := pick.Rows(x, rows)
		p.Add(KMeans(own, min(len(rows), lineCharts+pathNodes*len(rows)/x.Rows)), Mean(own), false, false)
	}
	return p
}

// Of returns each row's part.
func (p *Parts) Of(x kernels.Matrix) []int {
	index, _ := Nearest(x, p.Centres)
	part := make([]int, x.Rows)
	for i, j := range index {
		part[i] = int(p.Label[j])
	}
	return part
}

// Renumber gives the parts the numbers of their places in the list.
func (p *Parts) Renumber(order []int) {
	label := make([]int64, len(p.Label))
	for j, old := range p.Label {
		label[j] = int64(slices.Index(order, int(old)))
	}
	p.Label, p.Junk, p.Well, p.Peaks = label, pick.Of(p.Junk, order), pick.Of(p.Well, order), pick.Rows(p.Peaks, order)
}
