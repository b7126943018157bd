package main

import (
	"fmt"
	"math"
)

// These are the loops of particles/internal/vector, as kernels/asm/slices has them for x86.

// The byte offsets of vector.Block's arrays.
const (
	blockArray = 4 * 128

	blockWeight, blockRe, blockIm, blockSign = 0, blockArray, 2 * blockArray, 3 * blockArray
	blockFraction, blockCell                 = 4 * blockArray, 7 * blockArray
)

// A voxel of sixteen maps is eight vectors: four of real parts, then four of imaginary parts.
const wideVectors, wideShift = 8, 7

var (
	scvtf, frintm = instruction{"SCVTF.4S", 0x4e21d800}, instruction{"FRINTM.4S", 0x4e219800}
	mla           = instruction{"MLA.4S", 0x4ea09400}
)

// fmaLane is fma with one lane of b for all.
func fmaLane(sum, a, b vec, lane int) {
	instruction{fmt.Sprintf("FMLA.4S lane %d", lane), 0x4f801000 | uint32(lane&1)<<21 | uint32(lane>>1)<<11}.to(sum, a, b)
}

func vectorAt(base reg, offset int) vec   { return load(base, part{offset, lanes}) }
func storeAt(base reg, offset int, v vec) { store(base, part{offset, lanes}, v) }
func everyLane(base reg, offset int) vec  { return spread(load(base, part{offset, 1})) }
func word(bits uint32) vec                { return constant(float64(math.Float32frombits(bits))) }
func bitwise(name string, dst, a, b vec) vec {
	emit("%s %s, %s, %s", name, a.bits(), b.bits(), dst.bits())
	return dst
}

// steps runs body for each so many of the n elements, and moves the pointers on by as many words.
func steps(step int, pointers []reg, body func()) {
	consume(arg("n"), step, func() {
		body()
		advance(4*step, pointers...)
	})
}

func sliceLoops() {
	for _, write := range []func(){sliceSine, sliceStorage, sliceArithmetic, sliceLocating, sliceWide, sliceTrilinear, sliceShells, sliceProducts} {
		write()
	}
}

// sliceSine takes the nearest whole number of half turns out of the angle, and sums a Taylor series for the rest.
func sliceSine() {
	routine("sineVector", "func(dst *float32, kx *float32, ky *float32, c *[7]float32, n int)", "is Sine.", func() {
		dst, kx, ky, from := arg("dst"), arg("kx"), arg("ky"), arg("c")
		var c, terms []vec
		for k := range 7 {
			c = append(c, everyLane(from, 4*k))
		}
		for k := 5; k >= 0; k-- {
			terms = append(terms, constant(math.Pow(-1, float64(k))*math.Pow(math.Pi, float64(2*k+1))/math.Gamma(float64(2*k+2))))
		}
		steps(lanes, []reg{dst, kx, ky}, func() {
			x, y, alongX, alongY, angle := load(kx, whole), load(ky, whole), clone(c[1]), clone(c[2]), clone(c[0])
			fma(alongX, c[3], x)
			fma(alongX, c[4], y)
			fma(alongY, c[5], y)
			fma(angle, alongX, x)
			fma(angle, alongY, y)
			fma(fmul.to(x, x, x), y, y)
			fma(angle, c[6], fmul.to(x, x, x))
			turns := fcvtns.to(x, angle)
			square, sum := fmul.of(fsub.to(angle, angle, scvtf.to(y, turns)), angle), terms[0]
			for _, term := range terms[1:] {
				next := clone(term)
				fma(next, sum, square)
				sum = next
			}
			emit("VSHL $31, %[1]v, %[1]v", turns)
			store(dst, whole, bitwise("VEOR", sum, turns, fmul.to(sum, sum, angle)))
		})
	})
}

