package particles_test

import (
	"bytes"
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/particlesim"
	"github.com/spectral-seriation/seriate/internal/testenv"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/metrics"
	"github.com/spectral-seriation/seriate/particles"
	"github.com/spectral-seriation/seriate/pipeline"
)

func wantShape(t *testing.T, r *particles.Result, verdict pipeline.Verdict, shape pipeline.Shape, topology pipeline.Topology) {
	t.Helper()
	if r.Verdict != verdict || r.Shape != shape || r.Topology != topology {
		t.Fatalf("got %s, %s, %s (%q); want %s, %s, %s", r.Verdict, r.Shape, r.Topology, r.Reasons, verdict, shape, topology)
	}
}

func TestHinge(t *testing.T) {
	t.Parallel()
	draw, stack := small(t, "hinge", 1, func(c *particlesim.Case) { c.Junk, c.Dark, c.Preferred = 0.05, true, 0.5 })
	r := must(particles.Order(t.Context(), stack, coarse))(t)
	wantShape(t, r, pipeline.Curve, pipeline.ShapeCurve, pipeline.Open)
	within(t, "the rank error", rankError(t, draw.Truth[0], r.T, false), 0, 0.09)
	within(t, "the coverage", must(metrics.Coverage(draw.Truth[0], r.T, r.SD, 1.645, false))(t), 0.85, 0.95)
	within(t, "the mean map's correlation", correlation(r.Mean, draw.Map([2]float64{math.Pi, math.Pi})), 0.9, 1)
	if !r.Findings.Dark || slices.Contains(r.Outlier[draw.Rows:], false) || r.Outliers > len(r.T)-draw.Rows+5 {
		t.Errorf("dark is %v, and there are %d outliers; want true, and the last %d rows", r.Findings.Dark, r.Outliers, len(r.T)-draw.Rows)
	}
	imaging := map[string][]float64{"contrast": draw.Contrast[:draw.Rows]}
	for _, p := range stack.Poses[:draw.Rows] {
		imaging["defocus"], imaging["tilt"] = append(imaging["defocus"], float64(p.DefocusU)), append(imaging["tilt"], float64(p.Rotation[8]))
	}
	for name, values := range imaging {
		within(t, "t's correlation with "+name, stat.Correlation(r.T[:draw.Rows], values, nil), -0.08, 0.08)
	}

	// The latents' precisions are honest if the distance from the truth's own mean latent is one unit a coordinate.
	var misses []float64
	for lo := 0.0; lo < 6; lo += 0.2 {
		var z, weights []float64
		for row, truth := range draw.Truth[0] {
			if truth >= lo && truth < lo+0.2 {
				var covariance mat.Dense
				must(0, covariance.Inverse(mat.NewDense(r.Rank, r.Rank, widened(r.Precision[row*r.Rank*r.Rank:][:r.Rank*r.Rank]))))(t)
				z, weights = append(z, float64(r.Latent[row*r.Rank])), append(weights, 1/covariance.At(0, 0))
			}
		}
		for i := range z {
			misses = append(misses, weights[i]*math.Pow(z[i]-stat.Mean(z, weights), 2))
		}
	}
	within(t, "the latents' χ²", stat.Mean(misses, nil), 0.8, 1.4)
}

func TestLoop(t *testing.T) {
	long(t)
	draw, stack := small(t, "loop", 2, nil)
	r := must(particles.Order(t.Context(), stack, coarse))(t)
	wantShape(t, r, pipeline.Curve, pipeline.ShapeCurve, pipeline.Loop)
	within(t, "the rank error", rankError(t, draw.Truth[0], r.T, true), 0, 0.04)
}

// A curve that nearly closes must not be taken for a loop, or be threaded in the wrong order.
func TestHorseshoe(t *testing.T) {
	long(t)
	draw, stack := small(t, "hinge", 3, func(c *particlesim.Case) { c.Motions[0].Bend = 4 })
	r := must(particles.Order(t.Context(), stack, coarse))(t)
	wantShape(t, r, pipeline.Curve, pipeline.ShapeCurve, pipeline.Open)
	within(t, "the rank error", rankError(t, draw.Truth[0], r.T, false), 0, 0.04)
}

