package report

import (
	"slices"
	"strings"
	"testing"
)

const side = 16

// filmed has a point that moves along x from one map to the next, at z = 3 and y = 5.
func filmed(t *testing.T) Run {
	run := fromDistances(t, 30)
	run.Film = new(Film)
	for frame, x := range []int{4, 11} {
		values := make([]float32, side*side*side)
		values[(3*side+5)*side+x] = 1
		run.Film.Insert(frame, float64(frame), values, side, 2, []float64{1, 1, 1, 1, 0.6, 0.4, 0.9})
	}
	return run
}

func TestFilmShowsTheMotion(t *testing.T) {
	page := render(t, filmed(t))
	if !strings.Contains(page, "blurred to 8 Å") {
		t.Error("the caption lacks the resolution at which the FSC first falls")
	}
	if _, first, _ := strings.Cut(page, "<figure"); !strings.HasPrefix(first, ` class="film"`) || strings.Contains(first, `<figure class="film"`) {
		t.Error("the film is not the first figure, or is there twice")
	}
	views := embedded(t, page).Averages.Views
	for axis, want := range [][2]int{{5*side + 4, 5*side + 11}, {3*side + 4, 3*side + 11}} {
		for frame, change := range slices.Collect(slices.Chunk(views[axis].Change, side*side)) {
			if got := slices.Index(change, slices.Max(change)); got != want[frame] {
				t.Errorf("along axis %d, frame %d gains most at pixel %d, want %d", axis, frame, got, want[frame])
			}
		}
	}
	if mean := views[2].Mean; slices.Index(mean, slices.Max(mean)) != 3*side+5 {
		t.Error("along x, the point is not at z = 3 and y = 5")
	}
}
