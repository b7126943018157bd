package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A voxel of sixteen maps is four vectors: two of real parts, then two of imaginary parts.
const wideShift, wideBytes = 7, 128

// wideVoxel returns sample i's voxel, and asks the cache for that of a later sample. Past the block's end that is any
// address, which does no harm.
func wideVoxel(grid, block Mem, i reg.Register) Mem {
	const samplesAhead = 16
	later := voxel(grid, block.Offset(4*samplesAhead), 0, i, wideShift)
	PREFETCHT0(later)
	PREFETCHT0(later.Offset(64))
	return voxel(grid, block, 0, i, wideShift)
}

func gather() {
	declare("gather", "dst, grid, b *float32, n int")
	dst, grid, block := pointer("dst"), pointer("grid"), pointer("b")
	each(1, func(i reg.Register) {
		from, weight := wideVoxel(grid, block, i), broadcast(entry(block, blockWeight, i))
		sample := [2]reg.VecPhysical{broadcast(entry(block, blockRe, i)), broadcast(entry(block, blockIm, i))}
		VMULPS(broadcast(entry(block, blockSign, i)), sample[1], sample[1])
		for k := range 4 {
			v := apply(VMULPS, from.Offset(32*k), weight)
			if k%2 == 1 {
				VBLENDPS(Imm(0x80), sample[k/2], v, v)
			}
			VMOVUPS(v, dst.Offset(32*k))
		}
		ADDQ(U32(wideBytes), dst.Base)
	})
	finish()
}

// weighted returns a sample's real and imaginary parts, mirrored if it was, times its weight, and that weight.
func weighted(block Mem, i reg.Register) (parts [2]reg.VecPhysical, weight reg.VecPhysical) {
	weight = broadcast(entry(block, blockWeight, i))
	parts = [2]reg.VecPhysical{broadcast(entry(block, blockRe, i)), broadcast(entry(block, blockIm, i))}
	VMULPS(broadcast(entry(block, blockSign, i)), parts[1], parts[1])
	for _, v := range parts {
		VMULPS(weight, v, v)
	}
	return parts, weight
}

func dot() {
	declare("dot", "sum *[16]float32, grid, b *float32, n int")
	sum, grid, block := pointer("sum"), pointer("grid"), pointer("b")
	sums := []reg.VecPhysical{load(sum), load(sum.Offset(32)), zero(), zero()}
	each(1, func(i reg.Register) {
		from := wideVoxel(grid, block, i)
		parts, _ := weighted(block, i)
		for k, v := range sums {
			VFMADD231PS(from.Offset(32*k), parts[k/2], v)
		}
	})
	for k := range 2 {
		VMOVUPS(apply(VADDPS, sums[k], sums[k+2]), sum.Offset(32*k))
	}
	finish()
}

func scatter() {
	declare("scatter", "grid, b *float32, by *[16]float32, n int")
	grid, block, from := pointer("grid"), pointer("b"), pointer("by")
	by := []reg.VecPhysical{load(from), load(from.Offset(32))}
	each(1, func(i reg.Register) {
		to := wideVoxel(grid, block, i)
		parts, _ := weighted(block, i)
		for k := range 4 {
			v := load(to.Offset(32 * k))
			VFMADD231PS(by[k%2], parts[k/2], v)
			VMOVUPS(v, to.Offset(32*k))
		}
	})
	finish()
}

// split returns v·(1 − f) in v, and v·f.
func split(v, f reg.VecPhysical) [2]reg.VecPhysical {
	upper := apply(VMULPS, f, v)
	VSUBPS(upper, v, v)
	return [2]reg.VecPhysical{v, upper}
}

// spread adds to two voxels of four numbers at once, as neighbours in x share a vector.
func spread() {
	declare("spread", "grid, b *float32, n int")
	grid, block := pointer("grid"), pointer("b")
	each(1, func(i reg.Register) {
		parts, weight := weighted(block, i)
		v := parts[0]
		VMULPS(weight, weight, weight)
		VBLENDPS(Imm(0x22), parts[1], v, v)
		VBLENDPS(Imm(0xcc), weight, v, v)
		fraction := func(axis int) reg.VecPhysical { return broadcast(entry(block, blockFraction+axis*arrayBytes, i)) }
		VBLENDPS(Imm(0xf0), split(v, fraction(0))[1], v, v)
		y := fraction(1)
		for dz, plane := range split(v, fraction(2)) {
			for dy, row := range split(plane, y) {
				to := voxel(grid, block, 2*dz+dy, i, 4)
				VADDPS(to, row, row)
				VMOVUPS(row, to)
			}
		}
	})
	finish()
}

