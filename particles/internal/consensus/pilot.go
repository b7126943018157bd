package consensus

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/spectral-seriation/seriate/particles/internal/cube"
	"github.com/spectral-seriation/seriate/particles/internal/samples"
	"github.com/spectral-seriation/seriate/particles/internal/vector"
)

// The work grows as the square of the shells, and each unit of that must bring areaPrice of what the images say about a
// small displacement: 1.6% for the twentieth shell. About 95% is then kept.
const areaPrice = 4e-4

// flippedGain is the least ratio of the signals at which the images are taken to be phase-flipped.
const flippedGain = 1.002

// Pilot is what two half maps of a sample of the particles agree on.
type Pilot struct {
	// Signal holds, for each shell, the power that the map gives one image, in units of the variance of one of its
	// numbers.
	Signal []float64
	// Oriented is the part of the total that depends on the direction of view. Wrong poses leave none of it, though
	// the half maps still agree on the spherical average.
	Oriented float64
	// Mean is the sample's map, and Dark says that the molecule is darker than the solvent.
	Mean []float32
	Dark bool
	// Flipped says that the images' phases have been flipped, although their poses do not say so. The rest allows for that.
	Flipped bool
}

// FitPilot compares the half maps of a store, with the CTFs as they are and without their signs.
func FitPilot(ctx context.Context, s *samples.Store) (Pilot, error) {
	if err := markExtremePower(ctx, s); err != nil {
		return Pilot{}, err
	}
	variances, err := power(ctx, s, nil)
	if err != nil {
		return Pilot{}, err
	}
	halves := NewHalves(s.Shells)
	signed, err := compareHalves(ctx, s, halves, variances, nil)
	if err != nil {
		return signed, err
	}
	flipped, err := compareHalves(ctx, s, halves, variances, func(i int, b *vector.Block, lo, hi int) {
		sign := float32(math.Copysign(1, float64(s.Pose(i).Scale)))
		for j, w := range b.Weight[:hi-lo] {
			b.Weight[j] = sign * max(w, -w)
		}
	})
	// Chance gives the signal a variance of about twice the number of independent voxels, over that of the images squared.
	voxels, images := 4*math.Pi/3*math.Pow(float64(s.Shells), 3), float64(s.Total)
	if flipped.Flipped = true; floats.Sum(flipped.Signal) > floats.Sum(signed.Signal)*flippedGain+chanceDeviations*math.Sqrt(8*voxels)/images {
		return flipped, err
	}
	return signed, err
}

func compareHalves(ctx context.Context, s *samples.Store, halves Halves, variances []float64, change blockChange) (Pilot, error) {
	err := halves.replace(ctx, s, change)
	if err != nil {
		return Pilot{}, err
	}
	variance, count := make([]float64, s.Shells+2), make([]float64, s.Shells+2)
	for j := 1; j < s.Count; j++ {
		variance[s.Shell(j)] += variances[j]
		count[s.Shell(j)]++
	}
	// A sphere is the voxels of exactly one radius. Each counts by the harmonic mean of its two weights.
	type sphere struct {
		shell           int
		weight, product float64
		sum             [2]float64
	}
	ball := halves.Ball
	spheres := make([]sphere, ball.Side*ball.Side)
	for v, square := range ball.SquaredRadii() {
		a, b := halves.Grids[0][4*v:][:3], halves.Grids[1][4*v:][:3]
		if wa, wb := float64(a[2]), float64(b[2]); wa > 0 && wb > 0 {
			at, share := &spheres[square], 4/(wa+wb)
			at.shell = int(ball.Shell[v])
			at.weight += share * wa * wb
			at.product += share * (float64(a[0])*float64(b[0]) + float64(a[1])*float64(b[1]))
			at.sum[0] += share * wb * float64(a[0])
			at.sum[1] += share * wa * float64(b[0])
		}
	}
	pilot := Pilot{Signal: make([]float64, s.Shells+1)}
	for _, at := range spheres {
		if at.weight > 0 && variance[at.shell] > 0 {
			unit := count[at.shell] / variance[at.shell] / float64(s.Total)
			pilot.Signal[at.shell] += unit * at.product
			pilot.Oriented += unit * (at.product - at.sum[0]*at.sum[1]/at.weight)
		}
	}
	pilot.Mean, err = halves.mean(ctx, s.Comm.Threads)
	pilot.Dark = err == nil && cube.Polarity(pilot.Mean) < 0
	return pilot, err
}

// Shells returns how many shells are worth their work for the information on a displacement, which is Σ signal · shell².
func (s Pilot) Shells() int {
	information := make([]float64, len(s.Signal))
	for shell, signal := range s.Signal {
		information[shell] = signal * float64(shell*shell)
	}
	floats.CumSum(information, information)
	most := floats.Max(information)
	for shell := range information {
		information[shell] -= areaPrice * most * float64(shell*shell)
	}
	return floats.MaxIdx(information)
}
