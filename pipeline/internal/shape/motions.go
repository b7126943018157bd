package shape

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/spectral-seriation/seriate/internal/argsort"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/knn"
	"github.com/spectral-seriation/seriate/pipeline/internal/atlas"
	"github.com/spectral-seriation/seriate/pipeline/internal/table"
)

// Coordinates returns the independent coordinates in a spectrum, the slowest first: its new eigenvectors, unmixed,
// with each pair that lies on a ring joined into one. A bent sheet can pass for a ring, so where the eigenvectors alone
// show no hole, both readings are returned.
func (s *Spectrum) Coordinates(ctx context.Context) ([][]atlas.Coordinate, error) {
	vectors, err := s.independent(ctx)
	if err != nil {
		return nil, err
	}
	unmix(vectors)
	readings := [][]atlas.Coordinate{s.paired(slices.Clone(vectors), isHollow), s.paired(vectors, s.isAnnulus)}
	return slices.CompactFunc(readings, func(a, b []atlas.Coordinate) bool { return len(a) == len(b) }), nil
}

func (s *Spectrum) paired(vectors [][]float64, onRing func(a, b []float64) bool) (found []atlas.Coordinate) {
	for len(vectors) > 0 && len(found) < mostMotions {
		first, rest := vectors[0], vectors[1:]
		if other := slices.IndexFunc(rest, func(v []float64) bool { return onRing(first, v) }); other >= 0 {
			found = append(found, s.around(first, rest[other]))
			rest = slices.Delete(rest, other, other+1)
		} else {
			found = append(found, atlas.Coordinate{Positions: argsort.Ranks(first)})
		}
		vectors = rest
	}
	return found
}

// Round returns the coordinate that runs round the first two eigenvectors, and whether there is a hole there. Deep wells
// on a ring hold those eigenvectors to themselves, so a hole in the plane in which the rows spread most comes first.
func (s *Spectrum) Round() (round atlas.Coordinate, hollow bool) {
	if s.isRound() {
		return s.around(s.standard[1], s.standard[2]), true
	}
	axes, _ := atlas.Axes(s.Graph.X, 2)
	plane := table.Transposed(atlas.Project(s.Graph.X, axes))
	if a, b := standardised(plane.Row(0)), standardised(plane.Row(1)); isHollow(a, b) {
		return s.around(a, b), true
	}
	return s.around(s.standard[1], s.standard[2]), false
}

// around returns the rank of the angle in two vectors. It is open, and starts at the opening, if edges do not lead all the way round.
func (s *Spectrum) around(a, b []float64) atlas.Coordinate {
	around := angles(a, b)
	positions, opening := argsort.Ranks(around), s.opening(around)
	for i := range positions {
		positions[i] = math.Mod(positions[i]+1-float64(opening+1)/float64(len(positions)), 1)
	}
	return atlas.Coordinate{Closed: opening < 0, Positions: positions}
}

// independent returns the eigenvectors that are no function of those before, by leave-one-out regression on nearest
// neighbours: φₖ is kept if the mean of (φₖ − φ̂ₖ(φ₁, …))² exceeds leastUnexplained. The others are harmonics and products
// of motions that have been found. This is independent eigenvector selection (Dsilva and others, 2015, as datafold
// documents it), with local means for their local lines. The regression is kept coarse, since a trace of a later
// eigenvector in an earlier one would otherwise give it away.
func (s *Spectrum) independent(ctx context.Context) ([][]float64, error) {
	rows, found := robust.Evenly(s.Graph.X.Rows, regressionRows), [][]float64{slices.Clone(s.standard[1])}
	var near *knn.Neighbors
	for _, values := range s.standard[2:] {
		if len(found) > mostMotions {
			break
		}
		if near == nil {
			points := make([]float32, 0, len(rows)*len(found))
			for _, i := range rows {
				for _, v := range found {
					points = append(points, float32(v[i]))
				}
			}
			var err error
			if near, err = knn.Search(ctx, points, len(found), knn.Options{K: max(Bandwidth(len(rows))-2, 2), Threads: 1}); err != nil {
				return nil, err
			}
		}
		unexplained := 0.0
		for k, i := range rows {
			others, sum := near.Index[near.Offsets[k]:near.Offsets[k+1]], 0.0
			for _, j := range others {
				sum += values[rows[j]]
			}
			left := values[i] - sum/float64(len(others))
			unexplained += left * left / float64(len(rows))
		}
		// One that is confined to a few rows has heavy tails, and is no motion.
		if unexplained > leastUnexplained && Kurtosis(values) < 2*gaussianKurtosis {
			found, near = append(found, slices.Clone(values)), nil
		}
	}
	return found, nil
}

// unmix is independent component analysis by Jacobi rotations. It turns vectors, a pair at a time, to where the sum of
// their entropies is least, and with it their mutual information. Close eigenvalues mix their vectors, and any
// mixture is more nearly Gaussian than a motion's own.
func unmix(vectors [][]float64) {
	for range len(vectors) - 1 {
		for p, a := range vectors {
			for _, b := range vectors[p+1:] {
				turned, best, least := make([]float64, len(a)), 0.0, math.Inf(1)
				for step := range unmixAngles {
					angle := math.Pi / 2 * (float64(step)/unmixAngles - 0.5)
					sin, cos := math.Sincos(angle)
					if sum := entropy(mix(turned, cos, a, sin, b)) + entropy(mix(turned, -sin, a, cos, b)); sum < least {
						best, least = angle, sum
					}
				}
				sin, cos := math.Sincos(best)
				mix(turned, cos, a, sin, b)
				mix(b, -sin, a, cos, b)
				copy(a, turned)
			}
		}
	}
}

// mix sets dst to p·a + q·b.
func mix(dst []float64, p float64, a []float64, q float64, b []float64) []float64 {
	for i := range dst {
		dst[i] = p*a[i] + q*b[i]
	}
	return dst
}

// entropy is that of a histogram of values of variance 1. Each is shared between two bins, so that it changes smoothly.
func entropy(values []float64) float64 {
	var shares [unmixAngles + 2]float64
	for _, v := range values {
		at := (v + tailWidths) * (unmixAngles / (2.0 * tailWidths))
		bin := int(at)
		if at < 0 || bin >= unmixAngles {
			bin = min(max(bin, 0), unmixAngles)
			at = float64(bin)
		}
		shares[bin] += float64(bin+1) - at
		shares[bin+1] += at - float64(bin)
	}
	floats.Scale(1/float64(len(values)), shares[:])
	return stat.Entropy(shares[:])
}
