package model_test

import (
	"math"
	"testing"

	"github.com/spectral-seriation/seriate/pipeline/internal/curve/curvetest"
	"github.com/spectral-seriation/seriate/pipeline/internal/model"
	"github.com/spectral-seriation/seriate/pipeline/internal/table"
)

// onArc returns the model of a share of a circle, whose rows are their own coordinates.
func onArc(t *testing.T, share float64) (m *model.Model, positions []float64) {
	f := curvetest.Fit(t, curvetest.Points(curvetest.Arc(share), 600, 0.01), share == 1)
	m = &model.Model{
		Frame: table.Frame{Centre: make([]float64, 3), Scale: []float64{1, 1, 1}, Unit: 1},
		Track: model.Track{Rank: 3, Curve: f.Curve},
	}
	m.LabelByArcLength()
	return m, f.Positions()
}

func TestWrapStaysBelowATurn(t *testing.T) {
	for angle, want := range map[float64]float64{0: 0, 1: 1, model.Turn: 0, -1e-300: 0, -math.Pi: math.Pi, 2.5 * model.Turn: math.Pi} {
		if got := model.Wrap(angle); math.Abs(got-want) > 1e-12 {
			t.Errorf("%v wraps to %v, want %v", angle, got, want)
		}
	}
}

func TestPositionInvertsTheLabelsWhichAreArcLength(t *testing.T) {
	for _, share := range []float64{1, 0.6} {
		m, _ := onArc(t, share)
		for range 2 {
			for position := 0.005; position < 1; position += 0.01 {
				label, slope := m.Label(position)
				if back := m.Position(m.Restart(label)); math.Abs(back-position) > 1e-9 || math.Abs(math.Abs(slope)/model.Turn-1) > 0.02 {
					t.Fatalf("share %v: position %v has slope %v and came back as %v", share, position, slope, back)
				}
			}
			a, b := m.Point(0, -1, 1), m.Point(0, -1, 2)
			if chord := math.Hypot(a[0]-b[0], a[1]-b[1]); math.Abs(chord-2*math.Sin(share/2)) > 0.01 {
				t.Errorf("share %v: points one unit of t apart are %v apart", share, chord)
			}
			if m.Reversed = !m.Curve.Closed; m.Curve.Closed {
				m.Origin = 4
			}
		}
	}
}

func TestAlignAndRelabelMeetAnotherMethodsScale(t *testing.T) {
	for _, share := range []float64{1, 0.6} {
		m, positions := onArc(t, share)
		want, theirs := make([]float64, len(positions)), make([]float64, len(positions))
		for i, position := range positions {
			ours, _ := m.Label(position)
			want[i] = ours + 0.3*math.Sin(ours)
			if theirs[i] = model.Turn - want[i]; m.Curve.Closed {
				theirs[i] = model.Wrap(theirs[i] + 2)
			}
		}
		align := m.Align(positions, theirs)
		for i := range theirs {
			theirs[i] = align(theirs[i])
		}
		m.Relabel(positions, theirs)
		for i, position := range positions {
			label, _ := m.Label(position)
			if math.Abs(math.Remainder(theirs[i]-want[i], model.Turn)) > 0.01 || math.Abs(math.Remainder(label-want[i], model.Turn)) > 0.02 {
				t.Fatalf("share %v: %v was aligned to %v and labelled %v", share, want[i], theirs[i], label)
			}
		}
	}
}