func TestWellsAndStates(t *testing.T) {
	long(t)
	_, stack := small(t, "wells", 4, func(c *particlesim.Case) { c.Rows = 3000 })
	r := must(particles.Order(t.Context(), stack, coarse))(t)
	wantShape(t, r, pipeline.Curve, pipeline.ShapeCurve, pipeline.Open)
	within(t, "the barrier", barrier(t, r.Model), 1.5, 2.5)
	if len(r.Parts) != 2 || r.Parts[0].Kind != pipeline.PartWell || len(r.Barriers) != 2 {
		t.Fatalf("got the parts %v and the barriers %v, want two wells", r.Parts, r.Barriers)
	}
	within(t, "the barrier between the wells", r.Barriers[0].Height, 1.4, 2.6)

	draw, stack := small(t, "states", 5, nil)
	r = must(particles.Order(t.Context(), stack, coarse))(t)
	wantShape(t, r, pipeline.Doubtful, pipeline.ShapeStates, pipeline.Open)
	same := 0.0
	for row, part := range r.Part {
		if (part == r.Part[0]) == ((draw.Truth[0][row] < math.Pi) == (draw.Truth[0][0] < math.Pi)) {
			same++
		}
	}
	within(t, "the share in the right state", same/float64(len(r.T)), 0.98, 1)
}

func TestTwoMotionsAndAMaskOnOne(t *testing.T) {
	testenv.Slow(t, "it takes many particles")
	long(t)
	draw, stack := small(t, "motions", 6, func(c *particlesim.Case) { c.Motions[1].Bend = 0.5 })
	r := must(particles.Order(t.Context(), stack, coarse))(t)
	wantShape(t, r, pipeline.Doubtful, pipeline.ShapeMotions, pipeline.Open)
	for k, motion := range r.Motions {
		within(t, "a motion's rank error", rankError(t, draw.Truth[k], motion, false), 0, 0.14)
	}

	opt, moved := coarse, draw.Map([2]float64{0, 0})
	kernels.Axpy(moved, -1, draw.Map([2]float64{0, 2 * math.Pi}))
	for _, v := range moved {
		opt.Mask = append(opt.Mask, min(50*max(v, -v)/slices.Max(moved), 1))
	}
	r = must(particles.Order(t.Context(), stack, opt))(t)
	within(t, "the weaker motion's rank error under a mask", rankError(t, draw.Truth[1], r.T, false), 0, 0.14)

	// The same mask in a box that is twice as wide, with some ringing.
	const side = 48
	padded := slices.Repeat([]float32{-0.02}, side*side*side)
	for i, w := range opt.Mask {
		padded[((i/24/24+12)*side+i/24%24+12)*side+i%24+12] = w
	}
	opt.Mask, opt.MaskPixelSize = padded, stack.PixelSize
	within(t, "the rank error between the two masks", rankError(t, r.T, must(particles.Order(t.Context(), stack, opt))(t).T, false), 0, 0.03)
}

func TestRigid(t *testing.T) {
	t.Parallel()
	for seed, snr := range []float64{0.3, 0.05, 30} {
		_, stack := small(t, "rigid", uint64(seed), func(c *particlesim.Case) { c.SNR, c.Rows = snr, 800 })
		wantShape(t, must(particles.Order(t.Context(), stack, coarse))(t), pipeline.None, pipeline.ShapeCloud, pipeline.Open)
	}
}

// Far from focus these images are blurred, which the CTF does not say. Both halves see that, but it is no motion.
func TestAFaultOfTheCTFIsNoCurve(t *testing.T) {
	long(t)
	draw, _ := small(t, "rigid", 13, func(c *particlesim.Case) { c.SNR = 1 })
	told := slices.Clone(draw.Poses)
	for i := range draw.Poses {
		draw.Poses[i].BFactor = (draw.Poses[i].DefocusU - 8e3) / 2
	}
	stack := must(draw.Stack(t.Context()))(t)
	stack.Poses = told
	r := must(particles.Order(t.Context(), stack, coarse))(t)
	if r.Verdict != pipeline.None || !strings.Contains(strings.Join(r.Reasons, " "), "was left out") {
		t.Errorf("got %s: %q", r.Verdict, r.Reasons)
	}
}

