// Package sampled solves linear systems in the Laplacian of any graph, however wide it is and however its weights range,
// in about linear time and memory.
//
// It runs conjugate gradients in float64, preconditioned by a Cholesky factor whose fill is sampled at random. That is
// the approximate Gaussian elimination of Kyng and Sachdeva (2016).
package sampled

import (
	"context"
	"fmt"

	"github.com/spectral-seriation/seriate/lanczos"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

// Lanes holds one element of each of four vectors.
type Lanes = [4]float64

const (
	// accuracy bounds a solution's relative error, in the norm of the Laplacian.
	accuracy = 1e-8
	maxSteps = 1000
)

// Solver solves with L + shift·I. It works on vectors divided by the null vector, for which L is a sum of weighted
// differences along edges, and so has no rounding errors larger than its tiny eigenvalues.
type Solver struct {
	root    []float64 // the null vector
	shift   float64
	edges   []edge
	columns []column
	entries []link

	residual, direction, image []Lanes
}

type edge struct {
	a, b   int32
	weight float64
}

// Bytes returns about the most that a solver holds.
func Bytes(g *sparsegraph.CSR) int64 { return 200*int64(g.Size()) + 100*int64(len(g.Columns)) }

// New prepares for the Laplacian whose entries off the diagonal are minus the graph's, and whose null vector is given.
func New(ctx context.Context, g *sparsegraph.CSR, null []float32, shift float64, seed uint64) (*Solver, error) {
	n := g.Size()
	s := &Solver{root: make([]float64, n), shift: shift, edges: make([]edge, 0, len(g.Columns)/2),
		residual: make([]Lanes, n), direction: make([]Lanes, n), image: make([]Lanes, n)}
	for i, u := range null {
		s.root[i] = float64(u)
		columns, weights := g.Row(i)
		for p, j := range columns {
			if weight := float64(weights[p]) * float64(u) * float64(null[j]); int(j) > i && weight > 0 {
				s.edges = append(s.edges, edge{int32(i), j, weight})
			}
		}
	}
	return s, s.factorize(ctx, seed)
}

// Solve overwrites x with (L + shift·I)⁻¹·x.
func (s *Solver) Solve(ctx context.Context, x []Lanes) error {
	for i, u := range s.root {
		for lane, value := range x[i] {
			s.residual[i][lane] = value * u
		}
	}
	clear(x)
	clear(s.direction)
	var first, last Lanes
	for step := range maxSteps {
		copy(s.image, s.residual)
		s.precondition(s.image)
		energy, done := dot(s.residual, s.image), true
		if step == 0 {
			first = energy
		}
		for lane := range energy {
			if energy[lane] <= accuracy*accuracy*first[lane] {
				energy[lane] = 0
			} else {
				done = false
			}
		}
		if done || ctx.Err() != nil {
			for i, u := range s.root {
				x[i] = Lanes{u * x[i][0], u * x[i][1], u * x[i][2], u * x[i][3]}
			}
			return ctx.Err()
		}
		combine(s.direction, s.image, ratio(energy, last, 1), s.direction)
		s.multiply(s.image, s.direction)
		curvature := dot(s.direction, s.image)
		combine(x, x, ratio(energy, curvature, 1), s.direction)
		combine(s.residual, s.residual, ratio(energy, curvature, -1), s.image)
		last = energy
	}
	return fmt.Errorf("%w: a system in the Laplacian took over %d steps, since its weights span more than float64 holds", lanczos.ErrNotConverged, maxSteps)
}

func (s *Solver) multiply(dst, src []Lanes) {
	for i, u := range s.root {
		excess, x := s.shift*u*u, &src[i]
		dst[i] = Lanes{excess * x[0], excess * x[1], excess * x[2], excess * x[3]}
	}
	for _, e := range s.edges {
		x, y, from, to := &src[e.a], &src[e.b], &dst[e.a], &dst[e.b]
		a, b, c, d := e.weight*(x[0]-y[0]), e.weight*(x[1]-y[1]), e.weight*(x[2]-y[2]), e.weight*(x[3]-y[3])
		from[0], from[1], from[2], from[3] = from[0]+a, from[1]+b, from[2]+c, from[3]+d
		to[0], to[1], to[2], to[3] = to[0]-a, to[1]-b, to[2]-c, to[3]-d
	}
}

func dot(x, y []Lanes) Lanes {
	var a, b, c, d float64
	for i := range x {
		p, q := &x[i], &y[i]
		a, b, c, d = a+p[0]*q[0], b+p[1]*q[1], c+p[2]*q[2], d+p[3]*q[3]
	}
	return Lanes{a, b, c, d}
}

// ratio is zero in the lanes that have nothing left to solve.
func ratio(above, below Lanes, sign float64) (r Lanes) {
	for lane := range r {
		if below[lane] > 0 {
			r[lane] = sign * above[lane] / below[lane]
		}
	}
	return r
}

// combine sets dst = x + factor·y.
func combine(dst, x []Lanes, factor Lanes, y []Lanes) {
	for i := range dst {
		out, p, q := &dst[i], &x[i], &y[i]
		out[0], out[1], out[2], out[3] = p[0]+factor[0]*q[0], p[1]+factor[1]*q[1], p[2]+factor[2]*q[2], p[3]+factor[3]*q[3]
	}
}
