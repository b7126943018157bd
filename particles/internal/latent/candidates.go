package latent

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// Each start takes trialSteps, and the best of a kind finalSteps more.
	trialSteps, finalSteps = 8, 25
	// clearGain is the log-likelihood a particle that sets two candidates apart, and chanceGain the total that one may
	// gain by fitting noise. A spread of variance v about a curve is worth (v − ln(1 + v))/2, so 0.01 is v = 0.2.
	clearGain, chanceGain = 0.01, 30
	// A curve that takes its stretches in the wrong order is about as likely as the right one, but longer. So each
	// standard deviation of length costs this much log-likelihood a particle, and lengthGain in all, which is what it gains by
	// fitting their noise.
	lengthCost, lengthGain = 0.002, 2
	// A loop can follow an open curve there and back. It counts as doing so from this ratio of their lengths.
	doubledLength = 1.5
	// A second motion must have this much of the noise's variance, and this share of the first's. Less may be no more
	// than the error of the maps.
	leastSecond, leastSecondShare = 0.3, 0.05
	// A curve among scatter has this many functions, and leaves the other maps to that.
	scatteredDegree = 5
	// A loop is open where its density is below thinShare of the mean. Below sparseShare it may be, if the ends then lie
	// clearGap standard deviations apart.
	thinShare, sparseShare, clearGap = 0.07, 0.3, 2.5
)

// Guess is a first t for each particle.
type Guess struct {
	Loop bool
	T    []float64
}

// Proposal says which priors are to be fitted.
type Proposal struct {
	// Variances are those of the coordinates, which are principal axes.
	Variances []float64
	// Guess, if there is one, is tried beside the leading coordinates. It is for all the particles of all processes.
	Guess *Guess
	// Open and Loop allow a curve of that kind, and Any every other shape.
	Open, Loop, Any bool
}

// fitter fits manifolds to some of the particles.
type fitter struct {
	ctx context.Context
	*Evidence
	variances []float64
	means     *mat.Dense // the posterior means under the Gaussian
	err       error
}

func newFitter(ctx context.Context, e *Evidence, variances []float64) *fitter {
	c := &fitter{ctx: ctx, Evidence: e, variances: variances, means: mat.NewDense(max(e.Rows, 1), e.Dims, nil)}
	e.solve(0, e.Rows, variances, func(i int, mean, _ []float64) { c.means.SetRow(i, mean) })
	return c
}

type candidate struct {
	Manifold
	likelihood float64
}

// Propose fits a prior of each shape that standardised evidence could have. The first runs along the leading coordinate,
// unless a topology is asked for.
func Propose(ctx context.Context, some *Evidence, proposal Proposal) (priors []Prior, err error) {
	c := newFitter(ctx, some, proposal.Variances)
	if !proposal.Any {
		return []Prior{{Manifold: c.curve(proposal).Manifold}}, c.err
	}
	curve := c.curve(proposal).Manifold
	more := c.strong(1) && c.improvable(curve[0])
	if more {
		priors = append(priors, c.scattered())
	}
	priors = append(priors, Prior{Manifold: curve})
	if more {
		priors = append(priors, Prior{Manifold: c.grow(c.fit(Manifold{c.twoStates()}, finalSteps), mostStates).Manifold})
		free := c.pair()
		for _, pair := range []Manifold{free, c.switched(free)} {
			if pair[1].Variance() > max(leastSecond, leastSecondShare*pair[0].Variance()) {
				priors = append(priors, Prior{Manifold: pair})
			}
		}
	}
	return priors, c.err
}

// Line returns an open curve or a loop through the leading coordinates, for evidence that shows no motion.
func Line(ctx context.Context, all *Evidence, variances []float64, loop bool) (Prior, error) {
	const enough = 2000
	c := newFitter(ctx, all.About(enough), variances)
	return Prior{Manifold: c.fit(c.start(c.curveStarts()[loop][0]), trialSteps).Manifold}, c.err
}

// Finish fits a chosen prior to more of the particles. They may show more states than some did.
func Finish(ctx context.Context, all *Evidence, variances []float64, p Prior) (Prior, error) {
	for _, curve := range p.Manifold {
		if curve.stiffness = stiff; curve.Loop {
			curve.stiffness = stiffLoop
		}
	}
	const enoughForCurves, enoughForStates = 4000, 20_000
	if p.Manifold[0].States {
		c := newFitter(ctx, all.About(enoughForStates), variances)
		return Prior{Manifold: c.grow(c.fit(p.Manifold, finalSteps), mostStates).Manifold}, c.err
	}
	some, _, err := all.About(enoughForCurves).Without(ctx, p.Scatter)
	if err == nil {
		_, err = p.Fit(ctx, some, finalSteps)
	}
	if err == nil {
		err = p.orientByParticles(ctx, some)
	}
	return p, err
}

