package latent

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	turn = 2 * math.Pi
	// tail is the share of the particles at each end of an open curve whose density is taken from the next such share.
	tail = 0.03
	// empty is the part of the density on either side below which a stretch of curve is a gap: a barrier of 3.5 kT.
	empty = 0.03
)

// Curve is one motion: evenly spaced nodes, at the middles of equal steps of t from 0 to 2π.
type Curve struct {
	Loop bool
	// States makes the nodes the only places there are, with nothing between them.
	States bool
	// Points holds a row of coordinates for each node, and Share the part of the particles that lie there.
	Points *mat.Dense
	Share  []float64

	degree    int        // the number of functions that the points are a sum of
	penalty   *mat.Dense // their roughness
	stiffness float64
}

func newCurve(loop bool, nodes, degree, dims int) *Curve {
	c := &Curve{Loop: loop, Points: mat.NewDense(nodes, dims, nil), Share: slices.Repeat([]float64{1 / float64(nodes)}, nodes), degree: degree, stiffness: supple}
	c.penalty = c.roughness()
	return c
}

// limit makes the curve a sum of so many functions from its next step on.
func (c *Curve) limit(degree int) {
	c.degree = degree
	c.penalty = c.roughness()
}

// T returns that of a node.
func (c *Curve) T(node int) float64 { return turn * (float64(node) + 0.5) / float64(len(c.Share)) }

// functions sets dst to the smoothest functions of t that are orthonormal and have mean 0: harmonics on a loop, and
// Legendre polynomials on an open curve, which unlike cosines need not slow down at its ends.
func (c *Curve) functions(dst []float64, t float64) {
	x, before, last := t/math.Pi-1, 0.0, 1.0
	for m := range c.degree {
		if c.States { // Helmert's contrasts: each state against those before it
			state, count := int(t/turn*float64(c.degree+1)), float64(m+1)
			dst[m] = math.Sqrt(float64(c.degree+1) / (count * (count + 1)))
			if state > m+1 {
				dst[m] = 0
			} else if state == m+1 {
				dst[m] *= -count
			}
			continue
		}
		if c.Loop {
			dst[m] = math.Sqrt2 * math.Cos(float64(m/2+1)*t-float64(m%2)*math.Pi/2)
			continue
		}
		before, last = last, (float64(2*m+1)*x*last-float64(m)*before)/float64(m+1)
		dst[m] = math.Sqrt(float64(2*m+3)) * last
	}
}

// roughness returns the mean products of the functions' second derivatives. For a harmonic m that is m⁴.
func (c *Curve) roughness() *mat.Dense {
	const steps = 64
	const step = turn / steps
	values := c.at(steps+2, func(i int) float64 { return step * (float64(i) - 0.5) })
	var bend, products mat.Dense
	bend.Scale(-2, values.Slice(1, steps+1, 0, c.degree))
	bend.Add(&bend, values.Slice(0, steps, 0, c.degree))
	bend.Add(&bend, values.Slice(2, steps+2, 0, c.degree))
	products.Mul(bend.T(), &bend)
	products.Scale(1/(steps*step*step*step*step), &products)
	return &products
}

// at returns the functions at each of so many values of t, as rows.
func (c *Curve) at(count int, t func(int) float64) *mat.Dense {
	values := mat.NewDense(count, c.degree, nil)
	for i := range count {
		c.functions(values.RawRowView(i), t(i))
	}
	return values
}

