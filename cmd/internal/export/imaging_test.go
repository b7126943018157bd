package export

import (
	"math/rand/v2"
	"testing"
)

func TestDependenceHasTheStatedFalseAlarms(t *testing.T) {
	const draws, rows, level = 1000, 200, 0.05
	random, alarms := rand.New(rand.NewPCG(1, 1)), 0
	for draw := range draws {
		sample := make([]imaged, rows)
		for i := range sample {
			sample[i] = imaged{rankWaves((float64(i)+0.5)/rows, draw%2 == 0), []float64{float64(random.IntN(5)), random.NormFloat64()}}
		}
		if _, chance := dependence(halve(sample, 6)); chance < level {
			alarms++
		}
	}
	if alarms < 25 || alarms > 75 {
		t.Errorf("%d of %d independent draws fall below %g", alarms, draws, level)
	}
}
