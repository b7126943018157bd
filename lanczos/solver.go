package lanczos

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spectral-seriation/seriate/internal/hugepage"
	"github.com/spectral-seriation/seriate/kernels"
)

// solver is one search, at one block width, for the largest eigenpairs of sign·op.
//
// The rows of its basis are the known vectors, then the size rows whose products have been taken, then the block
// that is to be multiplied next.
type solver struct {
	*basis
	op       Operator
	sign     float32
	opt      Options
	k, width int
	first    int // the number of known vectors
	size     int
	capacity int // the size at which the basis restarts
	coupled  int // the first row along which the next product has a large part

	projected *mat.SymDense // the iterated operator in the basis
	coupling  [][]float64   // for each column of the last product, its parts along the next block
	filter    chebyshev
	bottom    float64   // a little below the least eigenvalue
	known     []float64 // the eigenvalues of the known vectors, once measured
	blocks    [3][]float32
	products  int
	norm      float64 // a lower bound on the operator's norm
	caution   float64 // how far measured residuals have exceeded their estimates
}

// The least sizes at which a basis restarts. With cheap products and a guess to start from, a larger one costs more
// in orthogonalisation than it saves in steps.
const leastCapacity, guidedCapacity = 20, 14

func newSolver(ctx context.Context, op Operator, sign float32, k, width int, opt Options) *solver {
	s := &solver{op: op, sign: sign, opt: opt, k: k, width: width, first: len(opt.Known), caution: 1, bottom: math.Inf(1)}
	n := op.Size()
	least := leastCapacity
	if opt.Filter && len(opt.Start) > 0 {
		least = guidedCapacity
	}
	s.capacity = (max(2*k+4*width, least) + width - 1) / width * width
	if s.first+s.capacity+width >= n {
		s.capacity = n - s.first
	}
	s.basis = newBasis(ctx, min(s.first+s.capacity+width, n), n, opt.Seed, opt.Threads)
	s.projected = mat.NewSymDense(s.capacity, nil)
	s.blocks[0], s.blocks[1] = hugepage.Make[float32](n*width), hugepage.Make[float32](n*width)
	return s
}

// exhaustive reports whether the basis has room for the whole space, so that there is nothing to iterate.
func (s *solver) exhaustive() bool { return s.first+s.capacity == s.rows.Cols }

// next returns the rows of the block that is to be multiplied next.
func (s *solver) next() span { return span{s.first + s.size, s.first + s.size + s.width} }

const (
	// maxCaution is the gap between measured and estimated residuals beyond which rounding is to blame, so that
	// only a fresh start can help.
	maxCaution  = 20
	maxRenewals = 3
)

func (s *solver) solve() (*Result, error) {
	if err := s.excludeKnown(); err != nil {
		return nil, err
	}
	if s.exhaustive() {
		return s.solveWhole()
	}
	s.start()
	for renewals := 0; ; {
		pairs := s.iterate()
		result := s.measure(pairs)
		if s.err != nil {
			return nil, s.err
		}
		switch excess := s.excess(result); {
		case excess <= 1 && s.shortfall(pairs) <= 1:
			return result, nil
		case !s.affordsStep():
			return result, s.unconverged(result, "the limit was reached")
		case s.caution*excess < maxCaution:
			s.caution *= 2 * excess
			s.restart(pairs)
			s.run(s.packNext()) // measuring used the block
		case renewals < maxRenewals:
			renewals, s.caution = renewals+1, 2
			s.renew(pairs)
		default:
			return result, s.unconverged(result, "float32 allows no better")
		}
	}
}

// iterate extends and restarts the basis until the estimates are good enough or the products run out.
func (s *solver) iterate() *ritzPairs {
	for wait := 0; s.err == nil; wait-- {
		s.step()
		full := s.size+s.width > s.capacity
		if !full && s.affordsStep() && (wait > 0 || s.size < s.k+2) {
			continue
		}
		pairs := s.ritz()
		if s.err != nil {
			break
		}
		shortfall := s.shortfall(pairs)
		if shortfall <= 1 || !s.affordsStep() {
			return pairs
		}
		wait = max(stepsBetweenChecks(shortfall), s.size*s.size/denseSquare)
		if !full {
			continue
		}
		if s.opt.Filter && s.sharpenFilter(pairs, shortfall) {
			s.renew(pairs)
		} else {
			s.restart(pairs)
		}
	}
	return nil
}

// denseSquare is the squared size of a basis whose dense eigenproblem costs about as much as a step.
const denseSquare = 64 * 64

// stepsBetweenChecks spares small problems the dense eigenproblem, which costs them more than a step does, while
// convergence is out of reach: a step rarely gains more than two digits.
func stepsBetweenChecks(shortfall float64) int {
	return int(math.Ceil(math.Log10(min(shortfall, 1e8)) / 2))
}

func (s *solver) affordsStep() bool {
	return s.products+s.width*max(s.filter.degree, 1) <= s.opt.MaxProducts
}

// step multiplies the next block, and makes what is new in the product the block after it.
func (s *solver) step() {
	block := s.next()
	s.size += s.width
	product, sign := s.multiply()
	next := s.vectors(s.next())
	parts := s.orthonormalize(unpacking(next, product, s.width, sign), s.next(), s.coupled, s.packNext())
	if s.filter.degree == 0 {
		s.checkSymmetry(block, parts)
	}
	s.coupled = block.lo
	for j, column := range parts {
		at := block.lo + j
		for i := s.first; i <= at; i++ {
			s.projected.SetSym(i-s.first, at-s.first, column[i])
		}
		parts[j] = column[block.hi:]
	}
	s.coupling = parts
}

