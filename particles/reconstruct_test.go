package particles_test

import (
	"math"
	"slices"
	"testing"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/particlesim"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/particles"
)

func upTo(n int) []int {
	rows := make([]int, n)
	for i := range rows {
		rows[i] = i
	}
	return rows
}

func reconstruct(t *testing.T, stack formats.Stack, groups [][]int, opt particles.Options) (all []particles.Maps) {
	t.Helper()
	must(0, particles.Reconstruct(t.Context(), stack, groups, opt, func(_ int, m *particles.Maps) error {
		kept := *m
		kept.Full, kept.Halves = slices.Clone(m.Full), [2][]float32{slices.Clone(m.Halves[0]), slices.Clone(m.Halves[1])}
		all = append(all, kept)
		return nil
	}))(t)
	return all
}

func TestProjectionIsASumAlongTheView(t *testing.T) {
	const box = 32
	draw := particlesim.Case{Rows: 1, Box: box}.Draw(0)
	values, want := draw.Map([2]float64{}), make([]float32, box*box)
	for plane := range slices.Chunk(values, box*box) {
		kernels.Axpy(want[:box*box-box-2], 1, plane[box+2:])
	}
	pose := formats.Pose{Rotation: formats.Euler(0, 0, 0), Origin: [2]float32{2 * 7, 1 * 7}}
	got := must(particles.Project(t.Context(), values, 7, []formats.Pose{pose}, 0))(t)
	within(t, "the correlation", correlation(got, want), 0.99, 1)
	within(t, "the scale", kernels.Dot(got, want)/kernels.Dot(want, want), 0.95, 1.1)
}

func TestReconstruct(t *testing.T) {
	t.Parallel()
	draw, stack := small(t, "rigid", 1, func(c *particlesim.Case) { c.Rows, c.SNR, c.Dark = 900, 1, true })
	var first []int
	for row := 0; row < 900; row += 2 {
		first = append(first, row)
	}
	maps := reconstruct(t, stack, [][]int{upTo(900), nil, first}, particles.Options{Threads: 1})
	truth := draw.Map([2]float64{})
	within(t, "the correlation with the truth", correlation(maps[0].Full, truth), 0.97, 1)
	within(t, "the FSC in shell 4", maps[0].FSC[4], 0.99, 1)
	within(t, "the correlation of the first half with its own particles' map", correlation(maps[0].Halves[0], maps[2].Full), 0.999999, 1.000001)
	if slices.ContainsFunc(maps[1].Full, func(v float32) bool { return v != 0 }) || slices.Max(maps[2].FSC) != 0 {
		t.Error("an empty group or half has a map")
	}
	if again := reconstruct(t, stack, [][]int{upTo(900)}, particles.Options{Threads: 5}); !slices.Equal(again[0].Full, maps[0].Full) {
		t.Error("the map depends on the threads")
	}
	smaller := reconstruct(t, stack, [][]int{upTo(900)}, particles.Options{Resolution: 32})[0]
	if smaller.Side != 16 || math.Abs(smaller.PixelSize-14) > 1e-9 {
		t.Fatalf("at 32 Å the map has %d pixels of %g Å, want 16 of 14", smaller.Side, smaller.PixelSize)
	}
	draw.Box = 16
	within(t, "the smaller map's correlation", correlation(smaller.Full, draw.Map([2]float64{})), 0.9, 1)

	_, noise := small(t, "rigid", 2, func(c *particlesim.Case) { c.Rows, c.SNR = 400, 1e-9 })
	within(t, "the FSC of noise", slices.Max(reconstruct(t, noise, [][]int{upTo(400)}, particles.Options{})[0].FSC[6:]), -0.2, 0.2)
	wantError(t, particles.Reconstruct(t.Context(), stack, [][]int{{900}}, particles.Options{}, nil), "no row 900")
}

func TestBadImagesAreLeftOutAndScalesAreUsed(t *testing.T) {
	long(t)
	draw, stack := small(t, "rigid", 20, func(c *particlesim.Case) { c.Rows, c.SNR = 600, 0.03 })
	type outcome struct {
		full, frame []float32
		leftOut     []int
	}
	reconstruct := func() (got outcome) {
		must(0, particles.Reconstruct(t.Context(), stack, [][]int{robust.Evenly(draw.Rows, draw.Rows)}, particles.Options{}, func(_ int, m *particles.Maps) error {
			frame, err := m.Filtered(t.Context(), must(m.Filter(t.Context()))(t))
			got = outcome{slices.Clone(m.Full), slices.Clone(frame), m.LeftOut}
			within(t, "the masked FSC's gain at the edge", m.MaskedFSC[11]-m.FSC[11], 0.01, 1)
			return err
		}))(t)
		return got
	}
	clean, truth := reconstruct(), draw.Map([2]float64{})
	within(t, "the frame's gain in correlation with the truth", correlation(clean.frame, truth)-correlation(clean.full, truth), 0.003, 1)

	area := draw.Box * draw.Box
	for row := 0; row < draw.Rows; row += 3 {
		stack.Poses[row].Scale = -0.7
		kernels.Scale(pixels(stack)[row*area:][:area], -0.7)
	}
	pixels(stack)[4*area+17], stack.Poses[8].DefocusU = 1e5, 1e30
	spoilt := reconstruct()
	if !slices.Equal(spoilt.leftOut, []int{4, 8}) {
		t.Errorf("the rows %v were left out, want 4 and 8", spoilt.leftOut)
	}
	within(t, "the amplitude", kernels.Dot(spoilt.full, truth)/kernels.Dot(clean.full, truth), 0.98, 1.02)
	within(t, "the correlation", correlation(spoilt.frame, clean.frame), 0.98, 1)
}
