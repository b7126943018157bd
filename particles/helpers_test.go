package particles_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/particlesim"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/metrics"
	"github.com/spectral-seriation/seriate/particles"
)

// coarse keeps the small stacks' runs short.
var coarse = particles.Options{Resolution: 28}

func must[T any](value T, err error) func(testing.TB) T {
	return func(tb testing.TB) T {
		tb.Helper()
		if err != nil {
			tb.Fatal(err)
		}
		return value
	}
}

// small draws a case as a few small images, with less noise to make up for that.
func small(t *testing.T, name string, seed uint64, change func(*particlesim.Case)) (*particlesim.Draw, formats.Stack) {
	t.Helper()
	c, _ := particlesim.Lookup("particles-" + name)
	if c.Rows, c.Box, c.SNR, c.Molecule = 1600, 24, 0.3, 21; change != nil {
		change(&c)
	}
	draw := c.Draw(seed)
	return draw, must(draw.Stack(t.Context()))(t)
}

func long(t *testing.T) {
	if testing.Short() {
		t.Skip("too long for a short run")
	}
	t.Parallel()
}

func pixels(stack formats.Stack) []float32 { return stack.Images.(particlesim.Images).Values }

func within(t *testing.T, what string, got, lo, hi float64) {
	t.Helper()
	if !(got >= lo && got <= hi) {
		t.Errorf("%s is %.5g, want %g to %g", what, got, lo, hi)
	}
}

func rankError(t *testing.T, truth, found []float64, loop bool) float64 {
	t.Helper()
	return must(metrics.MeanRankError(truth, found, loop))(t)
}

func widened(values []float32) []float64 {
	wide := make([]float64, len(values))
	kernels.Accumulate(wide, values)
	return wide
}

func correlation(a, b []float32) float64 { return stat.Correlation(widened(a), widened(b), nil) }

func wantError(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got the error %v, want one that says %q", err, words)
	}
}

// barrier returns the free energy halfway along an open curve, over the mean of its two wells'.
func barrier(t *testing.T, m *particles.Model) float64 {
	var density []float64
	for step := range 41 {
		density = append(density, must(m.DensityAt(0, 2*math.Pi*float64(step)/40))(t))
	}
	return math.Log(math.Sqrt(slices.Max(density[:20])*slices.Max(density[20:])) / slices.Min(density[15:26]))
}
