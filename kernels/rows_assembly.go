//go:build (amd64 || arm64) && !purego

package kernels

const (
	// stripCols is the most columns summed in float32 before the sum moves to float64.
	stripCols = 4096
	// batchRows is the most rows in one call of the assembly, which the scheduler cannot interrupt.
	batchRows = 128
	// fusedRank is the greatest rank that projectRows takes.
	fusedRank = 8
)

func nearest(index []int32, dist2 []float32, points, nodes Matrix) {
	if !useAssembly || points.empty() || nodes.empty() {
		nearestPlain(index, dist2, points, nodes)
		return
	}
	width, dims := panelWidth(), points.Cols
	s := getScratch(width * dims)
	defer s.release()
	panel := &s.data[0]
	for i := 0; i < points.Rows; i += width {
		rows := min(width, points.Rows-i)
		if rows == width {
			transposeBlocks(panel, points.at(i, 0), width, points.Stride, rows, dims)
			nearestPanel(&index[i], &dist2[i], panel, &nodes.Data[0], nodes.Stride, nodes.Rows, dims)
			continue
		}
		var lastIndex [64]int32
		var lastDist2 [64]float32
		clear(s.data[:width*dims])
		transposeBlocks(panel, points.at(i, 0), width, points.Stride, rows, dims)
		nearestPanel(&lastIndex[0], &lastDist2[0], panel, &nodes.Data[0], nodes.Stride, nodes.Rows, dims)
		copy(index[i:], lastIndex[:rows])
		copy(dist2[i:], lastDist2[:rows])
	}
}

func softmin(d Matrix, weight, sharpness, least, total []float32) {
	if !useAssembly || d.empty() {
		softminPlain(d, weight, sharpness, least, total)
		return
	}
	padded := roundUp(d.Cols, lanes())
	batch := max(1, cachedSize/2/padded)
	s := getScratch(batch * padded)
	defer s.release()
	for i := 0; i < d.Rows; i += batch {
		softminRows(d.at(i, 0), &weight[0], &sharpness[i], &least[i], &total[i], &s.data[0],
			d.Stride, min(batch, d.Rows-i), d.Cols, softminFloor)
	}
}

func center(dst, src Matrix, centre, scale, energy []float32) {
	if !useAssembly || src.empty() {
		centerPlain(dst, src, centre, scale, energy)
		return
	}
	for i := 0; i < src.Rows; i += batchRows {
		rows := min(batchRows, src.Rows-i)
		inStrips(energy[i:i+rows], src.Cols, stripCols, func(j, cols int) {
			centerRows(dst.at(i, j), src.at(i, j), &centre[j], &scale[j], &energy[i], dst.Stride, src.Stride, rows, cols)
		})
	}
}

// inStrips calls do for each strip of columns. That leaves the strip's share in energy, which ends up with the total.
func inStrips(energy []float32, cols, strip int, do func(j, cols int)) {
	if cols <= strip {
		do(0, cols)
		return
	}
	var total [batchRows]float64
	for j := 0; j < cols; j += strip {
		do(j, min(strip, cols-j))
		accumulate(total[:], energy)
	}
	for i := range energy {
		energy[i] = float32(total[i])
	}
}

func project(y, src Matrix, centre, scale []float32, basis Matrix, energy []float32) {
	switch {
	case !useAssembly || src.empty() || y.empty():
		projectPlain(y, src, centre, scale, basis, energy)
	case basis.Rows <= fusedRank && src.Cols > 2*basis.Rows:
		projectByDots(y, src, centre, scale, basis, energy)
	default:
		projectByProduct(y, src, centre, scale, basis, energy)
	}
}

// projectByDots has the columns of src across the lanes, and so fills them however low the rank.
func projectByDots(y, src Matrix, centre, scale []float32, basis Matrix, energy []float32) {
	for i := 0; i < src.Rows; i += batchRows {
		rows := min(batchRows, src.Rows-i)
		inStrips(energy[i:i+rows], src.Cols, stripCols, func(j, cols int) {
			strip := func(out *float32, stride int) {
				projectRows(out, src.at(i, j), &centre[j], &scale[j], basis.at(0, j), &energy[i],
					stride, src.Stride, basis.Stride, rows, cols, y.Cols)
			}
			if j == 0 {
				strip(y.at(i, 0), y.Stride)
				return
			}
			var share [batchRows * fusedRank]float32
			strip(&share[0], fusedRank)
			for r := range rows {
				axpyPlain(y.Row(i+r), 1, share[r*fusedRank:])
			}
		})
	}
}

// projectByProduct has the basis across the lanes. It centres a band of rows into the cache and multiplies from there.
func projectByProduct(y, src Matrix, centre, scale []float32, basis Matrix, energy []float32) {
	const bandSize = bandRows * packedSize / 64
	s := getScratch(packedSize + bandSize)
	defer s.release()
	packed, band := s.data[:packedSize], &s.data[packedSize]
	width, depth := panelWidth(), min(blockDepth(y.Cols), src.Cols)
	bandStride, packedStride := roundUp(depth, lanes()), min(width, roundUp(y.Cols, lanes()))
	height := min(batchRows, max(bandRows, cachedSize/2/bandStride)) / bandRows * bandRows
	p := product{b: basis.transposed()}
	var share [batchRows]float32
	for lo := 0; lo < y.Cols; lo += blockCols {
		hi := min(lo+blockCols, y.Cols)
		for k := 0; k < src.Cols; k += depth {
			terms := min(depth, src.Cols-k)
			p.pack(packed, packedStride, lo, hi, k, terms)
			for i := 0; i < src.Rows; i += height {
				rows := min(height, src.Rows-i)
				centerRows(band, src.at(i, k), &centre[k], &scale[k], &share[0], bandStride, src.Stride, rows, terms)
				if k == 0 {
					copy(energy[i:], share[:rows])
				} else {
					axpy(energy[i:i+rows], 1, share[:rows])
				}
				for j := lo; j < hi; j += width {
					productStrip(y.at(i, j), band, &packed[(j-lo)*terms], y.Stride, bandStride, 1, packedStride,
						rows, min(width, hi-j), terms, k > 0)
				}
			}
		}
	}
}
