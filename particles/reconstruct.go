package particles

import (
	"context"
	"slices"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/hugepage"
	"github.com/spectral-seriation/seriate/internal/message"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/particles/internal/consensus"
	"github.com/spectral-seriation/seriate/particles/internal/cube"
	"github.com/spectral-seriation/seriate/particles/internal/fourier"
	"github.com/spectral-seriation/seriate/particles/internal/samples"
)

// batchBytes of samples are read before they are back-projected.
const batchBytes = 32 << 20

// spoilingPower is how many times the usual power an image may have and still count in a map. No contrast gives so much.
const spoilingPower = 10

// Maps is the reconstruction of a group of particles, with the molecule bright. Nothing is sharpened or filtered.
type Maps struct {
	// Side is the images', or less under Options.Resolution. PixelSize is in ångströms.
	Side      int
	PixelSize float64
	// Full is from all the group's particles, and Halves from those of each half set.
	Full   []float32
	Halves [2][]float32
	// FSC is the Fourier shell correlation of the halves. Entry k is at the resolution Side · PixelSize / k.
	FSC []float64
	// MaskedFSC is the same within a wide, soft mask around the molecule, which is the same for every group.
	MaskedFSC []float64
	// LeftOut lists the group's rows that would have spoiled the maps: images that are blank, skipped or far stronger than
	// the rest, and those whose CTF no microscope has.
	LeftOut []int
	// Warnings holds what was found of the whole stack.
	Warnings []string

	source *backProjector
}

// Reconstruct makes the maps of each group of rows in turn, by direct Fourier inversion with the CTF, and gives them to
// use, which must copy what it keeps. Of the options, Mask, Topology, Seed and Cluster do not apply.
//
// Each image's transform y is a central slice of the map's, so a voxel is Σ CTF·y / Σ CTF² over the samples near it.
func Reconstruct(ctx context.Context, stack formats.Stack, groups [][]int, opt Options, use func(group int, maps *Maps) error) error {
	opt.Cluster = nil
	return guarded(stack, opt, func(r *run) error {
		total := 0
		for _, rows := range groups {
			if at := slices.IndexFunc(rows, func(row int) bool { return row < 0 || row >= len(r.source.Poses) }); at >= 0 {
				return fault.Input("there are %d particles, and so no row %d", len(r.source.Poses), rows[at])
			}
			total += len(rows)
		}
		b, err := r.newBackProjector(ctx)
		if err != nil {
			return err
		}
		defer func() { b.maps.source = nil }()
		advance := r.comm.Stage("maps", total)
		for group, rows := range groups {
			if err := b.sum(ctx, rows, advance); err != nil {
				return err
			}
			if err := b.invert(ctx); err != nil {
				return err
			}
			if err := use(group, &b.maps); err != nil {
				return err
			}
		}
		return nil
	})
}

// backProjector holds the memory that the groups take turns in.
type backProjector struct {
	*run
	store *samples.Store
	sums  consensus.Halves
	sign  float32 // the polarity
	usual float64 // an image's power

	oversampled, plain *fourier.Spatial
	transforms         [2][]float32
	mask, spare        []float32
	maps               Maps
}

func (r *run) newBackProjector(ctx context.Context) (*backProjector, error) {
	shells, err := shellsAt(r.source, r.opt.Resolution)
	if err != nil {
		return nil, err
	}
	side := min(r.source.Box, fourier.SideFor(shells))
	points := side * side * side
	need := baseBytes + 2*batchBytes + 256*int64(len(r.source.Poses)) + 52*fourier.BallSize(shells) + 2*fourier.SpatialBytes(shells, side, 1) + 20*int64(points)
	if need > r.comm.Memory {
		return nil, r.tooLarge(need, message.New(", or give a coarser {Resolution}"))
	}
	pilot, err := r.fitPilot(ctx, min(max(shells, leastShells), mostShells))
	if err != nil {
		return nil, err
	}
	b := &backProjector{run: r, store: &samples.Store{Disc: fourier.NewDisc(r.source.Box, shells), Comm: r.comm}, sums: consensus.NewHalves(shells), sign: 1}
	if pilot.Dark {
		b.sign = -1
	}
	b.oversampled = fourier.NewSpatial(b.sums.Ball, side, 1, fourier.Trilinear, r.comm.Threads)
	b.plain = fourier.NewSpatial(fourier.NewPlainBall(shells), side, 1, fourier.Nearest, r.comm.Threads)
	b.maps = Maps{Side: side, PixelSize: r.width() / float64(side), Full: make([]float32, points), Warnings: r.warnings, source: b}
	b.mask, b.spare = cube.Resample(cube.Mask(pilot.Mean), side), make([]float32, points)
	for half := range b.transforms {
		b.transforms[half], b.maps.Halves[half] = hugepage.Make[float32](2*b.sums.Ball.Size()), make([]float32, points)
	}
	const enough = 64
	rows, _ := r.source.Split(min(enough, int(batchBytes/samples.Bytes(shells))))
	if err := b.store.Load(ctx, r.source, rows, func(int) {}); err != nil {
		return nil, err
	}
	b.usual, err = consensus.UsualPower(ctx, b.store)
	return b, err
}

func (b *backProjector) sum(ctx context.Context, rows []int, advance func(int)) error {
	b.maps.LeftOut = nil
	for some := range slices.Chunk(rows, int(batchBytes/samples.Bytes(b.store.Shells))+1) {
		if err := b.store.Load(ctx, b.source, some, advance); err != nil {
			return err
		}
		if err := consensus.MarkExtremePower(ctx, b.store, b.usual, spoilingPower); err != nil {
			return err
		}
		for _, p := range b.store.Particles {
			if p.LeftOut {
				b.maps.LeftOut = append(b.maps.LeftOut, p.Row)
			}
		}
		if err := b.sums.Add(ctx, b.store); err != nil {
			return err
		}
	}
	return nil
}

// invert turns the sums into maps, and clears them.
func (b *backProjector) invert(ctx context.Context) error {
	ball, grids, m := b.sums.Ball, b.sums.Grids, &b.maps
	err := parallel.For(ctx, b.comm.Threads, 2, func(_, half int) error {
		ball.Fold(grids[half])
		ball.Divide(b.transforms[half], grids[half], false)
		return nil
	})
	for half := 0; half < 2 && err == nil; half++ {
		err = b.oversampled.Inverse(ctx, m.Halves[half], b.transforms[half])
	}
	if err != nil {
		return err
	}
	kernels.Axpy(grids[0], 1, grids[1])
	ball.Divide(b.transforms[0], grids[0], false)
	if err := b.oversampled.Inverse(ctx, m.Full, b.transforms[0]); err != nil {
		return err
	}
	err = parallel.For(ctx, b.comm.Threads, 3, func(_, k int) error {
		values := [][]float32{m.Halves[0], m.Halves[1], m.Full}[k]
		cube.FlattenCorners(values)
		if kernels.Scale(values, b.sign); k < len(grids) {
			clear(grids[k])
		}
		return nil
	})
	if err != nil {
		return err
	}
	return b.correlate(ctx)
}
