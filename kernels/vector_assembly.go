//go:build (amd64 || arm64) && !purego

package kernels

import "math"

func exp(dst, src []float32) {
	if !useAssembly || len(src) == 0 {
		expPlain(dst, src)
		return
	}
	expVector(&dst[0], &src[0], len(src), expFloor)
}

func accumulate(dst []float64, src []float32) {
	if !useAssembly || len(src) == 0 {
		accumulatePlain(dst, src)
		return
	}
	accumulateVector(&dst[0], &src[0], len(src))
}

func dot(a, b []float32) float64 {
	if !useAssembly || len(a) == 0 {
		return dotPlain(a, b)
	}
	var sum float64
	dotRows(&sum, &a[0], &b[0], 0, 1, len(a))
	return sum
}

func axpy(dst []float32, alpha float32, x []float32) {
	if !useAssembly || len(dst) == 0 {
		axpyPlain(dst, alpha, x)
		return
	}
	axpyRows(&dst[0], &alpha, &x[0], 0, 1, len(dst))
}

func scaleBy(dst []float32, alpha float32) {
	if !useAssembly || len(dst) == 0 {
		scalePlain(dst, alpha)
		return
	}
	scaleVector(&dst[0], len(dst), alpha)
}

func multiDot(dst []float64, basis Matrix, x []float32) {
	if !useAssembly || basis.empty() {
		multiDotPlain(dst, basis, x)
		return
	}
	dotRows(&dst[0], &basis.Data[0], &x[0], basis.Stride, basis.Rows, len(x))
}

func multiAxpy(x, coefficients []float32, basis Matrix) {
	if !useAssembly || basis.empty() {
		multiAxpyPlain(x, coefficients, basis)
		return
	}
	for j := 0; j < len(x); j += cachedSize {
		axpyRows(&x[j], &coefficients[0], basis.at(0, j), basis.Stride, basis.Rows, min(cachedSize, len(x)-j))
	}
}

func sparseMul(dst []float32, offsets []int64, columns []int32, weights, src []float32, width int) {
	entries := min(len(columns), len(weights))
	if !useAssembly || entries == 0 || width == 0 || len(src) < width {
		sparseMulPlain(dst, offsets, columns, weights, src, width)
		return
	}
	const batch = 8 * batchRows
	rows, srcRows := len(offsets)-1, min(len(src)/width, math.MaxInt32+1)
	for i := 0; i < rows; i += batch {
		for k := 0; k < width; k += sparseWidth(width - k) {
			part := sparseWidth(width - k)
			ok := sparsePass(&dst[i*width+k], &offsets[i], &columns[0], &weights[0], &src[k], min(batch, rows-i), entries, srcRows, width, part)
			require(ok, "SparseMul: an offset or a column is out of range")
		}
	}
}
