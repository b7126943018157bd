package embedding_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/spectral-seriation/seriate/embedding"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

// The first two eigenvectors after the trivial one unroll a closed curve into a circle.
func ExampleSolvePoints() {
	var points []float32
	for i := range 360 {
		sin, cos := math.Sincos(float64(i) * math.Pi / 180)
		points = append(points, float32(cos), float32(sin), float32(sin*cos))
	}
	result, _, err := embedding.SolvePoints(context.Background(), points, 3, embedding.Neighborhood{Neighbors: 4},
		embedding.Options{Laplacian: sparsegraph.RandomWalk, Count: 3})
	if err != nil {
		log.Fatal(err)
	}
	result.Diffuse(0)
	x, y := result.Vectors[1], result.Vectors[2]
	fmt.Printf("eigenvalues %.5f, radius %.3f\n", result.Values, math.Hypot(float64(x[17]), float64(y[17])))
	// Output: eigenvalues [0.00000 0.00038 0.00038], radius 1.414
}