func interpolate() {
	declare("interpolate", "re, im, grid, b *float32, n int")
	re, im, grid, block := pointer("re"), pointer("im"), pointer("grid"), pointer("b")
	each(1, func(i reg.Register) {
		mix := func(low, high reg.Register, axis int) {
			VSUBPS(low, high, high)
			VFMADD231PS(high, broadcast(entry(block, blockFraction+axis*arrayBytes, i)).AsX(), low)
		}
		var rows [4]reg.Register
		for corner := range rows {
			rows[corner] = ymm().AsX()
			VMOVUPS(voxel(grid, block, corner, i, 3), rows[corner])
		}
		v, other := rows[0], rows[1]
		mix(v, rows[1], 1)
		mix(rows[2], rows[3], 1)
		mix(v, rows[2], 2)
		VMOVHLPS(v, v, other)
		mix(v, other, 0)
		VMULPS(broadcast(entry(block, blockWeight, i)).AsX(), v, v)
		VMOVSS(v, entry(re, 0, i))
		VMOVSHDUP(v, v)
		VMULSS(entry(block, blockSign, i), v, v)
		VMOVSS(v, entry(im, 0, i))
	})
	finish()
}

// ofShell returns the place in a table, of sixteen numbers a shell, of voxel i's shell.
func ofShell(table, shells Mem, i reg.Register) Mem {
	at := GP64()
	MOVWQZX(shells.Idx(i, 2), at)
	SHLQ(Imm(6), at)
	return table.Idx(at, 1)
}

func filter() {
	declare("filter", "dst, src, gains *float32, shells *uint16, scale *float32, n int")
	dst, src, gains, shells, scale := pointer("dst"), pointer("src"), pointer("gains"), pointer("shells"), pointer("scale")
	each(1, func(i reg.Register) {
		from, by := ofShell(gains, shells, i), broadcast(entry(scale, 0, i))
		gain := []reg.VecPhysical{apply(VMULPS, from, by), apply(VMULPS, from.Offset(32), by)}
		for k := range 4 {
			VMOVUPS(apply(VMULPS, src.Offset(32*k), gain[k%2]), dst.Offset(32*k))
		}
		ADDQ(U32(wideBytes), src.Base)
		ADDQ(U32(wideBytes), dst.Base)
	})
	finish()
}

func shellProducts() {
	declare("shellProducts", "sums, x, y *float32, shells *uint16, n int")
	sums, x, y, shells := pointer("sums"), pointer("x"), pointer("y"), pointer("shells")
	each(1, func(i reg.Register) {
		to := ofShell(sums, shells, i)
		for k := range 2 {
			v := apply(VMULPS, y.Offset(32*k), load(x.Offset(32*k)))
			VFMADD231PS(y.Offset(64+32*k), load(x.Offset(64+32*k)), v)
			VADDPS(to.Offset(32*k), v, v)
			VMOVUPS(v, to.Offset(32*k))
		}
		ADDQ(U32(wideBytes), x.Base)
		ADDQ(U32(wideBytes), y.Base)
	})
	finish()
}

// products keeps a tile of eight by eight sums in registers.
func products() {
	declare("products", "sums, x, y *float32, n int")
	sums, x, y := pointer("sums"), pointer("x"), pointer("y")
	var tile [8]reg.VecPhysical
	for j := range tile {
		tile[j] = load(sums.Offset(64 * j))
	}
	each(1, func(reg.Register) {
		right, left := load(y), ymm()
		for j, sum := range tile {
			VBROADCASTSS(x.Offset(4*j), left)
			VFMADD231PS(left, right, sum)
		}
		ADDQ(Imm(64), x.Base)
		ADDQ(Imm(64), y.Base)
	})
	for j, sum := range tile {
		VMOVUPS(sum, sums.Offset(64*j))
	}
	finish()
}
