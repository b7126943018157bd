package curve

import "math"

// occupancy is the cumulative share of the rows over equal bins of a spline's parameter, from lo to hi.
type occupancy struct {
	lo, hi     float64
	cumulative []float64
}

// newOccupancy counts positions, of which NaN is none. Noise carries as many rows beyond an end as it takes from
// just inside it, so those are reflected.
func newOccupancy(positions []float64, lo, hi float64, bins int) occupancy {
	o := occupancy{lo, hi, make([]float64, bins+1)}
	for _, u := range positions {
		if !math.IsNaN(u) {
			x := 1 - math.Abs(1-math.Abs((u-lo)/(hi-lo)))
			o.cumulative[1+min(max(int(x*float64(bins)), 0), bins-1)]++
		}
	}
	o.accumulate()
	return o
}

func occupancyOf(density []float32) occupancy {
	o := occupancy{0, 1, make([]float64, len(density)+1)}
	for j, v := range density {
		o.cumulative[j+1] = float64(v)
	}
	o.accumulate()
	return o
}

func (o occupancy) accumulate() {
	bins := len(o.cumulative) - 1
	for j := range bins {
		o.cumulative[j+1] += o.cumulative[j] + rounding
	}
	for j := range o.cumulative {
		o.cumulative[j] /= o.cumulative[bins]
	}
}

// shares returns the share of the rows between each pair of edges.
func (o occupancy) shares(edges []float64) []float32 {
	bins := len(o.cumulative) - 1
	below := func(u float64) float64 {
		x := min(max((u-o.lo)/(o.hi-o.lo), 0), 1) * float64(bins)
		j := min(int(x), bins-1)
		return o.cumulative[j] + (x-float64(j))*(o.cumulative[j+1]-o.cumulative[j])
	}
	shares := make([]float32, len(edges)-1)
	for j := range shares {
		shares[j] = float32(below(edges[j+1])-below(edges[j])) + rounding
	}
	return shares
}

// smoothDensity evens out the chance in the nodes' shares of so many rows, but keeps a real drop in density sharp.
// It cuts the curve into blocks of equal count and averages each block's width with those of its like nearby.
func smoothDensity(shares []float32, rows int, closed bool) []float32 {
	const reach = localRows / 2
	blocks, m := min(max(rows/reach, 1), densityBlocks), len(shares)
	counted := occupancyOf(shares).cumulative
	edges := make([]float64, blocks+1)
	for b, j := 1, 0; b <= blocks; b++ {
		target := float64(b) / float64(blocks)
		for j < m-1 && counted[j+1] < target {
			j++
		}
		edges[b] = float64(j) + (target-counted[j])/(counted[j+1]-counted[j])
	}
	edges[blocks] = float64(m)
	mass, total := make([]float64, m), 0.0
	for b := range blocks {
		own, sum, count := edges[b+1]-edges[b], 0.0, 0.0
		for k := b - min(reach, blocks/2); k <= b+min(reach, blocks/2); k++ {
			if !closed && (k < 0 || k >= blocks) {
				continue
			}
			if width := edges[wrap(k, blocks)+1] - edges[wrap(k, blocks)]; width <= alike*own && own <= alike*width {
				sum, count = sum+width, count+1
			}
		}
		for j := int(edges[b]); j < m && float64(j) < edges[b+1]; j++ {
			part := (min(edges[b+1], float64(j+1)) - max(edges[b], float64(j))) * count / (sum + tiny)
			mass[j], total = mass[j]+part, total+part
		}
	}
	density := make([]float32, m)
	for j, v := range mass {
		density[j] = float32(v/total) + rounding
	}
	return density
}
