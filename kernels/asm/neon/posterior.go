package main

import "math"

// These follow package posterior: the bytes of an array over a tile's rows, the rows that are padded to a block, and
// the places of the arrays in its moments.
const (
	pitch, block = 4 * (128 + 16), 16

	sharpnessAt, leastAt, ownAt, offsetAt, squareAt = 0, pitch, 2 * pitch, 3 * pitch, 4 * pitch
	expectedAt, rivalAt, rivalSquareAt, displacedAt = 5 * pitch, 6 * pitch, 7 * pitch, 8 * pitch
)

const (
	momentsType = "*struct{ sharpness, least, own, offset, square, expected, rival, rivalSquare, displacement [144]float32 }"
	windowType  = "*struct {\n\tIndex         int32\n\tOffset, Prior float32\n}"
)

func exponentiate() {
	routine("exponentiateRows", "func(m "+momentsType+", terms *float32, window "+windowType+", own int, rivals int, rows int, floor float32)",
		"turns distances into terms, and finds the moments from the sharpness.", func() {
			e, m, terms := newExponential(), arg("m"), arg("terms")
			ladder(slot("rows"), []int{lanes}, func(int) {
				least, sharpness, term, window := constant(math.Inf(1)), load(m, part{sharpnessAt, lanes}), copyOf(terms), arg("window")
				for _, stretch := range []string{"own", "rivals"} {
					repeat(slot(stretch), func() {
						fminnm.to(least, least, load(term, whole))
						advance(pitch, term)
					})
				}
				store(m, part{leastAt, lanes}, least)
				emit("MOVD %v, %v", terms, term)
				// The places are those of the sums of terms, and of terms times offset², offset and distance.
				for stretch, places := range [][]int{{ownAt, squareAt, offsetAt, expectedAt}, {rivalAt, rivalSquareAt}} {
					scope(func() {
						sums := zeros(len(places))
						repeat(slot([]string{"own", "rivals"}[stretch]), func() {
							advance(4, window)
							offset, prior, distance := broadcast(window), broadcast(window), load(term, whole)
							x := fsub.of(least, distance)
							e.apply(fmul.to(x, x, sharpness))
							store(term, whole, fmul.to(x, x, prior))
							moment := fmul.of(x, offset)
							fadd.to(sums[0], sums[0], x)
							if fma(sums[1], moment, offset); stretch == 0 {
								fadd.to(sums[2], sums[2], moment)
								fma(sums[3], x, distance)
							}
							advance(pitch, term)
						})
						for n, place := range places {
							store(m, part{place, lanes}, sums[n])
						}
					})
				}
				advance(4*lanes, m, terms)
			})
		})
}

func displace() {
	routine("displaceRows", "func(m "+momentsType+", terms *float32, panel *float32, nodes *float32, own int, dims int, rows int, tiny float32)",
		"finds each row's squared distance from its posterior mean on the first own rows of nodes.", func() {
			m, terms, panel, stride, tiny, one, columns := arg("m"), arg("terms"), arg("panel"), strideArg("dims"), floatArg("tiny"), constant(1), parts(block)
			ladder(slot("rows"), []int{block}, func(int) {
				distances, shares, x, coordinate := zeros(len(columns)), make([]vec, len(columns)), copyOf(panel), arg("nodes")
				for j, p := range columns {
					shares[j] = load(m, part{ownAt + p.offset, lanes})
					fdiv.to(shares[j], one, fadd.to(shares[j], shares[j], tiny))
				}
				repeat(slot("dims"), func() {
					sums, points, term, node := zeros(len(columns)), make([]vec, len(columns)), copyOf(terms), copyOf(coordinate)
					for j, p := range columns {
						points[j] = load(x, p)
					}
					repeat(slot("own"), func() {
						y := broadcast(node, stride)
						for j, p := range columns {
							fma(sums[j], load(term, p), fsub.of(points[j], y))
						}
						advance(pitch, term)
					})
					for j, sum := range sums {
						fma(distances[j], fmul.to(sum, sum, shares[j]), sum)
					}
					advance(pitch, x)
					advance(4, coordinate)
				})
				for j, p := range columns {
					store(m, part{displacedAt + p.offset, lanes}, distances[j])
				}
				advance(4*block, m, terms, panel)
			})
		})
}

func pull() {
	routine("pullNodes", "func(pull *float32, terms *float32, weight *float32, panel *float32, nodes *float32, size int, dims int, rows int, "+
		"perLength float32, perWeight float32)", "is Pull, for a panel that is finite. It leaves the weights in the terms.", func() {
		out, terms, nodes, weight := arg("pull"), arg("terms"), arg("nodes"), arg("weight")
		perLength, perWeight, zero := floatArg("perLength"), floatArg("perWeight"), zeros(1)[0]
		eachBlock := func(other reg, body func(sum vec, term, other reg, p part)) vec {
			sums := zeros(block / lanes)
			scope(func() {
				term, other := copyOf(terms), copyOf(other)
				ladder(slot("rows"), []int{block}, func(int) {
					for j, p := range parts(block) {
						scope(func() { body(sums[j], term, other, p) })
					}
					advance(4*block, term, other)
				})
			})
			return across(faddp, total(fadd, sums))
		}
		write := func(sum, unit vec) {
			store(out, single, frintn.to(sum, fmul.to(sum, sum, unit)))
			advance(4, out)
		}
		repeat(slot("size"), func() {
			mass := eachBlock(weight, func(sum vec, term, weight reg, p part) {
				w := fmul.of(load(term, p), load(weight, p))
				emit("VAND %s, %[2]s, %[2]s", fcmgt.of(w, zero).bits(), w.bits()) // the terms of a row off the curve may be NaN
				store(term, p, w)
				fadd.to(sum, sum, w)
			})
			x := arg("panel")
			repeat(slot("dims"), func() {
				y := broadcast(nodes)
				write(eachBlock(x, func(sum vec, term, x reg, p part) { fma(sum, load(term, p), fsub.of(load(x, p), y)) }), perLength)
				advance(pitch, x)
			})
			write(mass, perWeight)
			advance(pitch, terms)
		})
	})
}
