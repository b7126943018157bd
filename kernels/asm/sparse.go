package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// sparse puts the block's vectors across the lanes, in the narrowest register that holds them: a wider load
// would straddle more cache lines, and those are what the time goes on.
func sparse() {
	declare("sparseRows",
		"func(dst *float32, offsets *int64, columns *int32, weights, src *float32, "+
			"rows, entries, srcRows, stride, width int) (ok bool)",
		"is SparseMul for at most one vector's width of a block. It stops at an offset or column out of range.")
	MOVB(Imm(0), resultSlot(0))
	for _, width := range []int{1, 2, 4} {
		CMPQ(argSlot("stride"), Imm(uint64(width)))
		unless(JNE, func() {
			if width > 1 {
				sparseNarrow(avx2(), width)
			} else {
				sparseProduct(avx2(), width)
			}
			leave()
		})
	}
	CMPQ(argSlot("width"), Imm(8))
	either(JGT, func() { sparseProduct(avx512(), 0) }, func() { sparseProduct(avx2(), 0) })
	leave()
}

// sparseWide serves two to four whole AVX2 vectors of a block in one pass, which shares each entry's address and weight.
func sparseWide() {
	declare("sparseWideRows",
		"func(dst *float32, offsets *int64, columns *int32, weights, src *float32, "+
			"rows, entries, srcRows, stride, width int) (ok bool)",
		"is sparseRows for a width of 16, 24 or 32.")
	MOVB(Imm(0), resultSlot(0))
	for vectors := 2; vectors <= 4; vectors++ {
		v := avx2()
		CMPQ(argSlot("width"), Imm(uint64(vectors*v.lanes)))
		unless(JNE, func() {
			sparseWideProduct(v, vectors)
			leave()
		})
	}
	leave()
}

func sparseWideProduct(v *isa, vectors int) {
	dst, offsets, columns, weights, src := arg("dst"), arg("offsets"), arg("columns"), arg("weights"), arg("src")
	srcRows, stride, outOfRange, weight := arg("srcRows"), strideArg("stride"), newLabel("outOfRange"), v.vec()
	repeat(arg("rows"), func() {
		p, count := rowEntries(offsets, outOfRange)
		sums := v.zeros(2 * vectors)
		ladder(v, count, []int{4, 1}, func(size int) {
			for n := range size {
				column := GP64()
				MOVLQSX(element(columns, p).Offset(4*n), column)
				CMPQ(column, srcRows)
				JCC(LabelRef(outOfRange))
				IMULQ(stride, column)
				VBROADCASTSS(element(weights, p).Offset(4*n), weight)
				for j := range vectors {
					VFMADD231PS(Mem{Base: src, Index: column, Scale: 1, Disp: j * v.bytes}, weight, sums[n%2*vectors+j])
				}
			}
			ADDQ(Imm(uint64(size)), p)
		})
		for j, sum := range sums[:vectors] {
			VADDPS(sums[vectors+j], sum, sum)
			VMOVUPS(sum, at(dst, j*v.bytes))
		}
		ADDQ(stride, dst)
		ADDQ(Imm(8), offsets)
	})
	MOVB(Imm(1), resultSlot(0))
	Label(outOfRange)
}

// sparseProduct emits the loop for a width of 1, or with 0 for any width under a mask.
func sparseProduct(v *isa, width int) {
	dst, offsets, columns, weights, src := arg("dst"), arg("offsets"), arg("columns"), arg("weights"), arg("src")
	srcRows, stride, outOfRange := arg("srcRows"), strideArg("stride"), newLabel("outOfRange")
	var lanes *mask
	view := vec.AsX
	if width == 0 {
		lanes, view = v.mask(arg("width")), func(r vec) reg.Register { return r }
	}
	x, weight := v.vec(), v.vec()
	entry := func(p reg.Register, n int, sum vec) {
		column := GP64()
		MOVLQSX(element(columns, p).Offset(4*n), column)
		CMPQ(column, srcRows)
		JCC(LabelRef(outOfRange))
		if width == 0 {
			IMULQ(stride, column)
			v.load(Mem{Base: src, Index: column, Scale: 1}, x, lanes)
		} else {
			VMOVSS(element(src, column), x.AsX())
		}
		VBROADCASTSS(element(weights, p).Offset(4*n), view(weight))
		VFMADD231PS(view(weight), view(x), view(sum))
	}
	repeat(arg("rows"), func() {
		p, count := rowEntries(offsets, outOfRange)
		sums := v.zeros(4)
		ladder(v, count, []int{8, 1}, func(size int) {
			if size > 1 {
				prefetchEntries(columns, weights, p)
			}
			for n := range size {
				entry(p, n, sums[n%4])
			}
			ADDQ(Imm(uint64(size)), p)
		})
		for _, pair := range [][2]int{{3, 2}, {1, 0}, {2, 0}} {
			VADDPS(view(sums[pair[0]]), view(sums[pair[1]]), view(sums[pair[1]]))
		}
		if width == 0 {
			v.store(sums[0], at(dst, 0), lanes)
		} else {
			VMOVSS(sums[0].AsX(), at(dst, 0))
		}
		ADDQ(stride, dst)
		ADDQ(Imm(8), offsets)
	})
	MOVB(Imm(1), resultSlot(0))
	Label(outOfRange)
}

// rowEntries returns where a row's entries start and how many there are, or jumps if they are not all in the arrays.
func rowEntries(offsets reg.Register, outOfRange string) (p, count reg.GPVirtual) {
	p, count = copyOf(at(offsets, 0)), copyOf(at(offsets, 8))
	CMPQ(count, argSlot("entries"))
	JHI(LabelRef(outOfRange))
	SUBQ(p, count)
	JCS(LabelRef(outOfRange))
	return p, count
}

func prefetchEntries(columns, weights, p reg.Register) {
	PREFETCHT0(element(columns, p).Offset(prefetchAhead / 4))
	PREFETCHT0(element(weights, p).Offset(prefetchAhead / 4))
}