// orientByParticles gives each open curve the direction in which a fixed half of the particles lie later than the others.
// The signs of the coordinates would not do, as rounding can turn them over.
func (m Manifold) orientByParticles(ctx context.Context, some *Evidence) error {
	t, _, err := m.Locate(ctx, some)
	if err != nil {
		return err
	}
	leads, _, err := some.mean(ctx, len(m), func(i int, sum []float64) {
		side := float64(rand.NewPCG(0, uint64(some.Places[i])).Uint64()&1) - 0.5
		for k := range m {
			sum[k] += side * (t[k][i] - math.Pi)
		}
	})
	for k, lead := range leads {
		if lead < 0 && !m[k].Loop {
			m[k].reverse(0, len(m[k].Share)-1)
		}
	}
	return err
}

// curve returns the best single one. A loop can follow an open curve there and back, so it does not win a tie.
func (c *fitter) curve(proposal Proposal) candidate {
	starts := c.curveStarts()
	if g := proposal.Guess; g != nil {
		t := make([]float64, c.Rows)
		for i, place := range c.Places {
			t[i] = g.T[place]
		}
		starts[g.Loop] = append(starts[g.Loop], []Guess{{g.Loop, t}})
	}
	switch {
	case !proposal.Open:
		return c.race(starts[true])
	case !proposal.Loop || c.Dims == 1:
		return c.race(starts[false])
	}
	return c.openOrLoop(c.race(starts[false]), c.race(starts[true]))
}

// improvable reports whether another shape could do better than a curve: if that leaves variance, or has jumped or folded so
// as not to.
func (c *fitter) improvable(curve *Curve) bool {
	if c.err != nil || curve.Broken() || curve.folded() {
		return true
	}
	covariance, err := c.Covariance(c.ctx)
	if c.err = err; err != nil {
		return false
	}
	left, _ := curve.leaves(covariance)
	return left[0] > max(leastSecond, leastSecondShare*c.variances[0])
}

// scattered returns an open curve along the first coordinate, with all the others as scatter.
func (c *fitter) scattered() Prior {
	others := slices.Clone(c.variances)
	others[0] = 0
	p := Prior{c.start([]Guess{c.along(0, 0, 0)}), ScatterOf(others)}
	p.Manifold[0].limit(scatteredDegree)
	for range 2 { // what the curve takes by bending is then no longer scatter
		beside := *c
		if c.err == nil {
			beside.Evidence, _, beside.err = c.Without(c.ctx, p.Scatter)
		}
		beside.fit(p.Manifold, 2*trialSteps)
		p.Scatter, c.err = scatterBeside(p.Manifold[0], c.variances), beside.err
	}
	return p
}

// pair returns the best two motions at once, of which the second is the weaker.
func (c *fitter) pair() Manifold {
	// Two curves have many nodes, so their starts are compared on fewer particles.
	const enough = 1000
	few := newFitter(c.ctx, c.About(enough), c.variances)
	best := few.race(few.pairStarts())
	c.err = cmp.Or(c.err, few.err)
	best = c.fit(best.Manifold, trialSteps)
	if m := best.Manifold; m[1].Variance() > m[0].Variance() {
		m[0], m[1] = m[1], m[0]
	}
	return best.Manifold
}

// switched returns the best curve that two states share, starting from a pair with either of its motions made into those.
func (c *fitter) switched(pair Manifold) Manifold {
	var t [][]float64
	if c.err == nil {
		t, _, c.err = pair.Locate(c.ctx, c.Evidence)
	}
	if c.err != nil {
		return pair
	}
	var best candidate
	for k := range pair {
		curve := c.start([]Guess{{pair[k].Loop, t[k]}})[0]
		curve.limit(MostDims - 2)
		if next := c.fit(Manifold{curve, pair[1-k].halves()}, finalSteps); k == 0 || next.likelihood > best.likelihood {
			best = next
		}
	}
	return best.Manifold
}

// rivals reports whether a coordinate could hold the slowest wave of the strongest motion.
func (c *fitter) rivals(k int) bool { return k < c.Dims && c.variances[k] > c.variances[0]/3 }

// strong reports whether a coordinate could hold a motion of its own.
func (c *fitter) strong(k int) bool {
	return k < c.Dims && c.variances[k] > max(leastSecond, leastSecondShare*c.variances[0])
}

// beats reports whether a candidate is clearly the better.
func (c *fitter) beats(a, b candidate) bool {
	return a.likelihood > b.likelihood+max(clearGain, chanceGain/float64(c.Total))
}

