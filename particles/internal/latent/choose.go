package latent

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// Candidates are compared on choiceParticles. Each start takes trialSteps, and the best of a kind finalSteps more.
	choiceParticles, trialSteps, finalSteps = 5000, 8, 25
	// clearGain is the log-likelihood a particle that sets two candidates apart, and chanceGain the total that one may
	// gain by fitting noise. A spread of variance v about a curve is worth (v − ln(1 + v))/2, so 0.01 is v = 0.2.
	clearGain, chanceGain = 0.01, 30
	// A curve that takes its stretches in the wrong order is about as likely as the right one, but longer. So each
	// standard deviation of length costs this much log-likelihood a particle.
	lengthCost = 0.002
	// A loop can follow an open curve there and back. It counts as doing so from this ratio of their lengths.
	doubledLength = 1.5
	// A second motion must have this much of the noise's variance, and this share of the first's. Less may be no more
	// than the error of the maps.
	leastSecond, leastSecondShare = 0.3, 0.05
	// A loop may be open where its density is below thinShare of the mean.
	thinShare = 0.07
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
	variances []float64
	means     *mat.Dense // the posterior means under the Gaussian
	err       error
}

type candidate struct {
	Manifold
	likelihood float64
}

// Choose returns the manifold that best explains standardised evidence. A flexible curve can pass for any other shape
// nearly as well as that shape itself, by closing on itself or by winding through a sheet, so it does not win a tie.
func Choose(ctx context.Context, all *Evidence, choice Choice) (Manifold, error) {
	e, rows := all.Thinned(choiceParticles)
	c := &chooser{ctx: ctx, Evidence: e, variances: choice.Variances, means: mat.NewDense(max(e.Rows, 1), e.Dims, nil)}
	e.solve(0, e.Rows, c.variances, func(i int, mean, _ []float64) { c.means.SetRow(i, mean) })
	starts := c.curveStarts()
	for _, g := range choice.Guesses {
		t := make([]float64, len(rows))
		for i, row := range rows {
			t[i] = g.T[row]
		}
		starts[g.Loop] = append(starts[g.Loop], []Guess{{g.Loop, t}})
	}
	var best candidate
	switch {
	case !choice.Open:
		best = c.race(starts[true])
	case !choice.Loop || e.Dims == 1:
		best = c.race(starts[false])
	default:
		best = c.openOrLoop(c.race(starts[false]), c.race(starts[true]))
	}
	if choice.Pair && c.strong(1) {
		pair := c.race(c.pairStarts())
		m := pair.Manifold
		if m[1].Variance() > m[0].Variance() {
			m[0], m[1] = m[1], m[0]
		}
		if m[1].Variance() > max(leastSecond, leastSecondShare*m[0].Variance()) && pair.likelihood > best.likelihood {
			best = pair
		}
	}
	for _, curve := range best.Manifold {
		if curve.stiffness = stiff; curve.Loop {
			curve.stiffness = stiffLoop
		}
	}
	return best.Manifold, c.err
}

// strong reports whether a coordinate could hold a motion of its own.
func (c *chooser) strong(k int) bool {
	return k < c.Dims && c.variances[k] > max(leastSecond, leastSecondShare*c.variances[0])
}

// beats reports whether a candidate is clearly the better.
func (c *chooser) beats(a, b candidate) bool {
	return a.likelihood > b.likelihood+max(clearGain, chanceGain/float64(c.Total))
}

// curveStarts returns guesses for one curve, by whether it is a loop. The slowest wave along a curve is among its
// leading coordinates, but need not be the very first.
func (c *chooser) curveStarts() map[bool][][]Guess {
	starts := map[bool][][]Guess{false: {{c.along(0, 0, 0)}}, true: {{c.around(0, min(1, c.Dims-1))}}}
	for k := 1; k < min(c.Dims, 4) && c.variances[k] > c.variances[0]/3; k++ {
		starts[false] = append(starts[false], []Guess{c.along(k, k, 0)})
		for j := 0; j < k && k > 1; j++ {
			starts[true] = append(starts[true], []Guess{c.around(j, k)})
		}
	}
	return starts
}

// pairStarts returns guesses for two curves.
func (c *chooser) pairStarts() (starts [][]Guess) {
	for _, angle := range []float64{0, math.Pi / 4} {
		starts = append(starts, []Guess{c.along(0, 1, angle), c.along(0, 1, angle+math.Pi/2)})
	}
	if c.strong(2) {
		starts = append(starts, []Guess{c.along(0, 0, 0), c.along(2, 2, 0)})
		for line := range 3 {
			starts = append(starts, []Guess{c.around((line+1)%3, (line+2)%3), c.along(line, line, 0)})
		}
	}
	if c.strong(3) {
		starts = append(starts, []Guess{c.around(0, 1), c.around(2, 3)})
	}
	return starts
}

