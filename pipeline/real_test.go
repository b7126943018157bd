package pipeline_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/spectral-seriation/seriate/formats/npy"
	"github.com/spectral-seriation/seriate/internal/synth"
	"github.com/spectral-seriation/seriate/internal/testenv"
	"github.com/spectral-seriation/seriate/pipeline"
)

func realSet(t *testing.T, name string, loop bool) dataset {
	t.Helper()
	x, shape := readArray[float32](t, testenv.Shared(t, "data", name, "x.npy"))
	truth, _ := readArray[float64](t, testenv.Shared(t, "data", name, "truth.npy"))
	return dataset{synth.Data{X: x, Rows: shape[0], Cols: len(x) / shape[0], Truth: truth}, loop}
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

func TestMostRealSetsComeOutInOrder(t *testing.T) {
	skipIfShort(t)
	open := []string{"embryo-1", "embryo-6", "mouse-embryo-cells", "munsingen"}
	loops := []string{
		"rotor", "ribosome", "weather", "circadian", "cell-cycle",
		"coil-01", "coil-03", "coil-05", "coil-07", "coil-09", "coil-11", "coil-13", "coil-15", "coil-17", "coil-19",
	}
	solved := 0
	for _, name := range slices.Concat(loops, open) {
		d := realSet(t, name, slices.Contains(loops, name))
		r := ordered(t, d.rows(), pipeline.Options{})
		e := d.rankError(t, r.T)
		t.Logf("%s: rank error %.4f, %s, %s", name, e, r.Topology, r.Verdict)
		if e < 0.02 {
			solved++
		}
	}
	if solved < 13 {
		t.Errorf("%d sets are below 0.02, want at least 13", solved)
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

func harderRows(t *testing.T, name string) dataset {
	t.Helper()
	x, shape := readArray[float32](t, testenv.Shared(t, "data", "harder", name, "x.npy"))
	return dataset{Data: synth.Data{X: x, Rows: shape[0], Cols: len(x) / shape[0]}}
}

func TestHsp90HasTwoMotions(t *testing.T) {
	skipIfShort(t)
	r := ordered(t, harderRows(t, "hsp90-latents").rows(), pipeline.Options{})
	wantShape(t, r, pipeline.ShapeMotions, pipeline.Doubtful, 2, 2)
	for m, file := range []string{"truth.npy", "second.npy"} {
		wantOrderWithin(t, column(t, "hsp90-latents", file), r.Motions[m], false, 0.05)
	}
}

func column(t *testing.T, name, file string) []float64 {
	t.Helper()
	rows, err := npy.Open(testenv.Shared(t, "data", "harder", name, file))
	check(t, err)
	n, _ := rows.Dims()
	values := make([]float64, n)
	check(t, errors.Join(rows.ReadRows64(values, 0), rows.Close()))
	return values
}

func TestRibosomesAreStatesAndACloud(t *testing.T) {
	skipIfShort(t)
	classes := ordered(t, harderRows(t, "ribosome-classes").rows(), pipeline.Options{})
	if wantShape(t, classes, pipeline.ShapeStates, pipeline.Doubtful, 0, 4); classes.Parts[3].Rows != 5 {
		t.Errorf("the classes are %v", classes.Parts)
	}
	wantShape(t, ordered(t, harderRows(t, "ribosome-latents").rows(), pipeline.Options{}), pipeline.ShapeCloud, pipeline.None, 0, 0)
}

func TestBloodAndEndotheliumAreInDifferentParts(t *testing.T) {
	skipIfShort(t)
	r, votes := ordered(t, harderRows(t, "blood-cells").rows(), pipeline.Options{}), [2][16]int{}
	for i, label := range column(t, "blood-cells", "label.npy") {
		if label < 2 && r.Part != nil {
			votes[int(label)][r.Part[i]]++
		}
	}
	if a, b := votes[0][:], votes[1][:]; slices.Index(a, slices.Max(a)) == slices.Index(b, slices.Max(b)) {
		t.Errorf("the fates are in parts %v", votes)
	}
}

// The limits are 0.02 above the best of the first component, SpectralEmbedding and Isomap.
func TestHarderSetsKeepUpWithTheSimplePeers(t *testing.T) {
	skipIfShort(t)
	for name, most := range map[string]float64{
		"thp1-cells": 0.169, "head-direction": 0.088, "tours-pottery": 0.068, "plasmodium": 0.038, "fluorescence": 0.057,
		"gait": 0.053, "heartbeat": 0.022, "human-embryo-cells": 0.104, "infected-leaf": 0.103, "pollen": 0.084,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			loop := slices.Contains([]string{"head-direction", "plasmodium", "gait"}, name)
			wantOrderWithin(t, column(t, name, "truth.npy"), ordered(t, harderRows(t, name).rows(), pipeline.Options{}).T, loop, most)
		})
	}
}
