package particles_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/internal/particlesim"
	"github.com/spectral-seriation/seriate/internal/testenv"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/metrics"
	"github.com/spectral-seriation/seriate/particles"
	"github.com/spectral-seriation/seriate/pipeline"
)

// finest reaches beyond the first zero of most CTFs.
var finest = particles.Options{Resolution: 16}

func with(t *testing.T, effects string, change func(*particlesim.Case)) func(*particlesim.Case) {
	return func(c *particlesim.Case) {
		if must(0, c.Add(strings.Fields(effects)...))(t); change != nil {
			change(c)
		}
	}
}

func TestImagingGivesARigidMoleculeNoMotionAndIsMeasured(t *testing.T) {
	long(t)
	for effects, check := range map[string]func(*testing.T, particles.Imaging){
		"poses": func(t *testing.T, found particles.Imaging) {
			// The noise in the mean of so few particles adds to the estimate of their 3°.
			within(t, "the error of the angles", found.AngleError, 2.4, 4.5)
			within(t, "the error of the shifts", found.ShiftError, 3, 4)
		},
		"groups": func(t *testing.T, found particles.Imaging) {
			within(t, "the ratio of the magnifications", found.Magnifications[1]/found.Magnifications[0], 1.012, 1.028)
		},
		"repeats": func(t *testing.T, found particles.Imaging) {
			within(t, "the repeats", float64(found.Repeats), 100, 100)
		},
		"flipped": func(t *testing.T, found particles.Imaging) {
			if !found.PhaseFlipped {
				t.Error("the flipped phases were not noticed")
			}
		},
		"refined": func(t *testing.T, found particles.Imaging) {
			if found.AngleError+found.ShiftError+found.JunkShare > 0 || found.PhaseFlipped || found.Repeats > 0 {
				t.Errorf("got %+v, want no fault", found)
			}
		},
		"imaging defocus groups repeats": func(t *testing.T, found particles.Imaging) {
			within(t, "the share of junk", found.JunkShare, 0.14, 0.24)
		},
	} {
		t.Run(effects, func(t *testing.T) {
			t.Parallel()
			_, stack := small(t, "rigid", 1, with(t, effects, func(c *particlesim.Case) { c.Rows, c.Box = 1000, 32 }))
			r := must(particles.Order(t.Context(), stack, finest))(t)
			wantShape(t, r, pipeline.None, pipeline.ShapeCloud, pipeline.Open)
			check(t, r.Findings.Imaging)
		})
	}
}

func TestLikeConformationsInLikeViewsAreNoRepeats(t *testing.T) {
	testenv.Slow(t, "it takes thousands of particles for two to be alike")
	_, stack := small(t, "wells", 1, with(t, "imaging", func(c *particlesim.Case) { c.Rows, c.Box, c.SNR = 4000, 32, 1 }))
	if repeats := must(particles.Order(t.Context(), stack, particles.Options{}))(t).Findings.Imaging.Repeats; repeats > 0 {
		t.Errorf("found %d", repeats)
	}
}

func TestAHingeUnderEveryEffect(t *testing.T) {
	long(t)
	draw, stack := small(t, "hinge", 2, with(t, "imaging groups", nil))
	r := must(particles.Order(t.Context(), stack, coarse))(t)
	wantShape(t, r, pipeline.Curve, pipeline.ShapeCurve, pipeline.Open)
	within(t, "the rank error", rankError(t, draw.Truth[0], r.T, false), 0, 0.13)
	within(t, "the coverage", must(metrics.Coverage(draw.Truth[0], r.T, r.SD, 1.645, false))(t), 0.85, 0.95)
	within(t, "the share of the junk that is flagged", shareTrue(r.Outlier[draw.Rows:]), 0.7, 1)
	within(t, "the share of the rest", shareTrue(r.Outlier[:draw.Rows]), 0, 0.03)
	if r.Parts != nil || r.Samples == 0 {
		t.Errorf("a flat landscape has the parts %v, from %d samples", r.Parts, r.Samples)
	}

	// A stored model corrects new particles as the fit did its own.
	more, fresh := small(t, "hinge", 3, with(t, "imaging groups", func(c *particlesim.Case) { c.Rows = 800 }))
	placed := must(stored(t, r.Model).Place(t.Context(), fresh, particles.Options{}))(t)
	within(t, "the rank error of new particles", rankError(t, more.Truth[0], placed.T, false), 0, 0.13)
	within(t, "the share of their junk that is flagged", shareTrue(placed.Outlier[more.Rows:]), 0.7, 1)
}

