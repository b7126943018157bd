package pipeline_test

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/formats/npy"
	"github.com/spectral-seriation/seriate/internal/synth"
	"github.com/spectral-seriation/seriate/internal/testenv"
	"github.com/spectral-seriation/seriate/metrics"
	"github.com/spectral-seriation/seriate/pipeline"
)

func realSet(t *testing.T, name string, loop bool) dataset {
	t.Helper()
	d := realRows(t, name)
	d.Truth, d.loop = column(t, name, "truth.npy"), loop
	return d
}

func TestRotorAndRibosomeComeOutInOrder(t *testing.T) {
	for _, name := range []string{"rotor", "ribosome"} {
		d := realSet(t, name, true)
		for _, method := range []pipeline.Method{pipeline.Auto, pipeline.Spectral} {
			r := ordered(t, d.rows(), pipeline.Options{Method: method})
			if e := d.rankError(t, r.T); e > 1e-12 || r.Topology != pipeline.Loop || (method == pipeline.Auto && r.Verdict != pipeline.Curve) {
				t.Errorf("%s by %s: rank error %g, %s, %s: %v", name, method, e, r.Topology, r.Verdict, r.Reasons)
			}
		}
	}
}

// Each limit is 0.02 above the best simple peer's error, or above our own where that is far lower. The orders of
// cell-cycle and mouse-embryo-cells are worse than the peers', and are only kept from getting worse still.
func TestEachRealSetKeepsItsOrder(t *testing.T) {
	skipIfShort(t)
	loops := []string{"weather", "circadian", "cell-cycle", "harder/head-direction", "harder/plasmodium", "harder/gait", "landscapes/alanine"}
	for name, most := range map[string]float64{
		"coil-01": 1e-12, "coil-03": 1e-12, "coil-05": 1e-12, "coil-07": 1e-12, "coil-09": 1e-12, "coil-11": 1e-12, "coil-13": 1e-12,
		"coil-15": 0.02, "coil-17": 0.02, "coil-19": 1e-12, "embryo-1": 0.02, "embryo-6": 0.02, "weather": 0.02, "circadian": 0.056,
		"munsingen": 0.12, "cell-cycle": 0.21, "mouse-embryo-cells": 0.33,

		"harder/thp1-cells": 0.169, "harder/head-direction": 0.088, "harder/tours-pottery": 0.068, "harder/plasmodium": 0.038,
		"harder/fluorescence": 0.02, "harder/gait": 0.053, "harder/heartbeat": 0.022, "harder/human-embryo-cells": 0.104,
		"harder/infected-leaf": 0.103, "harder/pollen": 0.084,

		"landscapes/esper-hsp90": 0.048, "landscapes/swap-lakes": 0.126, "landscapes/chu-endoderm": 0.137,
		"landscapes/hayashi-endoderm": 0.096, "landscapes/alanine": 0.062,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := ordered(t, realRows(t, name).rows(), pipeline.Options{})
			wantOrderWithin(t, column(t, name, "truth.npy"), r.T, strings.HasPrefix(name, "coil") || slices.Contains(loops, name), most)
			if slices.ContainsFunc(r.Parts, func(p pipeline.Part) bool { return p.Kind == pipeline.PartJunk }) {
				t.Errorf("it has no junk, but the parts are %v", r.Parts)
			}
		})
	}
}

// Each limit is 0.1 below the index of k-means that is told the number of groups. The seven mixtures of rnamix are
// resolved in only some samples of its rows, so its limit is that of three.
func TestEachLabelledSetKeepsItsParts(t *testing.T) {
	skipIfShort(t)
	for name, least := range map[string]float64{"cellmix": 0.58, "rnamix": 0.4, "five-cell-lines": 0.9, "spike-two-states": 0.75} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := ordered(t, realRows(t, "landscapes/"+name).rows(), pipeline.Options{})
			var labels, parts []int64
			for i, label := range column(t, "landscapes/"+name, "label.npy") {
				if r.Part != nil && (name != "cellmix" || label != 3) { // the centre of its Y belongs to no arm
					labels, parts = append(labels, int64(label)), append(parts, r.Part[i])
				}
			}
			if index, err := metrics.AdjustedRandIndex(labels, parts); err != nil || index < least {
				t.Errorf("%s with the parts %v has the index %.2f; %v", r.Shape, r.Parts, index, err)
			}
		})
	}
}

