package knn

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/spectral-seriation/seriate/internal/clustertest/ranks"
	"github.com/spectral-seriation/seriate/internal/testenv"
)

// sheet spans six dimensions in any number of columns, so that wide rows are projected.
var sheet = cloud{"sheet", false, func(rng *rand.Rand, i, k int) (sum float64) {
	for j := range 6 {
		sum += math.Sin(float64(i*(j+2)*(j+3))*1.234567) * math.Cos(float64(k*(j+1)))
	}
	return sum + 0.01*rng.NormFloat64()
}}

// cellIndex has cells however few the points are.
func cellIndex(t *testing.T, points []float32, dims, size int) *Index {
	c, err := newCells(t.Context(), matrixOf(points, dims), size, 0)
	if err != nil {
		t.Fatal(err)
	}
	return &Index{size: len(points) / dims, dims: dims, origin: points[:dims], engine: c}
}

// searchCells is an exact searchSelf, with fences, that is never handed to the tiles.
func searchCells(t *testing.T, c *cells, r request) error {
	if r.want > mostWanted {
		return c.searchSelf(t.Context(), r)
	}
	fences, err := c.buildFences(t.Context(), 0)
	return cmp.Or(err, c.run(t.Context(), c.ownTask(r), plan{exact: true, cells: len(c.list), fences: fences}))
}

func TestCellsMatchBruteForce(t *testing.T) {
	shapes := [][2]int{{1300, 3}, {1100, 17}, {1050, 131}}
	for i, c := range append(clouds, sheet) {
		for n, shape := range shapes {
			t.Run(fmt.Sprintf("%s/%dx%d", c.name, shape[0], shape[1]), func(t *testing.T) {
				if wide := shape[1] > 100; wide != (c.name == sheet.name) || !wide && (n+i)%2 != 0 {
					testenv.Slow(t, "one shape of each cloud is enough for a quick run")
				}
				dims := shape[1]
				points, queries := c.draw(1, shape[0], dims), c.draw(2, 75, dims)
				own, other := bruteForce(c, points, points, dims, true), bruteForce(c, points, queries, dims, false)
				eachSet(t, func(t *testing.T) {
					x := cellIndex(t, points, dims, 40)
					if c.name == sheet.name && dims > 100 && x.engine.(*cells).projection == nil {
						t.Error("wide rows of few dimensions were not projected")
					}
					for _, opt := range own.options(shape[0] - 1) {
						got, err := x.collect(t.Context(), x.size, true, opt, func(r request) error { return searchCells(t, x.engine.(*cells), r) })
						if err == nil {
							err = own.check(got, opt)
						}
						if err == nil {
							got, err = x.Search(t.Context(), queries, opt)
						}
						if err == nil {
							err = other.check(got, opt)
						}
						if err != nil {
							t.Fatalf("%+v: %v", opt, err)
						}
					}
				})
			})
		}
	}
}

// trueRecall judges every seventh query by the tiles, which share no code with the cells' search.
func trueRecall(t *testing.T, points, queries []float32, dims, k int, got *Neighbors, self bool) float64 {
	var some []float32
	for i := 0; i < len(queries); i += 7 * dims {
		some = append(some, queries[i:i+dims]...)
	}
	engine, err := newTiles(t.Context(), points, dims, 0)
	if err != nil {
		t.Fatal(err)
	}
	want, found := k, 0
	if self {
		want++
	}
	if err := engine.search(t.Context(), some, request{want: want, limit: unlimited, threads: 1, emit: func(_, i int, keys []uint64) {
		index := got.Index[7*i*k:][:k]
		for n, j := range index {
			dist2 := squaredDistance(some[i*dims:][:dims], points[int(j)*dims:][:dims])
			if math.Abs(dist2-float64(got.Dist2[7*i*k+n])) > 1e-5*dist2 || slices.Contains(index[:n], j) || self && int(j) == 7*i {
				t.Errorf("query %d lists point %d twice, as itself or at the wrong distance", 7*i, j)
			}
			if dist2 <= float64(keyDist2(keys[want-1]))*(1+1e-5) {
				found++
			}
		}
	}}); err != nil {
		t.Fatal(err)
	}
	return float64(found) / float64(len(some)/dims*k)
}

// awkward has copies of one point, far points and tight clusters among ordinary ones.
var awkward = cloud{"awkward", false, func(rng *rand.Rand, i, k int) float64 {
	switch {
	case i%5 == 1:
		return 0.25
	case i%101 == 2:
		return 1e7 * rng.NormFloat64()
	case i%5 == 3:
		return math.Sin(float64((i%7+1)*(k+1))) + 1e-4*rng.NormFloat64()
	}
	return rng.NormFloat64()
}}

