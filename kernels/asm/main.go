// Command asm writes the assembly of packages kernels, knn, posterior and star. Run it with go generate ./kernels.
//
// Each routine is described once, over an abstract vector, and emitted with an AVX-512 and an AVX2 body. The
// package's variable useAVX512 picks one on entry, so that Go calls routines directly and its arguments do not escape.
// Routines trust their arguments: the Go side checks sizes. Strides count elements. Operands are in Go's order,
// with the destination last.
package main

import (
	"flag"
	"log"

	. "github.com/mmcloughlin/avo/build"
)

func main() {
	flag.Parse()
	ConstraintExpr("amd64,!purego")
	switch pkg := flag.Lookup("pkg").Value.String(); pkg {
	case "kernels":
		products()
		transpose()
		nearest()
		exp()
		softmin()
		center()
		project()
		vectorOperations()
		sparse()
		sparseWide()
	case "knn":
		selection()
		treeScans()
		screening()
		cellScans()
	case "star":
		markWords()
	case "posterior":
		weighing()
		pulling()
	default:
		log.Fatalf("no routines for package %q", pkg)
	}
	Generate()
}
