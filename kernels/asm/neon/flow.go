package main

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/types"
	"log"
	"slices"
)

// reg is a general register.
type reg int

func (r reg) String() string { return fmt.Sprintf("R%d", int(r)) }

// The state of the routine that is being written. Registers are handed out in order, and scope takes them back.
var (
	slots              map[string]int
	usedRegs, usedVecs int
	labels             int
)

func emit(format string, args ...any) { fmt.Fprintf(&assembly, "\t"+format+"\n", args...) }

func routine(name, signature, doc string, body func()) {
	parsed, err := parser.ParseExpr(signature)
	if err != nil {
		log.Fatal(err)
	}
	slots, usedRegs, usedVecs, labels = map[string]int{}, 0, 0, 0
	end := 0
	for _, fields := range []*ast.FieldList{parsed.(*ast.FuncType).Params, parsed.(*ast.FuncType).Results} {
		if fields == nil {
			continue
		}
		end = (end + 7) / 8 * 8
		for _, field := range fields.List {
			size := map[string]int{"bool": 1, "float32": 4}[types.ExprString(field.Type)]
			if size == 0 {
				size = 8
			}
			for _, name := range field.Names {
				slots[name.Name] = (end + size - 1) / size * size
				end = slots[name.Name] + size
			}
		}
	}
	fmt.Fprintf(&stubs, "\n// %s %s\n//\n//go:noescape\nfunc %s%s\n", name, doc, name, signature[len("func"):])
	fmt.Fprintf(&assembly, "\nTEXT ·%s(SB), NOSPLIT, $0-%d\n", name, end)
	body()
	emit("RET")
}

func slot(name string) string {
	offset, ok := slots[name]
	if !ok {
		log.Fatalf("no argument %q", name)
	}
	return fmt.Sprintf("%s+%d(FP)", name, offset)
}

func scope(body func()) {
	regs, vecs := usedRegs, usedVecs
	body()
	usedRegs, usedVecs = regs, vecs
}

// newReg leaves out R18, which is the platform's, and those from R27 on, which are Go's.
func newReg() reg {
	if usedRegs++; usedRegs == 19 {
		usedRegs++
	}
	if usedRegs > 27 {
		log.Fatal("out of general registers")
	}
	return reg(usedRegs - 1)
}

// copyOf puts a register, a slot or a constant in a new register.
func copyOf(source any) reg {
	r := newReg()
	emit("MOVD %v, %v", source, r)
	return r
}

func arg(name string) reg { return copyOf(slot(name)) }

// strideArg loads a stride, in bytes.
func strideArg(name string) reg {
	r := arg(name)
	emit("LSL $2, %v", r)
	return r
}

func advance(bytes int, pointers ...reg) {
	for _, p := range pointers {
		emit("ADD $%d, %v", bytes, p)
	}
}

// advanceBy moves a pointer on by some multiple of a stride in bytes.
func advanceBy(p, stride reg, times int) {
	for range times {
		emit("ADD %v, %v", stride, p)
	}
}

func newLabel() string {
	labels++
	return fmt.Sprintf("label%d", labels)
}

func label(name string) { fmt.Fprintf(&assembly, "\n%s:\n", name) }

// unless runs body if the branch, such as "BNE" or "CBZ R1,", is not taken.
func unless(branch string, body func()) {
	end := newLabel()
	emit("%s %s", branch, end)
	scope(body)
	label(end)
}

// consume runs body, and takes step from count, for as long as count has that much.
func consume(count reg, step int, body func()) {
	emit("CMP $%d, %v", step, count)
	unless("BLT", func() {
		top := newLabel()
		label(top)
		scope(body)
		emit("SUB $%d, %v", step, count)
		emit("CMP $%d, %v", step, count)
		emit("BGE %s", top)
	})
}

// ladder uses up a copy of count in steps of falling size, of which the last is 1.
func ladder(count any, steps []int, body func(step int)) {
	scope(func() {
		left := copyOf(count)
		for _, step := range steps {
			consume(left, step, func() { body(step) })
		}
	})
}

func repeat(count any, body func()) { ladder(count, []int{1}, func(int) { body() }) }

// part is so many elements, at most a vector's, at an offset in bytes.
type part struct{ offset, lanes int }

// parts cuts a run of elements into vectors.
func parts(elements int) (all []part) {
	for at := 0; at < elements; at += lanes {
		all = append(all, part{4 * at, min(lanes, elements-at)})
	}
	return all
}

// span visits count elements, several vectors at a time, through copies of some pointers.
func span(count any, from []reg, body func(pointers []reg, parts []part)) {
	scope(func() {
		pointers := slices.Clone(from)
		for i, p := range from {
			pointers[i] = copyOf(p)
		}
		ladder(count, []int{4 * lanes, lanes, 1}, func(step int) {
			body(pointers, parts(step))
			advance(4*step, pointers...)
		})
	})
}

// eachPart is span for a body that takes one vector at a time, with its number among those of the step.
func eachPart(count any, from []reg, body func(pointers []reg, n int, p part)) {
	span(count, from, func(pointers []reg, parts []part) {
		for n, p := range parts {
			scope(func() { body(pointers, n, p) })
		}
	})
}
