package particles_test

import (
	"math"
	"slices"
	"testing"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/particlesim"
	"github.com/spectral-seriation/seriate/internal/testenv"
	"github.com/spectral-seriation/seriate/particles"
	"github.com/spectral-seriation/seriate/pipeline"
)

// fork keeps the particles of two motions that lie on a T, and says which of its three arms each is on, or −1 near
// the junction.
func fork(t *testing.T, seed uint64) (kept formats.Stack, arms []int) {
	draw, stack := small(t, "motions", seed, func(c *particlesim.Case) {
		c.Rows, c.SNR, c.Motions = 20_000, 1, [2]particlesim.Motion{{Bend: 1}, {Bend: 0.7}}
	})
	images := particlesim.Images{Area: draw.Box * draw.Box}
	for row, pose := range stack.Poses {
		across, up := int(draw.Truth[0][row]*6/math.Pi), int(draw.Truth[1][row]*6/math.Pi)
		if up != 0 && across != 6 {
			continue
		}
		kept.Poses, images.Values = append(kept.Poses, pose), append(images.Values, pixels(stack)[row*images.Area:][:images.Area]...)
		arms = append(arms, slices.Index([]bool{across < 4, across > 8, up > 5}, true))
	}
	kept.Images, kept.PixelSize = images, stack.PixelSize
	return kept, arms
}

// branchesOf returns the part that holds each arm.
func branchesOf(t *testing.T, r *particles.Result, arms []int) (parts [3]int) {
	t.Helper()
	if r.Shape != pipeline.ShapeBranches || len(r.Parts) != 3 || r.Parts[0].Kind != pipeline.PartBranch || len(r.Part) != len(arms) {
		t.Fatalf("got %s with the parts %v: %q", r.Shape, r.Parts, r.Reasons)
	}
	var counts [3][3]float64
	for row, arm := range arms {
		if arm >= 0 {
			counts[arm][r.Part[row]]++
		}
	}
	for arm, count := range counts {
		parts[arm] = slices.Index(count[:], slices.Max(count[:]))
		within(t, "the share of an arm in its branch", count[parts[arm]]/(count[0]+count[1]+count[2]), 0.95, 1)
	}
	if parts[0] == parts[1] || parts[0] == parts[2] || parts[1] == parts[2] {
		t.Errorf("the arms are in the parts %d", parts)
	}
	return parts
}

func TestBranchesAreLabelledAndAStoredModelLabelsThemAlike(t *testing.T) {
	testenv.Slow(t, "it takes many particles")
	long(t)
	stack, arms := fork(t, 1)
	r := must(particles.Order(t.Context(), stack, coarse))(t)
	fitted := branchesOf(t, r, arms)

	model := stored(t, r.Model)
	stack, arms = fork(t, 2)
	if placed := branchesOf(t, must(model.Place(t.Context(), stack, particles.Options{}))(t), arms); placed != fitted {
		t.Errorf("the arms were fitted as the parts %d, and placed as %d", fitted, placed)
	}
}

// matched returns the share of the rows whose part is that of most rows in their true state.
func matched(r *particles.Result, draw *particlesim.Draw) (share float64) {
	var counts [8][16]float64
	for row, part := range r.Part {
		counts[draw.State(row)][part]++
	}
	for _, count := range counts {
		share += slices.Max(count[:]) / float64(len(r.Part))
	}
	return share
}

func TestALooseSubunitIsTwoStatesThatShareTheHinge(t *testing.T) {
	long(t)
	draw, stack := small(t, "subunit", 1, nil)
	r := must(particles.Order(t.Context(), stack, coarse))(t)
	wantShape(t, r, pipeline.Doubtful, pipeline.ShapeStates, pipeline.Open)
	within(t, "the hinge's rank error", rankError(t, draw.Truth[0], r.T, false), 0, 0.09)
	if within(t, "the share in the right state", matched(r, draw), 0.95, 1); len(r.Parts) != 2 || len(r.Barriers) != 2 {
		t.Fatalf("got the parts %v and the barriers %v", r.Parts, r.Barriers)
	}
	within(t, "the rarer state's free energy", r.Parts[1].FreeEnergy, math.Log(1.5)-0.15, math.Log(1.5)+0.15)
	if row := r.Parts[1].Row; r.Part[row] != 1 || draw.State(row) != 0 {
		t.Errorf("the central row %d of the state without the subunit is not in it", row)
	}
}

func TestAnAssemblyHasItsStatesCounted(t *testing.T) {
	long(t)
	draw, stack := small(t, "assembly", 2, nil)
	r := must(particles.Order(t.Context(), stack, coarse))(t)
	if wantShape(t, r, pipeline.Doubtful, pipeline.ShapeStates, pipeline.Open); len(r.Parts) != 8 {
		t.Fatalf("got %d states, want 8", len(r.Parts))
	}
	within(t, "the share in the right state", matched(r, draw), 0.9, 1)
	more, fresh := small(t, "assembly", 3, func(c *particlesim.Case) { c.Rows = 300 })
	within(t, "that of new particles", matched(must(stored(t, r.Model).Place(t.Context(), fresh, particles.Options{}))(t), more), 0.9, 1)
}

func TestATetheredDomainIsNoPartOfTheMotion(t *testing.T) {
	testenv.Slow(t, "it takes many particles")
	long(t)
	draw, stack := small(t, "tether", 4, func(c *particlesim.Case) { c.Rows = 4000 })
	r := must(particles.Order(t.Context(), stack, coarse))(t)
	wantShape(t, r, pipeline.Curve, pipeline.ShapeCurve, pipeline.Open)
	within(t, "the rank error", rankError(t, draw.Truth[0], r.T, false), 0, 0.1)
	more, fresh := small(t, "tether", 5, func(c *particlesim.Case) { c.Rows = 300 })
	within(t, "that of new particles", rankError(t, more.Truth[0], must(stored(t, r.Model).Place(t.Context(), fresh, particles.Options{}))(t).T, false), 0, 0.1)
}
