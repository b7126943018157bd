//go:build (amd64 || arm64) && !purego

package kernels

const (
	// packedSize is the most elements of b that are worked on at once. They stay in the second-level cache.
	packedSize = 1 << 16
	// blockCols is the most columns of b that are worked on at once.
	blockCols = 512
	// bandRows is the number of rows of a that meet all those columns in turn. Every tile height divides it.
	bandRows = 24
	// cachedSize is the most elements of b that the first-level cache holds however they are laid out.
	cachedSize = 1 << 13
)

// operand is a matrix or its transpose: element (i, j) is data[i*stride+j*step].
type operand struct {
	data         []float32
	stride, step int
}

func (m *Matrix) direct() operand     { return operand{m.Data, m.Stride, 1} }
func (m *Matrix) transposed() operand { return operand{m.Data, 1, m.Stride} }

func (o *operand) at(i, j int) *float32 { return &o.data[i*o.stride+j*o.step] }

// product describes c = a·b, or the same with squared differences for products.
type product struct {
	c           Matrix
	a, b        operand
	depth       int
	differences bool
	symmetric   bool // a is the transpose of b, so half of c is a mirror image.
}

func mul(c, a, b Matrix) {
	if !useAssembly || c.empty() || a.empty() {
		mulPlain(c, a, b)
		return
	}
	p := product{c: c, a: a.direct(), b: b.direct(), depth: a.Cols}
	p.run()
}

func mulTransA(c, a, b Matrix) {
	if !useAssembly || c.empty() || a.empty() {
		mulTransAPlain(c, a, b)
		return
	}
	p := product{c: c, a: a.transposed(), b: b.direct(), depth: a.Rows, symmetric: sameView(&a, &b)}
	p.run()
}

func mulTransB(c, a, b Matrix) {
	if !useAssembly || c.empty() || a.empty() {
		mulTransBPlain(c, a, b)
		return
	}
	p := product{c: c, a: a.direct(), b: b.transposed(), depth: a.Cols, symmetric: sameView(&a, &b)}
	p.run()
}

func squaredDistances(d, a, bt Matrix) {
	if !useAssembly || d.empty() || a.empty() {
		squaredDistancesPlain(d, a, bt)
		return
	}
	p := product{c: d, a: a.direct(), b: bt.direct(), depth: a.Cols, differences: true}
	p.run()
}

func sameView(a, b *Matrix) bool {
	return a.Rows == b.Rows && a.Cols == b.Cols && a.Stride == b.Stride && &a.Data[0] == &b.Data[0]
}

// blockDepth is the number of terms that are summed before they are added to c. It sets the rounding, so it must
// not depend on the number of rows.
func blockDepth(cols int) int {
	switch {
	case cols <= 64:
		return packedSize / 64
	case cols <= 256:
		return packedSize / 256
	}
	return packedSize / blockCols
}

func (p *product) run() {
	depth := blockDepth(p.c.Cols)
	var packed []float32
	if p.worthPacking() {
		s := getScratch(packedSize)
		defer s.release()
		packed = s.data
	}
	for j := 0; j < p.c.Cols; j += blockCols {
		for k := 0; k < p.depth; k += depth {
			p.block(packed, j, min(j+blockCols, p.c.Cols), k, min(depth, p.depth-k))
		}
	}
	if p.symmetric {
		mirror(&p.c)
	}
}

// worthPacking reports whether to copy b into contiguous panels, which spares the caches and the TLB.
func (p *product) worthPacking() bool {
	if p.b.step != 1 {
		return true
	}
	return p.c.Rows > bandRows && p.b.stride > 2*panelWidth() && p.depth*p.b.stride > cachedSize
}

// block does the work of columns [lo, hi) for the depth terms from k on.
func (p *product) block(packed []float32, lo, hi, k, depth int) {
	width, band := panelWidth(), bandRows
	packedStride := min(width, roundUp(hi-lo, lanes()))
	if packed != nil {
		p.pack(packed, packedStride, lo, hi, k, depth)
	}
	if !p.symmetric && depth*(hi-lo) <= cachedSize {
		band *= 4
	}
	for i := 0; i < p.c.Rows; i += band {
		rows, a := min(band, p.c.Rows-i), p.a.at(i, k)
		for j := lo; j < hi; j += width {
			first, cols := j, min(width, hi-j)
			if p.symmetric && i > j {
				first = min(j+(i-j)&-lanes(), j+cols)
				if cols -= first - j; cols == 0 {
					continue
				}
			}
			b, bStride := p.b.at(k, first), p.b.stride
			if packed != nil {
				b, bStride = &packed[(j-lo)*depth+first-j], packedStride
			}
			if c := p.c.at(i, first); p.differences {
				distanceStrip(c, a, b, p.c.Stride, p.a.stride, p.a.step, bStride, rows, cols, depth, k > 0)
			} else {
				productStrip(c, a, b, p.c.Stride, p.a.stride, p.a.step, bStride, rows, cols, depth, k > 0)
			}
		}
	}
}

func (p *product) pack(packed []float32, stride, lo, hi, k, depth int) {
	width := panelWidth()
	if p.b.step != 1 {
		for j := lo; j < hi; j += width {
			transposeBlocks(&packed[(j-lo)*depth], p.b.at(k, j), stride, p.b.step, min(width, hi-j), depth)
		}
		return
	}
	// A few rows at a time are read from end to end, which the prefetcher follows.
	const rows = 8
	for r := 0; r < depth; r += rows {
		for j := lo; j < hi; j += width {
			copyRows(&packed[(j-lo)*depth+r*stride], p.b.at(k+r, j), stride, p.b.stride,
				min(rows, depth-r), min(width, hi-j))
		}
	}
}

// mirror copies the upper triangle of c to the lower. The blocks on the diagonal are already whole.
func mirror(c *Matrix) {
	for i := 0; i+bandRows < c.Rows; i += bandRows {
		j := i + bandRows
		transposeBlocks(c.at(j, i), c.at(i, j), c.Stride, c.Stride, bandRows, c.Cols-j)
	}
}

func transpose(dst, src Matrix) {
	if !useAssembly || dst.empty() {
		transposePlain(dst, src)
		return
	}
	transposeBlocks(dst.at(0, 0), src.at(0, 0), dst.Stride, src.Stride, src.Rows, src.Cols)
}
