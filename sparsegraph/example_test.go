package sparsegraph_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/spectral-seriation/seriate/lanczos"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

// The second eigenvector of a Laplacian runs along a curve, here seven shuffled points of a half circle.
func Example() {
	ctx := context.Background()
	var points []float32
	for _, step := range []float64{3, 0, 5, 1, 6, 2, 4} {
		sin, cos := math.Sincos(step * math.Pi / 6)
		points = append(points, float32(cos), float32(sin))
	}
	graph, err := sparsegraph.Gaussian(ctx, points, 2, sparsegraph.Options{Sigma: 0.4, SelfLoops: true})
	if err != nil {
		log.Fatal(err)
	}
	affinity, err := sparsegraph.Normalize(ctx, graph, sparsegraph.RandomWalk, 0)
	if err != nil {
		log.Fatal(err)
	}
	pairs, err := lanczos.Largest(ctx, affinity, 2, lanczos.Options{})
	if err != nil {
		log.Fatal(err)
	}
	wave := pairs.Vectors[1]
	affinity.Recover(wave)

	// An eigenvector's sign is arbitrary, so count from point 1.
	ranks := make([]int, len(wave))
	for i, x := range wave {
		for _, other := range wave {
			if other/wave[1] > x/wave[1] {
				ranks[i]++
			}
		}
	}
	fmt.Println(ranks)
	// Output: [3 0 5 1 6 2 4]
}

// A cap on edges thins the kernel without narrowing it: a row's weights still add up to its sum over all points.
func ExampleGaussian() {
	const rows, sigma = 20_000, 0.05
	points := make([]float32, rows)
	for i := range points {
		points[i] = float32(i) / rows
	}
	graph, err := sparsegraph.Gaussian(context.Background(), points, 1, sparsegraph.Options{Sigma: sigma, SampledEdges: 30})
	if err != nil {
		log.Fatal(err)
	}
	fullDegree := rows * sigma * math.Sqrt(2*math.Pi)
	fmt.Printf("%.0f edges a row\n", float64(len(graph.Columns))/rows)
	fmt.Printf("%.1f of the full degree\n", graph.Degrees()[rows/2]/fullDegree)
	// Output:
	// 30 edges a row
	// 1.0 of the full degree
}