func sliceStorage() {
	routine("unpackVector", "func(b *float32, values *uint32, ctf *uint16, scale *float32, ahead int, n int)", "is Unpack.", func() {
		block, values, ctf, scale, upper := arg("b"), arg("values"), arg("ctf"), arg("scale"), newVec()
		emit("VDUP %v, %v", copyOf("$0xffff0000"), upper)
		steps(lanes, []reg{block, values, scale}, func() {
			by, both, weight, re := load(scale, whole), load(values, whole), load(ctf, part{0, 2}), newVec()
			emit("VUXTL V%d.H4, %v", int(weight), weight)
			emit("VSHL $16, %[1]v, %[1]v", weight)
			emit("VSHL $16, %v, %v", both, re)
			for k, v := range []vec{weight, re, bitwise("VAND", both, upper, both)} {
				storeAt(block, k*blockArray, fmul.to(v, v, by))
			}
			advance(2*lanes, ctf)
		})
	})
	half := func() vec {
		v := newVec()
		emit("VDUP %v, %v", copyOf("$0x8000"), v)
		return v
	}
	// rounded returns numbers whose upper halves are the nearest bfloat16.
	rounded := func(from reg, offset int, half vec) int {
		v := vectorAt(from, offset)
		emit("VADD %v, %[2]v, %[2]v", half, v)
		return int(v)
	}
	routine("packVector", "func(dst *uint32, re *float32, im *float32, n int)", "is PackAll.", func() {
		dst, re, im, half := arg("dst"), arg("re"), arg("im"), half()
		steps(lanes, []reg{dst, re, im}, func() {
			low, high := rounded(re, 0, half), rounded(im, 0, half)
			emit("VTRN2 V%d.H8, V%[2]d.H8, V%[2]d.H8", high, low)
			store(dst, whole, vec(low))
		})
	})
	routine("narrowVector", "func(dst *uint16, src *float32, n int)", "is NarrowAll.", func() {
		dst, src, half := arg("dst"), arg("src"), half()
		steps(2*lanes, []reg{src}, func() {
			first, second := rounded(src, 0, half), rounded(src, 16, half)
			emit("VUZP2 V%d.H8, V%[2]d.H8, V%[2]d.H8", second, first)
			store(dst, whole, vec(first))
			advance(16, dst)
		})
	})
}

func sliceArithmetic() {
	routine("multiplyVector", "func(dst *float32, x *float32, y *float32, n int)", "is Multiply.", func() {
		dst, x, y := arg("dst"), arg("x"), arg("y")
		steps(lanes, []reg{dst, x, y}, func() { store(dst, whole, fmul.of(load(x, whole), load(y, whole))) })
	})
	routine("rotateVector", "func(re *float32, im *float32, cos *float32, sin *float32, n int)", "is Rotate.", func() {
		at := []reg{arg("re"), arg("im"), arg("cos"), arg("sin")}
		steps(lanes, at, func() {
			re, im, cos, sin := load(at[0], whole), load(at[1], whole), load(at[2], whole), load(at[3], whole)
			nextRe, nextIm := fmul.of(re, cos), fmul.of(im, cos)
			emit("VFMLS %v, %v, %v", im, sin, nextRe)
			fma(nextIm, re, sin)
			store(at[0], whole, nextRe)
			store(at[1], whole, nextIm)
		})
	})
}

// sliceLocating mirrors samples into z ≥ 0, and finds their voxels. NEON has no gather, so rows are looked up one by one.
func sliceLocating() {
	for _, r := range []struct {
		name, doc string
		corners   int
	}{{"nearestVector", "is Nearest.", 1}, {"cornersVector", "is Corners.", 4}} {
		routine(r.name, "func(b *float32, kx *float32, ky *float32, plane *[6]float32, rows *int32, side int, n int)", r.doc, func() {
			block, kx, ky, from, rows, side := arg("b"), arg("kx"), arg("ky"), arg("plane"), arg("rows"), arg("side")
			var plane []vec
			for k := range 6 {
				plane = append(plane, everyLane(from, 4*k))
			}
			sides, signBit, one := newVec(), word(1<<31), constant(1)
			emit("VDUP %v, %v", side, sides)
			steps(lanes, []reg{block, kx, ky}, func() {
				x, y := load(kx, whole), load(ky, whole)
				var p [3]vec
				for axis := range p {
					p[axis] = fmul.of(plane[axis], x)
					fma(p[axis], plane[3+axis], y)
				}
				mirrored := bitwise("VAND", x, signBit, p[2])
				for axis, v := range p {
					if bitwise("VEOR", v, mirrored, v); r.corners > 1 {
						storeAt(block, blockFraction+axis*blockArray, fsub.of(v, frintm.to(y, v)))
						v = y
					}
					fcvtns.to(p[axis], v)
				}
				storeAt(block, blockSign, bitwise("VORR", mirrored, one, mirrored))
				mla.to(p[1], p[2], sides)
				row, start, first := newReg(), newReg(), newReg()
				for lane := range lanes {
					emit("VMOV V%d.S[%d], %v", int(p[1]), lane, row)
					emit("VMOV V%d.S[%d], %v", int(p[0]), lane, first)
					emit("SXTW %[1]v, %[1]v", row)
					emit("ADD %[1]v<<2, %[2]v, %[1]v", row, rows)
					for corner := range r.corners {
						if corner == 2 {
							emit("ADD %v<<2, %v", side, row)
						}
						emit("MOVW %d(%v), %v", 4*(corner%2), row, start)
						emit("ADD %v, %v", first, start)
						emit("MOVW %v, %d(%v)", start, blockCell+corner*blockArray+4*lane, block)
					}
				}
			})
		})
	}
}

