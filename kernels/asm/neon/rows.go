package main

import "math"

// centred returns (src − centre)·scale, from the first three pointers.
func centred(at []reg, p part) vec {
	x := load(at[0], p)
	scope(func() { fmul.to(x, fsub.to(x, x, load(at[1], p)), load(at[2], p)) })
	return x
}

func center() {
	routine("centerRows", "func(dst *float32, src *float32, centre *float32, scale *float32, energy *float32, dstStride int, srcStride int, rows int, cols int)",
		"is Center.", func() {
			from := []reg{arg("src"), arg("centre"), arg("scale"), arg("dst")}
			energy, srcStride, dstStride := arg("energy"), strideArg("srcStride"), strideArg("dstStride")
			repeat(slot("rows"), func() {
				sums := zeros(4)
				eachPart(slot("cols"), from, func(at []reg, n int, p part) {
					x := centred(at, p)
					store(at[3], p, x)
					fma(sums[n], x, x)
				})
				store(energy, single, across(faddp, total(fadd, sums)))
				advance(4, energy)
				advanceBy(from[0], srcStride, 1)
				advanceBy(from[3], dstStride, 1)
			})
		})
}

func project() {
	routine("projectRows", "func(y *float32, src *float32, centre *float32, scale *float32, basis *float32, energy *float32, "+
		"yStride int, srcStride int, basisStride int, rows int, cols int, rank int)", "is Project for ranks from 1 to 8.", func() {
		y, src, energy, wanted := arg("y"), arg("src"), arg("energy"), arg("rank")
		yStride, srcStride, basisStride := strideArg("yStride"), strideArg("srcStride"), strideArg("basisStride")
		for rank := 1; rank <= 8; rank++ {
			emit("CMP $%d, %v", rank, wanted)
			unless("BNE", func() {
				from := []reg{src, arg("centre"), arg("scale"), arg("basis")}
				repeat(slot("rows"), func() {
					// Two sets of sums take turns, so that a low rank does not wait on its own additions.
					sums := [][]vec{zeros(rank + 1), zeros(rank + 1)}
					span(slot("cols"), from, func(at []reg, parts []part) {
						x, basis := make([]vec, len(parts)), copyOf(at[3])
						for n, p := range parts {
							x[n] = centred(at, p)
							fma(sums[n%2][rank], x[n], x[n])
						}
						for k := range rank {
							for n, p := range parts {
								scope(func() { fma(sums[n%2][k], x[n], load(basis, p)) })
							}
							advanceBy(basis, basisStride, 1)
						}
					})
					for k, sum := range sums[0] {
						if across(faddp, fadd.to(sum, sum, sums[1][k])); k < rank {
							store(y, part{4 * k, 1}, sum)
						}
					}
					store(energy, single, sums[0][rank])
					advance(4, energy)
					advanceBy(y, yStride, 1)
					advanceBy(src, srcStride, 1)
				})
			})
		}
	})
}

func softmin() {
	routine("softminRows", "func(d *float32, weight *float32, sharpness *float32, least *float32, total *float32, buffer *float32, "+
		"stride int, rows int, cols int, floor float32)", "is Softmin. It works in place, and has no use for the buffer.", func() {
		e, infinity, one := newExponential(), constant(math.Inf(1)), constant(1)
		d, weight, sharpness, least, totals, stride := arg("d"), arg("weight"), arg("sharpness"), arg("least"), arg("total"), strideArg("stride")
		// A lone distance fills its vector, since zeros would be the least.
		distances := func(at reg, p part) vec {
			if p.lanes == 1 {
				return spread(load(at, p))
			}
			return load(at, p)
		}
		repeat(slot("rows"), func() {
			low, sharp, sum := clone(infinity), broadcast(sharpness), zeros(1)[0]
			eachPart(slot("cols"), []reg{d}, func(at []reg, _ int, p part) { fminnm.to(low, low, distances(at[0], p)) })
			store(least, single, across(fminnmp, low))
			eachPart(slot("cols"), []reg{d, weight}, func(at []reg, _ int, p part) {
				x := distances(at[0], p)
				e.apply(fmul.to(x, fsub.to(x, low, x), sharp))
				store(at[0], p, fmul.to(x, x, load(at[1], p)))
				fadd.to(sum, sum, x)
			})
			store(totals, single, across(faddp, sum))
			scaleSpan(slot("cols"), d, fdiv.to(sum, one, sum))
			advance(4, least, totals)
			advanceBy(d, stride, 1)
		})
	})
}
