package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/pipeline"
)

const side = 16

// filmed has a point that moves along x from one map to the next, at z = 3 and y = 5.
func filmed(t *testing.T) Run {
	run := fromDistances(t, 30)
	run.Film = &Film{Rows: run.Result.Order}
	for frame, x := range []int{4, 11} {
		values := make([]float32, side*side*side)
		values[(3*side+5)*side+x] = 1
		run.Film.Insert(Frame{Bin: frame, Mid: float64(frame)}, values, side, 2, []float64{1, 1, 1, 1, 0.6, 0.4, 0.9})
	}
	return run
}

// filmedAcross follows the second motion, a loop, within the second well. Its last bin passes through 0.
func filmedAcross() Run {
	run := withWells(pipeline.ShapeMotions)
	run.Result.Diagnostics, run.Table, run.Film = nil, nil, &Film{Motion: 1, Part: new(1)}
	for row, part := range run.Result.Part {
		if part == 1 {
			run.Film.Rows = append(run.Film.Rows, int64(row))
		}
	}
	for _, frame := range []Frame{
		{Bin: 1, From: 3, Mid: 4, To: 5, Particles: 4, Resolution: math.NaN()},
		{Bin: 0, From: 1, Mid: 2, To: 3, Particles: 250, Resolution: 8.5},
		{Bin: 2, From: 5, Mid: 6, To: 1, Particles: 60, Resolution: 12},
	} {
		values := make([]float32, side*side*side)
		values[frame.Bin], frame.File = 1, fmt.Sprintf("map-%02d.mrc", frame.Bin)
		run.Film.Insert(frame, values, side, 2, []float64{1, 1, 1})
	}
	return run
}

func TestFilmCountsItsOwnRowsAlongItsOwnMotion(t *testing.T) {
	run := filmedAcross()
	got := embedded(t, render(t, run)).Film.Occupancy.Rows
	want := make([]int, len(got))
	for row, across := range run.Result.Motions[1] {
		if run.Result.Part[row] == 1 {
			want[int(across/turn*float64(len(want)))]++
		}
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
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