func shareTrue(flags []bool) float64 {
	return float64(len(slices.DeleteFunc(slices.Clone(flags), func(flag bool) bool { return !flag }))) / float64(len(flags))
}

func TestTheMapsShowWhatMoves(t *testing.T) {
	long(t)
	draw, stack := small(t, "hinge", 4, func(c *particlesim.Case) { c.Dark = true })
	r := must(particles.Order(t.Context(), stack, coarse))(t)
	change := draw.Map([2]float64{2 * math.Pi, 0})
	kernels.Axpy(change, -1, draw.Map([2]float64{0, 0}))
	if (r.Latent[int(r.Order[0])*r.Rank] < 0) != (draw.Truth[0][r.Order[0]] < math.Pi) {
		kernels.Scale(change, -1)
	}
	within(t, "the first component's correlation with the change", correlation(must(particles.Resize(t.Context(), r.Components[0], draw.Box, 0))(t), change), 0.7, 1)
	for i, v := range change {
		change[i] = v * v
	}
	within(t, "the variance's with its square", correlation(must(particles.Resize(t.Context(), r.Variance, draw.Box, 0))(t), change), 0.5, 1)

	_, stack = small(t, "rigid", 4, nil)
	r = must(particles.Order(t.Context(), stack, coarse))(t)
	if within(t, "the peak of a rigid molecule's variance", float64(slices.Max(r.Variance)), 0, 5); r.Components != nil {
		t.Errorf("a rigid molecule has %d components", len(r.Components))
	}
}

func TestOneMovingCopyOfFour(t *testing.T) {
	long(t)
	draw, stack := small(t, "c4", 5, func(c *particlesim.Case) { c.Rows, c.SNR = 800, 1 })
	opt := coarse
	opt.Symmetry = "c4"
	r := must(particles.Order(t.Context(), stack, opt))(t)
	if r.Rows != 4*draw.Rows || r.Verdict == pipeline.None || r.Findings.Symmetry != "C4" {
		t.Fatalf("got %d rows, %s and %q", r.Rows, r.Verdict, r.Findings.Symmetry)
	}
	// The mask may be around any copy, which shifts their numbers.
	least := func(draw *particlesim.Draw, all []float64) float64 {
		var errors []float64
		for masked := range 4 {
			var moving []float64
			for row := range draw.Rows {
				moving = append(moving, all[4*row+(draw.Moving(row)+masked)%4])
			}
			errors = append(errors, rankError(t, draw.Truth[0], moving, false))
		}
		return slices.Min(errors)
	}
	within(t, "the rank error of the moving copies", least(draw, r.T), 0, 0.14)
	more, fresh := small(t, "c4", 6, func(c *particlesim.Case) { c.Rows, c.SNR = 200, 1 })
	within(t, "that of new particles", least(more, must(stored(t, r.Model).Place(t.Context(), fresh, particles.Options{}))(t).T), 0, 0.14)

	for row := range stack.Poses {
		stack.Poses[row].Image = int32(1 + row/4)
	}
	_, err := particles.Order(t.Context(), stack, opt)
	wantError(t, err, "expanded already")
}

func TestAnImpossibleCTFIsSkipped(t *testing.T) {
	long(t)
	_, stack := small(t, "rigid", 7, func(c *particlesim.Case) { c.Rows = 600 })
	stack.Poses[5].DefocusU = 1e30
	if r := must(particles.Order(t.Context(), stack, coarse))(t); r.Skipped != 1 || !math.IsNaN(r.T[5]) || r.Verdict != pipeline.None {
		t.Errorf("got %s, with %d skipped and t = %g", r.Verdict, r.Skipped, r.T[5])
	}
	kernels.Scale(pixels(stack), 1e-30)
	_, err := particles.Order(t.Context(), stack, coarse)
	wantError(t, err, "normalise the images")
	copy(pixels(stack), slices.Repeat([]float32{3.3}, len(pixels(stack))))
	_, err = particles.Order(t.Context(), stack, coarse)
	wantError(t, err, "blank or constant")
}
