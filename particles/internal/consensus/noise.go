package consensus

import (
	"context"
	"math"

	"github.com/spectral-seriation/seriate/particles/internal/samples"
	"github.com/spectral-seriation/seriate/particles/internal/vector"
)

// bands is the number of rings, of equal width, in each of which a particle has a level of noise of its own.
const bands = 3

// Loudness says how the particles' noise varies within an optics group, as it does with the thickness of the ice. It
// describes the logarithm of the power in each band: first that of the last, which holds least of any motion, and then
// that of each other band less the last's.
type Loudness [bands]struct {
	Centre float64 `json:"centre"`
	// Reliability is the share of the variance between particles that is not chance.
	Reliability float64 `json:"reliability"`
}

// bandOf counts from the finest detail.
func bandOf(shell, shells int) int { return bands - 1 - (shell-1)*bands/shells }

// levels returns what Loudness describes for one particle, and the variance that chance gives each.
func (c *Consensus) levels(s *samples.Store, v survey, i int, edges []int) (levels, chance [bands]float64) {
	var numbers [bands]float64
	group := c.Optics[s.Pose(i).Group]
	for shell := 1; shell <= s.Shells; shell++ {
		power, band := float64(v.of(i)[shell].rr), bandOf(shell, s.Shells)
		if group != nil {
			power /= float64(group.Noise[shell] * group.Noise[shell])
		}
		levels[band], numbers[band] = levels[band]+power, numbers[band]+2*float64(edges[shell+1]-edges[shell])
	}
	for band := range bands {
		if levels[band], chance[band] = math.Log(levels[band]/numbers[band]+tiny), 2/numbers[band]; band > 0 {
			levels[band], chance[band] = levels[band]-levels[0], chance[band]+chance[0]
		}
	}
	return levels, chance
}

// fitNoise finds the groups' spectra, and how much the particles differ from those.
func (c *Consensus) fitNoise(s *samples.Store, v survey) error {
	if err := c.Optics.fitNoise(s, v); err != nil {
		return err
	}
	edges, levels := s.ShellEdges(), make([][bands]float64, len(s.Particles))
	var chance [bands]float64
	for i := range levels {
		levels[i], chance = c.levels(s, v, i, edges)
	}
	for band := range bands {
		all, err := everywhere(s, func(i int) float64 { return levels[i][band] })
		if err != nil {
			return err
		}
		spread := spreadOf(all)
		c.Loudness[band].Centre, c.Loudness[band].Reliability = spread.Centre, max(0, 1-chance[band]/(spread.SD*spread.SD))
	}
	return nil
}

// quietness returns one over the standard deviation of a particle's own noise in each band.
func (c *Consensus) quietness(s *samples.Store, v survey, i int, edges []int) (by [bands]float32) {
	const most = 3 // a blank image must not count for more than any other
	levels, _ := c.levels(s, v, i, edges)
	for band, l := range c.Loudness {
		if levels[band] = l.Reliability * (levels[band] - l.Centre); band > 0 {
			levels[band] += levels[0]
		}
		by[band] = float32(min(math.Exp(-levels[band]/2), most))
	}
	return by
}

// level makes the noise alike in all the particles of a survey, by scaling their overlaps. It returns a function that
// scales their samples and their CTFs in the same way.
func (c *Consensus) level(s *samples.Store, v survey) func(context.Context) error {
	edges, quiet := s.ShellEdges(), make([][bands]float32, len(s.Particles))
	for i := range quiet {
		quiet[i] = c.quietness(s, v, i, edges)
		for shell, own, group := 1, v.of(i), c.Optics[s.Pose(i).Group]; shell <= s.Shells; shell++ {
			by, o := quiet[i][bandOf(shell, s.Shells)], own[shell]
			if group != nil {
				by /= group.Noise[shell]
			}
			by *= by
			own[shell] = overlap{by * o.mm, by * o.mr, by * o.rr, by * o.mo, by * o.oo, by * o.or}
		}
	}
	return func(ctx context.Context) error {
		workers := make([]*workspace, s.Comm.Threads)
		return s.Each(ctx, func(worker, i int, b *vector.Block) {
			if workers[worker] == nil {
				workers[worker] = newWorkspace(s.Size())
			}
			w, group := workers[worker], c.Optics[s.Pose(i).Group]
			for shell := 1; shell <= s.Shells; shell++ {
				by := quiet[i][bandOf(shell, s.Shells)]
				if group != nil {
					by /= group.Noise[shell]
				}
				for j := range w.spare[edges[shell]:edges[shell+1]] {
					w.spare[edges[shell]+j] = by
				}
			}
			s.Get(w.re, w.im, w.ctf, i, b, w.spare)
			s.Set(i, w.re, w.im)
			s.SetCTF(i, w.ctf)
		})
	}
}
