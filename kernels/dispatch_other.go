//go:build (!amd64 && !arm64) || purego

package kernels

func instructionSet() string { return Go }

func mul(c, a, b Matrix)                                { mulPlain(c, a, b) }
func mulTransA(c, a, b Matrix)                          { mulTransAPlain(c, a, b) }
func mulTransB(c, a, b Matrix)                          { mulTransBPlain(c, a, b) }
func squaredDistances(d, a, bt Matrix)                  { squaredDistancesPlain(d, a, bt) }
func exp(dst, src []float32)                            { expPlain(dst, src) }
func accumulate(dst []float64, src []float32)           { accumulatePlain(dst, src) }
func dot(a, b []float32) float64                        { return dotPlain(a, b) }
func axpy(dst []float32, alpha float32, x []float32)    { axpyPlain(dst, alpha, x) }
func scaleBy(dst []float32, alpha float32)              { scalePlain(dst, alpha) }
func multiDot(dst []float64, basis Matrix, x []float32) { multiDotPlain(dst, basis, x) }
func multiAxpy(x, coefficients []float32, basis Matrix) { multiAxpyPlain(x, coefficients, basis) }

func nearest(index []int32, dist2 []float32, points, nodes Matrix) {
	nearestPlain(index, dist2, points, nodes)
}

func softmin(d Matrix, weight, sharpness, least, total []float32) {
	softminPlain(d, weight, sharpness, least, total)
}

func center(dst, src Matrix, centre, scale, energy []float32) {
	centerPlain(dst, src, centre, scale, energy)
}

func project(y, src Matrix, centre, scale []float32, basis Matrix, energy []float32) {
	projectPlain(y, src, centre, scale, basis, energy)
}

func sparseMul(dst []float32, offsets []int64, columns []int32, weights, src []float32, width int) {
	sparseMulPlain(dst, offsets, columns, weights, src, width)
}

func transpose(dst, src Matrix) { transposePlain(dst, src) }
