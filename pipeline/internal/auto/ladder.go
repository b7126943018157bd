package auto

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/embedding"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
)

// The ladder, and the rungs that are tried first: how many landmarks lie within a row's bandwidth.
var (
	rungNeighbours   = []int{2, 3, 5, 8, 14, 24, 48, 96, 200}
	glanceNeighbours = []int{6, 14}
)

const (
	// A wide rung is a narrower one on every thinning-th landmark, while that leaves enough of them.
	thinning, thinFrom, fewestThinned = 4, 30, 150
	// givenSigmaNeighbours bounds the edges of a graph whose bandwidth the user has fixed.
	givenSigmaNeighbours = 200
)

// Rung is one graph of the ladder, and the best curve that it led to.
type Rung struct {
	Neighbors int
	Sigma     float64
	// Rows lists the graph's rows in the sample.
	Rows      []int
	Edges     int64
	Embedding *embedding.Result
	Closed    bool
	// Cost is +Inf if the graph led to no curve.
	Cost float64

	hood *neighbourhood
	k    int // neighbours within hood
}

// candidate is a curve through one order of the landmarks.
type candidate struct {
	*curve.Fit
	rung *Rung
}

// record notes the candidate on its rung, if it is the best there.
func (c candidate) record() {
	if score := c.Score(); score < c.rung.Cost {
		c.rung.Cost, c.rung.Closed = score, c.Closed
	}
}

// ladder tries graphs on a set of landmarks.
type ladder struct {
	Options
	sample *curve.Sample
	// rows lists the landmarks in the sample, and viewed says that they are in other coordinates.
	rows      []int
	viewed    bool
	landmarks *curve.Sample
	counts    []int
	rungs     []*Rung
}

// climb returns a candidate or two from each rung.
func (l *ladder) climb(ctx context.Context) ([]candidate, error) {
	l.plan()
	found := make([][]candidate, len(l.rungs))
	err := l.solveAll(ctx, func(r int) (err error) {
		found[r], err = l.read(ctx, l.rungs[r])
		return err
	})
	return slices.Concat(found...), err
}

// solveAll finds the rungs' eigenvectors and calls then, unless it is nil, for each rung that has converged. It is
// an error only if none has.
func (l *ladder) solveAll(ctx context.Context, then func(rung int) error) error {
	var hoods []*neighbourhood
	widest := map[*neighbourhood]int{}
	for _, r := range l.rungs {
		if widest[r.hood] == 0 {
			hoods = append(hoods, r.hood)
		}
		widest[r.hood] = max(widest[r.hood], l.edges(r))
	}
	err := parallel.For(ctx, l.Threads, 2*len(hoods), func(_, task int) error {
		if hood := hoods[task/2]; task%2 == 0 {
			return hood.search(ctx, widest[hood])
		}
		return hoods[task/2].span(ctx)
	})
	if err != nil {
		return err
	}
	unsolved := make([]error, len(l.rungs))
	err = parallel.For(ctx, l.Threads, len(l.rungs), func(_, r int) error {
		if unsolved[r] = l.solve(ctx, l.rungs[r]); unsolved[r] != nil || then == nil {
			return nil
		}
		return then(r)
	})
	if err == nil && !slices.Contains(unsolved, nil) {
		return unsolved[0]
	}
	return err
}

// plan lists the rungs. If some landmarks are unusually noisy there is a second ladder without them, since they may
// be junk that joins distant stretches, or a stretch of their own.
func (l *ladder) plan() {
	var all, quiet []int
	for i, loudness := range l.landmarks.Loudness {
		if all = append(all, i); float64(loudness) <= l.landmarks.Bulk {
			quiet = append(quiet, i)
		}
	}
	sets := [][]int{all}
	if len(quiet) < len(all) && len(quiet) >= 5 {
		if sets = [][]int{quiet, all}; 200*len(quiet) > 199*len(all) {
			sets = sets[:1]
		}
	}
	for _, rows := range sets {
		hood, stride := l.neighbourhood(rows, 1), 1
		for _, k := range l.neighbourCounts(len(rows)) {
			for l.Neighbors <= 0 && l.Sigma == 0 && !l.AllRows && k > thinFrom*stride && len(rows) >= fewestThinned*stride*thinning {
				stride *= thinning
				hood = l.neighbourhood(rows, stride)
			}
			l.rungs = append(l.rungs, &Rung{Neighbors: k, Rows: hood.rows, Cost: math.Inf(1), hood: hood, k: k / stride})
		}
	}
}

func (l *ladder) neighbourCounts(rows int) []int {
	switch {
	case l.Neighbors > 0:
		return []int{min(l.Neighbors, rows-1)}
	case l.Sigma > 0 && l.Neighbors < 0:
		return []int{min(landmarkRows, rows-1)}
	case l.Sigma > 0:
		return []int{min(givenSigmaNeighbours, rows-1)}
	}
	return slices.DeleteFunc(slices.Clone(l.counts), func(k int) bool { return k > max(rows/4, 3) })
}

// edges returns how many neighbours a row is joined to: those within its bandwidth, or all that the kernel reaches.
func (l *ladder) edges(r *Rung) int {
	const kernelReach = 6 // bandwidths
	if l.Neighbors < 0 && l.Sigma == 0 {
		return kernelReach * r.k
	}
	return r.k
}

func (l *ladder) neighbourhood(rows []int, stride int) *neighbourhood {
	h := &neighbourhood{x: kernels.NewMatrix((len(rows)+stride-1)/stride, l.landmarks.X.Cols)}
	for k := range h.x.Rows {
		h.rows = append(h.rows, rows[k*stride])
		copy(h.x.Row(k), l.landmarks.X.Row(rows[k*stride]))
	}
	return h
}

func (l *ladder) solve(ctx context.Context, r *Rung) error {
	g, sigma, err := r.hood.graph(r.k, l.edges(r), l.Sigma, l.Cutoff)
	if err != nil {
		return err
	}
	r.Sigma, r.Edges = sigma, int64(len(g.Columns))
	solved, err := embedding.Solve(ctx, g, embedding.Options{Laplacian: l.Laplacian, Count: 3, Seed: l.Seed, Threads: 1})
	if err == nil {
		r.Embedding = solved
	}
	return err
}

// read fits a curve through the rung's order as a loop and as an open curve. The eigenvalues' ratio is 1 on a loop
// and 4 on an open curve, but it misleads too often to do more than rule out the clearest cases.
func (l *ladder) read(ctx context.Context, r *Rung) (found []candidate, err error) {
	values := r.Embedding.Values
	for _, closed := range l.topologies() {
		if l.Closed == nil && !closed && values[2] < 1.25*values[1] {
			continue
		}
		c, err := l.through(ctx, r, spectralOrder(r.Embedding, closed), closed)
		if err != nil {
			return nil, err
		}
		found = append(found, c)
		c.record()
	}
	return found, nil
}

// spectralOrder sorts a graph's rows by the angle of eigenvectors 2 and 3 on a loop, and by eigenvector 2 otherwise.
func spectralOrder(e *embedding.Result, closed bool) []int {
	keys := make([]float64, len(e.Vectors[1]))
	for i, v := range e.Vectors[1] {
		if keys[i] = float64(v); closed {
			keys[i] = math.Atan2(float64(e.Vectors[2][i]), keys[i])
		}
	}
	return orderBy(keys)
}

func orderBy(keys []float64) []int {
	order := make([]int, len(keys))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int {
		if keys[a] == keys[b] {
			return a - b
		}
		return cmp.Compare(keys[a], keys[b])
	})
	return order
}
