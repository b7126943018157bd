package kernels

//go:generate go run -C asm . -pkg kernels -out ../routines_amd64.s -stubs ../routines_amd64.go
//go:generate go run -C asm . -pkg knn -out ../../knn/routines_amd64.s -stubs ../../knn/routines_amd64.go
//go:generate go run -C asm ./envelope -pkg envelope -out ../../embedding/internal/envelope/substitute_amd64.s -stubs ../../embedding/internal/envelope/substitute_amd64.go
//go:generate go run -C asm . -pkg posterior -out ../../pipeline/internal/posterior/routines_amd64.s -stubs ../../pipeline/internal/posterior/routines_amd64.go
//go:generate go run -C asm . -pkg star -out ../../formats/internal/star/routines_amd64.s -stubs ../../formats/internal/star/routines_amd64.go
//go:generate go run -C asm ./slices -pkg vector -out ../../particles/internal/vector/routines_amd64.s -stubs ../../particles/internal/vector/routines_amd64.go
//go:generate go run -C asm ./neon -pkg kernels -dir ..
//go:generate go run -C asm ./neon -pkg knn -dir ../../knn
//go:generate go run -C asm ./neon -pkg vector -dir ../../particles/internal/vector
//go:generate go run -C asm ./neon -pkg posterior -dir ../../pipeline/internal/posterior

const (
	// expFloor is the least argument whose exponential is a normal float32. Subnormals slow whatever reads them.
	expFloor = -87.3365
	// softminFloor is the exponent below which a term of Softmin is dropped.
	softminFloor = -40
)

// The instruction sets, as Name gives them.
const (
	AVX512 = "avx512"
	AVX2   = "avx2"
	NEON   = "neon"
	Go     = "go" // no assembly
)

// Name returns the instruction set in use: AVX512, AVX2, NEON or Go.
func Name() string { return instructionSet() }

// Mul sets c = a·b.
func Mul(c, a, b Matrix) {
	require(c.is(a.Rows, b.Cols) && a.is(c.Rows, b.Rows) && b.is(a.Cols, c.Cols), "Mul: shapes do not agree")
	mul(c, a, b)
}

// MulTransA sets c = aᵀ·b.
func MulTransA(c, a, b Matrix) {
	require(c.is(a.Cols, b.Cols) && a.is(b.Rows, c.Rows) && b.is(a.Rows, c.Cols), "MulTransA: shapes do not agree")
	mulTransA(c, a, b)
}

// MulTransB sets c = a·bᵀ.
func MulTransB(c, a, b Matrix) {
	require(c.is(a.Rows, b.Rows) && a.is(c.Rows, b.Cols) && b.is(c.Cols, a.Cols), "MulTransB: shapes do not agree")
	mulTransB(c, a, b)
}

// Transpose sets dst = srcᵀ.
func Transpose(dst, src Matrix) {
	require(dst.is(src.Cols, src.Rows) && src.is(dst.Cols, dst.Rows), "Transpose: shapes do not agree")
	transpose(dst, src)
}

// SquaredDistances sets d[i][j] = Σₖ (a[i][k] − bt[k][j])². The points of a are rows and those of bt are columns.
// It works by differences, so a common offset costs no accuracy.
func SquaredDistances(d, a, bt Matrix) {
	require(d.is(a.Rows, bt.Cols) && a.is(d.Rows, bt.Rows) && bt.is(a.Cols, d.Cols),
		"SquaredDistances: shapes do not agree")
	squaredDistances(d, a, bt)
}

// Nearest finds the closest row of nodes to each row of points, and the squared distance to it, by differences.
// Ties go to the lowest index. A point with no finite distance gets index 0 and +Inf.
func Nearest(index []int32, dist2 []float32, points, nodes Matrix) {
	require(points.is(points.Rows, nodes.Cols) && nodes.is(nodes.Rows, points.Cols) &&
		len(index) >= points.Rows && len(dist2) >= points.Rows, "Nearest: shapes do not agree")
	nearest(index, dist2, points, nodes)
}

