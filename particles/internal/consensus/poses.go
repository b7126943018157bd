package consensus

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/particles/internal/fourier"
	"github.com/spectral-seriation/seriate/particles/internal/imaging"
	"github.com/spectral-seriation/seriate/particles/internal/latent"
	"github.com/spectral-seriation/seriate/particles/internal/samples"
	"github.com/spectral-seriation/seriate/particles/internal/tangent"
	"github.com/spectral-seriation/seriate/particles/internal/vector"
)

const (
	// focusStep, in ångströms, gives the CTF's derivative by a difference.
	focusStep = 100
	// chanceDeviations is the number of standard errors beyond which a fault is not put down to chance.
	chanceDeviations = 4
	// mostAbsorbed keeps the variance finite that stands for poses which have absorbed all their noise.
	mostAbsorbed = 0.98
	// leastExcess is the variance of a fault, over its noise's, below which correcting it gains under a percent.
	leastExcess = 0.1
)

// The unknowns of a slope, and its size with the image as its last column.
const (
	focus, zoom, image = 6, 7, 8
	unknowns           = image + 1
)

// slopeLanes holds the tangent's lane for each unknown, after that of the contrast.
var slopeLanes = [1 + unknowns]int{tangent.Mean, 0, 1, 2, 3, 4, 5, tangent.Focus, tangent.Zoom, tangent.Image}

// slope holds G = DᵀD and, as its last column, g = Dᵀr for one particle, at its own contrast and noise, once its
// contrast has been eliminated. It refers to the pose that was given: g includes G times the corrections so far.
type slope [image][unknowns]float32

// measure surveys the particles, and finds the slopes of about so many. The others' are 0.
func (p *projector) measure(ctx context.Context, count int) (survey, []slope, error) {
	s := p.store
	grid, err := tangent.Grid(ctx, p.mean, p.ball, s.Comm.Threads)
	if err != nil {
		return survey{}, nil, err
	}
	slopes, transfers := make([]slope, len(s.Particles)), p.slices()
	gathered := kernels.NewMatrix(s.Comm.Threads, vector.BlockSize*vector.Wide)
	v, err := p.survey(ctx, func(worker, i int, b *vector.Block, w *workspace) {
		particle, slice := &s.Particles[i], transfers[worker]
		if particle.Skipped || !samples.Among(s.First+i, s.Total, count) {
			return
		}
		slice.TransferAt(slice.CTF, s.Pose(i), particle.Further+focusStep/2)
		slice.TransferAt(slice.Re, s.Pose(i), particle.Further-focusStep/2)
		kernels.Axpy(slice.CTF, -1, slice.Re)
		kernels.Scale(slice.CTF, 1.0/focusStep)
		vector.Multiply(slice.CTF, slice.CTF, s.Whitening)
		vector.Multiply(slice.Re, slice.CTF, w.bareRe)
		vector.Multiply(slice.Im, slice.CTF, w.bareIm)
		var sums [vector.Lanes][vector.Lanes]float32
		for lo := 0; lo < s.Size(); lo += vector.BlockSize {
			hi := lo + copy(b.Weight[:], w.ctf[lo:])
			copy(b.Re[:], w.re[lo:])
			copy(b.Im[:], w.im[lo:])
			rows := gathered.Row(worker)[:(hi-lo)*vector.Wide]
			b.Nearest(s.KX[lo:hi], s.KY[lo:hi], &particle.Plane, &p.ball.Layout)
			b.Gather(rows, grid)
			b.Insert(rows, tangent.Focus, slice.Re[lo:], slice.Im[lo:])
			vector.Squares(&sums, rows)
		}
		slopes[i] = slopeOf(&sums, float32(2*s.Count))
	})
	return v, slopes, err
}

func (p *projector) slices() (all []*imaging.Slice) {
	for range p.workers {
		all = append(all, imaging.NewSlice(p.store.Disc, p.store.Source.PixelSize))
	}
	return all
}