// voxelOf returns the place in a grid, with 2^shift bytes a voxel, of the cell of the sample that block points to.
func voxelOf(grid, block reg, corner, shift int) reg {
	at := newReg()
	emit("MOVWU %d(%v), %v", blockCell+corner*blockArray, block, at)
	emit("ADD %[1]v<<%[2]d, %[3]v, %[1]v", at, shift, grid)
	return at
}

// sampleOf returns a sample's real and imaginary parts, mirrored if it was, and its weight, each in every lane.
func sampleOf(block reg) (parts [2]vec, weight vec) {
	parts = [2]vec{everyLane(block, blockRe), everyLane(block, blockIm)}
	fmul.to(parts[1], parts[1], everyLane(block, blockSign))
	return parts, everyLane(block, blockWeight)
}

func weightedSample(block reg) (parts [2]vec, weight vec) {
	parts, weight = sampleOf(block)
	for _, v := range parts {
		fmul.to(v, v, weight)
	}
	return parts, weight
}

func sliceWide() {
	routine("gatherVector", "func(dst *float32, grid *float32, b *float32, n int)", "is Gather.", func() {
		dst, grid, block := arg("dst"), arg("grid"), arg("b")
		steps(1, []reg{block}, func() {
			from := voxelOf(grid, block, 0, wideShift)
			parts, weight := sampleOf(block)
			for k := range wideVectors {
				v := vectorAt(from, 16*k)
				if fmul.to(v, v, weight); k%4 == 3 {
					emit("VMOV V%d.S[0], V%d.S[3]", int(parts[k/4]), int(v))
				}
				storeAt(dst, 16*k, v)
			}
			advance(16*wideVectors, dst)
		})
	})
	routine("dotVector", "func(sum *[16]float32, grid *float32, b *float32, n int)", "is Dot.", func() {
		sum, grid, block, sums := arg("sum"), arg("grid"), arg("b"), zeros(wideVectors)
		steps(1, []reg{block}, func() {
			from := voxelOf(grid, block, 0, wideShift)
			parts, _ := weightedSample(block)
			for k, v := range sums {
				fma(v, vectorAt(from, 16*k), parts[k/4])
			}
		})
		for k := range 4 {
			storeAt(sum, 16*k, total(fadd, []vec{sums[k], sums[k+4], vectorAt(sum, 16*k)}))
		}
	})
	routine("scatterVector", "func(grid *float32, b *float32, by *[16]float32, n int)", "is Scatter.", func() {
		grid, block, from := arg("grid"), arg("b"), arg("by")
		by := []vec{vectorAt(from, 0), vectorAt(from, 16), vectorAt(from, 32), vectorAt(from, 48)}
		steps(1, []reg{block}, func() {
			to := voxelOf(grid, block, 0, wideShift)
			parts, _ := weightedSample(block)
			for k := range wideVectors {
				v := vectorAt(to, 16*k)
				fma(v, by[k%4], parts[k/4])
				storeAt(to, 16*k, v)
			}
		})
	})
}