// set makes the curve the sum of its functions with these coefficients, and spaces so many nodes on it by arc length.
func (c *Curve) set(coefficients mat.Matrix, nodes int) {
	old := len(c.Share)
	if c.States {
		c.Points = new(mat.Dense)
		c.Points.Mul(c.at(old, c.T), coefficients)
		return
	}
	var edges mat.Dense
	edges.Mul(c.at(old+1, func(i int) float64 { return turn * float64(i) / float64(old) }), coefficients)
	length, below := make([]float64, old+1), make([]float64, old+1)
	for i, share := range c.Share {
		length[i+1] = length[i] + floats.Distance(edges.RawRowView(i), edges.RawRowView(i+1), 2) + 1e-12
		below[i+1] = below[i] + share
	}
	from, to := 0.0, length[old]
	if !c.Loop {
		// The ends would run out after any stray particle, so each goes no further than the density near it implies.
		quantile := func(share float64) float64 { return interpolate(below, length, share) }
		from, to = max(from, 2*quantile(tail)-quantile(2*tail)), min(to, 2*quantile(1-tail)-quantile(1-2*tail))
	}
	arc := func(steps float64) float64 { return from + (to-from)*steps/float64(nodes) }
	c.Share, c.Points = make([]float64, nodes), new(mat.Dense)
	for node := range c.Share {
		c.Share[node] = max(interpolate(length, below, arc(float64(node+1)))-interpolate(length, below, arc(float64(node))), 1e-9)
	}
	floats.Scale(1/floats.Sum(c.Share), c.Share)
	ts := floats.Span(make([]float64, old+1), 0, turn)
	c.Points.Mul(c.at(nodes, func(node int) float64 { return interpolate(length, ts, arc(float64(node)+0.5)) }), coefficients)
}

// interpolate returns the piecewise linear function through the points at x. The xs increase.
func interpolate(xs, ys []float64, x float64) float64 {
	i := min(max(sort.SearchFloat64s(xs, x), 1), len(xs)-1)
	return ys[i-1] + (ys[i]-ys[i-1])*(x-xs[i-1])/(xs[i]-xs[i-1]+1e-300)
}

func (c *Curve) reverse(first, last int) {
	slices.Reverse(c.Share[first : last+1])
	for i, j := first, last; i < j; i, j = i+1, j-1 {
		row := mat.Row(nil, i, c.Points)
		c.Points.SetRow(i, c.Points.RawRowView(j))
		c.Points.SetRow(j, row)
	}
}

// orient makes a path rise along the coordinate in which its ends differ most, whichever start it came from.
func (c *Curve) orient() {
	last := len(c.Share) - 1
	step := floats.SubTo(make([]float64, c.Points.RawMatrix().Cols), c.Points.RawRowView(last), c.Points.RawRowView(0))
	if !c.Loop && floats.Max(step) < -floats.Min(step) {
		c.reverse(0, last)
	}
}

// Length returns the curve's, in the noise's standard deviations.
func (c *Curve) Length() (length float64) {
	nodes := len(c.Share)
	for node := 1; node < nodes; node++ {
		length += floats.Distance(c.Points.RawRowView(node-1), c.Points.RawRowView(node), 2)
	}
	return length * float64(nodes) / float64(nodes-1)
}

// centre returns the mean of the particles' places on the curve.
func (c *Curve) centre() []float64 {
	var centre mat.VecDense
	centre.MulVec(c.Points.T(), mat.NewVecDense(len(c.Share), c.Share))
	return centre.RawVector().Data
}

// covariance returns that of the particles' places on the curve.
func (c *Curve) covariance() *mat.Dense {
	centre := c.centre()
	covariance := mat.NewDense(len(centre), len(centre), nil)
	for node, share := range c.Share {
		off := mat.NewVecDense(len(centre), floats.SubTo(make([]float64, len(centre)), c.Points.RawRowView(node), centre))
		covariance.RankOne(covariance, share, off, off)
	}
	return covariance
}

// leaves returns the principal variances, and their axes, of what the curve does not explain of a covariance.
func (c *Curve) leaves(covariance mat.Matrix) ([]float64, *mat.Dense) {
	var left mat.Dense
	left.Sub(covariance, c.covariance())
	return Eigen(left.RawMatrix().Data, left.RawMatrix().Rows)
}

// Variance returns that of the particles' places on the curve, summed over the coordinates.
func (c *Curve) Variance() float64 { return mat.Trace(c.covariance()) }