// slopeOf takes the products of the lanes over so many numbers. It leaves the contrast at 1.
func slopeOf(sums *[vector.Lanes][vector.Lanes]float32, numbers float32) (sl slope) {
	const size = len(slopeLanes)
	var system [size * size]float32
	for j, a := range slopeLanes {
		for k, b := range slopeLanes {
			system[j*size+k] = sums[min(a, b)][max(a, b)]
		}
	}
	tangent.Eliminate(system[:], size, size, 0, 0)
	precision := numbers / (sums[tangent.Image][tangent.Image] + tiny)
	for j := range sl {
		for k := range sl[j] {
			sl[j][k] = precision * system[(1+min(j, k))*size+1+max(j, k)]
		}
	}
	return sl
}

// complete gives a slope the particle's contrast, and refers it to the given pose.
func (sl *slope) complete(p *samples.Particle) {
	for j := range sl {
		sl[j][image] *= p.Contrast
		for k := range image {
			sl[j][k] *= p.Contrast * p.Contrast
		}
		for k, moved := range p.Moved {
			sl[j][image] += sl[j][k] * moved
		}
		sl[j][image] += sl[j][focus] * p.Further
	}
}

// excess estimates the variance λ of a fault that is alike along some axes, from the moments E g·gᵀ = G + λ·G².
//
// A motion adds to it too, but not along every axis, so the least counts.
// It also returns the variance that noise alone gives the fault.
func excess(s *samples.Store, slopes []slope, first, axes int) (variance, noise float64, err error) {
	area := axes * axes
	sums := make([]float64, 3*area+1)
	for i := range slopes {
		if s.Particles[i].LeftOut || slopes[i][0][0] == 0 {
			continue
		}
		for at := range area {
			a, b := &slopes[i][first+at/axes], &slopes[i][first+at%axes]
			sums[at] += float64(a[image]) * float64(b[image])
			sums[area+at] += float64(a[first+at%axes])
			for k := range axes {
				sums[2*area+at] += float64(a[first+k]) * float64(b[first+k])
			}
		}
		sums[3*area]++
	}
	if err := s.Comm.Sum(sums); err != nil {
		return 0, 0, err
	}
	seen, expected, squared := mat.NewDense(axes, axes, sums[:area]), mat.NewDense(axes, axes, sums[area:2*area]), mat.NewDense(axes, axes, sums[2*area:3*area])
	var ratios mat.Dense
	white := latent.InverseRoot(expected.RawMatrix().Data, axes)
	ratios.Product(white, seen, white)
	values, vectors := latent.Eigen(ratios.RawMatrix().Data, axes)
	var axis mat.VecDense
	axis.MulVec(white, vectors.ColView(axes-1))
	ratio, noise := values[axes-1], 1/(mat.Inner(&axis, squared, &axis)+tiny)
	if !(ratio-1 > max(leastExcess, chanceDeviations*math.Sqrt(2/sums[3*area]))) || !(mat.Trace(expected) > tiny) {
		return 0, noise, nil
	}
	return (ratio - 1) * noise, noise, nil
}

// absorbed returns the share of the noise along some axes that a refinement has already fitted. It goes by the median
// particle, since a few whose poses are far off could hide it in the mean.
func absorbed(s *samples.Store, slopes []slope, first, axes int) (float64, error) {
	const medianSquare = 0.455 // of a standard normal variable
	var own []float64
	for i := range slopes {
		for j := first; j < first+axes && !s.Particles[i].LeftOut && slopes[i][j][j] > 0; j++ {
			own = append(own, float64(slopes[i][j][image]*slopes[i][j][image]/slopes[i][j][j]))
		}
	}
	all, err := samples.Everywhere(s.Comm, own)
	// The standard error of that median is 2.4/√n of it.
	if share := 1 - robust.Median(all)/medianSquare; share > max(leastExcess, chanceDeviations*2.4/math.Sqrt(float64(len(all)))) {
		return min(share, mostAbsorbed), err
	}
	return 0, err
}

// Faults is what the particles' poses and defoci are worth.
type Faults struct {
	// Errors are those that remain in what was given, and are corrected.
	Errors tangent.Errors `json:"errors"`
	// Freedom is the prior under which a pose is unknown when a particle is scored. It is the Errors, or else the freedom
	// that the refinement had: a pose that has absorbed the noise has absorbed as much of the motion.
	Freedom tangent.Errors `json:"freedom"`
	// Rounds is the number of times that each pose is corrected.
	Rounds int `json:"rounds"`
}

