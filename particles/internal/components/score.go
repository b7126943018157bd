package components

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spectral-seriation/seriate/internal/hugepage"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/particles/internal/fourier"
	"github.com/spectral-seriation/seriate/particles/internal/latent"
	"github.com/spectral-seriation/seriate/particles/internal/samples"
	"github.com/spectral-seriation/seriate/particles/internal/tangent"
	"github.com/spectral-seriation/seriate/particles/internal/vector"
)

// Leeway is what a particle's coordinates are not to be told from: the lanes of package tangent that are unknown, each
// with the variance of its prior, which may be infinite.
type Leeway [tangent.Focus]float64

// LeewayOf frees the contrast altogether, and the pose within its errors.
func LeewayOf(errors tangent.Errors) (l Leeway) {
	for lane := range l {
		l[lane] = errors.Of(lane)
	}
	l[tangent.Mean] = math.Inf(1)
	return l
}

// Free frees every fault altogether.
func Free() (l Leeway) {
	return Leeway(slices.Repeat([]float64{math.Inf(1)}, len(l)))
}

// Score returns each particle's evidence under the other half's maps.
func (sp *Space) Score(ctx context.Context) (*latent.Evidence, error) {
	all, err := sp.ScoreUnder(ctx, sp.leeway)
	return all[0], err
}

// ScoreUnder is Score for each of several leeways.
func (sp *Space) ScoreUnder(ctx context.Context, leeways ...Leeway) ([]*latent.Evidence, error) {
	var all []*latent.Evidence
	for range leeways {
		all = append(all, latent.NewEvidence(sp.store, sp.dims))
	}
	return all, sp.score(ctx, all, leeways, func(p *samples.Particle) []float32 { return sp.grids[samples.Half(p)] })
}

// gram holds the products between the lanes of a particle's slices: those of the maps, and those of the tangents.
type gram struct{ maps, across, tangents [lanes][lanes]float32 }

// score fills in the evidence of each particle that has a grid. The products of the gathered slices give b = (PV)ᵀ·r and
// H = (PV)ᵀ·PV. Those of the tangents are among them and are then eliminated, so that nothing in a particle's
// coordinates comes from its contrast or the error of its pose.
func (sp *Space) score(ctx context.Context, evidence []*latent.Evidence, leeways []Leeway, gridOf func(*samples.Particle) []float32) error {
	s, width := sp.store, vector.Step
	if slices.ContainsFunc(leeways, func(l Leeway) bool { return slices.Max(l[vector.Step:]) > 0 }) {
		width = lanes
	}
	gathered := kernels.NewMatrix(2*s.Comm.Threads, vector.BlockSize*vector.Wide)
	return s.Each(ctx, func(worker, i int, b *vector.Block) {
		grid := gridOf(&s.Particles[i])
		if grid == nil {
			return
		}
		var g gram
		sp.blocks(b, i, 0, sp.samples, func(int) {
			size := len(b.Cells()) * vector.Wide
			maps, tangents := gathered.Row(2 * worker)[:size], gathered.Row(2*worker + 1)[:size]
			b.Gather(maps, grid)
			b.Gather(tangents, sp.tangents)
			vector.Squares(&g.maps, maps)
			for j := 0; j < width; j += vector.Step {
				vector.Products(&g.across, tangents, maps, j, 0)
				vector.Products(&g.across, tangents, maps, j, vector.Step)
				for k := j; k < width; k += vector.Step {
					vector.Products(&g.tangents, tangents, tangents, j, k)
				}
			}
		})
		for k, e := range evidence {
			g.reduce(e.Row(i), e.Dims, &leeways[k], &s.Particles[i])
		}
	})
}

