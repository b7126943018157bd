package main

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spectral-seriation/seriate/bench/internal/figure"
)

const mostColumns, mostValues = 500, 1_500_000

func drawColumns(r *rand.Rand, fewest, rows int) int {
	return int(figure.LogBetween(r, float64(fewest), float64(min(mostColumns, mostValues/rows)+1)))
}

// embedded turns the points into a random number of columns, with even noise.
func embedded(r *rand.Rand, points [][]float64, noise float64) [][]float64 {
	columns := drawColumns(r, max(3, len(points[0])), len(points))
	x, _ := figure.Embed(r, points, columns, noise)
	return slices.Collect(slices.Chunk(x, columns))
}

// measured is embedded with a noise from lo to hi, which in half the draws differs by column, and in half by row.
func measured(r *rand.Rand, points [][]float64, lo, hi float64) [][]float64 {
	rows, noise := embedded(r, points, 0), figure.LogBetween(r, lo, hi)
	columnRatio, rowSpread := 1+0.7*float64(r.IntN(2)), 0.3*float64(r.IntN(2))
	byColumn := figure.Each(len(rows[0]), func(int) float64 { return figure.LogBetween(r, noise/columnRatio, noise*columnRatio) })
	for _, row := range rows {
		byRow := math.Exp(rowSpread * r.NormFloat64())
		for c := range row {
			row[c] += byRow * byColumn[c] * r.NormFloat64()
		}
	}
	return rows
}

// counted lets the points set the logarithms of many rates, and counts at each row's own depth with overdispersion.
// It returns the roots of the shares, since raw counts would have the depth as a true second motion.
func counted(r *rand.Rand, points [][]float64) [][]float64 {
	columns, dims := drawColumns(r, 60, len(points)), len(points[0])
	base := scaled(figure.Gaussian(r, columns), 0.7)
	loadings := figure.Each(columns, func(int) []float64 { return scaled(figure.Gaussian(r, dims), 0.4) })
	depth, dispersion := float64(columns)*figure.LogBetween(r, 8, 40), figure.Between(r, 0.1, 0.25)
	return figure.Each(len(points), func(i int) []float64 {
		rates := figure.Each(columns, func(c int) float64 {
			return math.Exp(base[c] + floats.Dot(loadings[c], points[i]) + dispersion*r.NormFloat64())
		})
		floats.Scale(depth*math.Exp(0.5*r.NormFloat64())/floats.Sum(rates), rates)
		counts := figure.Each(columns, func(c int) float64 { return distuv.Poisson{Lambda: rates[c], Src: r}.Rand() })
		total := max(floats.Sum(counts), 1)
		return figure.Each(columns, func(c int) float64 { return math.Sqrt(counts[c] / total) })
	})
}

// warp bends the space in place, as an encoder might. Each layer is a shear, so it folds nothing and keeps densities.
func warp(r *rand.Rand, points [][]float64, strength float64) {
	dims := len(points[0])
	for range 6 {
		along := unit(figure.Gaussian(r, dims))
		push, offset := across(r, along), figure.Between(r, -1, 1)
		for _, point := range points {
			floats.AddScaled(point, strength*math.Tanh(1.5*floats.Dot(point, along)+offset), push)
		}
	}
}

// padded returns the points with zeros added, up to so many coordinates.
func padded(points [][]float64, dims int) [][]float64 {
	return figure.Each(len(points), func(i int) []float64 { return slices.Concat(points[i], make([]float64, dims-len(points[i]))) })
}

// jitter adds even noise to a point in place, and returns it.
func jitter(r *rand.Rand, point []float64, noise float64) []float64 {
	floats.AddScaled(point, noise, figure.Gaussian(r, len(point)))
	return point
}
