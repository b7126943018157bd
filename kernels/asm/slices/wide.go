package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// With AVX-512 the real parts of a voxel's sixteen maps are one vector, and its imaginary parts another.

func zmm(number int) reg.VecPhysical {
	return reg.Vector.Lookup(reg.Index(number), reg.S512).(reg.VecPhysical)
}

// wideSample sets three registers to a sample's real part, its imaginary part, mirrored if it was, and its weight.
func wideSample(block Mem, i reg.Register) (parts [2]reg.VecPhysical, weight reg.VecPhysical) {
	parts, weight = [2]reg.VecPhysical{zmm(0), zmm(1)}, zmm(2)
	VBROADCASTSS(entry(block, blockRe, i), parts[0])
	VBROADCASTSS(entry(block, blockIm, i), parts[1])
	VBROADCASTSS(entry(block, blockWeight, i), weight)
	VMULPS_BCST(entry(block, blockSign, i), parts[1], parts[1])
	return parts, weight
}

func gather512() {
	declareAs("gatherAVX512", "dst, grid, b *float32, n int")
	dst, grid, block := pointer("dst"), pointer("grid"), pointer("b")
	bits := GP32()
	MOVL(U32(1<<15-1), bits)
	KMOVW(bits, reg.K1)
	each(1, func(i reg.Register) {
		from := wideVoxel(grid, block, i)
		parts, weight := wideSample(block, i)
		for k, v := range parts { // the mask leaves the sample in the last lane
			VMULPS(from.Offset(64*k), weight, reg.K1, v)
			VMOVUPS(v, dst.Offset(64*k))
		}
		ADDQ(U32(wideBytes), dst.Base)
	})
	finish()
}

func dot512() {
	declareAs("dotAVX512", "sum *[16]float32, grid, b *float32, n int")
	sum, grid, block, sums := pointer("sum"), pointer("grid"), pointer("b"), [2]reg.VecPhysical{zmm(3), zmm(4)}
	VMOVUPS(sum, sums[0])
	VPXORD(sums[1], sums[1], sums[1])
	each(1, func(i reg.Register) {
		from := wideVoxel(grid, block, i)
		parts, weight := wideSample(block, i)
		for k, v := range parts {
			VMULPS(weight, v, v)
			VFMADD231PS(from.Offset(64*k), v, sums[k])
		}
	})
	VADDPS(sums[0], sums[1], sums[0])
	VMOVUPS(sums[0], sum)
	finish()
}

func scatter512() {
	declareAs("scatterAVX512", "grid, b *float32, by *[16]float32, n int")
	grid, block, by := pointer("grid"), pointer("b"), zmm(3)
	VMOVUPS(pointer("by"), by)
	each(1, func(i reg.Register) {
		to := wideVoxel(grid, block, i)
		parts, weight := wideSample(block, i)
		for k, v := range parts {
			VMULPS(weight, v, v)
			VFMADD213PS(to.Offset(64*k), by, v)
			VMOVUPS(v, to.Offset(64*k))
		}
	})
	finish()
}

// squares512 keeps all sixteen rows of sums in registers.
func squares512() {
	declareAs("squaresAVX512", "sums, x *float32, n int")
	sums, x, row := pointer("sums"), pointer("x"), zmm(0)
	for j := range 16 {
		VMOVUPS(sums.Offset(64*j), zmm(16+j))
	}
	each(1, func(reg.Register) {
		VMOVUPS(x, row)
		for j := range 16 {
			VFMADD231PS_BCST(x.Offset(4*j), row, zmm(16+j))
		}
		ADDQ(Imm(64), x.Base)
	})
	for j := range 16 {
		VMOVUPS(zmm(16+j), sums.Offset(64*j))
	}
	finish()
}
