package embedding

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spectral-seriation/seriate/embedding/internal/envelope"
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
	lanes     = len(envelope.Lanes{})
)

// inverse is the inverse of the shifted Laplacian, on the space orthogonal to the eigenvectors found so far. Its
// vectors are in the plan's numbering.
type inverse struct {
	factor *envelope.Factor
	shift  float64
	found  [][]float64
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
	op.factor.Solve(op.x[:cap(op.x)])
	op.deflate()
}

func (op *inverse) deflate() {
	for _, v := range op.found {
		var a, b, c, d float64
		for i, value := range v {
			x := &op.x[i]
			a, b, c, d = a+value*x[0], b+value*x[1], c+value*x[2], d+value*x[3]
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
		op.found = append(op.found, after)
		values = append(values, max(value-op.shift, 0))
		residuals = append(residuals, math.Sqrt(floats.Dot(before, before)/squared))
	}
	return values, residuals
}

// byInverse searches the inverse of the Laplacian, whose wanted eigenvalues stand far apart however tiny the gaps.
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
	null := make([]float64, len(plan.Order))
	for i, row := range plan.Order {
		null[i] = float64(p.stationary[row])
	}
	floats.Scale(1/math.Sqrt(floats.Dot(null, null)), null)
	op := &inverse{factor: factor, shift: used, found: [][]float64{null}, x: make([]envelope.Lanes, len(null), factor.Rows())}
	opt := lanczos.Options{Angle: inverseAngle}
	if p.Tolerance > 0 {
		opt.Angle = min(roughAngle, p.Tolerance)
	}
	result := p.trivial()
	for len(result.Values) < p.Count {
		found, err := p.largest(ctx, op, p.Count-len(result.Values), opt)
		if err != nil {
			return nil, err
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
				result.add(value, p.restore(op.found[len(result.Values)], plan, result.Vectors[0][0]), residuals[j])
			}
		}
	}
	result.Products = p.products
	return result, nil
}

// restore turns a vector of the symmetric form into the Laplacian's, in the graph's numbering. Dividing by the very
// null vector that the factor was built on, and rounding once, keeps a monotone vector monotone.
func (p *problem) restore(v []float64, plan *envelope.Plan, constant float32) []float32 {
	vector := make([]float32, len(v))
	for i, row := range plan.Order {
		value := v[i]
		if p.Laplacian != sparsegraph.Symmetric {
			value *= float64(constant) / float64(p.stationary[row])
		}
		vector[row] = float32(value)
	}
	return vector
}
