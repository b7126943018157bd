package main

import (
	"fmt"
	"log"
	"math"
)

// lanes is the number of float32 in a vector.
const lanes = 4

// vec is a vector register.
type vec int

func (v vec) String() string { return fmt.Sprintf("V%d.S4", int(v)) }
func (v vec) bits() string   { return fmt.Sprintf("V%d.B16", int(v)) }
func (v vec) double() string { return fmt.Sprintf("V%d.D2", int(v)) }

func newVec() vec {
	if usedVecs++; usedVecs > 32 {
		log.Fatal("out of vector registers")
	}
	return vec(usedVecs - 1)
}

func zeros(count int) (all []vec) {
	for range count {
		v := newVec()
		emit("VEOR %[1]s, %[1]s, %[1]s", v.bits())
		all = append(all, v)
	}
	return all
}

// instruction is one that Go's assembler lacks, by its encoding with all registers 0.
type instruction struct {
	name string
	code uint32
}

var (
	fadd, fsub      = instruction{"FADD.4S", 0x4e20d400}, instruction{"FSUB.4S", 0x4ea0d400}
	fmul, fdiv      = instruction{"FMUL.4S", 0x6e20dc00}, instruction{"FDIV.4S", 0x6e20fc00}
	fmin, fmax      = instruction{"FMIN.4S", 0x4ea0f400}, instruction{"FMAX.4S", 0x4e20f400}
	fminnm, fminnmp = instruction{"FMINNM.4S", 0x4ea0c400}, instruction{"FMINNMP.4S", 0x6ea0c400} // these pass over a NaN
	fcmgt, bic      = instruction{"FCMGT.4S", 0x6ea0e400}, instruction{"BIC.16B", 0x4e601c00}
	faddp, fadd2    = instruction{"FADDP.4S", 0x6e20d400}, instruction{"FADD.2D", 0x4e60d400}
	faddp2          = instruction{"FADDP.2D", 0x6e60d400}
	fcvtl, fcvtl2   = instruction{"FCVTL.2D", 0x0e617800}, instruction{"FCVTL2.2D", 0x4e617800}
	frintn, fcvtns  = instruction{"FRINTN.4S", 0x4e218800}, instruction{"FCVTNS.4S", 0x4e21a800}
	halveSigned     = instruction{"SSHR.4S #1", 0x4f3f0400}
)

// to writes the instruction with a destination and one or two sources.
func (i instruction) to(dst vec, sources ...vec) vec {
	code, text := i.code|uint32(dst), fmt.Sprintf("%s V%d", i.name, int(dst))
	for n, source := range sources {
		code, text = code|uint32(source)<<[]int{5, 16}[n], fmt.Sprintf("%s, V%d", text, int(source))
	}
	emit("WORD $0x%08x // %s", code, text)
	return dst
}

// of is to with a new destination.
func (i instruction) of(sources ...vec) vec { return i.to(newVec(), sources...) }

// fma adds a·b to sum, with one rounding.
func fma(sum, a, b vec) { emit("VFMLA %v, %v, %v", a, b, sum) }

func clone(v vec) vec {
	same := newVec()
	emit("VMOV %s, %s", v.bits(), same.bits())
	return same
}

// moves names the instruction that moves so many lanes. A load clears the others.
var moves = map[int]string{1: "FMOVS", 2: "FMOVD", 4: "FMOVQ"}

func load(base reg, p part) vec {
	v := newVec()
	emit("%s %d(%v), F%d", moves[p.lanes], p.offset, base, int(v))
	return v
}

func store(base reg, p part, v vec) { emit("%s F%d, %d(%v)", moves[p.lanes], int(v), p.offset, base) }

var whole, single = part{0, lanes}, part{0, 1}

// broadcast fills a vector with one element, and moves the pointer on by a stride, or by one element if there is none.
func broadcast(p reg, stride ...reg) vec {
	v := newVec()
	if len(stride) == 0 {
		emit("VLD1R.P 4(%v), [%v]", p, v)
	} else {
		emit("VLD1R.P (%v)(%v), [%v]", p, stride[0], v)
	}
	return v
}

func spread(v vec) vec {
	emit("VDUP V%d.S[0], %v", int(v), v)
	return v
}

func floatArg(name string) vec {
	v := newVec()
	emit("FMOVS %s, F%d", slot(name), int(v))
	return spread(v)
}

func constant(x float64) vec {
	v := newVec()
	scope(func() { emit("VDUP %v, %v", copyOf(fmt.Sprintf("$%#x", math.Float32bits(float32(x)))), v) })
	return v
}

// total leaves the sum of some vectors in the first.
func total(add instruction, sums []vec) vec {
	for _, sum := range sums[1:] {
		add.to(sums[0], sums[0], sum)
	}
	return sums[0]
}

// across reduces a vector by a pairwise instruction, which leaves the result in every lane.
func across(pairwise instruction, v vec) vec { return pairwise.to(v, pairwise.to(v, v, v), v) }

// exponential computes exp(x) = 2ⁿ·exp(r) with |r| ≤ ln 2 / 2, as package asm does for x86, and gives 0 below a floor.
type exponential struct {
	floor, log2e, ln2High, ln2Low vec
	series                        []vec
}

func newExponential() exponential {
	const ln2High, h2, c7 = 355.0 / 512, math.Ln2 * math.Ln2 / 4, 1.0 / 5040
	e := exponential{floor: floatArg("floor"), log2e: constant(math.Log2E), ln2High: constant(-ln2High), ln2Low: constant(ln2High - math.Ln2)}
	for _, c := range []float64{1.0 / 720, 1.0/120 + c7*h2*112/64, 1.0 / 24, 1.0/6 - c7*h2*h2*56/64, 1.0 / 2, 1 + c7*h2*h2*h2*7/64, 1} {
		e.series = append(e.series, constant(c))
	}
	return e
}

// apply replaces x, which must be at most 89 or NaN, by its exponential.
func (e exponential) apply(x vec) {
	scope(func() {
		dropped, n := fcmgt.of(e.floor, x), fmul.of(fmax.to(x, x, e.floor), e.log2e)
		fma(x, frintn.to(n, n), e.ln2High)
		fma(x, n, e.ln2Low)
		sum, turns := e.series[0], [2]vec{newVec(), newVec()}
		for i, c := range e.series[1:] {
			emit("VMOV %s, %s", c.bits(), turns[i%2].bits())
			fma(turns[i%2], sum, x)
			sum = turns[i%2]
		}
		// 2ⁿ is applied as two factors, because n reaches 128.
		emit("VSUB %v, %v, %v", halveSigned.to(x, fcvtns.to(n, n)), n, n)
		for _, power := range []vec{x, n} {
			emit("VSHL $23, %[1]v, %[1]v", power)
			emit("VADD %v, %[2]v, %[2]v", e.series[len(e.series)-1], power)
			fmul.to(sum, sum, power)
		}
		bic.to(x, sum, dropped)
	})
}
