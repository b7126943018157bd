//go:build mpi

package main

import "testing"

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
		d.succeedsOn(3, line+" --force -o three")
		d.sameFiles("one", "three", files...)
	}
}
