package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These mirror the constants of package knn. A line of a block of codes has two bytes for each of 32 points.
const (
	lineBytes  = 2 * panelSize
	queryGroup = 4
	keyBias    = 1 << 20
	// pairsAhead is how many places ahead a scattered row is asked for.
	pairsAhead = 8
)

// cellScans emits the screen for both instruction sets. The others wait on memory, and use AVX2 everywhere.
func cellScans() {
	routine("screenCodesVector", "func(hits *uint64, codes *uint32, stride int, terms *uint32, queries int, lines *uint16, blocks, pairs int) int",
		"is screenCodes.", screenCodes)
	for _, r := range []struct {
		name, signature, doc string
		body                 func(v *isa)
	}{
		{"admitVector", "func(slots *int32, dist2, base, reach *float32, n int, constant, linear, square float32) int", "is admit.", admit},
		{"encodeVector", "func(codes *uint32, row, centre *float32, n int, scale float32)", "is encode.", encode},
		{"measureRowsVector", "func(dist2 *float32, pairs *uint64, n int, queries *float32, stride int, points *float32, dims int)",
			"is measureRows.", measureListed},
		{"copyRowsVector", "func(dst *float32, dstStride int, src *float32, stride, dims int, rows *int32, n int)", "is copyRows.", copyListed},
		{"insertVector", "func(lists *uint64, width int, pairs *uint64, dist2 *float32, n int)", "is insert.", insert},
	} {
		declare(r.name, r.signature, r.doc)
		r.body(avx2())
		leave()
	}
}

func admit(v *isa) {
	kept, dist2, base, reach, i := v.appender("slots"), arg("dist2"), arg("base"), arg("reach"), zeroed()
	constant, linear, square := v.broadcast(argSlot("constant")), v.broadcast(argSlot("linear")), v.broadcast(argSlot("square"))
	slots, bound := v.loaded(laneNumbers()), v.vec()
	consume(arg("n"), v.lanes, func() {
		r := v.loaded(element(reach, i))
		VMULPS(r, square, bound)
		VADDPS(linear, bound, bound)
		VMULPS(r, bound, bound)
		VADDPS(constant, bound, bound)
		VADDPS(element(base, i), bound, bound)
		kept.add(v.loaded(element(dist2, i)), bound, slots)
		VPADDD(integers(uint32(v.lanes)), slots, slots)
		ADDQ(Imm(uint64(v.lanes)), i)
	})
	kept.finish()
}

func encode(v *isa) {
	codes, row, centre := arg("codes"), arg("row"), arg("centre")
	scale, halves := v.broadcast(argSlot("scale")), v.vecs(2)
	doubled := v.loaded(table("doubledPairs", func(lane int) uint32 { return 0x02000200 + uint32(lane%4)*0x04040404 }))
	consume(arg("n"), 2*v.lanes, func() {
		for j, x := range halves {
			VMOVUPS(at(row, j*v.bytes), x)
			VSUBPS(at(centre, j*v.bytes), x, x)
			VMULPS(scale, x, x)
			VCVTPS2DQ(x, x)
		}
		x := halves[0]
		VPACKSSDW(halves[1], x, x)
		VPERMQ(Imm(0xd8), x, x)
		VPSHUFB(doubled, x, x)
		VPXOR(integers(0x80808080), x, x)
		VMOVDQU(x, at(codes, 0))
		ADDQ(v.step(), codes)
		ADDQ(Imm(uint64(2*v.bytes)), row)
		ADDQ(Imm(uint64(2*v.bytes)), centre)
	})
}

// screenCodes sums in 16 bits, which may wrap on the way to a total that fits. That takes two instructions for a
// vector of bytes, a quarter of what float32 needs.
func screenCodes(v *isa) {
	hits, count, terms, code := arg("hits"), zeroed(), arg("terms"), zeroed()
	rows, perLine := newStride(strideArg("stride")), lineBytes/v.bytes
	consume(arg("queries"), queryGroup, func() {
		line, blocks := arg("lines"), arg("blocks")
		repeat(blocks, func() {
			sums, points, x, product := v.vecs(perLine*queryGroup), v.vecs(perLine), v.vec(), v.vec()
			load := func() {
				for j, y := range points {
					VMOVUPS(at(line, j*v.bytes), y)
				}
				ADDQ(Imm(lineBytes), line)
			}
			load()
			for n, sum := range sums {
				if n%perLine == 0 {
					VPBROADCASTD(at(terms, 8*n/perLine), x)
				}
				VPMULHUW(at(line, n%perLine*v.bytes), x, product)
				VPSUBW(product, points[n%perLine], sum)
			}
			ADDQ(Imm(lineBytes), line)
			queries := rows.cursor(argSlot("codes"), queryGroup)
			repeat(arg("pairs"), func() {
				load()
				for n, sum := range sums {
					if n%perLine == 0 {
						VPBROADCASTD(queries.row(n/perLine), x)
					}
					VPMADDUBSW(points[n%perLine], x, product)
					VPADDW(product, sum, sum)
				}
				queries.move(Imm(4))
			})
			for q := range queryGroup {
				passed, label := GP64(), GP64()
				VPBROADCASTD(at(terms, 8*q+4), x)
				v.wordsAbove(sums[perLine*q:], x, passed)
				LEAQ(at(code, q<<16), label)
				MOVL(passed.As32(), Mem{Base: hits, Index: count, Scale: 8})
				MOVL(label.As32(), Mem{Base: hits, Index: count, Scale: 8, Disp: 4})
				NEGQ(passed) // sets the carry unless there are none
				ADCQ(Imm(0), count)
			}
			INCQ(code)
		})
		SUBQ(argSlot("blocks"), code)
		ADDQ(U32(queryGroup<<16), code)
		ADDQ(Imm(8*queryGroup), terms)
		next := arg("codes")
		advance(next, rows.one, queryGroup)
		MOVQ(next, argSlot("codes"))
	})
	MOVQ(count, resultSlot(0))
}

