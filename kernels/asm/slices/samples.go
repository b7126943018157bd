package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// sine takes the nearest whole number of half turns out of the angle, and sums a Taylor series for the rest.
func sine() {
	declare("sine", "dst, kx, ky *float32, c *[7]float32, n int")
	dst, kx, ky, from := pointer("dst"), pointer("kx"), pointer("ky"), pointer("c")
	var c [7]reg.VecPhysical
	for k := range c {
		c[k] = broadcast(from.Offset(4 * k))
	}
	each(8, func(i reg.Register) {
		x, y := load(entry(kx, 0, i)), load(entry(ky, 0, i))
		alongX, alongY, angle := apply(VMOVAPS, c[1]), apply(VMOVAPS, c[2]), apply(VMOVAPS, c[0])
		VFMADD231PS(c[3], x, alongX)
		VFMADD231PS(c[4], y, alongX)
		VFMADD231PS(c[5], y, alongY)
		VFMADD231PS(alongX, x, angle)
		VFMADD231PS(alongY, y, angle)
		VMULPS(x, x, x)
		VFMADD231PS(y, y, x)
		VMULPS(x, x, x)
		VFMADD231PS(c[6], x, angle)

		whole, square, sum := x, y, alongX
		VCVTPS2DQ(angle, whole)
		VCVTDQ2PS(whole, square)
		VSUBPS(square, angle, angle)
		VMULPS(angle, angle, square)
		term := func(k int) Mem {
			return floats(math.Pow(-1, float64(k)) * math.Pow(math.Pi, float64(2*k+1)) / math.Gamma(float64(2*k+2)))
		}
		VMOVUPS(term(5), sum)
		for k := 4; k >= 0; k-- {
			VFMADD213PS(term(k), square, sum)
		}
		VMULPS(angle, sum, sum)
		VPSLLD(Imm(31), whole, whole)
		VXORPS(whole, sum, sum)
		VMOVUPS(sum, entry(dst, 0, i))
	})
	finish()
}

func unpack() {
	declare("unpack", "b *float32, values *uint32, ctf *uint16, scale *float32, ahead, n int")
	block, values, ctf, scale := pointer("b"), pointer("values"), pointer("ctf"), pointer("scale")
	ahead := Load(Param("ahead"), GP64())
	each(8, func(i reg.Register) {
		later := GP64()
		LEAQ(Mem{Base: i}.Idx(ahead, 1), later)
		PREFETCHT1(values.Idx(later, 4))
		PREFETCHT1(ctf.Idx(later, 2))
		by, both, weight := load(entry(scale, 0, i)), load(entry(values, 0, i)), apply(VPMOVZXWD, ctf.Idx(i, 2))
		VPSLLD(Imm(16), weight, weight)
		re, im := apply(VPSLLD, Imm(16), both), apply(VANDPS, words(0xffff0000), both)
		for k, v := range []reg.VecPhysical{weight, re, im} {
			VMULPS(by, v, v)
			VMOVUPS(v, entry(block, blockWeight+k*arrayBytes, i))
		}
	})
	finish()
}

// locating holds the arguments of nearest and corners.
type locating struct {
	block, kx, ky, plane, rows Mem
	side                       reg.VecPhysical
}

func declareLocating(name string) locating {
	declare(name, "b, kx, ky *float32, plane *[6]float32, rows *int32, side, n int")
	l := locating{pointer("b"), pointer("kx"), pointer("ky"), pointer("plane"), pointer("rows"), ymm()}
	VMOVQ(Load(Param("side"), GP64()), l.side.AsX())
	VPBROADCASTD(l.side.AsX(), l.side)
	return l
}

// place returns eight samples' coordinates, mirrored into z ≥ 0, and stores which were mirrored.
func (l locating) place(i reg.Register) (p [3]reg.VecPhysical) {
	spare := ymm()
	for axis := range p {
		p[axis] = broadcast(l.plane.Offset(4 * axis))
		VMULPS(entry(l.kx, 0, i), p[axis], p[axis])
		VBROADCASTSS(l.plane.Offset(12+4*axis), spare)
		VFMADD231PS(entry(l.ky, 0, i), spare, p[axis])
	}
	VANDPS(words(1<<31), p[2], spare)
	for _, v := range p {
		VXORPS(spare, v, v)
	}
	VORPS(floats(1), spare, spare)
	VMOVUPS(spare, entry(l.block, blockSign, i))
	return p
}

