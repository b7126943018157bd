package main

import (
	"fmt"
	"math"
)

// panelWidth is the number of columns in the widest tile, whose 6 rows then take 24 of the 32 vectors.
const panelWidth = 4 * lanes

var tileHeights, tileWidths = []int{6, 2, 1}, []int{panelWidth, 8, 4, 2, 1}

func products() {
	const signature = "func(c *float32, a *float32, b *float32, cStride int, aStride int, aStep int, bStride int, rows int, cols int, depth int, add bool)"
	routine("productStrip", signature, "sets c[i][j], or adds to it, Σₖ a[i·aStride+k·aStep]·b[k][j].", func() { strip(fma) })
	routine("distanceStrip", signature, "is productStrip with squared differences in place of products.", func() { strip(addSquaredDifference) })
}

func addSquaredDifference(sum, a, b vec) {
	scope(func() {
		difference := fsub.of(a, b)
		fma(sum, difference, difference)
	})
}

func strip(term func(sum, a, b vec)) {
	cLeft, bLeft, add := arg("c"), arg("b"), newReg()
	cStride, aStride, aStep, bStride := strideArg("cStride"), strideArg("aStride"), strideArg("aStep"), strideArg("bStride")
	emit("MOVBU %s, %v", slot("add"), add)
	ladder(slot("cols"), tileWidths, func(width int) {
		c, a, columns := copyOf(cLeft), arg("a"), parts(width)
		ladder(slot("rows"), tileHeights, func(height int) {
			rows, b, sums := make([]reg, height), copyOf(bLeft), zeros(height*len(columns))
			for i := range rows {
				rows[i] = copyOf(a)
				advanceBy(a, aStride, 1)
			}
			repeat(slot("depth"), func() {
				right := make([]vec, len(columns))
				for j, p := range columns {
					right[j] = load(b, p)
				}
				advanceBy(b, bStride, 1)
				for i, row := range rows {
					scope(func() {
						left := broadcast(row, aStep)
						for j := range columns {
							term(sums[i*len(columns)+j], left, right[j])
						}
					})
				}
			})
			for i := range rows {
				own := sums[i*len(columns):]
				unless(fmt.Sprintf("CBZ %v,", add), func() {
					for j, p := range columns {
						fadd.to(own[j], own[j], load(c, p))
					}
				})
				for j, p := range columns {
					store(c, p, own[j])
				}
				advanceBy(c, cStride, 1)
			}
		})
		advance(4*width, cLeft, bLeft)
	})
}

func transpose() {
	const signature = "func(dst *float32, src *float32, dstStride int, srcStride int, rows int, cols int)"
	routine("transposeBlocks", signature, "sets dst[j][i] = src[i][j].", func() {
		dstLeft, srcTop, dstStride, srcStride := arg("dst"), arg("src"), strideArg("dstStride"), strideArg("srcStride")
		ladder(slot("rows"), []int{lanes, 1}, func(height int) {
			dst, rows := copyOf(dstLeft), make([]reg, height)
			for i := range rows {
				rows[i] = copyOf(srcTop)
				advanceBy(srcTop, srcStride, 1)
			}
			ladder(slot("cols"), []int{lanes, 1}[1-height/lanes:], func(width int) {
				block := make([]vec, height)
				for i, row := range rows {
					block[i] = load(row, part{0, width})
				}
				advance(4*width, rows...)
				if height == lanes {
					block = zip(zip(block))
				}
				for _, column := range block[:width] {
					store(dst, part{0, height}, column)
					advanceBy(dst, dstStride, 1)
				}
			})
			advance(4*height, dstLeft)
		})
	})
	routine("copyRows", signature, "sets dst[i][j] = src[i][j].", func() {
		dst, src, dstStride, srcStride := arg("dst"), arg("src"), strideArg("dstStride"), strideArg("srcStride")
		repeat(slot("rows"), func() {
			eachPart(slot("cols"), []reg{dst, src}, func(at []reg, _ int, p part) { store(at[0], p, load(at[1], p)) })
			advanceBy(dst, dstStride, 1)
			advanceBy(src, srcStride, 1)
		})
	})
}

// zip interleaves four vectors. Twice over, that transposes them.
func zip(block []vec) (zipped []vec) {
	for n := range lanes {
		zipped = append(zipped, newVec())
		emit("VZIP%d %v, %v, %v", 1+n%2, block[2+n/2], block[n/2], zipped[n])
	}
	return zipped
}

func nearest() {
	routine("nearestPanel", "func(index *int32, dist2 *float32, panel *float32, nodes *float32, nodeStride int, count int, dims int)",
		"finds the closest of count nodes to each point of a panel, which has a row for each dimension.", func() {
			columns, nodes, stride, number := parts(panelWidth), arg("nodes"), strideArg("nodeStride"), copyOf("$0")
			best, least := zeros(len(columns)), make([]vec, len(columns))
			for j := range least {
				least[j] = constant(math.Inf(1))
			}
			repeat(slot("count"), func() {
				sums, panel, node, numbers := zeros(len(columns)), arg("panel"), copyOf(nodes), newVec()
				repeat(slot("dims"), func() {
					y := broadcast(node)
					for j, p := range columns {
						addSquaredDifference(sums[j], load(panel, p), y)
					}
					advance(4*panelWidth, panel)
				})
				emit("VDUP %v, %v", number, numbers)
				for j, sum := range sums {
					closer := fcmgt.of(least[j], sum)
					emit("VBIT %s, %s, %s", closer.bits(), sum.bits(), least[j].bits())
					emit("VBIT %s, %s, %s", closer.bits(), numbers.bits(), best[j].bits())
				}
				advance(1, number)
				advanceBy(nodes, stride, 1)
			})
			index, dist2 := arg("index"), arg("dist2")
			for j, p := range columns {
				store(index, p, best[j])
				store(dist2, p, least[j])
			}
		})
}