// merit is the likelihood less the cost of the length.
func (c candidate) merit() float64 {
	merit := c.likelihood
	for _, curve := range c.Manifold {
		merit -= lengthCost * curve.Length()
	}
	return merit
}

// race fits every start a little, and the best of them to the end.
func (c *chooser) race(starts [][]Guess) (best candidate) {
	for _, guesses := range starts {
		if next := c.fit(c.start(guesses), trialSteps); best.Manifold == nil || next.merit() > best.merit() {
			best = next
		}
	}
	return c.fit(best.Manifold, finalSteps)
}

func (c *chooser) fit(m Manifold, steps int) candidate {
	fitted := candidate{Manifold: m}
	if c.err == nil {
		fitted.likelihood, c.err = m.Fit(c.ctx, c.Evidence, steps)
	}
	return fitted
}

// openOrLoop takes the loop if it is as likely, and particles lie all the way around it once.
func (c *chooser) openOrLoop(open, loop candidate) candidate {
	if cut := c.cut(loop); cut != nil {
		if opened := c.race([][]Guess{{{false, cut}}}); opened.merit() > open.merit() {
			return opened
		}
		return open
	}
	if doubled := loop.Manifold[0].Length() > doubledLength*open.Manifold[0].Length(); c.beats(open, loop) || doubled && !c.beats(loop, open) {
		return open
	}
	return loop
}

// along guesses that the particles are spread evenly on a line, at an angle from coordinate j towards k.
func (c *chooser) along(j, k int, angle float64) Guess {
	t := make([]float64, c.Rows)
	for i := range t {
		x := math.Cos(angle)*c.means.At(i, j)/shrunk(c.variances[j]) + math.Sin(angle)*c.means.At(i, k)/shrunk(c.variances[k])
		t[i] = math.Pi * (1 + x/math.Sqrt(3))
	}
	return Guess{false, t}
}

// around guesses that they circle in the plane of two coordinates.
func (c *chooser) around(j, k int) Guess {
	t := make([]float64, c.Rows)
	for i := range t {
		t[i] = math.Pi + math.Atan2(c.means.At(i, k)/shrunk(c.variances[k]), c.means.At(i, j)/shrunk(c.variances[j]))
	}
	return Guess{true, t}
}

// shrunk returns the standard deviation of a posterior mean, given the prior's variance.
func shrunk(variance float64) float64 { return variance / math.Sqrt(1+variance) }

// start returns a curve for each guess, through the posterior means.
func (c *chooser) start(guesses []Guess) Manifold {
	var m Manifold
	for _, g := range guesses {
		switch {
		case len(guesses) == 1:
			m = append(m, newCurve(g.Loop, fewestNodes, MostDims, c.Dims))
		case guesses[0].Loop == guesses[1].Loop:
			m = append(m, newCurve(g.Loop, pairNodes, MostDims/4*2, c.Dims))
		case g.Loop: // a loop needs two functions for each wave
			m = append(m, newCurve(g.Loop, pairNodes, MostDims-4, c.Dims))
		default:
			m = append(m, newCurve(g.Loop, pairNodes, 4, c.Dims))
		}
	}
	if c.err != nil {
		return m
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
		return m
	}
	floats.Scale(count, sums)
	even := make([]float64, nodes)
	floats.AddConst(1, even)
	m.regress(mat.NewDense(nodes, c.Dims, sums[nodes:]), sums[:nodes], even)
	return m
}

// cut returns each particle's t on a loop that has been opened where it is thin, or nil if it is nowhere thin.
func (c *chooser) cut(loop candidate) []float64 {
	curve := loop.Manifold[0]
	nodes, thinnest := len(curve.Share), floats.MinIdx(curve.Share)
	thin := func(node int) bool { return curve.Share[(node+nodes)%nodes]*float64(nodes) < thinShare }
	if c.err != nil || !thin(thinnest) {
		return nil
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
		return nil
	}
	gap := float64(first-last-1) / float64(nodes) * turn
	for i, v := range t[0] {
		t[0][i] = (math.Mod(v-float64(first)/float64(nodes)*turn+gap/2+2*turn, turn) - gap/2) * turn / (turn - gap)
	}
	return t[0]
}