// cell stores rows[row] + x.
func (l locating) cell(row, x reg.VecPhysical, to Mem) {
	all, start := ymm(), zero()
	VPCMPEQD(all, all, all)
	VPGATHERDD(all, l.rows.Idx(row, 4), start)
	VPADDD(x, start, start)
	VMOVUPS(start, to)
	taken -= 2
}

func (l locating) row(p [3]reg.VecPhysical) reg.VecPhysical {
	for _, v := range p {
		VCVTPS2DQ(v, v)
	}
	VPMULLD(l.side, p[2], p[2])
	VPADDD(p[1], p[2], p[2])
	return p[2]
}

func nearest() {
	l := declareLocating("nearest")
	each(8, func(i reg.Register) {
		p := l.place(i)
		l.cell(l.row(p), p[0], entry(l.block, blockCell, i))
	})
	finish()
}

func corners() {
	l := declareLocating("corners")
	each(8, func(i reg.Register) {
		p, floor := l.place(i), ymm()
		for axis, v := range p {
			VROUNDPS(Imm(9), v, floor)
			VSUBPS(floor, v, v)
			VMOVUPS(v, entry(l.block, blockFraction+axis*arrayBytes, i))
			VMOVAPS(floor, v)
		}
		row, next := l.row(p), ymm()
		for z := range 2 {
			l.cell(row, p[0], entry(l.block, blockCell+2*z*arrayBytes, i))
			VPADDD(words(1), row, next)
			l.cell(next, p[0], entry(l.block, blockCell+(2*z+1)*arrayBytes, i))
			VPADDD(l.side, row, row)
		}
	})
	finish()
}

func multiply() {
	declare("multiply", "dst, x, y *float32, n int")
	dst, x, y := pointer("dst"), pointer("x"), pointer("y")
	each(8, func(i reg.Register) { VMOVUPS(apply(VMULPS, entry(x, 0, i), load(entry(y, 0, i))), entry(dst, 0, i)) })
	finish()
}

func rotate() {
	declare("rotate", "re, im, cos, sin *float32, n int")
	res, ims, cosines, sines := pointer("re"), pointer("im"), pointer("cos"), pointer("sin")
	each(8, func(i reg.Register) {
		re, im, cos, sin := load(entry(res, 0, i)), load(entry(ims, 0, i)), load(entry(cosines, 0, i)), load(entry(sines, 0, i))
		nextRe, nextIm := apply(VMULPS, re, cos), apply(VMULPS, im, cos)
		VFNMADD231PS(im, sin, nextRe)
		VFMADD231PS(re, sin, nextIm)
		VMOVUPS(nextRe, entry(res, 0, i))
		VMOVUPS(nextIm, entry(ims, 0, i))
	})
	finish()
}

// rounded returns eight numbers whose upper halves are the nearest bfloat16.
func rounded(from Mem) reg.VecPhysical { return apply(VPADDD, words(0x8000), load(from)) }

func pack() {
	declare("pack", "dst *uint32, re, im *float32, n int")
	dst, re, im := pointer("dst"), pointer("re"), pointer("im")
	each(8, func(i reg.Register) {
		low := apply(VPSRLD, Imm(16), rounded(entry(re, 0, i)))
		VPBLENDW(Imm(0xaa), rounded(entry(im, 0, i)), low, low)
		VMOVUPS(low, entry(dst, 0, i))
	})
	finish()
}

func narrow() {
	declare("narrow", "dst *uint16, src *float32, n int")
	dst, src := pointer("dst"), pointer("src")
	each(8, func(i reg.Register) {
		v, upper := apply(VPSRLD, Imm(16), rounded(entry(src, 0, i))), ymm().AsX()
		VEXTRACTI128(Imm(1), v, upper)
		VPACKUSDW(upper, v.AsX(), upper)
		VMOVUPS(upper, dst.Idx(i, 2))
	})
	finish()
}
