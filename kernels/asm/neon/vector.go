package main

func exp() {
	routine("expVector", "func(dst *float32, src *float32, n int, floor float32)", "sets dst[i] = exp(src[i]), or 0 where src[i] < floor.", func() {
		e, ceiling := newExponential(), constant(89)
		eachPart(slot("n"), []reg{arg("dst"), arg("src")}, func(at []reg, _ int, p part) {
			x := load(at[1], p)
			e.apply(fmin.to(x, x, ceiling))
			store(at[0], p, x)
		})
	})
}

func scaleSpan(count any, dst reg, factor vec) {
	eachPart(count, []reg{dst}, func(at []reg, _ int, p part) { store(at[0], p, fmul.of(load(at[0], p), factor)) })
}

// widened returns the two halves of a vector in float64.
func widened(v vec) []vec { return []vec{fcvtl.of(v), fcvtl2.of(v)} }

func vectorOperations() {
	routine("scaleVector", "func(dst *float32, n int, alpha float32)", "is Scale.", func() { scaleSpan(slot("n"), arg("dst"), floatArg("alpha")) })
	routine("accumulateVector", "func(dst *float64, src *float32, n int)", "is Accumulate.", func() {
		dst, src := arg("dst"), arg("src")
		ladder(slot("n"), []int{lanes, 1}, func(step int) {
			halves := widened(load(src, part{0, step}))
			for n, p := range parts(2 * step) {
				store(dst, p, fadd2.of(load(dst, p), halves[n]))
			}
			advance(4*step, src)
			advance(8*step, dst)
		})
	})
	routine("dotRows", "func(dst *float64, basis *float32, x *float32, stride int, rows int, cols int)", "is MultiDot.", func() {
		dst, basis, x, stride := arg("dst"), arg("basis"), arg("x"), strideArg("stride")
		repeat(slot("rows"), func() {
			sums := zeros(8)
			eachPart(slot("cols"), []reg{basis, x}, func(at []reg, n int, p part) {
				a, b := widened(load(at[0], p)), widened(load(at[1], p))
				for half := range a {
					emit("VFMLA %s, %s, %s", a[half].double(), b[half].double(), sums[2*n+half].double())
				}
			})
			sum := total(fadd2, sums)
			store(dst, part{0, 2}, faddp2.to(sum, sum, sum))
			advance(8, dst)
			advanceBy(basis, stride, 1)
		})
	})
	routine("axpyRows", "func(x *float32, coefficients *float32, basis *float32, stride int, rows int, cols int)", "is MultiAxpy.", func() {
		stride := strideArg("stride")
		span(slot("cols"), []reg{arg("x"), arg("basis")}, func(at []reg, parts []part) {
			sums, coefficients, row := make([]vec, len(parts)), arg("coefficients"), copyOf(at[1])
			for n, p := range parts {
				sums[n] = load(at[0], p)
			}
			repeat(slot("rows"), func() {
				factor := broadcast(coefficients)
				for n, p := range parts {
					fma(sums[n], factor, load(row, p))
				}
				advanceBy(row, stride, 1)
			})
			for n, p := range parts {
				store(at[0], p, sums[n])
			}
		})
	})
}

func sparse() {
	routine("sparseRows", "func(dst *float32, offsets *int64, columns *int32, weights *float32, src *float32, "+
		"rows int, entries int, srcRows int, stride int, width int) (ok bool)",
		"is SparseMul for some vectors of a block. It stops at an offset or column out of range.", func() {
			dstLeft, src, entries, srcRows, stride := arg("dst"), arg("src"), arg("entries"), arg("srcRows"), strideArg("stride")
			outOfRange := newLabel()
			emit("MOVB ZR, %s", slot("ok"))
			ladder(slot("width"), tileWidths, func(width int) {
				dst, offsets, vectors := copyOf(dstLeft), arg("offsets"), parts(width)
				repeat(slot("rows"), func() {
					first, count, columns, weights := newReg(), newReg(), arg("columns"), arg("weights")
					emit("LDP (%v), (%v, %v)", offsets, first, count)
					emit("CMP %v, %v", entries, count)
					emit("BHI %s", outOfRange)
					emit("SUBS %v, %v", first, count)
					emit("BLO %s", outOfRange)
					emit("ADD %v<<2, %v", first, columns)
					emit("ADD %v<<2, %v", first, weights)
					sums := make([][]vec, len(vectors)) // four for each, so that the additions overlap
					for j := range sums {
						sums[j] = zeros(4)
					}
					ladder(count, []int{4, 1}, func(step int) {
						for n := range step {
							scope(func() {
								row, weight := newReg(), broadcast(weights)
								emit("MOVW.P 4(%v), %v", columns, row)
								emit("CMP %v, %v", srcRows, row)
								emit("BHS %s", outOfRange)
								emit("MADD %v, %v, %[3]v, %[3]v", stride, src, row)
								for j, p := range vectors {
									fma(sums[j][n], weight, load(row, p))
								}
							})
						}
					})
					for j, p := range vectors {
						store(dst, p, total(fadd, sums[j]))
					}
					advance(8, offsets)
					advanceBy(dst, stride, 1)
				})
				advance(4*width, dstLeft, src)
			})
			emit("MOVB %v, %s", copyOf("$1"), slot("ok"))
			label(outOfRange)
		})
}
