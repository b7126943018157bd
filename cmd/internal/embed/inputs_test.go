package embed

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/spectral-seriation/seriate/embedding"
	"github.com/spectral-seriation/seriate/formats"
)

// arc returns noisy rows of a half circle, in ten columns, and their angles.
func arc(seed uint64, rows int) (table denseRows, angles []float64) {
	random := rand.New(rand.NewPCG(seed, 1))
	for range rows {
		angle, row := math.Pi*random.Float64(), make([]float64, 10)
		for j := range row {
			row[j] = 0.01 * random.NormFloat64()
		}
		row[0], row[1] = row[0]+math.Cos(angle), row[1]+math.Sin(angle)
		table, angles = denseRows{append(table.values, row...), len(row)}, append(angles, angle)
	}
	return table, angles
}

// between returns the distances from the rows of a to those of b.
func between(a, b denseRows) (values []float64) {
	for x := range slices.Chunk(a.values, a.cols) {
		for y := range slices.Chunk(b.values, b.cols) {
			values = append(values, floats.Distance(x, y, 2))
		}
	}
	return values
}

// within keeps the entries below a limit.
func within(values []float64, size int, limit float64) *formats.Pairwise {
	m := &formats.Pairwise{Size: size, Offsets: []int64{0}}
	for row := range slices.Chunk(values, size) {
		for j, value := range row {
			if value < limit {
				m.Columns, m.Values = append(m.Columns, int32(j)), append(m.Values, value)
			}
		}
		m.Offsets = append(m.Offsets, int64(len(m.Values)))
	}
	return m
}

// judged fails on an error, and returns the result with its warnings as one text.
func judged(t *testing.T) func(*Result, error) (*Result, string) {
	return func(r *Result, err error) (*Result, string) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return r, strings.Join(r.Warnings, "\n")
	}
}

// follows is how well the first coordinate of some rows follows the cosine of their angles.
func follows(r *Result, angles []float64, first int) float64 {
	var got, want []float64
	for i := first; i < len(angles); i++ {
		got, want = append(got, float64(r.vectors[0][i])), append(want, math.Cos(angles[i]))
	}
	return math.Abs(stat.Correlation(got, want, nil))
}

func TestAWildCellInTheFirstRowCostsTheOthersNothing(t *testing.T) {
	table, angles := arc(1, 600)
	table.values[0] = 99999999
	if r, _ := judged(t)(Rows(t.Context(), table, Options{Components: 1})); follows(r, angles, 1) < 0.98 {
		t.Errorf("the rows follow the arc by %g", follows(r, angles, 1))
	}
}

func TestFewRowsGetFewNeighbors(t *testing.T) {
	table, angles := arc(2, 25)
	if r, warnings := judged(t)(Rows(t.Context(), table, Options{Components: 1})); follows(r, angles, 0) < 0.9 || warnings != "" {
		t.Errorf("the rows follow the arc by %g: %s", follows(r, angles, 0), warnings)
	}
	if _, warnings := judged(t)(Rows(t.Context(), table, Options{Components: 1, Neighbors: 30})); !strings.Contains(warnings, "noise") {
		t.Errorf("a complete graph gave the warnings %q", warnings)
	}
}

func TestManyCopiesAreToldOf(t *testing.T) {
	table, _ := arc(3, 200)
	table.values = append(table.values, slices.Repeat(table.values[:table.cols], 600)...)
	if _, warnings := judged(t)(Rows(t.Context(), table, Options{Components: 1, Sigma: embedding.MedianSigma})); !strings.Contains(warnings, "601 rows have only copies") {
		t.Errorf("got the warnings %q", warnings)
	}
}