func TestThePapersMolecule(t *testing.T) {
	skipIfShort(t)
	c, err := synth.TurningVolume(readArray[float32](t, testenv.Shared(t, "data", "volumes", "rotor.npy")))
	check(t, err)
	c.Rows, c.Noise = 1000, 0.01
	d := drawn(c, 1)
	r := ordered(t, d.rows(), pipeline.Options{Method: pipeline.Spectral, Topology: pipeline.Loop, Rank: pipeline.RankRange})
	if e := d.rankError(t, r.T); e >= 0.002 || r.RankRule != "range" || r.Rank != 400 || len(r.Warnings) == 0 {
		t.Errorf("rank error %.5f at rank %d by rule %s, with warnings %q", e, r.Rank, r.RankRule, r.Warnings)
	}
}

func realRows(t *testing.T, name string) dataset {
	t.Helper()
	x, shape := readArray[float32](t, testenv.Shared(t, "data", name, "x.npy"))
	return dataset{Data: synth.Data{X: x, Rows: shape[0], Cols: len(x) / shape[0]}}
}

func TestHsp90HasTwoMotionsAndItsTrueWells(t *testing.T) {
	skipIfShort(t)
	for _, name := range []string{"harder/hsp90-latents", "landscapes/hsp90-3dva"} {
		r := ordered(t, realRows(t, name).rows(), pipeline.Options{})
		if r.Shape != pipeline.ShapeMotions || len(r.Motions) != 2 || len(r.Parts) < 2 || r.Support < 0.8 {
			t.Fatalf("%s: %s with support %.2f and the parts %v", name, r.Shape, r.Support, r.Parts)
		}
		first, second := column(t, name, "truth.npy"), column(t, name, "second.npy")
		wantOrderWithin(t, first, r.Motions[0], false, 0.04)
		wantOrderWithin(t, second, r.Motions[1], false, 0.04)
		deepest := slices.SortedFunc(slices.Values(r.Parts), func(a, b pipeline.Part) int { return cmp.Compare(a.FreeEnergy, b.FreeEnergy) })[:2]
		for _, well := range [][2]float64{{4, 4}, {14, 15}} {
			if !slices.ContainsFunc(deepest, func(p pipeline.Part) bool { return math.Hypot(first[p.Row]-well[0], second[p.Row]-well[1]) < 2.5 }) {
				t.Errorf("%s: none of %v is at the steps %v", name, deepest, well)
			}
		}
	}
}

func column(t *testing.T, name, file string) []float64 {
	t.Helper()
	rows, err := npy.Open(testenv.Shared(t, "data", name, file))
	check(t, err)
	n, _ := rows.Dims()
	values := make([]float64, n)
	check(t, errors.Join(rows.ReadRows64(values, 0), rows.Close()))
	return values
}

func TestRibosomesAreStatesAndACloud(t *testing.T) {
	skipIfShort(t)
	classes := ordered(t, realRows(t, "harder/ribosome-classes").rows(), pipeline.Options{})
	if wantShape(t, classes, pipeline.ShapeStates, pipeline.Doubtful, 0, 4); classes.Parts[3].Rows != 5 {
		t.Errorf("the classes are %v", classes.Parts)
	}
	wantShape(t, ordered(t, realRows(t, "harder/ribosome-latents").rows(), pipeline.Options{}), pipeline.ShapeCloud, pipeline.None, 0, 0)
}

func TestBloodAndEndotheliumAreInDifferentParts(t *testing.T) {
	skipIfShort(t)
	r, votes := ordered(t, realRows(t, "harder/blood-cells").rows(), pipeline.Options{}), [2][16]int{}
	for i, label := range column(t, "harder/blood-cells", "label.npy") {
		if label < 2 && r.Part != nil {
			votes[int(label)][r.Part[i]]++
		}
	}
	if a, b := votes[0][:], votes[1][:]; slices.Index(a, slices.Max(a)) == slices.Index(b, slices.Max(b)) {
		t.Errorf("the fates are in parts %v", votes)
	}
}
