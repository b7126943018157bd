// Command slices generates the loops of particles/internal/vector. Those on sixteen maps at once also have a version
// for AVX-512; the others wait on memory, and use AVX2 there too.
package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The byte offsets of vector.Block's arrays, and of vector.Plane's fields.
const (
	arrayBytes = 4 * 128

	blockWeight, blockRe, blockIm, blockSign = 0, arrayBytes, 2 * arrayBytes, 3 * arrayBytes
	blockFraction, blockCell                 = 4 * arrayBytes, 7 * arrayBytes
)

func main() {
	ConstraintExpr("!purego")
	sine()
	unpack()
	nearest()
	corners()
	gather()
	dot()
	scatter()
	spread()
	interpolate()
	filter()
	shellProducts()
	multiply()
	rotate()
	pack()
	narrow()
	products()
	gather512()
	dot512()
	scatter512()
	squares512()
	Generate()
}

// taken counts the vector registers in use. They are handed out here, as avo's allocator would include the upper
// sixteen, which only AVX-512 has.
var taken int

func ymm() reg.VecPhysical {
	if taken++; taken > 16 {
		panic("out of vector registers")
	}
	return reg.Vector.Lookup(reg.Index(taken-1), reg.S256).(reg.VecPhysical)
}

// apply emits an instruction whose result goes to a new register.
func apply(instruction func(...Op), sources ...Op) reg.VecPhysical {
	r := ymm()
	instruction(append(sources, r)...)
	return r
}

func load(from Mem) reg.VecPhysical      { return apply(VMOVUPS, from) }
func broadcast(from Mem) reg.VecPhysical { return apply(VBROADCASTSS, from) }

func zero() reg.VecPhysical {
	r := ymm()
	VXORPS(r, r, r)
	return r
}

var constants = map[uint32]Mem{}

// words returns eight copies of a word in read-only memory.
func words(x uint32) Mem {
	if _, ok := constants[x]; !ok {
		constants[x] = GLOBL(fmt.Sprintf("all%08x", x), RODATA|NOPTR)
		for i := range 4 {
			DATA(8*i, U64(uint64(x)<<32|uint64(x)))
		}
	}
	return constants[x]
}

func floats(x float64) Mem { return words(math.Float32bits(float32(x))) }

func declare(name, parameters string) { declareAs(name+"Vector", parameters) }

func declareAs(name, parameters string) {
	taken = 0
	TEXT(name, NOSPLIT, "func("+parameters+")")
	Pragma("noescape")
}

func pointer(name string) Mem { return Mem{Base: Load(Param(name), GP64())} }

// each emits a loop over i from 0 to the parameter n, which is positive.
func each(step uint64, body func(i reg.Register)) {
	i, n := GP64(), Load(Param("n"), GP64())
	XORQ(i, i)
	Label("loop")
	body(i)
	ADDQ(Imm(step), i)
	CMPQ(i, n)
	JLT(LabelRef("loop"))
}

func finish() {
	VZEROUPPER()
	RET()
}

// entry is element i of the array of words at an offset from base.
func entry(base Mem, offset int, i reg.Register) Mem { return base.Offset(offset).Idx(i, 4) }

// voxel returns the place in a grid, with 2^shift bytes a voxel, of a sample's cell.
func voxel(grid, block Mem, corner int, i reg.Register, shift uint64) Mem {
	at := GP64()
	MOVL(entry(block, blockCell+corner*arrayBytes, i), at.As32())
	SHLQ(Imm(shift), at)
	return grid.Idx(at, 1)
}