// estimate sets the variances, and returns the largest of the errors over its noise.
func (f *Faults) estimate(s *samples.Store, slopes []slope) (worst float64, err error) {
	for _, kind := range []struct {
		first, axes    int
		error, freedom *float64
	}{
		{tangent.Turn, 3, &f.Errors.Turn, &f.Freedom.Turn}, {tangent.Shift, 3, &f.Errors.Shift, &f.Freedom.Shift}, {focus, 1, &f.Errors.Focus, &f.Freedom.Focus},
	} {
		variance, noise, err := excess(s, slopes, kind.first, kind.axes)
		if err != nil {
			return 0, err
		}
		*kind.error, worst = variance, max(worst, variance/noise)
		share, err := absorbed(s, slopes, kind.first, kind.axes)
		if err != nil {
			return 0, err
		}
		*kind.freedom = max(*kind.error, noise*share/(1-share))
	}
	return worst, nil
}

// likeliest returns the posterior mean of a particle's faults, (G + Λ⁻¹)⁻¹·g.
func (f *Faults) likeliest(sl *slope) (faults [zoom]float32) {
	var system [zoom * zoom]float64
	var spread [zoom]float64
	for j := range spread {
		spread[j] = math.Sqrt(f.Errors.Of(slopeLanes[1+j]))
	}
	for j := range zoom {
		for k := range zoom {
			system[j*zoom+k] = spread[j] * float64(sl[j][k]) * spread[k]
		}
		system[j*zoom+j]++
	}
	latent.Invert(system[:], zoom)
	for j := range zoom {
		for k := range zoom {
			faults[j] += float32(spread[j] * system[j*zoom+k] * spread[k] * float64(sl[k][image]))
		}
	}
	return faults
}

// adjust gives each particle its likeliest pose and defocus, if there are slopes, and its group's optics.
func (c *Consensus) adjust(ctx context.Context, p *projector, slopes []slope) error {
	s, transfers, unit := p.store, p.slices(), ones(p.store.Size())
	gains := c.Optics.bySample(s.Disc, func(g *Group) []float32 { return g.Signal })
	return s.Each(ctx, func(worker, i int, b *vector.Block) {
		particle, pose, slice := &s.Particles[i], s.Pose(i), transfers[worker]
		if particle.Skipped {
			return
		}
		given, was, magnification := imaging.Plane(pose, s.Source.PixelSize), particle.Moved, c.Optics.magnification(pose.Group)
		if slopes != nil {
			faults := c.Faults.likeliest(&slopes[i])
			particle.Moved, particle.Further = [focus]float32(faults[:]), faults[focus]
		}
		var along [2]float32
		turn := vectorOf(particle.Moved[tangent.Turn:])
		for axis := range along {
			step := vectorOf(given[3*axis:])
			along[axis] = float32(r3.Dot(step, r3.Sub(vectorOf(particle.Moved[tangent.Shift:]), vectorOf(was[tangent.Shift:])))) / fourier.Oversampling
			if angle := r3.Norm(turn); angle > 0 {
				step = r3.Rotate(step, angle, turn)
			}
			copy(particle.Plane[3*axis:], []float32{magnification * float32(step.X), magnification * float32(step.Y), magnification * float32(step.Z)})
		}
		if along != [2]float32{} {
			s.Get(slice.Re, slice.Im, slice.CTF, i, b, unit)
			slice.Move(along[0], along[1])
			s.Set(i, slice.Re, slice.Im)
		}
		slice.TransferAt(slice.CTF, pose, particle.Further)
		if gain := gains[pose.Group]; gain != nil {
			vector.Multiply(slice.CTF, slice.CTF, gain)
		}
		s.SetCTF(i, slice.CTF)
	})
}

func vectorOf(v []float32) r3.Vec {
	return r3.Vec{X: float64(v[0]), Y: float64(v[1]), Z: float64(v[2])}
}
