package samples

import (
	"context"
	"math"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/comm"
	"github.com/spectral-seriation/seriate/internal/hugepage"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/particles/internal/fourier"
	"github.com/spectral-seriation/seriate/particles/internal/imaging"
	"github.com/spectral-seriation/seriate/particles/internal/vector"
)

// PerTask is the number of particles in a task.
const PerTask = 128

// Particle is what is known of a stored particle.
type Particle struct {
	Row   int
	Plane vector.Plane
	Fold  uint8
	// Skipped marks an image that holds NaN or Inf, or whose CTF is impossible. Each further flag includes the one
	// before. Spoiled adds images that are blank or would swamp the others, and Junk all that is given out as an outlier.
	// LeftOut adds those that may well be junk; they take no part in any fit.
	Skipped, Spoiled, Junk, LeftOut bool
	// Contrast is the scale of the particle's signal, which is 1 on average, and ContrastError its relative standard error.
	Contrast, ContrastError float32
	// Moved holds the corrections to the pose, as the first lanes of package tangent, and Further that to the defocus.
	Moved   [6]float32
	Further float32
}

// Store holds the samples of this process's share of some rows: at first the images', and later what the mean map
// leaves of them.
type Store struct {
	*fourier.Disc
	Comm      comm.Communicator
	Particles []Particle
	// First is the place of the first particle among the Total of all processes.
	First, Total int
	// Whitening holds one over the noise's standard deviation for each sample, and 0 for one that is not used.
	Whitening []float32

	// Source is what the particles were read from.
	Source *Source

	// tour visits the particles half by half, and by like views, whose slices meet the same voxels while the cache still
	// holds them. The samples lie in that order.
	tour   []int
	starts []int
	values []uint32
	ctf    []uint16
}

// Bytes returns about the memory that a particle takes in a store.
func Bytes(shells int) int64 { return 6*int64(shells*shells*158/100+vector.Step) + 96 }

// Load reads this process's share of the rows, in place of what the store held.
func (s *Store) Load(ctx context.Context, source *Source, rows []int, advance func(int)) error {
	s.Total, s.First = len(rows), len(rows)*s.Comm.Rank()/s.Comm.Size()
	rows = rows[s.First : len(rows)*(s.Comm.Rank()+1)/s.Comm.Size()]
	if size := len(rows) * s.Size(); size > len(s.values) {
		s.values, s.ctf = hugepage.Make[uint32](size), hugepage.Make[uint16](size)
	}
	s.Particles = make([]Particle, len(rows))
	s.Source, s.tour = source, source.tour(rows)
	s.layOut()
	readers := make([]*Reader, s.Comm.Threads)
	return parallel.Ranges(ctx, s.Comm.Threads, len(rows), PerTask, func(worker, lo, hi int) error {
		if readers[worker] == nil {
			readers[worker] = source.NewReader(s.Disc)
		}
		defer advance((hi - lo) * s.Comm.Size())
		return readers[worker].Each(ctx, rows[lo:hi], func(i int, slice *imaging.Slice) {
			row, skipped := rows[lo+i], slice == nil
			s.Particles[lo+i] = Particle{
				Row: row, Plane: imaging.Plane(&source.Poses[row], source.PixelSize), Fold: source.Fold[row], Skipped: skipped, Spoiled: skipped, Junk: skipped, LeftOut: skipped, Contrast: 1,
			}
			if skipped {
				clear(s.ctf[s.starts[lo+i]:][:s.Size()])
				clear(s.values[s.starts[lo+i]:][:s.Size()])
				return
			}
			s.Set(lo+i, slice.Re, slice.Im)
			s.SetCTF(lo+i, slice.CTF)
		})
	})
}

// Like returns a store of the same particles, with room for other samples of them.
func (s *Store) Like(disc *fourier.Disc) *Store {
	like, size := *s, len(s.Particles)*disc.Size()
	like.Disc, like.Whitening, like.values, like.ctf = disc, nil, make([]uint32, size), make([]uint16, size)
	like.layOut()
	return &like
}

func (s *Store) layOut() {
	s.starts = make([]int, len(s.tour))
	for place, i := range s.tour {
		s.starts[i] = place * s.Size()
	}
}

