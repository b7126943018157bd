// Package score takes every error measure that an estimate and its truth allow.
package score

import (
	"errors"
	"math"

	"github.com/spectral-seriation/seriate/metrics"
)

// z90 is the number of standard deviations on each side that holds 90% of a normal distribution.
const z90 = 1.645

// Input holds one entry a row in each slice. All but Truth and T may be nil.
type Input struct {
	Truth, T []float64
	Loop     bool
	// Delta is the share at each end of an open curve that the largest errors leave out.
	Delta   float64
	SD      []float64
	Outlier []bool
	Oracle  []float64
	// Data holds the rows for the relative error, Columns values each.
	Data    []float64
	Columns int
}

// Measure is a named string, count or finite number.
type Measure struct {
	Name  string
	Value any
}

// sheet collects measures, and the first error.
type sheet struct {
	measures []Measure
	err      error
}

// add returns a function that records a measure, so that it can take the results of a call.
func (s *sheet) add(name string) func(float64, error) float64 {
	return func(value float64, err error) float64 {
		if s.err == nil {
			s.err = err
		}
		if !math.IsNaN(value) && !math.IsInf(value, 0) {
			s.measures = append(s.measures, Measure{name, value})
		}
		return value
	}
}

// Measures returns the measures in a fixed order, leaving out those that the input does not define.
func Measures(in Input) ([]Measure, error) {
	scored := countBoth(in.Truth, in.T)
	if scored < 2 {
		return nil, errors.New("fewer than 2 rows have both a truth and an estimate, so there is no order to score")
	}
	topology := map[bool]string{true: "loop", false: "open"}[in.Loop]
	s := sheet{measures: []Measure{{"rows", len(in.T)}, {"scored", scored}, {"topology", topology}}}
	mean := s.add("mean_rank_error")(metrics.MeanRankError(in.Truth, in.T, in.Loop))
	s.add("max_rank_error")(metrics.MaxRankError(in.Truth, in.T, in.Loop, in.Delta))
	if isAngle(in.Truth) && isAngle(in.T) {
		s.add("mean_t_error")(metrics.MeanTimeError(in.Truth, in.T, in.Loop))
		s.add("max_t_error")(metrics.MaxTimeError(in.Truth, in.T, in.Loop, 2*math.Pi*in.Delta))
		if in.SD != nil && countBoth(in.Truth, in.SD) >= 2 {
			s.add("coverage_90")(metrics.Coverage(in.Truth, in.T, in.SD, z90, in.Loop))
		}
	}
	if in.Data != nil {
		s.add("relative_error")(metrics.RelativeError(in.Truth, in.T, in.Data, in.Columns, in.Loop))
	}
	if in.Oracle != nil {
		oracle := s.add("oracle_mean_rank_error")(metrics.MeanRankError(in.Truth, in.Oracle, in.Loop))
		s.add("ratio_to_oracle")(mean/oracle, nil)
	}
	s.add("good_rows_flagged")(shareFlagged(in, false), nil)
	s.add("junk_rows_flagged")(shareFlagged(in, true), nil)
	return s.measures, s.err
}

func countBoth(a, b []float64) (n int) {
	for i := range a {
		if !math.IsNaN(a[i]) && !math.IsNaN(b[i]) {
			n++
		}
	}
	return n
}

// isAngle reports whether positions could be in [0, 2π] by design, and are not shares, ranks or days.
func isAngle(positions []float64) bool {
	const slack = 1e-6 // 2π in float32 is a little more
	pastHalf, whole := false, true
	for _, t := range positions {
		if t < 0 || t > 2*math.Pi+slack {
			return false
		}
		pastHalf = pastHalf || t > math.Pi+slack
		whole = whole && (math.IsNaN(t) || t == math.Trunc(t))
	}
	return pastHalf && !whole
}

// shareFlagged returns the share of outliers among the rows with no truth, or among the others. It is NaN if there
// are no such rows.
func shareFlagged(in Input, junk bool) float64 {
	var rows, flagged float64
	for i, outlier := range in.Outlier {
		if math.IsNaN(in.Truth[i]) == junk {
			rows++
			if outlier {
				flagged++
			}
		}
	}
	return flagged / rows
}
