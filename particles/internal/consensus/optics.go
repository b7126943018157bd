package consensus

import (
	"maps"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/particles/internal/fourier"
	"github.com/spectral-seriation/seriate/particles/internal/samples"
)

// Group is how one optics group's images differ from the usual.
type Group struct {
	// Signal multiplies the CTF, and Noise is the standard deviation of the noise. Both are by shell.
	Signal []float32 `json:"signal"`
	Noise  []float32 `json:"noise"`
	// Magnification is that of the molecule in the images, over the greatest group's.
	Magnification float32 `json:"magnification"`
}

// Optics holds the groups by their numbers. It is empty if there is only one.
type Optics map[int32]*Group

func newOptics(s *samples.Store) Optics {
	optics := Optics{}
	for i := range s.Source.Poses {
		if number := s.Source.Poses[i].Group; optics[number] == nil {
			optics[number] = &Group{ones(s.Shells + 1), ones(s.Shells + 1), 1}
		}
	}
	if len(optics) == 1 {
		return nil
	}
	return optics
}

func (o Optics) magnification(number int32) float32 {
	if g := o[number]; g != nil {
		return g.Magnification
	}
	return 1
}

// bySample interpolates a spectrum of each group at the samples.
func (o Optics) bySample(disc *fourier.Disc, spectrum func(*Group) []float32) map[int32][]float32 {
	all := map[int32][]float32{}
	for number, g := range o {
		byShell, values := spectrum(g), ones(disc.Size())
		for j := 1; j < disc.Count; j++ {
			below := min(int(disc.Radius(j)), disc.Shells-1)
			values[j] = byShell[below] + float32(disc.Radius(j)-float64(below))*(byShell[below+1]-byShell[below])
		}
		all[number] = values
	}
	return all
}

// differences estimates some quantities of each group, less their values over all the groups. For each of them a
// particle gives an estimate times its precision, and that precision. A group gets as much of its difference as is not
// noise, and nothing if chance explains it. It returns the most that a group got, as the power of that in one of its images.
func (o Optics) differences(s *samples.Store, count int, estimate func(i, k int) (weighted, precision float64), use func(g *Group, k int, difference float64)) (most float64, err error) {
	numbers := slices.Sorted(maps.Keys(o))
	sums := make([]float64, 2*count*(len(numbers)+1)+len(numbers))
	all, members := sums[2*count*len(numbers):], sums[2*count*(len(numbers)+1):]
	for i := range s.Particles {
		if at, known := slices.BinarySearch(numbers, s.Pose(i).Group); known && !s.Particles[i].LeftOut {
			members[at]++
			for k, own := 0, sums[2*count*at:]; k < count; k++ {
				weighted, precision := estimate(i, k)
				own[2*k], own[2*k+1], all[2*k], all[2*k+1] = own[2*k]+weighted, own[2*k+1]+precision, all[2*k]+weighted, all[2*k+1]+precision
			}
		}
	}
	if err := s.Comm.Sum(sums); err != nil {
		return 0, err
	}
	for at, number := range numbers {
		own, apart, chiSquare, weight := sums[2*count*at:], make([]float64, count), 0.0, 0.0
		for k := range apart {
			apart[k] = own[2*k]/(own[2*k+1]+tiny) - all[2*k]/(all[2*k+1]+tiny)
			chiSquare, weight = chiSquare+own[2*k+1]*apart[k]*apart[k], weight+own[2*k+1]
		}
		if !(chiSquare > float64(count)+chanceDeviations*math.Sqrt(2*float64(count))) {
			continue
		}
		variance := (chiSquare - float64(count)) / weight
		for k, difference := range apart {
			use(o[number], k, difference*variance*own[2*k+1]/(1+variance*own[2*k+1]))
		}
		most = max(most, (chiSquare-float64(count))/members[at])
	}
	return most, nil
}

// fitSignal refines the groups' spectra and magnifications, and returns the largest change, over the noise.
func (o Optics) fitSignal(s *samples.Store, v survey, slopes []slope) (float64, error) {
	const faintest = 0.05
	reshaped, err := o.differences(s, s.Shells, func(i, k int) (weighted, precision float64) {
		own, contrast := v.of(i)[k+1], float64(s.Particles[i].Contrast)
		return contrast * (float64(own.mr) + (v.scale[i]-contrast)*float64(own.mm)), contrast * contrast * float64(own.mm)
	}, func(g *Group, k int, difference float64) { g.Signal[k+1] *= float32(max(1+difference, faintest)) })
	if err != nil {
		return 0, err
	}
	resized, err := o.differences(s, 1, func(i, _ int) (weighted, precision float64) {
		return float64(slopes[i][zoom][image]), float64(slopes[i][zoom][zoom])
	}, func(g *Group, _ int, difference float64) { g.Magnification *= float32(math.Exp(difference)) })
	// No slice may reach beyond the grid.
	var greatest float32
	for _, g := range o {
		greatest = max(greatest, g.Magnification)
	}
	for _, g := range o {
		g.Magnification /= greatest
	}
	return max(reshaped, resized), err
}

// fitNoise sets the groups' spectra of noise.
func (o Optics) fitNoise(s *samples.Store, v survey) error {
	edges := s.ShellEdges()
	_, err := o.differences(s, s.Shells, func(i, k int) (weighted, precision float64) {
		samples := float64(edges[k+2] - edges[k+1])
		return float64(v.of(i)[k+1].rr) / 2, samples
	}, func(g *Group, k int, difference float64) { g.Noise[k+1] = float32(math.Sqrt(max(1+difference, 0.01))) })
	return err
}