// Exp sets dst[i] = exp(src[i]), or 0 where that would be subnormal. dst may be src.
func Exp(dst, src []float32) {
	require(len(dst) >= len(src), "Exp: dst is too short")
	exp(dst, src)
}

// Softmin turns each row of distances into weights that sum to one, in place:
//
//	least[i] = minⱼ d[i][j]
//	e[j]     = weight[j] · exp(−(d[i][j] − least[i]) · sharpness[i]), or 0 once the exponent is below −40
//	total[i] = Σⱼ e[j]
//	d[i][j]  = e[j] / total[i]
//
// Sharpness must not be negative.
func Softmin(d Matrix, weight, sharpness, least, total []float32) {
	require(d.is(d.Rows, d.Cols) && len(weight) >= d.Cols && min(len(sharpness), len(least), len(total)) >= d.Rows,
		"Softmin: shapes do not agree")
	softmin(d, weight, sharpness, least, total)
}

// Center sets dst[i][j] = (src[i][j] − centre[j]) · scale[j] and energy[i] = Σⱼ dst[i][j]². dst may be src.
// NaN or Inf in a row shows in its energy.
func Center(dst, src Matrix, centre, scale, energy []float32) {
	require(dst.is(src.Rows, src.Cols) && src.is(dst.Rows, dst.Cols) && min(len(centre), len(scale)) >= src.Cols &&
		len(energy) >= src.Rows, "Center: shapes do not agree")
	center(dst, src, centre, scale, energy)
}

// Project is Center followed by a product, without storing the centred rows: y[i][k] = centred row i · basis row k.
func Project(y, src Matrix, centre, scale []float32, basis Matrix, energy []float32) {
	require(y.is(src.Rows, basis.Rows) && src.is(y.Rows, basis.Cols) && basis.is(y.Cols, src.Cols) &&
		min(len(centre), len(scale)) >= src.Cols && len(energy) >= src.Rows, "Project: shapes do not agree")
	project(y, src, centre, scale, basis, energy)
}

// Accumulate adds src[i] to dst[i].
func Accumulate(dst []float64, src []float32) {
	require(len(dst) >= len(src), "Accumulate: dst is too short")
	accumulate(dst, src)
}

// Dot returns Σ a[i]·b[i], multiplied and summed in float64.
func Dot(a, b []float32) float64 {
	require(len(a) == len(b), "Dot: lengths differ")
	return dot(a, b)
}

// Axpy adds alpha·x[i] to dst[i].
func Axpy(dst []float32, alpha float32, x []float32) {
	require(len(dst) == len(x), "Axpy: lengths differ")
	axpy(dst, alpha, x)
}

// Scale multiplies dst[i] by alpha.
func Scale(dst []float32, alpha float32) {
	scaleBy(dst, alpha)
}

// MultiDot sets dst[k] = basis row k · x, multiplied and summed in float64.
func MultiDot(dst []float64, basis Matrix, x []float32) {
	require(basis.is(basis.Rows, len(x)) && len(dst) >= basis.Rows, "MultiDot: shapes do not agree")
	multiDot(dst, basis, x)
}

// MultiAxpy adds Σₖ coefficients[k] · basis row k to x.
func MultiAxpy(x, coefficients []float32, basis Matrix) {
	require(basis.is(basis.Rows, len(x)) && len(coefficients) >= basis.Rows, "MultiAxpy: shapes do not agree")
	multiAxpy(x, coefficients, basis)
}

// SparseMul multiplies a matrix in compressed sparse rows by a row-major block of width vectors:
//
//	dst[i·width+k] = Σ weights[p] · src[columns[p]·width+k], over p from offsets[i] up to offsets[i+1]
//
// For the band of rows [lo, hi), pass offsets[lo:hi+1] and dst[lo·width:].
func SparseMul(dst []float32, offsets []int64, columns []int32, weights, src []float32, width int) {
	require(width >= 0 && len(dst) >= (len(offsets)-1)*width, "SparseMul: dst is too short")
	sparseMul(dst, offsets, columns, weights, src, width)
}