func TestDistancesGiveWhatTheirRowsGiveAndAreToldFromWeights(t *testing.T) {
	const n = 300
	table, _ := arc(4, n)
	distances := between(table, table)
	weights := slices.Clone(distances)
	for at, d := range distances {
		weights[at] = math.Exp(-d * d / 0.02)
	}
	own := make([]float64, n)
	for i := range own {
		own[i] = 0.1 + 0.1*float64(i%3)
	}
	for _, opt := range []Options{{}, {Sigma: 0.1}, {Sigma: embedding.LocalSigma, Alpha: 0.5}, {Sigmas: own}} {
		opt.Components, opt.Neighbors = 2, 12
		want, _ := judged(t)(Rows(t.Context(), table, opt))
		for _, m := range []*formats.Pairwise{{Size: n, Values: distances}, within(distances, n, 0.5)} {
			if got, warnings := judged(t)(Distances(t.Context(), m, opt)); !floats.EqualApprox(coordinates(got), coordinates(want), 1e-4) || warnings != "" {
				t.Errorf("sigma %g: got %g, want %g: %s", opt.Sigma, got.Eigenvalues, want.Eigenvalues, warnings)
			}
		}
	}
	for _, m := range []*formats.Pairwise{{Size: n, Values: distances}, within(distances, n, 0.2)} {
		if _, warnings := judged(t)(Affinity(t.Context(), m, Options{Components: 1})); !strings.Contains(warnings, "seems to hold distances") {
			t.Errorf("distances as weights gave the warnings %q", warnings)
		}
	}
	if _, warnings := judged(t)(Affinity(t.Context(), &formats.Pairwise{Size: n, Values: weights}, Options{Components: 1})); warnings != "" {
		t.Errorf("weights gave the warnings %q", warnings)
	}
	if _, warnings := judged(t)(Distances(t.Context(), &formats.Pairwise{Size: n, Values: weights}, Options{Components: 1})); !strings.Contains(warnings, "seems to hold weights") {
		t.Errorf("weights as distances gave the warnings %q", warnings)
	}
}

func TestAlphaOfOneIsTheDensityLaplacian(t *testing.T) {
	table, _ := arc(5, 200)
	got, _ := judged(t)(Rows(t.Context(), table, Options{Components: 2, Sigma: 0.2, Alpha: 1}))
	want, _ := judged(t)(Rows(t.Context(), table, Options{Components: 2, Sigma: 0.2, Laplacian: "density"}))
	if !floats.EqualApprox(coordinates(got), coordinates(want), 1e-4) {
		t.Errorf("got %g, want %g", got.Eigenvalues, want.Eigenvalues)
	}
}

func TestPlacedRowsLieWithTheEmbeddedOnesAtTheirAngles(t *testing.T) {
	const n = 500
	table, angles := arc(6, n)
	more, moreAngles := arc(7, 100)
	gaussian := func(distances []float64) []float64 {
		for at, d := range distances {
			distances[at] = math.Exp(-d * d / 0.01)
		}
		return distances
	}
	opt := Options{Components: 1}
	fromRows, _ := judged(t)(Rows(t.Context(), table, Options{Components: 1, Sigma: embedding.LocalSigma, Laplacian: "symmetric", Metric: "cosine"}))
	fromDistances, _ := judged(t)(Distances(t.Context(), &formats.Pairwise{Size: n, Values: between(table, table)}, opt))
	fromWeights, _ := judged(t)(Affinity(t.Context(), &formats.Pairwise{Size: n, Values: gaussian(between(table, table))}, opt))
	for fitted, input := range map[*Result]denseRows{fromRows: more, fromDistances: {between(more, table), n}, fromWeights: {gaussian(between(more, table)), n}} {
		old := coordinates(fitted)
		placed, _ := judged(t)(Model{fitted.Summary, denseRows{old, 1}, table}.Place(t.Context(), input, Search{}))
		var errors []float64
		for i, x := range coordinates(placed) {
			closest := slices.MinFunc(angles, func(a, b float64) int { return cmp.Compare(math.Abs(a-moreAngles[i]), math.Abs(b-moreAngles[i])) })
			errors = append(errors, math.Abs(x-old[slices.Index(angles, closest)]))
		}
		if mean := stat.Mean(errors, nil) / stat.StdDev(old, nil); mean > 0.06 {
			t.Errorf("from %s, new rows are off by %g of the spread", fitted.Source, mean)
		}
	}
}

func TestALongExactSearchIsToldOfUnlessItWasAskedFor(t *testing.T) {
	var told []string
	for _, test := range []struct {
		rows, cols int
		recall     float64
	}{{200_000, 50, 0}, {200_000, 50, 1}, {20_000, 50, 0}, {2_000_000, 3, 0}} {
		Search{Recall: test.recall, Notice: func(text string) { told = append(told, text) }}.warnIfSlow(t.Context(), test.rows, test.cols)
	}
	if len(told) != 1 || !strings.Contains(told[0], "200000 rows") || !strings.Contains(told[0], "Recall = 0.99") {
		t.Errorf("got the notes %q", told)
	}
}
