package particles

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spectral-seriation/seriate/particles/internal/consensus"
	"github.com/spectral-seriation/seriate/particles/internal/fourier"
	"github.com/spectral-seriation/seriate/particles/internal/samples"
)

const (
	pilotParticles = 4000
	// Of the power that the map gives an image, over the noise of one number, at least leastOriented must depend on
	// the pose: no refinement could have found the poses from less. Rotations in the wrong convention still leave a
	// little, so short of ampleOriented it must also be orientedShare of the whole.
	leastOriented, ampleOriented, orientedShare = 2, 10, 0.3
)

// fitPilot reads a pilot sample of the particles before the long work, and refuses poses that do not fit their images.
func (r *run) fitPilot(ctx context.Context, shells int) (consensus.Pilot, error) {
	rows, _ := r.source.Split(pilotParticles)
	sample := &samples.Store{Disc: fourier.NewDisc(r.source.Box, min(shells, r.source.Box/2)), Comm: r.comm}
	if err := sample.Load(ctx, r.source, rows, r.comm.Stage("survey", len(rows))); err != nil {
		return consensus.Pilot{}, err
	}
	pilot, err := consensus.FitPilot(ctx, sample)
	least := min(max(orientedShare*floats.Sum(pilot.Signal), leastOriented), ampleOriented)
	if err == nil && min(r.source.Distinct[0], r.source.Distinct[1]) >= fewestImages && !(pilot.Oriented >= least) {
		err = fmt.Errorf("%w: the maps of the two half sets agree on little but a spherical average (%.1f units of signal a particle, "+
			"where a refinement needs 10 or more); check that the poses are in the order of the images, and are of a 3-D refinement",
			ErrPoses, max(pilot.Oriented, 0))
	}
	if pilot.Flipped && err == nil {
		r.warn("the images' phases have been flipped, which their file does not say; that was allowed for")
		r.flip()
	}
	r.finished("survey")
	return pilot, err
}

// flip marks every image as phase-flipped, and leaves the caller's poses as they are.
func (r *run) flip() {
	r.source.Poses = slices.Clone(r.source.Poses)
	for row := range r.source.Poses {
		r.source.Poses[row].PhaseFlipped = true
	}
}
