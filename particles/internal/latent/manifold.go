package latent

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/particles/internal/samples"
)

const (
	// One curve has a node for each standard deviation of the noise, within these bounds. Two have pairNodes each.
	fewestNodes, MostNodes, pairNodes = 48, 256, 24
	// A step converges if its weight is over half of H's largest eigenvalue, which is at most its largest row sum.
	safeShare = 0.6
	// A node weighs at least anchor of the usual one, or a stretch without particles could fly off.
	anchor = 0.05
	// Detail finer than the noise is not in the data, and each step would only make more of it up. So a step passes
	// evenness of the particles over a distance of one standard deviation, and a curve pays for its squared curvature
	// in that unit. It is supple while it finds its way, and stiff once chosen, as its wiggles would show as wells in its
	// density. A faint loop that was as stiff as an open curve would shrink to nothing.
	evenness, supple, stiff, stiffLoop = 0.01, 0.005, 0.2, 0.05
)

// Manifold is a prior under which a particle's coordinates are the sum of a point from each of one or two curves,
// chosen independently: parts of a molecule that move apart from each other add up in its map. Its nodes are all the
// combinations of theirs, the last curve's varying fastest.
//
// With nodes zₙ that hold the shares πₙ, a particle's posterior is pₙ ∝ πₙ·exp(b·zₙ − zₙ·H·zₙ/2). This is a generative
// topographic mapping (Bishop, Svensén and Williams, 1998) whose shares are fitted too, and whose noise is each particle's own.
type Manifold []*Curve

func (m Manifold) nodes() int {
	nodes := 1
	for _, c := range m {
		nodes *= len(c.Share)
	}
	return nodes
}

// each visits every node of the manifold once for each curve, with that curve's own node.
func (m Manifold) each(visit func(node, curve, own int)) {
	for node := range m.nodes() {
		for curve, rest := len(m)-1, node; curve >= 0; curve-- {
			visit(node, curve, rest%len(m[curve].Share))
			rest /= len(m[curve].Share)
		}
	}
}

// Shares returns the part of the particles that lie at each node.
func (m Manifold) Shares() []float64 {
	shares := slices.Repeat([]float64{1}, m.nodes())
	m.each(func(node, curve, own int) { shares[node] *= m[curve].Share[own] })
	return shares
}

// Apart returns the distance between two nodes, in steps along the curves.
func (m Manifold) Apart(a, b int) (distance float64) {
	for _, c := range slices.Backward(m) {
		nodes := len(c.Share)
		steps := max(a%nodes-b%nodes, b%nodes-a%nodes)
		if c.Loop {
			steps = min(steps, nodes-steps)
		}
		distance, a, b = math.Hypot(distance, float64(steps)), a/nodes, b/nodes
	}
	return distance
}

func (m Manifold) points() *mat.Dense {
	points := mat.NewDense(m.nodes(), m[0].Points.RawMatrix().Cols, nil)
	m.each(func(node, curve, own int) { floats.Add(points.RawRowView(node), m[curve].Points.RawRowView(own)) })
	return points
}

// offsets returns where each curve's functions start among all of them, and their number.
func (m Manifold) offsets() (starts []int, total int) {
	for _, c := range m {
		starts, total = append(starts, total), total+c.degree
	}
	return starts, total
}

// functions returns every curve's functions at each node, and then a constant.
func (m Manifold) functions() *mat.Dense {
	starts, total := m.offsets()
	values, tables := mat.NewDense(m.nodes(), total+1, nil), make([]*mat.Dense, len(m))
	for k, c := range m {
		tables[k] = c.at(len(c.Share), c.T)
	}
	m.each(func(node, curve, own int) {
		copy(values.RawRowView(node)[starts[curve]:], tables[curve].RawRowView(own))
		values.Set(node, total, 1)
	})
	return values
}

// posteriors gives visit the posterior over the nodes of each particle of a band, and returns the total of what it
// adds to a sum. After that come the log-likelihood of all but the junk, and their number.
func (m Manifold) posteriors(ctx context.Context, e *Evidence, width int, visit func(worker, lo int, weights kernels.Matrix, sum []float64)) ([]float64, error) {
	points, nodes, shares := m.points(), m.nodes(), m.Shares()
	cost, prior := kernels.NewMatrix(e.Cols, nodes), make([]float32, nodes)
	for node := range nodes {
		z := points.RawRowView(node)
		for j := range z {
			cost.Row(j)[node] = float32(-z[j])
			for k := range z {
				cost.Row(e.at(j, k))[node] += float32(z[j] * z[k] / 2)
			}
		}
		prior[node] = float32(shares[node])
	}
	size := max(128, min(perTask, 1<<16/nodes))
	scratch, sharpness := make([]kernels.Matrix, e.Comm.Threads), make([]float32, size)
	for i := range sharpness {
		sharpness[i] = 1
	}
	return samples.Sum(ctx, e.Comm, e.Rows, size*min(1+e.Rows/(16*size), 4), width+2, func(worker, from, to int, sum []float64) {
		if scratch[worker].Data == nil {
			scratch[worker] = kernels.NewMatrix(size, nodes)
		}
		var least, total [perTask]float32
		for lo := from; lo < to; lo += size {
			hi := min(lo+size, to)
			weights := band(scratch[worker], 0, hi-lo)
			kernels.Mul(weights, band(e.Matrix, lo, hi), cost)
			kernels.Softmin(weights, prior, sharpness, least[:], total[:])
			for i, w := range e.Weight[lo:hi] {
				likelihood := math.Log(float64(total[i])) - float64(least[i])
				if e.likelihoods != nil {
					e.likelihoods[lo+i] += likelihood
				}
				if w > 0 {
					sum[width], sum[width+1] = sum[width]+likelihood, sum[width+1]+1
				}
			}
			visit(worker, lo, weights, sum[:width])
		}
	})
}

