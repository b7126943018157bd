package sparsegraph

import (
	"reflect"
	"testing"
)

func TestNeighborsStillStandsForSampledEdges(t *testing.T) {
	points := make([]float32, 500)
	for i := range points {
		points[i] = float32(i) / 500
	}
	old, renamed := gaussian(t, points, 1, Options{Sigma: 1, Neighbors: 10}), gaussian(t, points, 1, Options{Sigma: 1, SampledEdges: 10})
	if !reflect.DeepEqual(old, renamed) || len(old.Columns) > 20*len(points) {
		t.Errorf("Neighbors keeps %d entries, and SampledEdges %d", len(old.Columns), len(renamed.Columns))
	}
}