// reduce sets a row of evidence to what is left once the faults have their likeliest values.
func (g *gram) reduce(row []float32, dims int, leeway *Leeway, p *samples.Particle) {
	const stride = len(leeway) + lanes
	// A shift along the view does nothing, so even a free one needs this share of its fellows' precision.
	const ridge = 1e-3
	var system [stride * stride]float32
	free := make([]int, 0, len(leeway))
	for lane, variance := range leeway {
		if variance > 0 {
			free = append(free, lane)
		}
	}
	first, size, square := len(free), len(free)+dims+1, p.Contrast*p.Contrast
	for j, lane := range free {
		for k, other := range free {
			system[j*stride+k] = g.tangents[lane][other]
		}
		copy(system[j*stride+first:], g.across[lane][:dims])
		system[j*stride+size-1] = g.across[lane][imageLane]
	}
	for j := range dims {
		copy(system[(first+j)*stride+first:], g.maps[j][:dims])
		system[(first+j)*stride+size-1] = g.maps[j][imageLane]
	}
	for j, lane := range free {
		precision := float32(1 / (float64(square) * leeway[lane]))
		if lane < len(p.Moved) { // the prior is about the pose that was given
			system[j*stride+size-1] -= precision * p.Contrast * p.Moved[lane]
			for other := lane / 3 * 3; other < lane/3*3+3; other++ {
				precision += ridge * g.tangents[other][other]
			}
		}
		tangent.Eliminate(system[:], stride, size, j, precision)
	}
	at := dims
	for j := range dims {
		own := system[(first+j)*stride+first:]
		row[j] = p.Contrast * own[dims]
		for _, h := range own[j:dims] {
			row[at] = square * h
			at++
		}
	}
}

// Basis is a set of maps in the form that is stored.
type Basis struct {
	Shells, Dims int
	// Maps is a cube of fourier.SideFor the shells, with vector.Lanes values at each point. Gains multiplies their
	// transforms, with that many values for each shell.
	Maps  []float32
	Gains [][vector.Lanes]float32
}

// Combinations returns the maps of the first few coordinates, where those of the basis are forth times them.
func (b Basis) Combinations(ctx context.Context, forth *mat.Dense, count, threads int) ([][]float32, error) {
	ball := fourier.NewBall(b.Shells)
	spatial, grid := fourier.NewSpatial(ball, fourier.SideFor(b.Shells), lanes, fourier.Nearest, threads), hugepage.Make[float32](vector.Wide*ball.Size())
	if err := spatial.Forward(ctx, grid, b.Maps); err != nil {
		return nil, err
	}
	vector.Filter(grid, grid, b.Gains, ball.Shell, slices.Repeat([]float32{1}, ball.Size()))
	mix(grid, grid, latent.Narrow(forth, lanes, lanes))
	all, maps := make([]float32, len(b.Maps)), make([][]float32, count)
	err := spatial.Inverse(ctx, all, grid)
	for k := range maps {
		maps[k] = make([]float32, spatial.Points())
		for point := range maps[k] {
			maps[k][point] = all[point*lanes+k]
		}
	}
	return maps, err
}

// Scorer scores particles that had no part in a basis.
type Scorer struct{ space *Space }

// NewScorer returns a scorer for whatever residuals the store holds at the time.
func NewScorer(ctx context.Context, s *samples.Store, mean []float32, leeway Leeway, basis Basis) (Scorer, error) {
	sp, err := newSpace(ctx, s, basis.Shells, mean, leeway)
	if err != nil {
		return Scorer{}, err
	}
	sp.dims, sp.grids[0] = basis.Dims, sp.newGrid()
	return Scorer{sp}, sp.load(ctx, sp.grids[0], basis)
}

// Score returns each particle's evidence.
func (s Scorer) Score(ctx context.Context) (*latent.Evidence, error) {
	e := latent.NewEvidence(s.space.store, s.space.dims)
	return e, s.space.scoreSome(ctx, e, s.space.grids[0], func(*samples.Particle) bool { return true })
}

func (sp *Space) scoreSome(ctx context.Context, e *latent.Evidence, grid []float32, wanted func(*samples.Particle) bool) error {
	return sp.score(ctx, []*latent.Evidence{e}, []Leeway{sp.leeway}, func(p *samples.Particle) []float32 {
		if wanted(p) {
			return grid
		}
		return nil
	})
}

func (sp *Space) load(ctx context.Context, grid []float32, basis Basis) error {
	err := sp.spatial.Forward(ctx, grid, basis.Maps)
	sp.filter(grid, basis.Gains)
	return err
}
