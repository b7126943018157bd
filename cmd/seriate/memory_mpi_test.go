//go:build mpi

package main

import (
	"os"
	"regexp"
	"strconv"
	"testing"

	"github.com/spectral-seriation/seriate/internal/sysmem"
)

// A matrix that fits nowhere makes the command tell its budget.
func TestRanksDivideTheMachinesMemory(t *testing.T) {
	d := newDesk(t)
	const ranks, items = 4, 1_000_000
	header := npyHeader("'|u1'", false, strconv.Itoa(items*(items-1)/2)+",")
	d.write("d.npy", header)
	if err := os.Truncate(d.path("d.npy"), int64(len(header))+items*(items-1)/2); err != nil {
		t.Skipf("needs a file system with holes: %v", err)
	}
	got := d.wait(d.mpirun(ranks, "", "order d.npy -o out --matrix"))
	told := regexp.MustCompile(`budget is ([\d.]+ \wB)`).FindStringSubmatch(got.stderr)
	if told == nil {
		t.Fatalf("%+v", got)
	}
	var budget byteSize
	d.must(budget.UnmarshalText([]byte(told[1])))
	if free := sysmem.Available(); int64(budget) > 2*free/ranks {
		t.Errorf("each of %d ranks takes %s of %s", ranks, told[1], sysmem.Format(free))
	}
	d.endsJob(d.mpirun(2, "", "order - -o out"), []string{"d.npy"}, "standard input reaches only one rank")
}
