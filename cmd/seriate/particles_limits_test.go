package main

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"testing"

	"github.com/spectral-seriation/seriate/internal/testenv"
)

func TestExportTellsOfAnImageThatHoldsNaN(t *testing.T) {
	d := newLongDesk(t)
	d.succeeds("synth particles-hinge -o data --rows 600 --size 24 --noise 1.5")
	stack, pixel := d.read("data/particles.mrcs"), 1024+4*(3*24*24+100)
	copy(stack[pixel:], littleEndian(float32(math.NaN())))
	d.write("data/particles.mrcs", stack)
	d.succeeds("particles data/particles.star -o run --resolution 40 --skip-invalid")
	save(d, "z.npy", load[float64](d, "data/truth.npy"), 600)
	d.succeeds("order z.npy -o latent")
	hasNaN := func(name string) bool { return slices.ContainsFunc(voxels(d.read(name)), math.IsNaN) }

	d.succeeds("export run -o skipped --bins 1 --maps")
	got := d.succeeds("export latent -o film --bins 1 --maps --particles data/particles.star")
	if d.mentions(got.stderr, "leave out 1 of the images", "row 3", "NaN"); hasNaN("film/map-00.mrc") || hasNaN("skipped/map-00.mrc") {
		t.Error("the image has spoilt a map")
	}
	d.mentions(d.succeeds("export latent -o mean --bins 1 --average data/particles.mrcs").stderr, "holds NaN", "bin-00", "nan_to_num")
}

func TestParticlesTellOfABudgetThatLimitsTheResolution(t *testing.T) {
	testenv.Slow(t, "it fits large images twice")
	d := newDesk(t)
	d.succeeds("synth particles-hinge -o data --rows 600 --size 48 --noise 1")
	warned := d.succeeds("particles data/particles.star -o tight --memory 120M").stderr
	found := regexp.MustCompile(`memory budget limits the resolution to (\S+) Å, where the images call for (\S+) Å`).FindStringSubmatch(warned)
	if found == nil {
		t.Fatalf("the warnings are %q", warned)
	}
	d.lacks(d.succeeds("particles data/particles.star -o ample").stderr, "memory")
	for k, dir := range []string{"tight", "ample"} {
		used := regexp.MustCompile(`"resolution": ([\d.]+)`).FindSubmatch(d.read(dir + "/summary.json"))
		resolution, err := strconv.ParseFloat(string(used[1]), 64)
		if d.must(err); strconv.FormatFloat(resolution, 'g', 3, 64) != found[1+k] {
			t.Errorf("%s used %g Å, and the warning says %s", dir, resolution, found[1+k])
		}
	}
}