// packNext returns the stage that readies the next block for the operator.
func (s *solver) packNext() stage { return packing(s.blocks[0], s.width, s.vectors(s.next())) }

// checkSymmetry compares entries of the projected operator that were computed from both sides.
func (s *solver) checkSymmetry(block span, parts [][]float64) {
	var skew float64
	for j, column := range parts {
		s.norm = max(s.norm, floats.Norm(column, 2))
		for i := range parts {
			skew = max(skew, math.Abs(column[block.lo+i]-parts[i][block.lo+j]))
			if s.coupled+s.width == block.lo && s.size == 2*s.width {
				skew = max(skew, math.Abs(column[s.coupled+i]-s.coupling[i][j]))
			}
		}
	}
	const maxSkew = 1e-3
	if skew <= maxSkew*s.norm {
		return
	}
	if s.learnKnown(); skew > maxSkew*s.norm {
		s.fail(errNotSymmetric)
	}
}

// apply is the one place that calls the operator.
func (s *solver) apply(dst, src []float32) {
	if s.fail(s.ctx.Err()); s.err != nil {
		return
	}
	s.op.Apply(dst, src, s.width)
	s.products += s.width
	if s.opt.Progress != nil {
		s.opt.Progress(s.products)
	}
}

// productsOf returns sign·op times at most a block of vectors, in memory that the next product overwrites.
func (s *solver) productsOf(vectors [][]float32) [][]float32 {
	s.run(packing(s.blocks[0], s.width, vectors))
	s.apply(s.blocks[1], s.blocks[0])
	products := slices.Collect(slices.Chunk(s.blocks[0], s.rows.Cols))[:len(vectors)]
	s.run(unpacking(products, s.blocks[1], s.width, s.sign))
	return products
}

// restart shrinks the basis to its best Ritz vectors and the next block, which loses little of what it has learnt.
func (s *solver) restart(pairs *ritzPairs) {
	keep := min(s.k+(s.capacity-s.k)/3, s.size)
	s.combine(s.vectors(span{s.first, s.first + keep}), pairs.weights(keep), s.first)
	old := s.vectors(s.next())
	s.size, s.coupled = keep, s.first
	next := s.vectors(s.next())
	s.run(func(lo, hi int) {
		for j, v := range next {
			copy(v[lo:hi], old[j][lo:hi])
		}
	})
	s.projected.Zero()
	for i, value := range pairs.values[:keep] {
		s.projected.SetSym(i, i, value)
	}
}

// renew starts again from the best Ritz vectors, folded into one block.
func (s *solver) renew(pairs *ritzPairs) {
	weights := pairs.weights(max(s.k, s.width))
	for j := s.width; j < s.k; j++ {
		for i, w := range weights.Row(j) {
			weights.Row(j % s.width)[i] += w
		}
	}
	s.size, s.coupled = 0, s.first
	s.combine(s.vectors(s.next()), weights.Slice(0, s.width, 0, weights.Cols), s.first)
	s.orthonormalize(nothing, s.next(), 0, s.packNext())
}

// guessWeight is how far a guess outweighs the random part of the start. Without that part, a guess that is an
// eigenvector but not an extreme one would pass for the answer.
const guessWeight = 100

func (s *solver) start() {
	s.randomize(s.next())
	for j, guess := range s.opt.Start {
		s.add(s.first+j%s.width, guess, guessWeight)
	}
	s.coupled = s.first
	s.orthonormalize(nothing, s.next(), 0, s.packNext())
}

func (s *solver) excludeKnown() error {
	for row, v := range s.opt.Known {
		s.add(row, v, 1)
		if parts := s.orthonormalize(nothing, span{row, row + 1}, 0, nothing); s.err == nil && parts[0][row] < 1e-4 {
			return fmt.Errorf("known vector %d is zero or a combination of those before it", row)
		}
	}
	return s.err
}

// learnKnown measures the known vectors' eigenvalues, which may be what sets the norm, and so the size of rounding
// errors. It costs a product, so it waits until a decision turns on it.
func (s *solver) learnKnown() {
	if len(s.known) == s.first {
		return
	}
	s.known, _ = s.rayleigh(s.vectors(span{0, s.first}))
	s.norm = max(s.norm, floats.Norm(s.known, math.Inf(1)))
	if !s.exhaustive() {
		s.run(s.packNext())
	}
}

// solveWhole projects a tiny operator on a basis of the whole space.
func (s *solver) solveWhole() (*Result, error) {
	s.size = s.capacity
	for row := s.first; row < s.rows.Rows; row++ {
		s.normalize(row, 0)
	}
	j := 0
	for group := range slices.Chunk(s.vectors(span{s.first, s.rows.Rows}), s.width) {
		for _, product := range s.productsOf(group) {
			for i := range j + 1 {
				s.projected.SetSym(i, j, kernels.Dot(s.rows.Row(s.first+i), product))
			}
			j++
		}
	}
	result := s.measure(s.ritz())
	if s.err != nil {
		return nil, s.err
	}
	if s.excess(result) > 1 {
		return result, s.unconverged(result, "either float32 allows no better or "+errNotSymmetric.Error())
	}
	return result, nil
}
