package embedding

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spectral-seriation/seriate/embedding/internal/envelope"
	"github.com/spectral-seriation/seriate/embedding/internal/sampled"
	"github.com/spectral-seriation/seriate/lanczos"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

const (
	// shift makes the Laplacian definite. It is far above float64 rounding and far below any useful eigenvalue.
	// A graph that is nearly in pieces needs more: enough to cover the float32 rounding between its two triangles.
	shift, safeShift = 1e-12, 1e-6
	// inverseAngle leaves little for the closing step in float64 to remove.
	inverseAngle = 1e-5
	// maxSpread is how far below the largest an eigenvalue of the inverse can be before float32 blurs its vector.
	maxSpread = 100
	// mostAtOnce bounds the vectors of one search, since those beyond maxSpread are searched for again.
	mostAtOnce = 32
	lanes      = len(envelope.Lanes{})
)

// inverse is the inverse of the shifted Laplacian, on the space orthogonal to the eigenvectors found so far. Its
// vectors are in the factor's numbering.
type inverse struct {
	// invert solves in place. After a failure, which it leaves in err, the products are NaN.
	invert func(x []envelope.Lanes) error
	err    error
	shift  float64
	found  [][]float64
	// values holds the shifted eigenvalue of each vector found, and leak the squares of what the Laplacian makes of
	// the parts along them that were last taken out.
	values []float64
	leak   envelope.Lanes
	x      []envelope.Lanes // its spare capacity is the factor's padding
}

func (op *inverse) Size() int { return len(op.x) }

func (op *inverse) Apply(dst, src []float32, width int) {
	for first := 0; first < width; first += lanes {
		count := min(lanes, width-first)
		for i := range op.x {
			x := &op.x[i]
			*x = envelope.Lanes{}
			for j, value := range src[i*width+first:][:count] {
				x[j%lanes] = float64(value)
			}
		}
		op.solve()
		for i := range op.x {
			x, out := &op.x[i], dst[i*width+first:][:count]
			for j := range out {
				out[j] = float32(x[j%lanes])
			}
		}
	}
}

func (op *inverse) solve() {
	op.deflate()
	if op.err == nil {
		op.err = op.invert(op.x[:cap(op.x)])
	}
	if op.err != nil {
		op.x[0][0] = math.NaN()
	}
	op.deflate()
}

func (op *inverse) deflate() {
	op.leak = envelope.Lanes{}
	for j, v := range op.found {
		var a, b, c, d float64
		for i, value := range v {
			x := &op.x[i]
			a, b, c, d = a+value*x[0], b+value*x[1], c+value*x[2], d+value*x[3]
		}
		for lane, part := range (envelope.Lanes{a, b, c, d}) {
			op.leak[lane] += part * op.values[j] * part * op.values[j]
		}
		for i, value := range v {
			x := &op.x[i]
			x[0], x[1], x[2], x[3] = x[0]-value*a, x[1]-value*b, x[2]-value*c, x[3]-value*d
		}
	}
}

// accept adds up to four vectors to those found, after one step of inverse iteration in float64. That smooths away
// the rounding of the search, which would shuffle the rows where a vector is flat.
func (op *inverse) accept(vectors [][]float32) (values, residuals []float64) {
	clear(op.x)
	for j, v := range vectors {
		for i, value := range v {
			op.x[i][j] = float64(value)
		}
	}
	op.solve()
	before := make([]float64, len(op.x))
	for j, v := range vectors {
		after := make([]float64, len(v))
		for i := range v {
			before[i], after[i] = float64(v[i]), op.x[i][j]
		}
		for _, earlier := range op.found {
			floats.AddScaled(after, -floats.Dot(after, earlier), earlier)
			floats.AddScaled(before, -floats.Dot(before, earlier), earlier)
		}
		// The shifted Laplacian times after is before, which gives the quotient and the residual without a product.
		squared := floats.Dot(after, after)
		value := floats.Dot(before, after) / squared
		floats.AddScaled(before, -value, after)
		floats.Scale(1/math.Sqrt(squared), after)
		op.found, op.values = append(op.found, after), append(op.values, value)
		values = append(values, max(value-op.shift, 0))
		residuals = append(residuals, math.Sqrt((floats.Dot(before, before)+op.leak[j])/squared))
	}
	return values, residuals
}

// byInverse searches the inverse through an exact factor.
func (p *problem) byInverse(ctx context.Context, plan *envelope.Plan) (*Result, error) {
	used := shift
	factor, err := envelope.Factorize(ctx, p.graph, plan, p.stationary, used)
	if err != nil && ctx.Err() == nil {
		used = safeShift
		factor, err = envelope.Factorize(ctx, p.graph, plan, p.stationary, used)
	}
	if err != nil {
		return nil, err
	}
	return p.searchInverse(ctx, plan.Order, &inverse{shift: used, x: make([]envelope.Lanes, len(plan.Order), factor.Rows()),
		invert: func(x []envelope.Lanes) error {
			factor.Solve(x)
			return nil
		}})
}

// bySampling searches the inverse through a sampled factor, which is slower but suits any graph.
func (p *problem) bySampling(ctx context.Context) (*Result, error) {
	solver, err := sampled.New(ctx, p.graph, p.stationary, shift, p.Seed)
	if err != nil {
		return nil, err
	}
	order := make([]int32, p.graph.Size())
	for i := range order {
		order[i] = int32(i)
	}
	return p.searchInverse(ctx, order, &inverse{shift: shift, x: make([]envelope.Lanes, len(order)),
		invert: func(x []envelope.Lanes) error { return solver.Solve(ctx, x) }})
}

// searchInverse searches the inverse of the Laplacian, whose wanted eigenvalues stand far apart however tiny the gaps.
// The order gives the graph's row for each of the inverse's.
func (p *problem) searchInverse(ctx context.Context, order []int32, op *inverse) (*Result, error) {
	null := make([]float64, len(order))
	for i, row := range order {
		null[i] = float64(p.stationary[row])
	}
	floats.Scale(1/math.Sqrt(floats.Dot(null, null)), null)
	op.found, op.values, p.inverted = [][]float64{null}, []float64{op.shift}, true
	opt := lanczos.Options{Angle: inverseAngle}
	if p.Tolerance > 0 {
		opt.Angle = min(roughAngle, p.Tolerance)
	}
	result := p.trivial()
	for len(result.Values) < p.Count {
		found, err := p.largest(ctx, op, min(p.Count-len(result.Values), mostAtOnce), opt)
		if err != nil {
			return nil, cmp.Or(op.err, err)
		}
		sharp := 1
		for sharp < len(found.Values) && found.Values[sharp]*maxSpread > found.Values[0] {
			sharp++
		}
		for group := range slices.Chunk(found.Vectors[:sharp], lanes) {
			values, residuals := op.accept(group)
			for j, value := range values {
				// Twins can change places by a rounding error.
				value = max(value, result.Values[len(result.Values)-1])
				result.add(value, p.restore(op.found[len(result.Values)], order, result.Vectors[0][0]), residuals[j])
			}
		}
	}
	result.Products = p.products
	return result, op.err
}

// restore turns a vector of the symmetric form into the Laplacian's, in the graph's numbering. Dividing by the very
// null vector that the factor was built on, and rounding once, keeps a monotone vector monotone.
func (p *problem) restore(v []float64, order []int32, constant float32) []float32 {
	vector := make([]float32, len(v))
	for i, row := range order {
		value := v[i]
		if p.Laplacian != sparsegraph.Symmetric {
			value *= float64(constant) / float64(p.stationary[row])
		}
		vector[row] = float32(value)
	}
	return vector
}
