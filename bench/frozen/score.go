package main

import (
	"context"
	"encoding/json"
	"log"
	"math"
	"reflect"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/spectral-seriation/seriate/metrics"
	"github.com/spectral-seriation/seriate/pipeline"
)

// failed stands for the shape and the verdict of a run that ended in an error.
const failed = "error"

// outcome is what became of one draw. A figure that does not apply is NaN.
type outcome struct {
	shape, verdict string
	// shapeRight and wellsRight are 1 or 0.
	shapeRight, wellsRight                   float64
	rankError, peerError, randIndex, support float64
}

func score(ctx context.Context, f family, s sample) (outcome, error) {
	nan := math.NaN()
	o := outcome{shape: failed, verdict: failed, wellsRight: nan, rankError: nan, peerError: nan, randIndex: nan, support: nan}
	x, columns := slices.Concat(s.rows...), len(s.rows[0])
	result, err := pipeline.Order(ctx, pipeline.Float64Rows(x, columns), pipeline.Options{Threads: 1})
	if err != nil {
		// A failure is a result too, and counts as a wrong shape.
		log.Printf("%s, %d × %d: %v", f.name, len(s.rows), columns, err)
		return o, ctx.Err()
	}
	o.shape, o.verdict = string(result.Shape), string(result.Verdict)
	o.shapeRight, o.support = oneIf(result.Shape == f.shape), support(result.Summary)
	if s.wells != disputed {
		o.wellsRight = oneIf(countWells(result.Parts) == s.wells)
	}
	if s.part != nil {
		found := result.Part
		if found == nil {
			found = make([]int64, len(s.part))
		}
		if o.randIndex, err = metrics.AdjustedRandIndex(s.part, shifted(found)); err != nil {
			return o, err
		}
	}
	if s.position == nil {
		return o, nil
	}
	if o.rankError, err = metrics.MeanRankError(s.position, result.T, s.loop); err != nil {
		return o, err
	}
	peer, err := principalOrder(mat.NewDense(len(s.rows), columns, x), s.loop)
	if err != nil {
		return o, err
	}
	o.peerError, err = metrics.MeanRankError(s.position, peer, s.loop)
	return o, err
}

// shifted makes the rows that were given no part, −1, a part of their own, so that leaving out hard rows gains nothing.
func shifted(part []int64) []int64 {
	part = slices.Clone(part)
	for i := range part {
		part[i]++
	}
	return part
}

func oneIf(right bool) float64 {
	if right {
		return 1
	}
	return 0
}

func countWells(parts []pipeline.Part) (wells int) {
	for _, part := range parts {
		if part.Kind == "well" {
			wells++
		}
	}
	return wells
}

// support reads the summary's JSON key of that name, so that releases without one can be measured too. Only that field
// is marshalled, since a NaN in any other would fail the whole.
func support(summary pipeline.Summary) float64 {
	value := math.NaN()
	for field, content := range reflect.ValueOf(summary).Fields() {
		if key, _, _ := strings.Cut(field.Tag.Get("json"), ","); key == "support" {
			if text, err := json.Marshal(content.Interface()); err != nil || json.Unmarshal(text, &value) != nil {
				return math.NaN()
			}
		}
	}
	return value
}
