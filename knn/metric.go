package knn

import (
	"fmt"
	"math"

	"github.com/spectral-seriation/seriate/internal/fault"
)

// Metric is a distance that orders neighbours as the Euclidean one does, once the rows are normalised.
type Metric int

// The metrics.
const (
	Euclidean   Metric = iota
	Cosine             // 1 − the cosine of the angle between two rows
	Correlation        // 1 − Pearson's correlation between two rows
)

// String returns the metric's name as the command spells it.
func (m Metric) String() string {
	if m < Euclidean || m > Correlation {
		return fmt.Sprintf("Metric(%d)", int(m))
	}
	return [...]string{"euclidean", "cosine", "correlation"}[m]
}

// Distance turns a squared distance between normalised rows into the metric's.
func (m Metric) Distance(dist2 float32) float64 {
	if m == Euclidean {
		return math.Sqrt(float64(dist2))
	}
	return float64(dist2) / 2
}

// Normalize readies rows, in place, for a search by a metric: Cosine scales each to unit length, and Correlation first
// takes away its mean. A row that this would leave at zero is an error, in which the first row has the given number.
func Normalize[T float32 | float64](m Metric, rows []T, dims, first int) error {
	if dims < 1 || len(rows)%dims != 0 {
		return fault.Input("knn: %d values do not divide into rows of %d", len(rows), dims)
	}
	for i := 0; i < len(rows)/dims && m != Euclidean; i++ {
		row := rows[i*dims:][:dims]
		unit, mean, length, err := moments(m, row, dims, first+i)
		if err != nil {
			return err
		}
		scale := 1 / length
		for k, x := range row {
			row[k] = T((float64(x)*unit - mean) * scale)
		}
	}
	return nil
}

// moments returns what a row of dims values, of which those not given are zero, is to be normalised by: its mean and its
// length, both after a scaling by unit that keeps squares in range.
func moments[T float32 | float64](m Metric, values []T, dims, row int) (unit, mean, length float64, err error) {
	var largest, differs float64
	for _, x := range values {
		if x-x != 0 {
			return 0, 0, 0, fault.Of(fault.ErrNotFinite, "row %d holds %g: remove or repair it", row, x)
		}
		if size := math.Abs(float64(x)); size > largest {
			largest = size
		}
		if x != values[0] {
			differs++
		}
	}
	if largest == 0 {
		return 0, 0, 0, fault.Input("row %d is all zeros, so it has no %v with any other: remove it, or use another metric", row, m)
	}
	if m == Correlation && differs == 0 && len(values) == dims {
		return 0, 0, 0, fault.Input("row %d is constant, so it has no correlation with any other: remove it, or use another metric", row)
	}
	_, exponent := math.Frexp(largest)
	unit = math.Ldexp(1, min(-exponent, 1000))
	for k := 0; k < len(values) && m == Correlation; k++ {
		mean += float64(values[k]) * unit
	}
	mean /= float64(dims)
	squares := float64(dims-len(values)) * mean * mean
	for _, x := range values {
		squares += (float64(x)*unit - mean) * (float64(x)*unit - mean)
	}
	return unit, mean, math.Sqrt(squares), nil
}