// Retraced returns the share of the particles that lie within the noise of a distant stretch of the curve.
func (c *Curve) Retraced() float64 {
	const near, distant = 1, 4
	return c.shareWhere(func(chord, arc float64) bool { return chord < near && arc > distant })
}

// folded reports whether the curve comes back so close to itself that the particles between could fill the gap.
func (c *Curve) folded() bool {
	const near, detour, kink = 4, 1.4, 0.25 // a smaller share of the particles is only a kink
	return c.shareWhere(func(chord, arc float64) bool { return chord < near && arc > detour*chord+1 }) > kink
}

// shareWhere returns that of the particles at nodes from which some other has such distances, in standard deviations, through
// space and along the curve.
func (c *Curve) shareWhere(apartBy func(chord, arc float64) bool) (share float64) {
	nodes := len(c.Share)
	step := c.Length() / float64(nodes)
	for i := range nodes {
		for j := range nodes {
			apart := max(i-j, j-i)
			if c.Loop {
				apart = min(apart, nodes-apart)
			}
			if apartBy(floats.Distance(c.Points.RawRowView(i), c.Points.RawRowView(j), 2), step*float64(apart)) {
				share += c.Share[i]
				break
			}
		}
	}
	return share
}

// gaps returns the emptiest node of each.
func (c *Curve) gaps() (gaps []int) {
	const leastSide = 0.03 // of the particles, lest a few strays count as a state
	nodes, start, steps := len(c.Share), 0, len(c.Share)
	if c.Loop {
		start, steps = floats.MaxIdx(c.Share), nodes+1
	}
	share := make([]float64, steps)
	for i := range share {
		share[i] = c.Share[(start+i)%nodes]
	}
	peak, valley, from := 0, 0, 0
	for i, s := range share {
		switch {
		case share[valley] < empty*min(s, share[peak]) &&
			(c.Loop || floats.Sum(share[from:valley]) > leastSide && floats.Sum(share[valley:]) > leastSide):
			gaps, from = append(gaps, (start+valley)%nodes), valley
			peak, valley = i, i
		case s > share[peak]:
			peak, valley = i, i
		case s < share[valley]:
			valley = i
		}
	}
	slices.Sort(gaps)
	return gaps
}

// StretchOfNodes numbers the stretches that gaps cut the curve into, and gives each node's.
func (c *Curve) StretchOfNodes() []int {
	gaps, stretches := c.gaps(), make([]int, len(c.Share))
	for node := range stretches {
		if stretches[node] = sort.SearchInts(gaps, node); c.Loop {
			stretches[node] %= max(len(gaps), 1)
		}
	}
	return stretches
}

// Broken reports whether the particles lie in separate groups.
func (c *Curve) Broken() bool { return c.States || slices.Max(c.StretchOfNodes()) > 0 }

// Point returns the curve at t.
func (c *Curve) Point(t float64) []float64 {
	before, after, part := c.between(t)
	point := mat.Row(nil, before, c.Points)
	floats.Scale(1-part, point)
	floats.AddScaled(point, part, c.Points.RawRowView(after))
	return point
}

// Density returns that of the particles at t, which integrates to 1.
func (c *Curve) Density(t float64) float64 {
	before, after, part := c.between(t)
	part = min(max(part, 0), 1)
	return ((1-part)*c.Share[before] + part*c.Share[after]) * float64(len(c.Share)) / turn
}

// between returns the nodes on either side of t, and how far it is from the first to the second.
func (c *Curve) between(t float64) (before, after int, part float64) {
	nodes := len(c.Share)
	at := t/turn*float64(nodes) - 0.5
	if before = int(math.Floor(at)); !c.Loop {
		before = min(max(before, 0), nodes-2)
	}
	return (before%nodes + nodes) % nodes, ((before+1)%nodes + nodes) % nodes, at - float64(before)
}
