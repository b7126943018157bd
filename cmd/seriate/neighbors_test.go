package main

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/spectral-seriation/seriate/cmd/internal/embed"
)

func normalRows(seed uint64, count int) (values []float32) {
	for random := rand.New(rand.NewPCG(seed, 1)); len(values) < count; {
		values = append(values, float32(random.NormFloat64()))
	}
	return values
}

func TestNeighborsReportsARecallThatItMeets(t *testing.T) {
	const n, dims, k = 9000, 12, 15
	d := newDesk(t)
	save(d, "x.npy", normalRows(1, n*dims), n, dims)
	d.succeeds("neighbors x.npy -o near --recall 0.9")
	d.succeeds("neighbors x.npy -o exact --recall 1")
	d.holds("near", "distance.npy", "graph.npz", "index.npy", "summary.json")
	var s embed.ListSummary
	d.must(json.Unmarshal(d.read("near/summary.json"), &s))
	got, want, found := load[int32](d, "near/index.npy"), load[int32](d, "exact/index.npy"), 0.0
	for at, j := range got {
		if slices.Contains(want[at/k*k:][:k], j) {
			found += 1.0 / n / k
		}
	}
	if s.Neighbors != k || s.Recall < 0.9 || s.Recall == 1 || found < 0.9 || math.Abs(found-s.Recall) > 0.02 {
		t.Errorf("found %g of the neighbours, and reported %+v", found, s)
	}
}

func TestNeighborsAgreesWithScikitLearn(t *testing.T) {
	d := newDesk(t)
	d.python(`
import numpy as np, scipy.sparse as sp
x = sp.random(200, 200, 0.1, "csr", random_state=0)
sp.save_npz("x.npz", x * 1e-9); np.save("x.npy", x.toarray() * 1e-9)`, "sklearn")
	for _, metric := range []string{"euclidean", "cosine", "correlation"} {
		d.succeeds("neighbors x.npz --neighbors 7 -o sparse-" + metric + " --metric " + metric)
		d.succeeds("neighbors x.npy --neighbors 7 -o dense-" + metric + " --metric " + metric)
	}
	d.python(`
import glob, numpy as np, scipy.sparse as sp
from sklearn.neighbors import NearestNeighbors
for out in glob.glob("*-*"):
    peer = NearestNeighbors(n_neighbors=7, metric=out.split("-")[1], algorithm="brute").fit(np.load("x.npy"))
    distance, index = peer.kneighbors()
    assert np.array_equal(np.load(out + "/index.npy"), index), out
    assert np.allclose(np.load(out + "/distance.npy"), distance, 1e-5, 0), out
    assert np.allclose(sp.load_npz(out + "/graph.npz").toarray(), peer.kneighbors_graph(mode="distance").toarray(), 1e-5, 0), out
`, "sklearn")
}

func TestNeighborsRefusals(t *testing.T) {
	d := newDesk(t)
	save(d, "x.npy", []float32{1, 2, 0, 0, 3, 3, 4, 1}, 4, 2)
	save(d, "far.npy", []float32{1, 2, 0, 0, 3, 1e30, 4, 1}, 4, 2)
	d.fails(1, "neighbors x.npy -o out --metric cosine", "row 1 is all zeros")
	d.fails(1, "neighbors x.npy -o out --neighbors 4", "--neighbors 4", "the 3 rows")
	d.fails(1, "neighbors far.npy -o out", "row 2 lies so far")
	for _, flags := range []string{"--recall 0", "--recall 99", "--neighbors 0", "--metric manhattan"} {
		d.fails(2, "neighbors x.npy -o out "+flags)
	}
}

// along is the correlation of an embedding's first coordinate with the angle of rows on an arc.
func along(coordinates, rows []float64) float64 {
	var first, angles []float64
	for i := range len(rows) / 2 {
		first, angles = append(first, coordinates[2*i]), append(angles, math.Atan2(rows[2*i+1], rows[2*i]))
	}
	return stat.Correlation(first, angles, nil)
}

// testdata/embedded-67af71f is as that release wrote it, and is never regenerated.
func TestPlaceInAnEmbeddingOfThisReleaseAndTheLast(t *testing.T) {
	d := newDesk(t)
	d.must(os.CopyFS(d.dir, os.DirFS("testdata")))
	var more []float64
	for angle := 0.1; angle < 2.9; angle += 0.07 {
		more = append(more, math.Cos(angle), math.Sin(angle))
	}
	save(d, "more.npy", more, len(more)/2, 2)
	d.succeeds("embed arc.txt -o embedded --neighbors 6 --sigma auto")
	for _, dir := range []string{"embedded-67af71f", "embedded"} {
		d.succeeds("place " + dir + " more.npy -o placed --force")
		if _, placed := d.embedded("placed"); len(placed) != len(more) || math.Abs(along(placed, more)) < 0.99 {
			t.Errorf("%s: the new rows correlate %g with their angles", dir, along(placed, more))
		}
		d.succeeds("place " + dir + " arc.txt -o placed --force")
		d.sameFiles(dir, "placed", "embedding.npy")
	}
	d.fails(1, "place placed more.npy -o again", "were placed in, embedded")
	d.fails(2, "place embedded more.npy -o again --strict")
	save(d, "wide.npy", more[:6], 2, 3)
	d.fails(1, "place embedded wide.npy -o again", "3 columns")
	d.must(os.Remove(d.path("arc.txt")))
	d.succeeds("place embedded more.npy -o again")
	d.fails(1, "place embedded-67af71f more.npy -o again --force", "arc.txt", "embedded-67af71f/rows.npy")
	save(d, "embedded-67af71f/rows.npy", normalRows(1, 120), 60, 2)
	d.fails(1, "place embedded-67af71f more.npy -o again --force", "not the rows that were embedded")
	d.write("embedded-67af71f/rows.npy", d.read("embedded/rows.npy"))
	d.succeeds("place embedded-67af71f more.npy -o again --force")
}

func TestEmbedAdvisesMemoryThatSuffices(t *testing.T) {
	d := newDesk(t)
	save(d, "x.npy", rings(10_000, 2), 20_000, 2)
	refusal := d.run("embed x.npy -o out --memory 40M")
	advice := regexp.MustCompile(`raise --memory by ([\d.]+) MB`).FindStringSubmatch(refusal.stderr)
	if advice == nil {
		t.Fatalf("got %q", refusal.stderr)
	}
	more, err := strconv.ParseFloat(advice[1], 64)
	d.must(err)
	d.succeeds(fmt.Sprintf("embed x.npy -o out --memory %gM", 40+more))
}