// Fit takes steps of expectation–maximisation on standardised evidence, and returns the log-likelihood of a particle
// before the last.
func (m Manifold) Fit(ctx context.Context, e *Evidence, steps int) (likelihood float64, err error) {
	counted := e.counted()
	for range steps {
		var sums *mat.Dense
		if sums, likelihood, err = m.expect(ctx, e, counted); err != nil {
			return 0, err
		}
		m.maximise(sums, m.points())
	}
	return likelihood, nil
}

// counted returns the evidence with a last column of ones, and junk as all zeros.
func (e *Evidence) counted() kernels.Matrix {
	counted := kernels.NewMatrix(e.Rows, e.Cols+1)
	for i, w := range e.Weight {
		if row := counted.Row(i); w > 0 {
			row[copy(row, e.Row(i))] = 1
		}
	}
	return counted
}

// expect returns a column for each node: the sum of the particles' values, each times its posterior there.
func (m Manifold) expect(ctx context.Context, e *Evidence, values kernels.Matrix) (sums *mat.Dense, likelihood float64, err error) {
	nodes, scratch := m.nodes(), make([]kernels.Matrix, e.Comm.Threads)
	size := nodes * values.Cols
	all, err := m.posteriors(ctx, e, size, func(worker, lo int, weights kernels.Matrix, sum []float64) {
		if scratch[worker].Data == nil {
			scratch[worker] = kernels.NewMatrix(values.Cols, nodes)
		}
		kernels.MulTransA(scratch[worker], band(values, lo, lo+weights.Rows), weights)
		kernels.Accumulate(sum, scratch[worker].Data)
	})
	if err != nil {
		return nil, 0, err
	}
	return mat.NewDense(values.Cols, nodes, all[:size]), all[size] / all[size+1], nil
}

// maximise moves the curves, given a column for each node: the sum of its particles' evidence, and their number. A node
// is drawn by the gradient b − H·z, as if its H were a multiple of the identity: its mean eigenvalue, or more if that
// could overshoot.
func (m Manifold) maximise(sums, points *mat.Dense) {
	_, dims := points.Dims()
	pulls, weights := mat.NewDense(m.nodes(), dims, nil), make([]float64, m.nodes())
	h, column, counts := make([]float64, dims*dims), make([]float64, Width(dims)+1), sums.RawRowView(Width(dims))
	least := anchor * floats.Sum(counts) / float64(len(counts))
	for node := range weights {
		precision(h, mat.Col(column, node, sums), dims)
		mean := 0.0
		for j := range dims {
			mean, weights[node] = mean+h[j*dims+j]/float64(dims), max(weights[node], safeShare*floats.Norm(h[j*dims:][:dims], 1))
		}
		weights[node] = max(weights[node], mean, least)
		z := points.RawRowView(node)
		for j := range dims {
			pulls.Set(node, j, weights[node]*z[j]+column[j]-floats.Dot(h[j*dims:][:dims], z))
		}
	}
	m.regress(pulls, weights, counts)
}

