package components

import (
	"context"

	"github.com/spectral-seriation/seriate/particles/internal/cube"
	"github.com/spectral-seriation/seriate/particles/internal/vector"
)

const (
	// localBlur, in points of the cube, is the width over which the power of the motion is averaged.
	localBlur = 1.5
	// localNoise discounts the noise in real space, since the filter by shell removes much of it afterwards.
	localNoise = 0.2
	// Maps with this share of the strongest one's power have half its say in where the motion is.
	dominance = 0.2
	// FaintMap is the power, over the noise's, below which a map is dropped.
	FaintMap = 0.01
)

// wiener takes the noise out of maps by two Wiener filters, signal / (signal + noise): first at each point, since
// most of a molecule is still, and then in each shell. The signal is what the halves have in common.
type wiener struct {
	*Space
	local         []float32 // the part of the motion's power at each point
	strength      [lanes]float32
	signal, noise gains // the noise is that of maps from all the particles
}

// fitFilter takes each half's sums in real space and confines them in place. It leaves the transform of each in the
// grid that scores the other.
func (sp *Space) fitFilter(ctx context.Context, first, second []float32) (*wiener, error) {
	f, shares := &wiener{Space: sp}, [2]float32{sp.shareOf(0, 2), sp.shareOf(1, 2)}
	f.locate(first, second)
	for half, sums := range [][]float32{first, second} {
		f.confine(sums)
		if err := sp.spatial.Forward(ctx, sp.grids[1-half], sums); err != nil {
			return nil, err
		}
	}
	f.signal, f.noise = make(gains, len(sp.root)), make(gains, len(sp.root))
	vector.ShellProducts(f.signal, sp.grids[0], sp.grids[1], sp.ball.Shell)
	vector.ShellProducts(f.noise, sp.grids[0], sp.grids[0], sp.ball.Shell)
	vector.ShellProducts(f.noise, sp.grids[1], sp.grids[1], sp.ball.Shell)
	for shell := range f.signal {
		for lane := range lanes {
			signal := f.signal[shell][lane] / (shares[0] * shares[1])
			f.signal[shell][lane] = signal
			f.noise[shell][lane] -= signal * (shares[0]*shares[0] + shares[1]*shares[1])
		}
	}
	for sp.dims > 1 && f.power(sp.dims-1) < FaintMap {
		sp.dims--
	}
	return f, nil
}

// power returns that of a filtered map in one whitened image.
func (f *wiener) power(lane int) (power float64) {
	for shell, gains := range f.gains(1) {
		power += float64(f.signal[shell][lane]*gains[lane]*f.root[shell]) / f.total
	}
	return power
}

// locate finds where the motion is, and how strong each map is against its noise.
func (f *wiener) locate(first, second []float32) {
	var common, noise, emphasis [lanes]float32
	var volume, most float32
	shares := [2]float32{f.shareOf(0, 2), f.shareOf(1, 2)}
	for x, inside := range f.mask {
		if inside > 1e-3 {
			a, b := (*[lanes]float32)(first[x*lanes:]), (*[lanes]float32)(second[x*lanes:])
			for k := range a {
				apart := a[k]*shares[1] - b[k]*shares[0]
				common[k] += inside * a[k] * b[k]
				noise[k] += inside * apart * apart
			}
			volume += inside
		}
	}
	for _, c := range common {
		most = max(most, c)
	}
	for k, c := range common {
		if c > 0 {
			emphasis[k] = c / (c + dominance*most)
			f.strength[k] = c * volume / (localNoise*noise[k] + 1e-30)
		}
	}
	power := make([]float32, len(f.mask))
	for x, inside := range f.mask {
		if inside > 1e-3 {
			a, b := (*[lanes]float32)(first[x*lanes:]), (*[lanes]float32)(second[x*lanes:])
			for k, e := range emphasis {
				power[x] += e * a[k] * b[k]
			}
		}
	}
	f.local = cube.Blur(power, f.spatial.Side, localBlur/float64(f.spatial.Side))
	total := float32(1e-30)
	for x, v := range f.local {
		total += f.mask[x] * max(v, 0)
	}
	for x, v := range f.local {
		f.local[x] = max(v, 0) / total
	}
}

// confine applies the filter in real space.
func (f *wiener) confine(maps []float32) {
	for x, inside := range f.mask {
		point := (*[lanes]float32)(maps[x*lanes:])
		if inside <= 1e-3 || f.local[x] < 1e-12 {
			*point = [lanes]float32{}
			continue
		}
		for k, strength := range &f.strength {
			ratio := strength * f.local[x]
			point[k] *= inside * ratio / (1 + ratio)
		}
	}
}

// gains returns the filter by shell for the confined sums of a share of the particles. Each shell borrows from its
// neighbours, as a weak map's power in one is mostly chance.
func (f *wiener) gains(share float32) gains {
	return f.byShell(func(shell, lane int) float32 {
		around := func(g gains) float32 { return g[shell-1][lane] + 2*g[shell][lane] + g[shell+1][lane] }
		signal, noise := around(f.signal), max(around(f.noise), 0)
		if !(signal > 0) {
			return 0
		}
		return signal / (signal*share + noise) / f.root[shell]
	})
}

func (f *wiener) explained() []float64 {
	power := make([]float64, len(f.signal))
	for shell, signals := range f.signal {
		for _, signal := range signals {
			power[shell] += float64(signal) / f.total
		}
	}
	return power
}