func TestRecallIsMetAndReported(t *testing.T) {
	const n, k = 12_000, 10
	for _, test := range []struct {
		cloud
		dims   int
		recall float64
	}{{gaussian, 12, 0.9}, {gaussian, 12, 0.99}, {awkward, 10, 0.95}, {sheet, 140, 0.95}} {
		if testing.Short() && test.name != awkward.name {
			continue
		}
		points := test.draw(5, n, test.dims)
		got, err := Search(t.Context(), points, test.dims, Options{K: k, Recall: test.recall})
		if err != nil {
			t.Fatal(err)
		}
		actual := trueRecall(t, points, points, test.dims, k, got, true)
		if slack := (1 - test.recall) / 3; got.Recall < test.recall || got.Recall == 1 || actual < test.recall || math.Abs(actual-got.Recall) > slack {
			t.Errorf("%s: asked for %g, reported %g, and found %g", test.name, test.recall, got.Recall, actual)
		}
	}
}

// The work is counted in pairs, since a time would depend on the machine.
func TestCopiesFarPointsAndTightClustersAddLittleWork(t *testing.T) {
	measured := func(kind cloud) int {
		c := cellIndex(t, kind.draw(1, 8000, 16), 16, cellSize).engine.(*cells)
		task := c.ownTask(request{want: 11, limit: unlimited})
		w := newProber(c, task, plan{cells: len(c.list), gap: 1, shrink: 1, deviations: 2})
		for _, b := range task.batches {
			if err := w.search(t.Context(), b, func(int32, []uint64) {}); err != nil {
				t.Fatal(err)
			}
		}
		return w.measuredPairs
	}
	if plain, hard := measured(gaussian), measured(awkward); hard > 3*plain {
		t.Errorf("%d pairs were measured, and %d among ordinary points", hard, plain)
	}
}

func TestRecallHoldsForQueriesUnlikeThePoints(t *testing.T) {
	const dims, k = 12, 10
	points, queries := gaussian.draw(1, 6000, dims), gaussian.draw(2, 4000, dims)
	for i := range queries {
		queries[i] = 2*queries[i] + 1
	}
	got, err := cellIndex(t, points, dims, 64).Search(t.Context(), queries, Options{K: k, Recall: 0.9})
	if err != nil {
		t.Fatal(err)
	}
	if actual := trueRecall(t, points, queries, dims, k, got, false); got.Recall < 0.9 || got.Recall == 1 || actual < 0.89 {
		t.Errorf("reported %g, and found %g", got.Recall, actual)
	}
}

func TestThreadsAndRanksDoNotChangeTheResult(t *testing.T) {
	for _, test := range []struct {
		n, dims int
		opt     Options
	}{{8300, 10, Options{K: 5, Recall: 0.9}}, {900, 3, Options{K: 5}}, {500, 70, Options{K: 9, Radius: 10}}} {
		points := awkward.draw(3, test.n, test.dims)
		test.opt.Threads = 1
		alone, err := Search(t.Context(), points, test.dims, test.opt)
		if err != nil {
			t.Fatal(err)
		}
		for _, size := range []int{1, 3} {
			ranks.Run(size, func(rank *ranks.Rank) {
				opt := test.opt
				opt.Cluster, opt.Threads = rank, 3-rank.Rank()
				if got, err := Search(t.Context(), points, test.dims, opt); err != nil || rank.Rank() == 0 && !reflect.DeepEqual(got, alone) || rank.Rank() > 0 && got != nil {
					t.Errorf("%+v: rank %d of %d differs from one process: %v", test, rank.Rank(), size, err)
				}
			})
		}
	}
}

// TestCodesMatchPlainLoops takes the longest codes that there are, whose sums come closest to overflowing.
func TestCodesMatchPlainLoops(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, dims := range []int{2, 3, 16, 33, 200} {
		points := gaussian.draw(1, 70, dims)
		if err := Normalize(Cosine, points, dims, 0); err != nil {
			t.Fatal(err)
		}
		c := cellIndex(t, points, dims, 100).engine.(*cells)
		const queries = 3 * queryGroup
		stride, own := c.centres.Stride/2, c.list[0]
		codes, plain, terms := make([]uint32, queries*stride), make([]uint32, queries*stride), make([]term, queries)
		for q := range terms {
			row := append(slices.Clone(points[q*dims:][:dims]), make([]float32, 2*stride-dims)...)
			encode(codes[q*stride:], row, padded(c.centres, 0), codeRadius/own.radius)
			encodePlain(plain[q*stride:], row, padded(c.centres, 0), codeRadius/own.radius)
			terms[q] = term{twice(uint16(rng.IntN(1<<15 + 1))), twice(uint16(rng.IntN(8000) - 5000))}
		}
		got := screenCodes(make([]uint64, 100), codes, stride, terms, own.lines, c.pairs())
		want := screenCodesPlain(nil, codes, stride, terms, own.lines, c.pairs())
		if slices.Sort(got); !slices.Equal(codes, plain) || !slices.Equal(got, want) || len(want) == 0 {
			t.Errorf("%d dimensions: got %x, want %x", dims, got, want)
		}
	}
}