// regress sets the curves to the smooth ones that best fit, at each node, a weight and that weight times a point.
func (m Manifold) regress(pulls *mat.Dense, weights, counts []float64) {
	functions := m.functions()
	starts, total := m.offsets()
	var weighted, left, right, coefficients mat.Dense
	weighted.Apply(func(node, _ int, v float64) float64 { return weights[node] * v }, functions)
	left.Mul(functions.T(), &weighted)
	right.Mul(functions.T(), pulls)
	left.Set(total, total, left.At(total, total)+1e-9)
	shares := make([][]float64, len(m))
	for k, c := range m {
		shares[k] = make([]float64, len(c.Share))
		var penalty mat.Dense
		penalty.Scale(c.stiffness*floats.Sum(weights)*math.Pow(turn/max(c.Length(), turn), 4), c.penalty)
		own := left.Slice(starts[k], starts[k]+c.degree, starts[k], starts[k]+c.degree).(*mat.Dense)
		own.Add(own, &penalty)
	}
	Invert(left.RawMatrix().Data, total+1)
	coefficients.Mul(&left, &right)
	m.each(func(node, curve, own int) { shares[curve][own] += counts[node] })
	for k, c := range m {
		rate, nodes := evenness*math.Pow(float64(len(c.Share))/(c.Length()+1e-9), 2), pairNodes
		if c.States {
			rate = 0
			floats.AddConst(1e-3, shares[k])
		}
		if c.Share = smoothed(shares[k], c.Loop, rate); len(m) == 1 || m[1].States {
			nodes = min(max(len(c.Share), 16*int(c.Length()/16+1)), MostNodes)
		}
		c.set(coefficients.Slice(starts[k], starts[k]+c.degree, 0, right.RawMatrix().Cols), nodes)
	}
	for node := range m[0].Share {
		floats.Add(m[0].Points.RawRowView(node), coefficients.RawRowView(total))
	}
}

// smoothed returns counts as shares, after each has passed a part of itself to each neighbour.
func smoothed(counts []float64, loop bool, rate float64) []float64 {
	nodes := len(counts)
	shares := append([]float64(nil), counts...)
	for i := range nodes {
		if next := (i + 1) % nodes; loop || next > 0 {
			flow := min(rate, 1.0/3) * (counts[i] - counts[next])
			shares[i], shares[next] = shares[i]-flow, shares[next]+flow
		}
	}
	floats.Scale(1/floats.Sum(shares), shares)
	return shares
}

// means returns the posterior means of the curves' functions, and the weighted sum of their responses.
func (m Manifold) means(ctx context.Context, e *Evidence) (kernels.Matrix, *mat.Dense, error) {
	_, total := m.offsets()
	nodes, dims, points := m.nodes(), e.Dims, m.points()
	functions := m.functions().Slice(0, nodes, 0, total)
	var both mat.Dense
	both.Augment(functions, points)
	table, means := Narrow(&both, nodes, total+dims), kernels.NewMatrix(e.Rows, total+dims)
	sums, err := m.posteriors(ctx, e, nodes+dims*total, func(_, lo int, weights kernels.Matrix, sum []float64) {
		kernels.Mul(band(means, lo, lo+weights.Rows), weights, table)
		for i := range weights.Rows {
			w, mean := e.Weight[lo+i], means.Row(lo+i)
			kernels.Scale(weights.Row(i), w)
			kernels.Accumulate(sum, weights.Row(i))
			for j, z := range mean[total:] {
				for k, u := range mean[:total] {
					sum[nodes+j*total+k] += float64(w * z * u)
				}
			}
		}
	})
	if err != nil {
		return kernels.Matrix{}, nil, err
	}
	var response mat.Dense
	response.Product(points.T(), mat.NewDiagDense(nodes, sums[:nodes]), functions)
	response.Sub(&response, mat.NewDense(dims, total, sums[nodes:][:dims*total]))
	return means.Slice(0, e.Rows, 0, total), &response, nil
}

// Locate returns, for each curve, each particle's posterior mean of t and its standard deviation about that.
func (m Manifold) Locate(ctx context.Context, e *Evidence) (t, sd [][]float64, err error) {
	owns := make([][]int, len(m))
	m.each(func(_, curve, own int) { owns[curve] = append(owns[curve], own) })
	circles := make([][]complex128, len(m))
	for k, c := range m {
		t, sd = append(t, make([]float64, e.Rows)), append(sd, make([]float64, e.Rows))
		for node := range c.Share {
			circles[k] = append(circles[k], complex(math.Cos(c.T(node)), math.Sin(c.T(node))))
		}
	}
	_, err = m.posteriors(ctx, e, 0, func(_, lo int, weights kernels.Matrix, _ []float64) {
		for k, c := range m {
			marginal := make([]float64, len(c.Share))
			for i := range weights.Rows {
				clear(marginal)
				for node, w := range weights.Row(i) {
					marginal[owns[k][node]] += float64(w)
				}
				t[k][lo+i], sd[k][lo+i] = c.summarise(marginal, circles[k])
			}
		}
	})
	return t, sd, err
}

// summarise returns the mean and the standard deviation of t under weights on the nodes, each of which stands for
// its whole step.
func (c *Curve) summarise(weights []float64, circle []complex128) (mean, sd float64) {
	var x, y float64
	for node, w := range weights {
		mean, x, y = mean+w*c.T(node), x+w*real(circle[node]), y+w*imag(circle[node])
	}
	if c.Loop {
		mean = math.Pi + math.Atan2(-y, -x)
	}
	variance := math.Pow(turn/float64(len(weights)), 2) / 12
	for node, w := range weights {
		d := math.Abs(c.T(node) - mean)
		if c.Loop && d > math.Pi {
			d = turn - d
		}
		variance += w * d * d
	}
	return min(mean, turn), math.Sqrt(variance)
}
