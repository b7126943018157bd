package auto

import (
	"context"
	"math"

	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/tour"
)

const (
	// A smooth curve is also tried through the shortest tours of up to fewRows landmarks, and of up to chainRows if
	// there are fewer than sparseRows of them to a noise width.
	fewRows, sparseRows = 500, 1.5
	// tourNeighbours is the widest rung that gives a tour its start.
	tourNeighbours = 8
	// The search's effort: kicks a row, and in all.
	tourKicks, mostKicks = 6, 1500
)

// trip is a short order of the narrowest rungs' rows.
type trip struct {
	*tour.Problem
	closed         bool
	order          []int
	length, margin float64
	rung           *Rung
}

// bestTrip shortens the narrow rungs' orders, searches further from the best, and returns the shortest. If told to
// straighten them, it counts their bending too.
func (l *ladder) bestTrip(closed, straighten bool) trip {
	hood := l.rungs[0].hood
	best, least := trip{Problem: tour.NewProblem(hood.x, closed), closed: closed}, math.Inf(1)
	try := func(start []int, kicks int, r *Rung) {
		t := trip{Problem: best.Problem, closed: closed, rung: r}
		t.order, t.length = t.Shorten(start, kicks, l.Seed)
		cost := t.length
		if straighten {
			var bending float64
			t.order, bending, t.margin = t.Straighten(t.order)
			cost += bending
		}
		if cost < least {
			best, least = t, cost
		}
	}
	for _, r := range l.rungs {
		if r.hood == hood && r.Embedding != nil && r.k <= tourNeighbours {
			try(spectralOrder(r.Embedding, closed), 0, r)
		}
	}
	if best.rung != nil {
		try(best.Greedy(0), 0, best.rung)
		try(best.order, min(tourKicks*len(best.order), mostKicks), best.rung)
	}
	return best
}

// tours fits curves through the shortest loop and the shortest path. With few rows, the right order may be in no
// graph's eigenvectors.
func (l *ladder) tours(ctx context.Context, best *curve.Fit) (candidates []candidate, err error) {
	n := l.landmarks.Len()
	if n > chainRows || (n > fewRows && float64(n)*best.Sigma > sparseRows*best.Length()) || l.Sigma > 0 || l.Neighbors > 0 {
		return nil, nil
	}
	topologies := l.topologies()
	found := make([]candidate, len(topologies), 2*len(topologies))
	if n <= fewRows {
		found = found[:cap(found)] // straightened ones too
	}
	err = parallel.For(ctx, l.Threads, len(found), func(_, k int) (err error) {
		if t := l.bestTrip(topologies[k%len(topologies)], k >= len(topologies)); t.rung != nil {
			found[k], err = l.through(ctx, t.rung, t.order, t.closed)
		}
		return err
	})
	for _, c := range found {
		if c.Fit != nil {
			candidates = append(candidates, c)
			c.record()
		}
	}
	return candidates, err
}

// through fits a curve through an order of a rung's rows.
func (l *ladder) through(ctx context.Context, r *Rung, order []int, closed bool) (candidate, error) {
	rows := make([]int, len(order))
	for at, i := range order {
		rows[at] = r.Rows[i]
	}
	fit, err := curve.Through(ctx, l.landmarks, l.landmarks.Pick(rows), closed, curve.Effort{Steps: 1, Threads: 1})
	return candidate{fit, r}, err
}
