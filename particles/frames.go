package particles

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/particles/internal/vector"
)

const (
	// resolved is the correlation between half maps at which the whole map matches the truth at 0.5.
	resolved = 0.143
	// Beyond guinierStart, in ångströms, a protein's spectrum would be level but for the B-factor. That is fitted if the map
	// has fewestGuinierShells there.
	guinierStart, fewestGuinierShells = 10, 4
	// edgeShells is the width over which a filter falls to 0.
	edgeShells = 2
)

// Filter is a way to show maps.
type Filter struct {
	// Resolution is where it cuts off, in ångströms. BFactor, in Å², is negative to sharpen, or else 0.
	Resolution, BFactor float64
	// Gains multiplies each shell, as Maps.FSC numbers them.
	Gains []float64
}

// resolvedShell returns where a correlation first falls below resolved, between two shells.
func resolvedShell(fsc []float64) float64 {
	for shell := 2; shell < len(fsc); shell++ {
		if fsc[shell] < resolved {
			return float64(shell-1) + max(fsc[shell-1]-resolved, 0)/max(fsc[shell-1]-fsc[shell], 1e-9)
		}
	}
	return float64(len(fsc) - 1)
}

// Resolution returns that at which one of the maps' correlations falls to 0.143, in ångströms. It is NaN for a group with
// an empty half set.
func (m *Maps) Resolution(fsc []float64) float64 {
	if len(fsc) < 2 || fsc[1] == 0 {
		return math.NaN()
	}
	return float64(m.Side) * m.PixelSize / resolvedShell(fsc)
}

// Filter returns the one that suits these maps: each shell weighted by how well it matches the truth, √(2·FSC/(1 + FSC))
// under the mask, sharpened by the B-factor of that weighted spectrum, and cut off at the resolution.
func (m *Maps) Filter(ctx context.Context) (Filter, error) {
	if m.source == nil {
		return Filter{}, errStale
	}
	b, width, last := m.source, float64(m.Side)*m.PixelSize, resolvedShell(m.MaskedFSC)
	vector.Multiply(b.spare, m.Full, b.mask)
	if err := b.plain.Forward(ctx, b.transforms[0], b.spare); err != nil {
		return Filter{}, err
	}
	f, power := Filter{Resolution: width / last, Gains: make([]float64, len(m.MaskedFSC))}, b.plain.Ball.Power(b.transforms[0])
	var squares, logs []float64
	for shell, fsc := range m.MaskedFSC {
		if fsc = max(fsc, resolved); shell == 0 {
			fsc = 1
		}
		f.Gains[shell] = math.Sqrt(2 * fsc / (1 + fsc))
		if s := float64(shell) / width; s > 1.0/guinierStart && float64(shell) <= last && power[shell] > 0 {
			squares, logs = append(squares, s*s), append(logs, math.Log(f.Gains[shell]*math.Sqrt(power[shell])))
		}
	}
	if len(squares) >= fewestGuinierShells {
		_, slope := stat.LinearRegression(squares, logs, nil, false)
		f.BFactor = min(4*slope, 0)
	}
	for shell := range f.Gains {
		s, beyond := min(float64(shell), last)/width, min(max((float64(shell)-last)/edgeShells+0.5, 0), 1)
		f.Gains[shell] *= math.Exp(-f.BFactor*s*s/4) * (1 + math.Cos(math.Pi*beyond)) / 2
	}
	return f, nil
}

var errStale = fault.Input("maps can be filtered only while Reconstruct is handing them over")

// Filtered returns the full map under a filter, which may be another group's. The result lasts until the next call.
func (m *Maps) Filtered(ctx context.Context, f Filter) ([]float32, error) {
	b := m.source
	if b == nil {
		return nil, errStale
	}
	if err := b.plain.Forward(ctx, b.transforms[0], m.Full); err != nil {
		return nil, err
	}
	b.plain.Ball.Filter(b.transforms[0], f.Gains)
	return b.spare, b.plain.Inverse(ctx, b.spare, b.transforms[0])
}

// correlate sets the correlations between the halves, as they are and under the mask.
func (b *backProjector) correlate(ctx context.Context) error {
	m := &b.maps
	for _, fsc := range []*[]float64{&m.FSC, &m.MaskedFSC} {
		for half, values := range m.Halves {
			if fsc == &m.MaskedFSC {
				// The corners hold the solvent's level, which the mask would otherwise turn into its own shape in both halves.
				vector.Multiply(b.spare, values, b.mask)
				kernels.Axpy(b.spare, -values[0], b.mask)
				values = b.spare
			}
			if err := b.plain.Forward(ctx, b.transforms[half], values); err != nil {
				return err
			}
		}
		*fsc = b.plain.Ball.Correlation(b.transforms[0], b.transforms[1])
	}
	return nil
}
