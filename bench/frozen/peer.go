package main

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spectral-seriation/seriate/bench/internal/figure"
)

// principalOrder returns each row's first principal component or, on a loop, the angle of its first two.
func principalOrder(x *mat.Dense, loop bool) ([]float64, error) {
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, x, nil)
	var eigen mat.EigenSym
	if !eigen.Factorize(&covariance, true) {
		return nil, errors.New("the principal components did not converge")
	}
	var axes mat.Dense
	eigen.VectorsTo(&axes)
	rows, columns := x.Dims()
	component := func(k int) []float64 {
		axis := mat.Col(nil, columns-1-k, &axes)
		scores := figure.Each(rows, func(i int) float64 { return floats.Dot(x.RawRowView(i), axis) })
		floats.AddConst(-stat.Mean(scores, nil), scores)
		return scores
	}
	first := component(0)
	if !loop {
		return first, nil
	}
	second := component(1)
	return figure.Each(rows, func(i int) float64 { return math.Atan2(second[i], first[i]) }), nil
}
