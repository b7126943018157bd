package latent

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// Candidates are compared on choiceParticles, after choiceSteps each.
	choiceParticles, choiceSteps = 4000, 30
	// loopGain and pairGain are the log-likelihood a particle by which a loop must beat an open curve, and two curves
	// one. A spread of variance v about a curve is worth (v − ln(1 + v))/2, so 0.03 is v = 0.4 of the noise's.
	loopGain, pairGain = 0.01, 0.03
	// chanceGain is the total log-likelihood that a richer model may gain by fitting noise.
	chanceGain = 30
	// leastSecond is the smallest variance of a second motion, as a share of the first's. Less may be no more than the
	// error of the maps.
	leastSecond = 0.05
	// A loop may be open where its density is below thinShare of the mean.
	thinShare = 0.15
	// Empty is the part of the density on either side below which a stretch of curve is a gap: a barrier of 3.5 kT.
	Empty = 0.03
)

// Guess is a first t for each particle.
type Guess struct {
	Loop bool
	T    []float64
}

// Choice says which manifolds may be chosen.
type Choice struct {
	// Variances are those of the coordinates, which are principal axes.
	Variances []float64
	// Guesses are tried beside the leading coordinates.
	Guesses []Guess
	// Open, Loop and Pair allow an open curve, a loop, and a second curve beside the first.
	Open, Loop, Pair bool
}

// chooser fits candidates to a sample of the particles.
type chooser struct {
	ctx context.Context
	*Evidence
	means *mat.Dense // the posterior means under the Gaussian
	err   error
}

type candidate struct {
	Manifold
	likelihood float64
}

// Choose returns the simplest manifold that explains standardised evidence about as well as any.
func Choose(ctx context.Context, all *Evidence, choice Choice) (Manifold, error) {
	e, rows := all.Thinned(choiceParticles)
	c := &chooser{ctx: ctx, Evidence: e, means: mat.NewDense(max(e.Rows, 1), e.Dims, nil)}
	e.solve(0, e.Rows, choice.Variances, func(i int, mean, _ []float64) { c.means.SetRow(i, mean) })
	guesses := []Guess{c.along(choice.Variances, 0, 0, 0), c.around(choice.Variances, 0, min(1, e.Dims-1))}
	for _, g := range choice.Guesses {
		t := make([]float64, len(rows))
		for i, row := range rows {
			t[i] = g.T[row]
		}
		guesses = append(guesses, Guess{g.Loop, t})
	}
	open, loop := candidate{likelihood: math.Inf(-1)}, candidate{likelihood: math.Inf(-1)}
	for _, g := range guesses {
		switch {
		case !g.Loop && choice.Open:
			open = c.better(open, c.fit(g), loopGain)
		case g.Loop && choice.Loop && (e.Dims > 1 || !choice.Open):
			loop = c.better(loop, c.fit(g), loopGain)
		}
	}
	best := c.better(open, loop, loopGain)
	if c.err == nil && choice.Open && best.Manifold[0].Loop {
		best = c.opened(best)
	}
	if c.err == nil && choice.Pair && e.Dims > 1 && choice.Variances[1] > leastSecond*choice.Variances[0] {
		if pair := c.pair(choice); c.err == nil && pair.Manifold[1].Variance() > leastSecond*pair.Manifold[0].Variance() {
			best = c.better(best, pair, pairGain)
		}
	}
	return best.Manifold, c.err
}

// better returns the incumbent, unless the challenger gains enough on it.
func (c *chooser) better(incumbent, challenger candidate, gain float64) candidate {
	if incumbent.Manifold == nil || challenger.likelihood > incumbent.likelihood+max(gain, chanceGain/float64(c.Total)) {
		return challenger
	}
	return incumbent
}

// along guesses that the particles are spread evenly on a line, at an angle from coordinate j towards k.
func (c *chooser) along(variances []float64, j, k int, angle float64) Guess {
	t := make([]float64, c.Rows)
	for i := range t {
		x := math.Cos(angle)*c.means.At(i, j)/shrunk(variances[j]) + math.Sin(angle)*c.means.At(i, k)/shrunk(variances[k])
		t[i] = math.Pi * (1 + x/math.Sqrt(3))
	}
	return Guess{false, t}
}