func sliceTrilinear() {
	fraction := func(block reg, axis int) vec { return everyLane(block, blockFraction+axis*blockArray) }
	routine("spreadVector", "func(grid *float32, b *float32, n int)", "is Spread.", func() {
		grid, block := arg("grid"), arg("b")
		// split returns v·(1 − f) in v, and v·f.
		split := func(v, f vec) [2]vec {
			upper := fmul.of(v, f)
			return [2]vec{fsub.to(v, v, upper), upper}
		}
		steps(1, []reg{block}, func() {
			parts, weight := weightedSample(block)
			v, x, y := fmul.to(weight, weight, weight), fraction(block, 0), fraction(block, 1)
			for lane, value := range parts {
				emit("VMOV V%d.S[0], V%d.S[%d]", int(value), int(v), lane)
			}
			for dz, plane := range split(v, fraction(block, 2)) {
				for dy, row := range split(plane, y) {
					scope(func() {
						to := voxelOf(grid, block, 2*dz+dy, 4)
						for dx, share := range split(row, x) {
							storeAt(to, 16*dx, fadd.to(share, share, vectorAt(to, 16*dx)))
						}
					})
				}
			}
		})
	})
	routine("interpolateVector", "func(re *float32, im *float32, grid *float32, b *float32, n int)", "is Interpolate.", func() {
		re, im, grid, block := arg("re"), arg("im"), arg("grid"), arg("b")
		steps(1, []reg{re, im, block}, func() {
			mix := func(low, high vec, axis int) { fma(low, fsub.to(high, high, low), fraction(block, axis)) }
			var rows [4]vec
			for corner := range rows {
				rows[corner] = load(voxelOf(grid, block, corner, 3), whole)
			}
			v, other := rows[0], rows[1]
			mix(v, rows[1], 1)
			mix(rows[2], rows[3], 1)
			mix(v, rows[2], 2)
			emit("VDUP V%d.D[1], %s", int(v), other.double())
			mix(v, other, 0)
			store(re, single, fmul.to(v, v, everyLane(block, blockWeight)))
			emit("VDUP V%d.S[1], %v", int(v), v)
			store(im, single, fmul.to(v, v, everyLane(block, blockSign)))
		})
	})
}

func sliceShells() {
	// ofShell returns the place in a table, of sixteen numbers a shell, of the next voxel's shell.
	ofShell := func(table, shells reg) reg {
		at := newReg()
		emit("MOVHU.P 2(%v), %v", shells, at)
		emit("ADD %[1]v<<6, %[2]v, %[1]v", at, table)
		return at
	}
	routine("filterVector", "func(dst *float32, src *float32, gains *float32, shells *uint16, scale *float32, n int)", "is Filter.", func() {
		dst, src, gains, shells, scale := arg("dst"), arg("src"), arg("gains"), arg("shells"), arg("scale")
		steps(1, nil, func() {
			from, by := ofShell(gains, shells), broadcast(scale)
			for k := range 4 {
				gain := vectorAt(from, 16*k)
				fmul.to(gain, gain, by)
				for _, offset := range []int{16 * k, 64 + 16*k} {
					v := vectorAt(src, offset)
					storeAt(dst, offset, fmul.to(v, v, gain))
				}
			}
			advance(16*wideVectors, dst, src)
		})
	})
	routine("shellProductsVector", "func(sums *float32, x *float32, y *float32, shells *uint16, n int)", "is ShellProducts.", func() {
		sums, x, y, shells := arg("sums"), arg("x"), arg("y"), arg("shells")
		steps(1, nil, func() {
			to := ofShell(sums, shells)
			for k := range 4 {
				sum := vectorAt(to, 16*k)
				fma(sum, vectorAt(x, 16*k), vectorAt(y, 16*k))
				fma(sum, vectorAt(x, 64+16*k), vectorAt(y, 64+16*k))
				storeAt(to, 16*k, sum)
			}
			advance(16*wideVectors, x, y)
		})
	})
}

// sliceProducts keeps a tile of eight by eight sums in registers.
func sliceProducts() {
	routine("productsVector", "func(sums *float32, x *float32, y *float32, n int)", "is Products.", func() {
		sums, x, y := arg("sums"), arg("x"), arg("y")
		var tile []vec
		for k := range 16 {
			tile = append(tile, vectorAt(sums, 64*(k/2)+16*(k%2)))
		}
		steps(1, nil, func() {
			left, right := [2]vec{vectorAt(x, 0), vectorAt(x, 16)}, [2]vec{vectorAt(y, 0), vectorAt(y, 16)}
			for k, sum := range tile {
				fmaLane(sum, right[k%2], left[k/2/lanes], k/2%lanes)
			}
			advance(64, x, y)
		})
		for k, sum := range tile {
			storeAt(sums, 64*(k/2)+16*(k%2), sum)
		}
	})
}
