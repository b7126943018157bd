package consensus

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/spectral-seriation/seriate/internal/robust"
)

const (
	// True scales are taken on a grid of so many nodes, with so many to the usual scale.
	scaleNodes, nodesPerUsual = 56, 16
	// A refinement finds some likeness to the map in any noise, but at most mostLikeness of a particle's, give or take
	// likenessSpread. What holds more is a faint particle.
	mostLikeness, likenessSpread = 0.4, 0.2
	mixtureSteps                 = 60
	// chanceGain is the log-likelihood that a class of junk must add.
	chanceGain = 15
)

// Mixture says which scales particles and junk have before the noise is added. Those of particles are log-normal.
type Mixture struct {
	// Share is that of the junk, whose scales are Junk. Log describes the logarithm of the particles'.
	Share float64 `json:"share"`
	Junk  Spread  `json:"junk"`
	Log   Spread  `json:"log"`
}

type onNodes = [scaleNodes]float64

// priors returns the share of all the images that are particles of each scale on a grid, and that are junk.
func (m Mixture) priors(step float64) (good, junk onNodes) {
	for node := range scaleNodes {
		if scale := step * float64(node); node > 0 {
			good[node] = normal(math.Log(scale)-m.Log.Centre, max(m.Log.SD, 0.5/nodesPerUsual)) / scale
		}
		junk[node] = normal(step*float64(node)-m.Junk.Centre, max(m.Junk.SD, step/2))
	}
	floats.Scale((1-m.Share)/(floats.Sum(good[:])+tiny), good[:])
	floats.Scale(m.Share/(floats.Sum(junk[:])+tiny), junk[:])
	return good, junk
}

// likelihoods returns those of the nodes, each of which stands for its whole step.
func likelihoods(scale, noise, step float64) (l onNodes) {
	// A scale beyond the grid counts as at its end. The Gaussian's ratios between neighbours are a geometric series.
	scale, variance := min(max(scale, 0), step*(scaleNodes-1)), noise+step*step/4
	nearest := int(scale/step + 0.5)
	off, decay := step*float64(nearest)-scale, math.Exp(-step*step/variance)
	l[nearest] = normal(off, math.Sqrt(variance))
	for _, way := range [2]int{-1, 1} {
		ratio := math.Exp(-(float64(way)*off*step + step*step/2) / variance)
		for node := nearest + way; node >= 0 && node < scaleNodes && l[node-way] > tiny; node += way {
			l[node], ratio = l[node-way]*ratio, ratio*decay
		}
	}
	return l
}

// chances returns a function that gives the chance that an image is junk, from its scale and the variance of that.
func (m Mixture) chances() func(scale, noise float64) float64 {
	step := math.Exp(m.Log.Centre) / nodesPerUsual
	good, junk := m.priors(step)
	return func(scale, noise float64) float64 {
		if m.Share == 0 || scale-scale != 0 || scale > step*nodesPerUsual {
			return 0
		}
		l := likelihoods(scale, noise, step)
		isJunk := floats.Dot(l[:], junk[:])
		return isJunk / (isJunk + floats.Dot(l[:], good[:]) + tiny)
	}
}

// fitMixture takes scales with their variances. The share of junk is 0 unless it is there beyond chance.
func fitMixture(scales, noises []float64) Mixture {
	const most = 2000
	usual := robust.Quantile(scales, 0.7)
	if !(usual > 0) {
		return Mixture{}
	}
	var each []onNodes
	step := usual / nodesPerUsual
	for _, i := range robust.Evenly(len(scales), most) {
		each = append(each, likelihoods(scales[i], noises[i], step))
	}
	clean, mixed := Mixture{Log: Spread{math.Log(usual), 0.2}}, Mixture{0.1, Spread{usual * mostLikeness / 2, usual * likenessSpread / 2}, Spread{math.Log(usual), 0.2}}
	if without := clean.fit(each, step); mixed.fit(each, step) > without+chanceGain {
		return mixed
	}
	return clean
}

// fit is expectation–maximisation. It returns the log-likelihood.
func (m *Mixture) fit(each []onNodes, step float64) float64 {
	var scales, logs, evidence onNodes
	for node := range scales {
		scales[node], logs[node] = step*float64(node), math.Log(step*float64(max(node, 1)))
	}
	totals := make([]float64, len(each))
	for range mixtureSteps {
		good, junk := m.priors(step)
		both := good
		floats.Add(both[:], junk[:])
		clear(evidence[:])
		for i := range each {
			totals[i] = floats.Dot(each[i][:], both[:]) + 1e-4/(step*scaleNodes) // a stray must not decide
			floats.AddScaled(evidence[:], 1/totals[i], each[i][:])
		}
		floats.Mul(good[:], evidence[:])
		floats.Mul(junk[:], evidence[:])
		m.Log.Centre, m.Log.SD = stat.PopMeanStdDev(logs[:], good[:])
		if m.Share = floats.Sum(junk[:]) / (floats.Sum(junk[:]) + floats.Sum(good[:])); m.Share > 0 {
			centre, sd := stat.PopMeanStdDev(scales[:], junk[:])
			m.Junk = Spread{min(centre, mostLikeness*math.Exp(m.Log.Centre)), min(sd, likenessSpread*math.Exp(m.Log.Centre))}
		}
	}
	likelihood := 0.0
	for _, total := range totals {
		likelihood += math.Log(total)
	}
	return likelihood
}

// normal is the Gaussian density, up to a constant.
func normal(x, sd float64) float64 { return math.Exp(-x*x/(2*sd*sd)) / sd }