// curveStarts returns guesses for one curve, by whether it is a loop. The slowest wave along a curve is among its
// leading coordinates, but need not be the very first.
func (c *fitter) curveStarts() map[bool][][]Guess {
	starts := map[bool][][]Guess{false: {{c.along(0, 0, 0)}}, true: {{c.around(0, min(1, c.Dims-1))}}}
	for k := 1; k < 4 && c.rivals(k); k++ {
		starts[false] = append(starts[false], []Guess{c.along(k, k, 0)})
		for j := 0; j < k && k > 1; j++ {
			starts[true] = append(starts[true], []Guess{c.around(j, k)})
		}
	}
	return starts
}

// pairStarts returns guesses for two curves.
func (c *fitter) pairStarts() (starts [][]Guess) {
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
func (c *fitter) merit(of candidate) float64 {
	merit := of.likelihood
	for _, curve := range of.Manifold {
		merit -= (lengthCost + lengthGain/float64(c.Total)) * curve.Length()
	}
	return merit
}

// race fits every start a little, and the best of them to the end.
func (c *fitter) race(starts [][]Guess) (best candidate) {
	for _, guesses := range starts {
		if next := c.fit(c.start(guesses), trialSteps); best.Manifold == nil || c.merit(next) > c.merit(best) {
			best = next
		}
	}
	return c.fit(best.Manifold, finalSteps)
}

func (c *fitter) fit(m Manifold, steps int) candidate {
	fitted := candidate{Manifold: m}
	if c.err == nil {
		fitted.likelihood, c.err = m.Fit(c.ctx, c.Evidence, steps)
	}
	return fitted
}

// openOrLoop takes the loop if it is as likely, and particles lie all the way around it once. They do not if an open curve
// whose ends are clearly apart is as likely.
func (c *fitter) openOrLoop(open, loop candidate) candidate {
	curve := loop.Manifold[0]
	thinnest := floats.Min(curve.Share) * float64(len(curve.Share))
	if thinnest < sparseShare {
		if opened := c.race([][]Guess{{{false, c.cut(loop, max(thinShare, 1.5*thinnest))}}}); c.merit(opened) > c.merit(open) {
			open = opened
		}
	}
	doubled, ends := curve.Length() > doubledLength*open.Manifold[0].Length(), open.Manifold[0].Points
	apart := floats.Distance(ends.RawRowView(0), ends.RawRowView(ends.RawMatrix().Rows-1), 2) > clearGap
	gapped := thinnest < thinShare || thinnest < sparseShare && apart && loop.likelihood < open.likelihood+clearGain
	if gapped || c.beats(open, loop) || doubled && !c.beats(loop, open) {
		return open
	}
	return loop
}

// along guesses that the particles are spread evenly on a line, at an angle from coordinate j towards k.
func (c *fitter) along(j, k int, angle float64) Guess {
	t := make([]float64, c.Rows)
	for i := range t {
		x := math.Cos(angle)*c.means.At(i, j)/shrunk(c.variances[j]) + math.Sin(angle)*c.means.At(i, k)/shrunk(c.variances[k])
		t[i] = math.Pi * (1 + x/math.Sqrt(3))
	}
	return Guess{false, t}
}

// around guesses that they circle in the plane of two coordinates.
func (c *fitter) around(j, k int) Guess {
	t := make([]float64, c.Rows)
	for i := range t {
		t[i] = math.Pi + math.Atan2(c.means.At(i, k)/shrunk(c.variances[k]), c.means.At(i, j)/shrunk(c.variances[j]))
	}
	return Guess{true, t}
}

// shrunk returns the standard deviation of a posterior mean, given the prior's variance.
func shrunk(variance float64) float64 { return variance / math.Sqrt(1+variance) }

// start returns a curve for each guess, through the posterior means.
func (c *fitter) start(guesses []Guess) Manifold {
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

// cut returns each particle's t on a loop that has been opened where its density is least, and below a share
// of the mean.
func (c *fitter) cut(loop candidate, share float64) []float64 {
	curve := loop.Manifold[0]
	nodes, thinnest := len(curve.Share), floats.MinIdx(curve.Share)
	thin := func(node int) bool { return curve.Share[(node+nodes)%nodes]*float64(nodes) < share }
	first, last := thinnest, thinnest
	for thin(first) {
		first++
	}
	for thin(last) {
		last--
	}
	var t [][]float64
	if c.err == nil {
		t, _, c.err = loop.Locate(c.ctx, c.Evidence)
	}
	if c.err != nil {
		return make([]float64, c.Rows)
	}
	gap := float64(first-last-1) / float64(nodes) * turn
	for i, v := range t[0] {
		t[0][i] = (math.Mod(v-float64(first)/float64(nodes)*turn+gap/2+2*turn, turn) - gap/2) * turn / (turn - gap)
	}
	return t[0]
}
