package paper

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

// This file solves the algorithms on dense float64 matrices with gonum, as an independent answer.

func denseDistances(points kernels.Matrix) *mat.Dense {
	d := mat.NewDense(points.Rows, points.Rows, nil)
	d.Apply(func(i, j int, _ float64) (distance float64) {
		for k, x := range points.Row(i) {
			distance = math.Hypot(distance, float64(x-points.Row(j)[k]))
		}
		return distance
	}, d)
	return d
}

func rowSums(m *mat.Dense) []float64 {
	sums := make([]float64, m.RawMatrix().Rows)
	for i := range sums {
		sums[i] = mat.Sum(m.RowView(i))
	}
	return sums
}

func denseSpectral(points kernels.Matrix, sigma float64, kind sparsegraph.Laplacian, loop bool) (t, degrees []float64) {
	n, k := points.Rows, denseDistances(points)
	k.Apply(func(_, _ int, d float64) float64 { return math.Exp(-d * d / (2 * sigma * sigma)) }, k)
	degrees = rowSums(k)
	if kind == sparsegraph.Density {
		k.Apply(func(i, j int, w float64) float64 { return w / (degrees[i] * degrees[j]) }, k)
	}
	d := rowSums(k)
	k.Apply(func(i, j int, w float64) float64 {
		if kind == sparsegraph.Averaged {
			return w * (0.5/d[i] + 0.5/d[j])
		}
		return w / math.Sqrt(d[i]*d[j])
	}, k)
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(mat.NewSymDense(n, k.RawMatrix().Data), true)
	eigen.VectorsTo(&vectors)
	if kind == sparsegraph.RandomWalk || kind == sparsegraph.Density {
		vectors.Apply(func(i, _ int, x float64) float64 { return x / math.Sqrt(d[i]) }, &vectors)
	}
	t = make([]float64, n)
	largest := mat.Norm(vectors.ColView(n-2), math.Inf(1))
	for i := range t {
		if t[i] = 2 * math.Acos(vectors.At(i, n-2)/largest); loop {
			t[i] = math.Atan2(vectors.At(i, n-3), vectors.At(i, n-2))
		}
	}
	return t, degrees
}

func denseHybrid(points kernels.Matrix, sigma, delta float64) []float64 {
	t, degrees := denseSpectral(points, sigma, sparsegraph.Averaged, false)
	n, distances, sigma0 := points.Rows, denseDistances(points), math.Inf(1)
	if n > 500 {
		sigma0 = 0
		for i := range n {
			sigma0 += slices.Sorted(slices.Values(distances.RawRowView(i)))[500] / float64(n)
		}
	}
	edges := simple.NewUndirectedMatrix(n, math.Inf(1), 0, math.Inf(1))
	order := make([]int, n)
	for i := range n {
		order[i] = i
		for j, d := range distances.RawRowView(i)[:i] {
			if d <= sigma0 {
				edges.SetWeightedEdge(simple.WeightedEdge{F: simple.Node(i), T: simple.Node(j), W: d})
			}
		}
	}
	paths := path.DijkstraFrom(simple.Node(slices.Index(degrees, slices.Min(degrees))), edges)
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(paths.WeightTo(int64(i)), paths.WeightTo(int64(j))) })
	size := float64(n)
	if t[order[int(delta*size)]] > t[order[int((1-delta)*size)]] {
		for i := range t {
			t[i] = turn - t[i]
		}
	}
	for place, i := range order {
		if rank := float64(place + 1); rank < delta*size || rank > (1-delta)*size {
			t[i] = turn * rank / size
		}
	}
	return t
}

// largestGap is the largest difference in t, after the better reflection and, on a loop, a rotation.
func largestGap(a, b []float64, loop bool) float64 {
	best := math.Inf(1)
	for _, sign := range []float64{1, -1} {
		gaps := make([]float64, len(a))
		for i := range a {
			gaps[i] = (a[i] - math.Pi) - sign*(b[i]-math.Pi)
		}
		shift, worst := stat.CircularMean(gaps, nil), 0.0
		for _, gap := range gaps {
			if loop {
				gap = math.Remainder(gap-shift, turn)
			}
			worst = max(worst, math.Abs(gap))
		}
		best = min(best, worst)
	}
	return best
}
