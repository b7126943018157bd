package embedding

import (
	"cmp"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spectral-seriation/seriate/sparsegraph"
)

// box draws points from a box whose sides shrink from one dimension to the next.
func box(n, dims int) []float32 {
	random, points := rand.New(rand.NewPCG(7, 8)), make([]float32, n*dims)
	for at := range points {
		points[at] = random.Float32() / float32(1+0.7*float64(at%dims))
	}
	return points
}

// byBruteForce follows the definition of a Neighborhood.
func byBruteForce(t *testing.T, points []float32, dims int, near Neighborhood, floor float64) *sparsegraph.CSR {
	n := len(points) / dims
	weights, dist2 := mat.NewSymDense(n, nil), make([]float64, n)
	for i := range n {
		clear(dist2)
		for at, x := range points {
			dist2[at/dims] += math.Pow(float64(x-points[i*dims+at%dims]), 2)
		}
		others := shuffled(n)
		slices.SortFunc(others, func(a, b int) int { return cmp.Compare(dist2[a], dist2[b]) })
		for _, j := range others[1 : 1+near.Neighbors] {
			weights.SetSym(i, j, weights.At(i, j)+max(math.Exp(-dist2[j]/2/math.Pow(cmp.Or(near.Sigma, math.Inf(1)), 2)), floor)/2)
		}
	}
	var e edges
	for at := range n * n {
		if w := weights.At(at/n, at%n); w > 0 {
			e.add(at/n, at%n, w)
		}
	}
	return e.graph(t, n)
}

func TestPointsGiveTheGraphThatIsDefined(t *testing.T) {
	for _, test := range []struct {
		rows, dims int
		near       Neighborhood
	}{{150, 2, Neighborhood{8, 0}}, {150, 70, Neighborhood{10, MedianSigma}}, {9, 3, Neighborhood{8, 0.5}}, {1100, 3, Neighborhood{12, 0.05}}} {
		points, opt := box(test.rows, test.dims), Options{Laplacian: sparsegraph.RandomWalk, Count: 4, Threads: 1}
		got, sigma, err := SolvePoints(t.Context(), points, test.dims, test.near, opt)
		if err != nil || (sigma > 0) != (test.near.Sigma != 0) {
			t.Fatal(sigma, err)
		}
		floor := map[bool]float64{false: 1e-6, true: 0.01}[test.near.Sigma == MedianSigma]
		g := byBruteForce(t, points, test.dims, Neighborhood{test.near.Neighbors, sigma}, floor)
		if test.rows < 200 {
			solveDense(g, opt.Laplacian).check(t, got, opt.Count, 1e-7)
		} else if want := routes["inverse"].on(t, g, opt); math.Abs(math.Abs(float64(got.Vectors[1][5]/want.Vectors[1][5]))-1) > 1e-2 ||
			math.Abs(got.Values[3]/want.Values[3]-1) > 1e-4 {
			t.Errorf("got %g, want %g", got.Values, want.Values)
		}
		opt.Threads = 3
		if again, _, _ := SolvePoints(t.Context(), points, test.dims, test.near, opt); !reflect.DeepEqual(got, again) {
			t.Errorf("%+v: three threads give another result", test)
		}
	}
}

// Ties decide which neighbours are mutual, and a graph that is not symmetric would not converge.
func TestRepeatedAndFarPoints(t *testing.T) {
	points := box(3000, 2)
	for at, x := range points {
		points[at] = float32(math.Round(float64(40 * x)))
	}
	points[0] = 1e4
	got, _, err := SolvePoints(t.Context(), points, 2, Neighborhood{25, MedianSigma}, Options{Laplacian: sparsegraph.RandomWalk, Count: 3, Tolerance: 2e-6})
	if err != nil || got.Part != nil {
		t.Fatal(err, got)
	}
	v := got.Vectors[1]
	if end := max(slices.Max(v[1:]), -slices.Min(v[1:])); math.Abs(math.Abs(float64(v[0]/end))-1) > 0.1 {
		t.Errorf("the far point has %g, and the end that it hangs on %g", v[0], end)
	}
}