// Copies of an image share their noise, which would pass for a motion if they were in different halves.
func TestCopiesStayTogether(t *testing.T) {
	long(t)
	_, stack := small(t, "rigid", 7, func(c *particlesim.Case) { c.Rows = 800 })
	area := len(pixels(stack)) / len(stack.Poses)
	expanded, images := formats.Stack{PixelSize: stack.PixelSize}, particlesim.Images{Area: area}
	for row, pose := range stack.Poses {
		pose.Half, pose.Image = 0, int32(row+1)
		expanded.Poses, images.Values = append(expanded.Poses, pose, pose), append(images.Values, slices.Repeat(pixels(stack)[row*area:][:area], 2)...)
	}
	expanded.Images = images
	wantShape(t, must(particles.Order(t.Context(), expanded, coarse))(t), pipeline.None, pipeline.ShapeCloud, pipeline.Open)
}

func TestThreadsUnitsAndPlacing(t *testing.T) {
	long(t)
	_, stack := small(t, "hinge", 8, nil)
	order := func(threads int) (*particles.Result, []byte) {
		opt, saved := coarse, new(bytes.Buffer)
		opt.Threads = threads
		r := must(particles.Order(t.Context(), stack, opt))(t)
		must(0, r.Model.Save(saved))(t)
		return r, saved.Bytes()
	}
	one, saved := order(1)
	if five, again := order(5); !slices.Equal(one.T, five.T) || !slices.Equal(one.Precision, five.Precision) || !bytes.Equal(saved, again) {
		t.Error("the result depends on the threads")
	}

	more, fresh := small(t, "hinge", 9, func(c *particlesim.Case) { c.Rows = 500 })
	placed := must(one.Model.Place(t.Context(), fresh, particles.Options{}))(t)
	within(t, "the rank error of new particles", rankError(t, more.Truth[0], placed.T, false), 0, 0.09)
	within(t, "their coverage", must(metrics.Coverage(more.Truth[0], placed.T, placed.SD, 1.645, false))(t), 0.83, 0.97)
	model := must(particles.LoadModel(bytes.NewReader(saved), int64(len(saved))))(t)
	if loaded := must(model.Place(t.Context(), fresh, particles.Options{}))(t); !slices.Equal(loaded.T, placed.T) {
		t.Error("a model places otherwise once it has been saved")
	}
	for _, at := range []int{200, len(saved) / 2, len(saved) * 4 / 5} {
		spoilt := slices.Clone(saved)
		spoilt[at] ^= 0x55
		if _, err := particles.LoadModel(bytes.NewReader(spoilt), int64(len(spoilt))); err == nil {
			t.Errorf("a model with byte %d changed was loaded", at)
		}
	}
	_, other := small(t, "hinge", 9, func(c *particlesim.Case) { c.Rows, c.Molecule = 200, 22 })
	if r := must(model.Place(t.Context(), other, particles.Options{}))(t); r.Verdict != pipeline.Doubtful {
		t.Errorf("another molecule's particles are placed with the verdict %s", r.Verdict)
	}
	other.PixelSize *= 2
	_, err := model.Place(t.Context(), other, particles.Options{})
	wantError(t, err, "the model was fitted to 24 of")

	for _, unit := range []float32{1e-9, -1e18} {
		kernels.Scale(pixels(stack), unit)
		scaled, _ := order(0)
		within(t, "the rank error between two units", rankError(t, one.T, scaled.T, false), 0, 0.003)
	}
}

// What the budget cannot hold is placed, and a budget that holds too little is refused before any image is read.
func TestMemory(t *testing.T) {
	long(t)
	draw, stack := small(t, "hinge", 10, func(c *particlesim.Case) { c.Rows, c.Box = 9000, 16 })
	opt := particles.Options{Resolution: 40, Memory: 64 << 20}
	for {
		read := false
		opt.Progress = func(string, int, int) { read = true }
		r, err := particles.Order(t.Context(), stack, opt)
		if err == nil {
			within(t, "the number fitted", float64(r.Findings.Fitted), 7000, 8900)
			within(t, "the rank error", rankError(t, draw.Truth[0], r.T, false), 0, 0.12)
			return
		}
		if wantError(t, err, "raise Options.Memory"); read {
			t.Fatal("the work was refused after it had started")
		}
		opt.Memory += 1 << 20
	}
}