// around guesses that they circle in the plane of two coordinates.
func (c *chooser) around(variances []float64, j, k int) Guess {
	t := make([]float64, c.Rows)
	for i := range t {
		t[i] = math.Pi + math.Atan2(c.means.At(i, k)/shrunk(variances[k]), c.means.At(i, j)/shrunk(variances[j]))
	}
	return Guess{true, t}
}

// shrunk returns the standard deviation of a posterior mean, given the prior's variance.
func shrunk(variance float64) float64 { return variance / math.Sqrt(1+variance) }

// fit starts a curve from each guess, through the posterior means, and fits their manifold.
func (c *chooser) fit(guesses ...Guess) candidate {
	var m Manifold
	for _, g := range guesses {
		switch {
		case len(guesses) == 1:
			m = append(m, newCurve(g.Loop, fewestNodes, MostDims, c.Dims))
		case g.Loop == guesses[0].Loop && g.Loop == guesses[1].Loop:
			m = append(m, newCurve(g.Loop, pairNodes, MostDims/4*2, c.Dims))
		case g.Loop: // a loop needs two functions for each wave
			m = append(m, newCurve(g.Loop, pairNodes, MostDims-4, c.Dims))
		default:
			m = append(m, newCurve(g.Loop, pairNodes, 4, c.Dims))
		}
	}
	if c.err != nil {
		return candidate{Manifold: m}
	}
	nodes := m.nodes()
	var sums []float64
	var count float64
	sums, count, c.err = c.mean(c.ctx, nodes*(c.Dims+1), func(i int, sum []float64) {
		node := 0
		for k, g := range guesses {
			own := len(m[k].Share)
			node = node*own + min(max(int(g.T[i]/turn*float64(own)), 0), own-1)
		}
		sum[node]++
		floats.Add(sum[nodes+node*c.Dims:][:c.Dims], c.means.RawRowView(i))
	})
	if c.err != nil {
		return candidate{Manifold: m}
	}
	floats.Scale(count, sums)
	even := make([]float64, nodes)
	floats.AddConst(1, even)
	m.regress(mat.NewDense(nodes, c.Dims, sums[nodes:]), sums[:nodes], even)
	fitted := candidate{Manifold: m}
	fitted.likelihood, c.err = m.Fit(c.ctx, c.Evidence, choiceSteps)
	return fitted
}

// opened cuts a loop where it is thinnest, and returns the open curve that grows from that if its ends stay apart.
func (c *chooser) opened(loop candidate) candidate {
	curve := loop.Manifold[0]
	nodes, thinnest := len(curve.Share), floats.MinIdx(curve.Share)
	thin := func(node int) bool { return curve.Share[(node+nodes)%nodes]*float64(nodes) < thinShare }
	if !thin(thinnest) {
		return loop
	}
	first, last := thinnest, thinnest
	for thin(first) {
		first++
	}
	for thin(last) {
		last--
	}
	var t [][]float64
	if t, _, c.err = loop.Locate(c.ctx, c.Evidence); c.err != nil {
		return loop
	}
	gap := float64(first-last-1) / float64(nodes) * turn
	for i, v := range t[0] {
		t[0][i] = (math.Mod(v-float64(first)/float64(nodes)*turn+gap/2+2*turn, turn) - gap/2) * turn / (turn - gap)
	}
	return c.better(c.fit(Guess{false, t[0]}), loop, loopGain)
}

// pair returns the best manifold of two curves, the stronger first. Which lines in the leading plane are the motions
// shows only in the corners of the cloud, so several are tried.
func (c *chooser) pair(choice Choice) candidate {
	const angles = 3
	var best candidate
	v := choice.Variances
	for k := range angles {
		angle := math.Pi / 2 * float64(k) / angles
		best = c.better(best, c.fit(c.along(v, 0, 1, angle), c.along(v, 0, 1, angle+math.Pi/2)), 0)
	}
	if c.Dims > 2 && v[2] > leastSecond*v[0] {
		for line := range 3 {
			best = c.better(best, c.fit(c.around(v, (line+1)%3, (line+2)%3), c.along(v, line, line, 0)), loopGain)
		}
	}
	if c.Dims > 3 && v[3] > leastSecond*v[0] {
		best = c.better(best, c.fit(c.around(v, 0, 1), c.around(v, 2, 3)), loopGain)
	}
	if m := best.Manifold; m[1].Variance() > m[0].Variance() {
		m[0], m[1] = m[1], m[0]
	}
	return best
}