func TestOutliersDoNotTakeTheEigenvectorsUnderTheAutomaticBandwidth(t *testing.T) {
	points := box(4000, 2)
	for at := range 80 { // twenty pairs, each far from all else
		points[at] = float32(3+at/4)*float32(1-at%2*(at/4%2*2)) + points[at]/100
	}
	got, _, err := SolvePoints(t.Context(), points, 2, Neighborhood{12, MedianSigma}, Options{Laplacian: sparsegraph.RandomWalk, Count: 3})
	if err != nil {
		t.Fatal(err)
	}
	var along, first []float64
	for i := 40; i < 4000; i++ {
		along, first = append(along, math.Cos(math.Pi*float64(points[2*i]))), append(first, float64(got.Vectors[1][i]))
	}
	if r := stat.Correlation(along, first, nil); math.Abs(r) < 0.95 {
		t.Errorf("the first vector follows the box's length with a correlation of %.2f", r)
	}
}

func TestDiffusionDistancesAreThoseOfTheWalk(t *testing.T) {
	const n, steps = 12, 3
	g := chain(shuffled(n), 3, false).graph(t, n)
	walk, degrees, volume := mat.NewDense(n, n, nil), g.Degrees(), 0.0
	for i, degree := range degrees {
		columns, weights := g.Row(i)
		for p, j := range columns {
			walk.Set(i, int(j), float64(weights[p])/degree)
		}
		volume += degree
	}
	walk.Pow(walk, steps)
	for _, kind := range []sparsegraph.Laplacian{sparsegraph.Symmetric, sparsegraph.RandomWalk} {
		r := routes["chosen"].on(t, g, Options{Laplacian: kind, Count: n})
		r.Diffuse(steps)
		var got, want float64
		for j := range n {
			got += math.Pow(float64(r.Vectors[j][0]-r.Vectors[j][1]), 2)
			want += math.Pow(walk.At(0, j)-walk.At(1, j), 2) * volume / degrees[j]
		}
		if math.Abs(got/want-1) > 1e-4 {
			t.Errorf("%v: the squared distance is %g, want %g", kind, got, want)
		}
	}
}

func TestBadPointsAreNamed(t *testing.T) {
	spoilt, fine := box(50, 2), box(50, 2)
	spoilt[15] = float32(math.Inf(1))
	for want, test := range map[string]struct {
		points []float32
		near   Neighborhood
		opt    Options
	}{
		"row 7 holds +Inf in column 1": {spoilt, Neighborhood{5, 0}, Options{Count: 3}},
		"whole rows":                   {fine[1:], Neighborhood{5, 0}, Options{Count: 3}},
		"Neighborhood.Neighbors":       {fine, Neighborhood{}, Options{Count: 3}},
		"Neighborhood.Sigma":           {fine, Neighborhood{5, math.NaN()}, Options{Count: 3}},
		"Options.Tolerance":            {fine, Neighborhood{5, 0}, Options{Count: 3, Tolerance: 2}},
		"50 rows with 51":              {fine, Neighborhood{5, 0}, Options{Count: 51}},
	} {
		if _, _, err := SolvePoints(t.Context(), test.points, 2, test.near, test.opt); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a mention of %q", err, want)
		}
	}
}

func TestWorkThatCannotFitIsRefusedBeforeItStarts(t *testing.T) {
	points := box(100_000, 2)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, _, err := SolvePoints(t.Context(), points, 2, Neighborhood{Neighbors: 30}, Options{Count: 3, Memory: 30e6})
	runtime.ReadMemStats(&after)
	if err == nil || !strings.Contains(err.Error(), "Options.Memory") || after.TotalAlloc-before.TotalAlloc > 1e6 {
		t.Errorf("got %v after allocating %d bytes", err, after.TotalAlloc-before.TotalAlloc)
	}
}
