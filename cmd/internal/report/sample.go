package report

import (
	"math"
	"slices"
)

// The most rows and components in the scatter plots, and in the distance matrix.
const plotRows, plotDims, matrixRows, matrixDims = 4000, 6, 240, 64

// sample is the rows that are drawn, in input order. Tables are row-major, and lengths are in multiples of Unit,
// so that they fit a float32 whatever the input's units.
type sample struct {
	Rows    doubles  `json:"rows"`
	Names   []string `json:"names"`
	T       singles  `json:"t"`
	Outlier []byte   `json:"outlier"`
	// Eigenvectors has two columns, and is nil if no row has any.
	Eigenvectors singles `json:"eigenvectors"`

	Unit       float64 `json:"unit"`
	Dims       int     `json:"dims"`
	Components singles `json:"components"`
	Curve      singles `json:"curve"`
	Matrix     struct {
		// Members are entries of the sample.
		Members []int   `json:"members"`
		Dims    int     `json:"dims"`
		Points  singles `json:"points"`
	} `json:"matrix"`
}

func (run Run) sample() *sample {
	r, d := run.Result, run.Result.Diagnostics
	entries := slices.DeleteFunc(spread(len(d.Rows), plotRows), func(k int) bool { return math.IsNaN(r.T[d.Rows[k]]) })
	if len(entries) == 0 {
		return nil
	}
	s := &sample{Rows: make(doubles, 0, 8*len(entries)), T: make(singles, 0, 4*len(entries)), Outlier: make([]byte, len(entries))}
	for i, k := range entries {
		row := d.Rows[k]
		s.Rows.add(float64(row))
		s.T.add(r.T[row])
		if r.Outlier[row] {
			s.Outlier[i] = 1
		}
		if len(run.Names) > 0 {
			s.Names = append(s.Names, clip(run.Names[row], longestName))
		}
	}
	if slices.ContainsFunc(d.Eigenvectors, func(v [2]float64) bool { return !math.IsNaN(v[0] + v[1]) }) {
		s.Eigenvectors = make(singles, 0, 8*len(entries))
		for _, k := range entries {
			s.Eigenvectors.add(d.Eigenvectors[k][0])
			s.Eigenvectors.add(d.Eigenvectors[k][1])
		}
	}
	if len(d.Components) > 0 && len(d.Components[0]) > 0 {
		s.addComponents(pick(d.Components, entries), d.Curve)
	}
	return s
}

func (s *sample) addComponents(points, curve [][]float64) {
	s.Dims, s.Matrix.Dims = min(len(points[0]), plotDims), min(len(points[0]), matrixDims)
	for _, point := range points {
		for _, v := range point[:s.Dims] {
			if v = math.Abs(v); v > s.Unit && v <= math.MaxFloat64 {
				s.Unit = v
			}
		}
	}
	if s.Unit == 0 {
		s.Unit = 1
	}
	s.Components, s.Curve = s.pack(points, s.Dims), s.pack(curve, s.Dims)
	s.Matrix.Members = spread(len(points), matrixRows)
	s.Matrix.Points = s.pack(pick(points, s.Matrix.Members), s.Matrix.Dims)
}

func (s *sample) pack(points [][]float64, dims int) singles {
	packed := make(singles, 0, 4*dims*len(points))
	for _, point := range points {
		for _, v := range point[:dims] {
			packed.add(v / s.Unit)
		}
	}
	return packed
}

func pick(points [][]float64, entries []int) [][]float64 {
	picked := make([][]float64, len(entries))
	for i, k := range entries {
		picked[i] = points[k]
	}
	return picked
}
