//go:build mpi

package main

import (
	"strings"
	"testing"
)

func TestRanksShareASearchAndGiveTheAnswerOfOne(t *testing.T) {
	const n, dims = 9000, 12
	d := newDesk(t)
	save(d, "x.npy", normalRows(1, n*dims), n, dims)
	for line, files := range map[string][]string{
		"neighbors x.npy --recall 0.9": {"index.npy", "distance.npy", "graph.npz"},
		"neighbors x.npy --recall 1":   {"index.npy", "distance.npy"},
		"embed x.npy --recall 0.9":     {"embedding.npy"},
	} {
		d.succeeds(line + " --force -o one")
		if got := d.wait(d.mpirun(3, "", line+" --force -o three")); got.code != 0 || strings.Count(got.stdout, "recall ") != 1 {
			t.Fatalf("%s: want one summary, got %+v", line, got)
		}
		d.sameFiles("one", "three", files...)
	}
}