// Set replaces a particle's values.
func (s *Store) Set(i int, re, im []float32) {
	vector.PackAll(s.values[s.starts[i]:][:s.Size()], re, im)
}

// SetCTF replaces a particle's transfer function.
func (s *Store) SetCTF(i int, ctf []float32) { vector.NarrowAll(s.ctf[s.starts[i]:][:s.Size()], ctf) }

// Get sets re, im and ctf to a particle's, times the scale.
func (s *Store) Get(re, im, ctf []float32, i int, b *vector.Block, scale []float32) {
	s.Blocks(b, i, 0, s.Size(), scale, func(lo, hi int) {
		copy(re[lo:hi], b.Re[:])
		copy(im[lo:hi], b.Im[:])
		copy(ctf[lo:hi], b.Weight[:])
	})
}

// Pose returns a particle's, as it was given.
func (s *Store) Pose(i int) *formats.Pose { return &s.Source.Poses[s.Particles[i].Row] }

// Blocks puts a particle's samples from lo to hi in the block, some at a time and times the scale, and calls do with
// the range of each.
func (s *Store) Blocks(b *vector.Block, i, lo, hi int, scale []float32, do func(lo, hi int)) {
	values, ctf := s.values[s.starts[i]:], s.ctf[s.starts[i]:]
	for ; lo < hi; lo += vector.BlockSize {
		end := min(lo+vector.BlockSize, hi)
		b.Unpack(values[lo:end], ctf[lo:], scale[lo:], s.Size())
		do(lo, end)
	}
}

// Each calls do for every particle, with a block for it to use.
func (s *Store) Each(ctx context.Context, do func(worker, i int, b *vector.Block)) error {
	return parallel.Ranges(ctx, s.Comm.Threads, len(s.Particles), PerTask, func(worker, lo, hi int) error {
		b := new(vector.Block)
		for _, i := range s.tour[lo:hi] {
			do(worker, i, b)
		}
		return nil
	})
}

// Among reports whether a place is one of about count that stand for a total. They come in runs, as a stride could meet
// only one half set, or one symmetric copy.
func Among(place, total, count int) bool {
	const run = 60
	return place/run%max(1, total/count) == 0
}

// Mean returns the average, over about count particles of all processes that are not left out, of what add adds to a sum.
func (s *Store) Mean(ctx context.Context, count, width int, add func(worker, i int, b *vector.Block, sum []float64)) ([]float64, error) {
	step := max(1, s.Total/count)
	sum, err := Sum(ctx, s.Comm, len(s.Particles), PerTask*step, width+1, func(worker, lo, hi int, sum []float64) {
		b := new(vector.Block)
		for i := lo; i < hi; i++ {
			if Among(s.First+i, s.Total, count) && !s.Particles[i].LeftOut {
				add(worker, i, b, sum[:width])
				sum[width]++
			}
		}
	})
	if err != nil {
		return nil, err
	}
	for j := range width {
		sum[j] /= max(sum[width], 1)
	}
	return sum[:width], nil
}

// Scatter lets do add the first samples of particles to some grids, on all threads and yet in a fixed order: a task
// is one band of frequencies for one grid, and bands that run together touch no voxel in common. gridOf gives a
// particle's grid, or any other number to leave it out.
func (s *Store) Scatter(ctx context.Context, samples, grids int, gridOf func(*Particle) int, do func(grid, i, lo, hi int, b *vector.Block)) error {
	leastZoom := 1.0
	for i := range s.Particles {
		step := s.Particles[i].Plane[:3]
		leastZoom = min(leastZoom, math.Sqrt(kernels.Dot(step, step))/fourier.Oversampling)
	}
	edges := s.Bands(samples, leastZoom)
	for parity := range 2 {
		err := parallel.For(ctx, s.Comm.Threads, (len(edges)-parity)/2*grids, func(_, task int) error {
			grid, band, b := task%grids, task/grids*2+parity, new(vector.Block)
			for _, i := range s.tour {
				if p := &s.Particles[i]; !p.LeftOut && gridOf(p) == grid {
					do(grid, i, edges[band], edges[band+1], b)
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Half returns a particle's half set, 0 or 1.
func Half(p *Particle) int { return int(p.Fold & 1) }
