// Command envelope generates the substitution loops of embedding/internal/envelope. Four float64 lanes fill an AVX2 register,
// so processors with AVX-512 use the same code.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	side        = 4
	columnBytes = 8 * side
)

func main() {
	build.ConstraintExpr("!purego")
	eliminate()
	propagate()
	build.Generate()
}

// arguments are those of both loops. The length of the band is a multiple of side.
type arguments struct{ y, inverse, band, x operand.Mem }

func declare(name, doc string) arguments {
	build.TEXT(name, build.NOSPLIT, "func(y, inverse *[4][4]float64, band, x [][4]float64)")
	build.Doc(name + " " + doc)
	build.Pragma("noescape")
	return arguments{
		y:       operand.Mem{Base: build.Load(build.Param("y"), build.GP64())},
		inverse: operand.Mem{Base: build.Load(build.Param("inverse"), build.GP64())},
		band:    operand.Mem{Base: build.Load(build.Param("band").Base(), build.GP64())},
		x:       operand.Mem{Base: build.Load(build.Param("x").Base(), build.GP64())},
	}
}

// eachColumn emits a loop over the band, unrolled by side.
func (a arguments) eachColumn(body func(k int, column, x operand.Mem)) {
	left := build.Load(build.Param("band").Len(), build.GP64())
	build.JMP(operand.LabelRef("test"))
	build.Label("loop")
	for k := range side {
		body(k, a.band.Offset(k*columnBytes), a.x.Offset(k*columnBytes))
	}
	build.ADDQ(operand.U32(side*columnBytes), a.band.Base)
	build.ADDQ(operand.U32(side*columnBytes), a.x.Base)
	build.Label("test")
	build.SUBQ(operand.U8(side), left)
	build.JGE(operand.LabelRef("loop"))
}

func load(from operand.Mem) reg.VecVirtual {
	v := build.YMM()
	build.VMOVUPD(from, v)
	return v
}

func loadSquare(from operand.Mem) (rows [side]reg.VecVirtual) {
	for r := range rows {
		rows[r] = load(from.Offset(r * columnBytes))
	}
	return rows
}

func broadcast(from operand.Mem) reg.VecVirtual {
	v := build.YMM()
	build.VBROADCASTSD(from, v)
	return v
}

// combine returns the sum of the rows, weighted by numbers that lie step bytes apart.
func combine(rows []reg.VecVirtual, weights operand.Mem, step int) reg.VecVirtual {
	sum := broadcast(weights)
	build.VMULPD(rows[0], sum, sum)
	for r := 1; r < len(rows); r++ {
		build.VFMADD231PD(rows[r], broadcast(weights.Offset(r*step)), sum)
	}
	return sum
}

func eliminate() {
	a := declare("eliminateAVX2", "is eliminatePlain, for a lower triangular inverse.")
	// Even and odd columns have their own sums, so that eight multiply-adds are in flight.
	sums := [2][side]reg.VecVirtual{loadSquare(a.y)}
	for r := range side {
		sums[1][r] = build.YMM()
		build.VXORPD(sums[1][r], sums[1][r], sums[1][r])
	}
	a.eachColumn(func(k int, column, x operand.Mem) {
		known := load(x)
		for r, sum := range sums[k%2] {
			build.VFNMADD231PD(known, broadcast(column.Offset(8*r)), sum)
		}
	})
	for r, sum := range sums[0] {
		build.VADDPD(sums[1][r], sum, sum)
		build.VMOVUPD(combine(sums[0][:r+1], a.inverse.Offset(8*r), columnBytes), a.y.Offset(r*columnBytes))
	}
	build.VZEROUPPER()
	build.RET()
}

func propagate() {
	a := declare("propagateAVX2", "is propagatePlain, for a lower triangular inverse.")
	y := loadSquare(a.y)
	for r := range y {
		y[r] = combine(y[r:], a.inverse.Offset(r*columnBytes+8*r), 8)
		build.VMOVUPD(y[r], a.y.Offset(r*columnBytes))
	}
	a.eachColumn(func(_ int, column, x operand.Mem) {
		rest := load(x)
		for r := range y {
			build.VFNMADD231PD(y[r], broadcast(column.Offset(8*r)), rest)
		}
		build.VMOVUPD(rest, x)
	})
	build.VZEROUPPER()
	build.RET()
}
