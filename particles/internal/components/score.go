package components

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spectral-seriation/seriate/internal/hugepage"
	"github.com/spectral-seriation/seriate/internal/parallel"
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

// free returns the lanes that are unknown.
func (l *Leeway) free() (lanes []int) {
	for lane, variance := range l {
		if variance > 0 {
			lanes = append(lanes, lane)
		}
	}
	return lanes
}

// Score returns each particle's evidence under the other half's maps.
func (sp *Space) Score(ctx context.Context) (*latent.Evidence, error) {
	all, err := sp.ScoreUnder(ctx, sp.leeway)
	return all[0], err
}

// ScoreUnder is Score for each of several leeways. The first must free all that the others do.
func (sp *Space) ScoreUnder(ctx context.Context, leeways ...Leeway) (all []*latent.Evidence, err error) {
	for range leeways {
		all = append(all, latent.NewEvidence(sp.store, sp.dims))
	}
	for half := 0; half < 2 && err == nil; half++ {
		err = sp.score(ctx, all, leeways, sp.grids[half], half, 2)
	}
	return all, err
}

// gram holds the products between a particle's slices: first those of the grid of maps, and then any from the tangents' own.
type gram struct {
	maps, across, tangents [lanes][lanes]float32
	// place holds each tangent's lane in the grid of maps, or else Lanes more than its own.
	place [tangent.Focus]int
}

func (g *gram) at(j, k int) float32 {
	switch j, k = min(j, k), max(j, k); {
	case k < lanes:
		return g.maps[j][k]
	case j < lanes:
		return g.across[k-lanes][j]
	}
	return g.tangents[j-lanes][k-lanes]
}

// lodge copies tangents into a grid's spare lanes if there are enough, which halves the work. It returns their places.
func (sp *Space) lodge(ctx context.Context, grid []float32, wanted []int) (place [tangent.Focus]int, lodged bool, err error) {
	lodged = sp.dims+len(wanted) <= imageLane
	for k, lane := range wanted {
		if place[lane] = lanes + lane; lodged {
			place[lane] = sp.dims + k
		}
	}
	if !lodged {
		return place, false, nil
	}
	return place, true, parallel.Ranges(ctx, sp.store.Comm.Threads, len(grid)/lanes, 1<<14, func(_, lo, hi int) error {
		for row := lo; row < hi; row++ {
			to, from := grid[row*lanes+sp.dims:][:len(wanted)], (*[lanes]float32)(sp.tangents[row*lanes:])
			for k, lane := range wanted {
				to[k] = from[lane%lanes]
			}
		}
		return nil
	})
}

// score fills in the evidence for one of so many parts. The products of the gathered slices give b = (PV)ᵀ·r and
// H = (PV)ᵀ·PV. Those of the tangents are among them and are then eliminated, so that nothing in a particle's
// coordinates comes from its contrast or the error of its pose.
func (sp *Space) score(ctx context.Context, evidence []*latent.Evidence, leeways []Leeway, grid []float32, part, parts int) error {
	s, free := sp.store, make([][]int, len(leeways))
	for k := range leeways {
		free[k] = leeways[k].free()
	}
	place, lodged, err := sp.lodge(ctx, grid, free[0])
	if err != nil {
		return err
	}
	gathered := kernels.NewMatrix(2*s.Comm.Threads, vector.BlockSize*vector.Wide)
	return s.Each(ctx, func(worker, i int, b *vector.Block) {
		if int(s.Particles[i].Fold)%parts != part {
			return
		}
		g := gram{place: place}
		sp.blocks(b, i, 0, sp.samples, func(int) {
			size := len(b.Cells()) * vector.Wide
			maps, tangents := gathered.Row(2 * worker)[:size], gathered.Row(2*worker + 1)[:size]
			b.Gather(maps, grid)
			if vector.Squares(&g.maps, maps); lodged {
				return
			}
			b.Gather(tangents, sp.tangents)
			for j := 0; j <= slices.Max(free[0]); j += vector.Step {
				vector.Products(&g.across, tangents, maps, j, 0)
				vector.Products(&g.across, tangents, maps, j, vector.Step)
				for k := 0; k <= j; k += vector.Step {
					vector.Products(&g.tangents, tangents, tangents, k, j)
				}
			}
		})
		for k, e := range evidence {
			g.reduce(e.Row(i), e.Dims, &leeways[k], free[k], &s.Particles[i])
		}
	})
}

// reduce sets a row of evidence to what is left once the faults have their likeliest values.
func (g *gram) reduce(row []float32, dims int, leeway *Leeway, free []int, p *samples.Particle) {
	const stride = len(leeway) + lanes
	// A shift along the view does nothing, so even a free one needs this share of its fellows' precision.
	const ridge = 1e-3
	var system [stride * stride]float32
	places := make([]int, 0, stride)
	for _, lane := range free {
		places = append(places, g.place[lane])
	}
	for k := range dims {
		places = append(places, k)
	}
	places = append(places, imageLane)
	for j, a := range places {
		for k := j; k < len(places); k++ {
			system[j*stride+k] = g.at(a, places[k])
		}
	}
	first, size, square := len(free), len(places), p.Contrast*p.Contrast
	for j, lane := range free {
		precision := float32(1 / (float64(square) * leeway[lane]))
		if lane < len(p.Moved) { // the prior is about the pose that was given
			system[j*stride+size-1] -= precision * p.Contrast * p.Moved[lane]
			for _, other := range g.place[lane/3*3:][:3] {
				precision += ridge * g.at(other, other)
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
	return e, s.space.score(ctx, []*latent.Evidence{e}, []Leeway{s.space.leeway}, s.space.grids[0], 0, 1)
}

func (sp *Space) load(ctx context.Context, grid []float32, basis Basis) error {
	err := sp.spatial.Forward(ctx, grid, basis.Maps)
	sp.filter(grid, basis.Gains)
	return err
}
