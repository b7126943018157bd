// Package figure holds what the benchmarks draw their random data sets with.
package figure

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Circle returns the point in the plane with the given polar coordinates.
func Circle(angle, radius float64) []float64 {
	return []float64{radius * math.Cos(angle), radius * math.Sin(angle)}
}

// Between is uniform from lo to hi.
func Between(r *rand.Rand, lo, hi float64) float64 { return lo + (hi-lo)*r.Float64() }

// LogBetween is uniform in the logarithm.
func LogBetween(r *rand.Rand, lo, hi float64) float64 { return lo * math.Pow(hi/lo, r.Float64()) }

// Each returns value(0) to value(count − 1).
func Each[T any](count int, value func(k int) T) []T {
	values := make([]T, count)
	for k := range values {
		values[k] = value(k)
	}
	return values
}

// Gaussian returns independent standard normal values.
func Gaussian(r *rand.Rand, count int) []float64 {
	return Each(count, func(int) float64 { return r.NormFloat64() })
}

// Embed turns the points into so many columns and adds noise. It also returns the noisy points as they were.
func Embed(r *rand.Rand, points [][]float64, columns int, noise float64) (x []float64, seen [][]float64) {
	mirror := Gaussian(r, columns)
	floats.Scale(math.Sqrt2/floats.Norm(mirror, 2), mirror)
	for _, point := range points {
		row := Gaussian(r, columns)
		floats.Scale(noise, row)
		floats.Add(row[:len(point)], point)
		seen = append(seen, slices.Clone(row[:len(point)]))
		floats.AddScaled(row, -floats.Dot(row, mirror), mirror)
		x = append(x, row...)
	}
	return x, seen
}