func TestInvalidImages(t *testing.T) {
	long(t)
	_, stack := small(t, "hinge", 11, nil)
	pixels(stack)[7*24*24+5] = float32(math.Inf(1))
	kernels.Scale(pixels(stack)[9*24*24:][:24*24], 1e6)
	clear(pixels(stack)[11*24*24:][:24*24])
	_, err := particles.Order(t.Context(), stack, coarse)
	wantError(t, err, "row 7 holds NaN or Inf")
	opt := coarse
	opt.SkipInvalid = true
	r := must(particles.Order(t.Context(), stack, opt))(t)
	wantShape(t, r, pipeline.Curve, pipeline.ShapeCurve, pipeline.Open)
	if !math.IsNaN(r.T[7]) || r.Skipped != 1 || r.Order[len(r.T)-1] != 7 || !r.Outlier[7] || !r.Outlier[9] || !r.Outlier[11] {
		t.Errorf("row 7 has t %v, %d were skipped, and the flags are %v", r.T[7], r.Skipped, r.Outlier[:12])
	}
}

func TestRefusals(t *testing.T) {
	t.Parallel()
	_, good := small(t, "rigid", 12, func(c *particlesim.Case) { c.Rows, c.SNR = 800, 0.04 })
	square := func(side int) formats.Rows {
		return particlesim.Images{Values: make([]float32, 800*side*side), Area: side * side}
	}
	for words, spoil := range map[string]func(*formats.Stack, *particles.Options){
		"too few particles": func(s *formats.Stack, _ *particles.Options) {
			s.Poses, s.Images = s.Poses[:300], particlesim.Images{Values: pixels(*s)[:300*576], Area: 576}
		},
		"do not belong": func(s *formats.Stack, _ *particles.Options) { slices.Reverse(s.Poses) },
		"spherical average": func(s *formats.Stack, _ *particles.Options) {
			for i := range s.Poses {
				a := &s.Poses[i].Rotation
				a[1], a[3], a[2], a[6], a[5], a[7] = a[3], a[1], a[6], a[2], a[7], a[5]
			}
		},
		"odd box":             func(s *formats.Stack, _ *particles.Options) { s.Images = square(25) },
		"blank":               func(s *formats.Stack, _ *particles.Options) { s.Images = square(24) },
		"800 images and 799":  func(s *formats.Stack, _ *particles.Options) { s.Poses = s.Poses[1:] },
		"pixel size":          func(s *formats.Stack, _ *particles.Options) { s.PixelSize = 0 },
		"3: the pose is not":  func(s *formats.Stack, _ *particles.Options) { s.Poses[3].Rotation[4] = float32(math.NaN()) },
		"outside the box":     func(s *formats.Stack, _ *particles.Options) { s.Poses[3].Origin[1] = 1e9 },
		"CTF is not a number": func(s *formats.Stack, _ *particles.Options) { s.Poses[3].DefocusV = float32(math.NaN()) },
		"half set is 3":       func(s *formats.Stack, _ *particles.Options) { s.Poses[3].Half = 3 },
		"rescale the mask":    func(_ *formats.Stack, o *particles.Options) { o.Mask = []float32{1} },
		"mask is empty":       func(_ *formats.Stack, o *particles.Options) { o.Mask = make([]float32, 24*24*24) },
		"may be a map":        func(_ *formats.Stack, o *particles.Options) { o.Mask = []float32{-3} },
		"give at most 56 Å":   func(_ *formats.Stack, o *particles.Options) { o.Resolution = 100 },
	} {
		stack, opt := good, coarse
		stack.Poses = slices.Clone(good.Poses)
		spoil(&stack, &opt)
		_, err := particles.Order(t.Context(), stack, opt)
		wantError(t, err, words)
	}

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	for _, stage := range []string{"components", "survey"} {
		opt := coarse
		opt.Progress = func(now string, _, _ int) {
			if now == stage {
				cancel()
			}
		}
		if _, err := particles.Order(ctx, good, opt); !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled at %s, got %v", stage, err)
		}
	}
}
