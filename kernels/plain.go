package kernels

import "math"

// The plain loops define the kernels. They run where there is no assembly, and the assembly is tested against them.

func mulPlain(c, a, b Matrix) {
	for i := range c.Rows {
		clear(c.Row(i))
		multiAxpyPlain(c.Row(i), a.Row(i), b)
	}
}

func mulTransAPlain(c, a, b Matrix) {
	for i := range c.Rows {
		out := c.Row(i)
		clear(out)
		for k := range a.Rows {
			axpyPlain(out, a.Data[k*a.Stride+i], b.Row(k))
		}
	}
}

func mulTransBPlain(c, a, b Matrix) {
	for i := range c.Rows {
		out, row := c.Row(i), a.Row(i)
		for j := range out {
			out[j] = float32(dotPlain(row, b.Row(j)))
		}
	}
}

func squaredDistancesPlain(d, a, bt Matrix) {
	for i := range d.Rows {
		out := d.Row(i)
		clear(out)
		for k, x := range a.Row(i) {
			for j, y := range bt.Row(k)[:len(out)] {
				out[j] += (x - y) * (x - y)
			}
		}
	}
}

func nearestPlain(index []int32, dist2 []float32, points, nodes Matrix) {
	for i := range points.Rows {
		point := points.Row(i)
		best, least := 0, float32(math.Inf(1))
		for j := range nodes.Rows {
			var sum float32
			for k, y := range nodes.Row(j)[:len(point)] {
				sum += (point[k] - y) * (point[k] - y)
			}
			if sum < least {
				best, least = j, sum
			}
		}
		index[i], dist2[i] = int32(best), least
	}
}

func expPlain(dst, src []float32) {
	for i, x := range src {
		if x < expFloor {
			dst[i] = 0
		} else {
			dst[i] = float32(math.Exp(float64(x)))
		}
	}
}

func softminPlain(d Matrix, weight, sharpness, least, total []float32) {
	for i := range d.Rows {
		row := d.Row(i)
		low := float32(math.Inf(1))
		for _, x := range row {
			if x < low {
				low = x
			}
		}
		var sum float32
		for j, x := range row {
			row[j] = 0
			if exponent := (low - x) * sharpness[i]; !(exponent < softminFloor) {
				row[j] = weight[j] * float32(math.Exp(float64(exponent)))
				sum += row[j]
			}
		}
		scalePlain(row, 1/sum)
		least[i], total[i] = low, sum
	}
}

func centerPlain(dst, src Matrix, centre, scale, energy []float32) {
	for i := range src.Rows {
		out := dst.Row(i)
		var sum float64
		for j, x := range src.Row(i) {
			out[j] = (x - centre[j]) * scale[j]
			sum += float64(out[j]) * float64(out[j])
		}
		energy[i] = float32(sum)
	}
}

func projectPlain(y, src Matrix, centre, scale []float32, basis Matrix, energy []float32) {
	var buffer [256]float32
	for i := range src.Rows {
		row, out := src.Row(i), y.Row(i)
		clear(out)
		var sum float64
		for lo := 0; lo < len(row); lo += len(buffer) {
			centred := buffer[:min(len(buffer), len(row)-lo)]
			for j := range centred {
				centred[j] = (row[lo+j] - centre[lo+j]) * scale[lo+j]
			}
			sum += dotPlain(centred, centred)
			for k := range out {
				out[k] += float32(dotPlain(centred, basis.Row(k)[lo:]))
			}
		}
		energy[i] = float32(sum)
	}
}

func accumulatePlain(dst []float64, src []float32) {
	for i, x := range src {
		dst[i] += float64(x)
	}
}

func dotPlain(a, b []float32) float64 {
	b = b[:len(a)]
	var sum float64
	for i, x := range a {
		sum += float64(x) * float64(b[i])
	}
	return sum
}

func axpyPlain(dst []float32, alpha float32, x []float32) {
	x = x[:len(dst)]
	for i := range dst {
		dst[i] += alpha * x[i]
	}
}

func scalePlain(dst []float32, alpha float32) {
	for i := range dst {
		dst[i] *= alpha
	}
}

func multiDotPlain(dst []float64, basis Matrix, x []float32) {
	for k := range basis.Rows {
		dst[k] = dotPlain(basis.Row(k), x)
	}
}

func multiAxpyPlain(x, coefficients []float32, basis Matrix) {
	for k := range basis.Rows {
		axpyPlain(x, coefficients[k], basis.Row(k))
	}
}

func sparseMulPlain(dst []float32, offsets []int64, columns []int32, weights, src []float32, width int) {
	for i := range len(offsets) - 1 {
		rowColumns, rowWeights := columns[offsets[i]:offsets[i+1]], weights[offsets[i]:offsets[i+1]]
		for k := range width {
			var sum float32
			for p, column := range rowColumns {
				sum += rowWeights[p] * src[int(column)*width+k]
			}
			dst[i*width+k] = sum
		}
	}
}

func transposePlain(dst, src Matrix) {
	for i := range src.Rows {
		for j, x := range src.Row(i) {
			dst.Data[j*dst.Stride+i] = x
		}
	}
}
