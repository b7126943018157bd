package main

import "fmt"

// These mirror the constants of package knn.
const (
	lineBytes  = 2 * panelSize
	queryGroup = 2 // half of that there, since a sum takes twice the registers here
	keyBias    = 1 << 20
)

var (
	smlal, smlal2   = instruction{"SMLAL.8H", 0x0e208000}, instruction{"SMLAL2.8H", 0x4e208000}
	umull, umull2   = instruction{"UMULL.4S", 0x2e60c000}, instruction{"UMULL2.4S", 0x6e60c000}
	addp16, sub16   = instruction{"ADDP.8H", 0x4e60bc00}, instruction{"SUB.8H", 0x6e608400}
	cmgt16, addp8   = instruction{"CMGT.8H", 0x4e603400}, instruction{"ADDP.16B", 0x4e20bc00}
	even8, even16   = instruction{"UZP1.16B", 0x4e001800}, instruction{"UZP1.8H", 0x4e401800}
	odd16, zip16    = instruction{"UZP2.8H", 0x4e405800}, instruction{"ZIP1.8H", 0x4e403800}
	and, eor        = instruction{"AND.16B", 0x4e201c00}, instruction{"EOR.16B", 0x6e201c00}
	fmin2, fmax2    = instruction{"FMIN.2D", 0x4ee0f400}, instruction{"FMAX.2D", 0x4e60f400}
	middleTwoHalves = instruction{"EXT.16B #8", 0x6e004000}
)

func cellScans() {
	routine("encodeVector", "func(codes *uint32, row *float32, centre *float32, n int, scale float32)", "is encode.", encode)
	routine("screenCodesVector",
		"func(hits *uint64, codes *uint32, stride int, terms *uint32, queries int, lines *uint16, blocks int, pairs int) (count int)",
		"is screenCodes.", screenCodes)
	routine("measureRowsVector", "func(dist2 *float32, pairs *uint64, n int, queries *float32, stride int, points *float32, dims int)",
		"is measureRows.", measureRows)
	routine("insertVector", "func(lists *uint64, width int, pairs *uint64, dist2 *float32, n int)", "is insert.", insert)
}

// pattern fills a vector with eight bytes twice over.
func pattern(bytes uint64) vec {
	v := newVec()
	scope(func() { emit("VDUP %v, %s", copyOf(fmt.Sprintf("$%#x", bytes)), v.double()) })
	return v
}

func encode() {
	codes, row, centre, scale, offset := arg("codes"), arg("row"), arg("centre"), floatArg("scale"), pattern(0x8080808080808080)
	consume(arg("n"), 2*lanes, func() {
		var halves []vec
		for _, p := range parts(2 * lanes) {
			x := load(row, p)
			halves = append(halves, fcvtns.to(x, fmul.to(x, fsub.to(x, x, load(centre, p)), scale)))
		}
		x := even16.of(halves...)
		store(codes, whole, eor.to(x, zip16.to(x, even8.to(x, x, x), x), offset))
		advance(4*lanes, codes)
		advance(8*lanes, row, centre)
	})
}

// screenCodes multiplies signed bytes, so it takes the offset off the queries and passes over a block's first line.
func screenCodes() {
	const vectors = lineBytes / 16
	hits, count, codes, stride, terms, code := arg("hits"), copyOf("ZR"), arg("codes"), strideArg("stride"), arg("terms"), copyOf("ZR")
	offset, weights := pattern(0x8080808080808080), pattern(0x8040201008040201)
	consume(arg("queries"), queryGroup, func() {
		line, block := arg("lines"), copyOf(code)
		repeat(slot("blocks"), func() {
			sums, lengths, queries := zeros(2*vectors*queryGroup), copyOf(line), []reg{copyOf(codes), copyOf(codes)}
			advance(2*lineBytes, line)
			advanceBy(queries[1], stride, 1)
			repeat(slot("pairs"), func() {
				var points []vec
				for _, p := range parts(lanes * vectors) {
					points = append(points, load(line, p))
				}
				for q, query := range queries {
					x := broadcast(query)
					eor.to(x, x, offset)
					for j, y := range points {
						smlal.to(sums[2*(q*vectors+j)], x, y)
						smlal2.to(sums[2*(q*vectors+j)+1], x, y)
					}
				}
				advance(lineBytes, line)
			})
			for q := range queryGroup {
				scope(func() {
					own := sums[2*q*vectors:]
					factor, threshold := spread(load(terms, part{8 * q, 1})), spread(load(terms, part{8*q + 4, 1}))
					for j := range vectors {
						scope(func() {
							length, score := load(lengths, part{lineBytes + 16*j, lanes}), addp16.to(own[2*j], own[2*j], own[2*j+1])
							cmgt16.to(score, sub16.to(score, score, odd16.to(length, umull.of(length, factor), umull2.of(length, factor))), threshold)
						})
					}
					// Each point gets a byte with its own bit, and three rounds of adding pairs leave eight points to a byte.
					low, high := and.of(even8.to(own[0], own[0], own[2]), weights), and.of(even8.to(own[4], own[4], own[6]), weights)
					addp8.to(low, addp8.to(low, addp8.to(low, low, high), low), low)
					passed, label := newReg(), copyOf(block)
					emit("VMOV V%d.S[0], %v", int(low), passed)
					advance(q<<16, label)
					emit("ORR %v<<32, %v, %[1]v", label, passed)
					emit("MOVD %v, (%v)(%v<<3)", label, hits, count)
					emit("CMP $0, %v", passed)
					emit("CINC NE, %v, %[1]v", count)
				})
			}
			advance(1, block)
		})
		advance(queryGroup<<16, code)
		advance(8*queryGroup, terms)
		advanceBy(codes, stride, queryGroup)
	})
	emit("MOVD %v, %s", count, slot("count"))
}

func measureRows() {
	dist2, pairs, queries, points, stride, rowBytes := arg("dist2"), arg("pairs"), arg("queries"), arg("points"), strideArg("stride"), strideArg("dims")
	repeat(slot("n"), func() {
		point, query, sums := newReg(), newReg(), zeros(4)
		emit("LDPW.P 8(%v), (%v, %v)", pairs, point, query)
		emit("MADD %v, %v, %[3]v, %[3]v", rowBytes, points, point)
		emit("MADD %v, %v, %[3]v, %[3]v", stride, queries, query)
		eachPart(slot("dims"), []reg{query, point}, func(at []reg, n int, p part) {
			addSquaredDifference(sums[n], load(at[0], p), load(at[1], p))
		})
		store(dist2, single, across(faddp, total(fadd, sums)))
		advance(4, dist2)
	})
}

func insert() {
	lists, listBytes, pairs, dist2 := arg("lists"), arg("width"), arg("pairs"), arg("dist2")
	emit("LSL $3, %v", listBytes)
	repeat(slot("n"), func() {
		index, list, high, key, before := newReg(), newReg(), newReg(), newVec(), zeros(1)[0]
		emit("LDPW.P 8(%v), (%v, %v)", pairs, index, list)
		emit("MADD %v, %v, %[3]v, %[3]v", listBytes, lists, list)
		emit("MOVWU.P 4(%v), %v", dist2, high)
		advance(keyBias, high)
		emit("ORR %v<<32, %v", high, index)
		emit("VDUP %v, %s", index, key.double())
		consume(arg("width"), 2, func() {
			old := load(list, whole)
			shifted := middleTwoHalves.of(before, old)
			emit("VMOV %s, %s", old.bits(), before.bits())
			store(list, whole, fmin2.to(shifted, fmax2.to(shifted, shifted, key), old))
			advance(16, list)
		})
	})
}
