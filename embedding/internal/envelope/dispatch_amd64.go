//go:build !purego

package envelope

import "github.com/spectral-seriation/seriate/kernels"

var hasAVX2 = kernels.Name() != kernels.Go

func eliminate(y, inverse *square, band, x []Lanes) {
	if hasAVX2 {
		eliminateAVX2(y, inverse, band, x[:len(band)])
	} else {
		eliminatePlain(y, inverse, band, x)
	}
}

func propagate(y, inverse *square, band, x []Lanes) {
	if hasAVX2 {
		propagateAVX2(y, inverse, band, x[:len(band)])
	} else {
		propagatePlain(y, inverse, band, x)
	}
}