// wordsAbove sets a bit for each of a line's 16-bit sums that exceeds the threshold. It spoils the sums.
func (v *isa) wordsAbove(sums []vec, threshold vec, bits reg.GPVirtual) {
	if v.wide {
		k := K()
		VPCMPGTW(threshold, sums[0], k)
		KMOVD(k, bits.As32())
		return
	}
	low, high := sums[0], sums[1]
	VPCMPGTW(threshold, low, low)
	VPCMPGTW(threshold, high, high)
	VPACKSSWB(high, low, low)
	VPERMQ(Imm(0xd8), low, low)
	VPMOVMSKB(low, bits.As32())
}

func measureListed(v *isa) {
	const group = 2
	dist2, pairs, row := arg("dist2"), arg("pairs"), v.span("dims")
	address := func(offset int, base, stride string) reg.Register {
		r := GP64()
		MOVL(at(pairs, offset), r.As32())
		IMULQ(argSlot(stride), r)
		SHLQ(Imm(2), r)
		ADDQ(argSlot(base), r)
		return r
	}
	ladder(v, arg("n"), []int{group, 1}, func(size int) {
		var queries, points, later []reg.Register
		for n := range size {
			queries, points = append(queries, address(8*n+4, "queries", "stride")), append(points, address(8*n, "points", "dims"))
			later = append(later, address(8*(n+pairsAhead), "points", "dims"))
		}
		sums, x, y := v.zeros(size), v.vec(), v.vec()
		row.each(func(i reg.Register, m *mask) {
			for n, sum := range sums {
				PREFETCHT0(element(later[n], i))
				v.load(element(queries[n], i), x, m)
				v.load(element(points[n], i), y, m)
				v.addSquaredDifference(x, y, sum)
			}
		})
		v.storeSums(sums, func(n int) Mem { return at(dist2, 4*n) })
		ADDQ(Imm(uint64(8*size)), pairs)
		ADDQ(Imm(uint64(4*size)), dist2)
	})
}

func copyListed(v *isa) {
	dst, step, rows, n, row := arg("dst"), strideArg("dstStride"), arg("rows"), arg("n"), v.span("dims")
	address := func(place Mem) reg.Register {
		r := GP64()
		MOVL(place, r.As32())
		IMULQ(argSlot("stride"), r)
		SHLQ(Imm(2), r)
		ADDQ(argSlot("src"), r)
		return r
	}
	repeat(n, func() {
		ahead := GP64()
		MOVQ(U32(pairsAhead+1), ahead)
		CMPQ(n, ahead)
		CMOVQLT(n, ahead)
		src, later, x := address(at(rows, 0)), address(element(rows, ahead).Offset(-4)), v.vec()
		row.each(func(i reg.Register, m *mask) {
			PREFETCHT0(element(later, i))
			v.load(element(src, i), x, m)
			v.store(x, element(dst, i), m)
		})
		ADDQ(step, dst)
		ADDQ(Imm(4), rows)
	})
}

// insert needs no branch: each place takes the middle one of its key, the key before it and the new one. Biased keys
// are normal float64 numbers, which have a minimum and a maximum where integers of that size have none.
func insert(v *isa) {
	pairs, dist2 := arg("pairs"), arg("dist2")
	key, old, turned, before, shifted := v.vec(), v.vec(), v.vec(), v.vec(), v.vec()
	repeat(arg("n"), func() {
		list, high, index := GP64(), GP64(), GP64()
		MOVL(at(pairs, 4), list.As32())
		IMULQ(argSlot("width"), list)
		SHLQ(Imm(3), list)
		ADDQ(argSlot("lists"), list)
		MOVL(at(dist2, 0), high.As32())
		ADDQ(U32(keyBias), high)
		SHLQ(Imm(32), high)
		MOVL(at(pairs, 0), index.As32())
		ORQ(high, index)
		VMOVQ(index, key.AsX())
		VPBROADCASTQ(key.AsX(), key)
		VXORPD(before, before, before)
		consume(arg("width"), 4, func() {
			VMOVUPD(at(list, 0), old)
			VPERMPD(Imm(0x93), old, turned)
			VBLENDPD(Imm(1), before, turned, shifted)
			VMOVAPD(turned, before)
			VMAXPD(key, shifted, shifted)
			VMINPD(old, shifted, shifted)
			VMOVUPD(shifted, at(list, 0))
			ADDQ(v.step(), list)
		})
		ADDQ(Imm(8), pairs)
		ADDQ(Imm(4), dist2)
	})
}
