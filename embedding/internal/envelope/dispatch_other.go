//go:build !amd64 || purego

package envelope

func eliminate(y, inverse *square, band, x []Lanes) { eliminatePlain(y, inverse, band, x) }

func propagate(y, inverse *square, band, x []Lanes) { propagatePlain(y, inverse, band, x) }
